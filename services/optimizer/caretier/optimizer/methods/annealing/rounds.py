"""The rounds of annealing: many short chains from random plans, and then longer ones from the best, kept unlike.

Single moves seldom cross from one split of the budget among tiers to another, or from one part of the region to
another, and a short chain already shows which of those is the better.
"""

import math
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from caretier.domain import limits
from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.space import space_of
from caretier.domain.model.variants import Aim as Variant
from caretier.domain.model.variants import varied_scenario
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.methods.annealing import cities
from caretier.optimizer.methods.annealing.effort import (
    EXPLORING,
    FINISHING,
    IMPROVING,
    TRIAL_TURNS,
    next_zones,
    trial_zones,
    turns_of,
    whole_rounds,
)
from caretier.optimizer.methods.annealing.initial_solutions import InitialSolutions
from caretier.optimizer.run.searches import Search
from caretier.optimizer.run.state import RunState
from caretier.optimizer.selection.shortlist import ranked, unlike, within
from caretier.v1.events_pb2 import StretchesPlanned
from caretier.v1.figures_pb2 import Plan
from caretier.v1.search_pb2 import Aim, Annealing, Guide, Stretch

_MOST_CHAINS = 512
# The fewest chains in the first round over the whole region, in the next, and in the others.
_FEWEST_CHAINS = (8, 4, 2)
_CHAINS_A_CITY = 16
_AROUND = 0.01  # Of a search's turns, for each chain that refines a sharing among cities.
# Other ways to share the budget among cities are followed while they are this near the best. That halves each round,
# down to the second.
_RIVAL_SHARING, _CLOSE_RIVAL, _MOST_SHARINGS = 0.2, 0.01, 4
_HOT, _WARM, _COOL = 0.06, 0.02, 0.003
# Loose while basins are first compared, and tight at the end, when a change that does nothing has to be seen as such.
_LOOSE, _USUAL, _TIGHT = 1e-4, 1e-5, 1e-10
# A plan further behind the best than this is not worth refining, however unlike it is.
_IN_THE_RUNNING = 0.03


class _Start(NamedTuple):
    part: Sequence[int]  # A plan's free part.
    temperature: float
    guide: Guide


def first_round(state: RunState, aim: Aim, given: Sequence[Changes] = ()) -> StretchesPlanned:
    """The trial: from a random plan, and from the best of the last search, or else from the user's start or today.

    Until a main search has run, it has that start and the best of every side search. Plans that are `given`
    take the place of all those.
    """
    rng, scenario = _generator(state, len(state.searches), 0), _searched(state, aim)
    initial = InitialSolutions(scenario, rng)
    known = [state.candidates[number].changes for each in state.searches for number in ranked(state, each)[:1]]
    known = (
        [tuple(state.started.start.options), *known] if all(each.is_aside for each in state.searches) else known[-1:]
    )
    drawn = initial.drawn()
    starts = [_Start(part, _COOL, Guide()) for part in (*map(initial.allowed, given or known), drawn)]
    starts[0].guide.lists_cities = not aim.least_spend and cities.may_be_apart(scenario)
    starts += [_Start(drawn, _COOL, Guide(zones=zones)) for zones in [trial_zones(state)] if zones]
    return StretchesPlanned(stretches=_stretches(state, aim, starts, TRIAL_TURNS, _USUAL, 1, rng))


def next_round(state: RunState, effort: float = 1.0) -> StretchesPlanned:
    """`effort` is a factor on the scenario's."""
    search = state.searches[-1]
    number, rng = len(search.rounds), _generator(state, len(state.searches) - 1, len(search.rounds))
    if not search.annealed:
        return StretchesPlanned(round=number, stretches=_taking_over(state))
    if (zones := next_zones(state)) is None:
        return StretchesPlanned(round=number, stretches=_finishing(state, effort, rng), last=True)
    stretches = _stage(search)(state, zones, turns_of(state, zones) * effort, rng)
    return StretchesPlanned(round=number, stretches=stretches)


def _stage(search: Search) -> Callable[[RunState, int, float, random.Random], list[Stretch]]:
    """Separate cities take turns with the whole region, once there is a feasible plan to share its slack."""
    is_apart = bool(search.annealed[-1].guide.city)
    if not whole_rounds(search):
        return _cities_first if search.cities and not is_apart else _exploring
    if is_apart:
        return _rejoining
    return _cities_again if search.cities and 0 in search.shortfalls.values() else _improving


def _taking_over(state: RunState) -> Sequence[Stretch]:
    """A search that a bound or an earlier release began goes on from the best plan that it has found."""
    search = state.searches[-1]
    found = [state.candidates[number].changes for number in ranked(state, search)[:1]]
    starts = [tuple(each.annealing.start.options) for each in search.rounds[0].stretches]
    return first_round(state, search.aim, found or starts).stretches


def _cities_first(state: RunState, zones: int, turns: float, rng: random.Random) -> list[Stretch]:
    """A city's turn is less work than the region's, so each city has as many as the region would."""
    search = state.searches[-1]
    drawn = cities.first_starts(_searched(state, search.aim), search.cities, _CHAINS_A_CITY, rng)
    starts = [_Start(part, _HOT, _coarsened(guide, zones)) for part, guide in drawn]
    return _stretches(state, search.aim, starts, turns * EXPLORING / _CHAINS_A_CITY, _LOOSE, 1, rng)


def _cities_again(state: RunState, zones: int, turns: float, rng: random.Random) -> list[Stretch]:
    """Around the best plan of each kind of sharing, while that is near enough to the best of all."""
    search, scenario = state.searches[-1], _searched(state, state.searches[-1].aim)
    feasible = [number for number in ranked(state, search) if not search.shortfalls[number]]
    hopeful = within(state, feasible, max(_RIVAL_SHARING / 2 ** len(whole_rounds(search)), _CLOSE_RIVAL), 1)
    leaders = cities.worth_following(state, scenario, hopeful)
    if search.aim.margin and len(whole_rounds(search)) == 1:
        earlier = within(state, ranked(state, state.searches[-2]), _CLOSE_RIVAL, 1)
        leaders = cities.best_of_each_kind(state, scenario, earlier)[: _MOST_SHARINGS - 1] + leaders
    starts = [
        _Start(part, _WARM, _coarsened(guide, zones))
        for leader in list(dict.fromkeys(leaders))[:_MOST_SHARINGS]
        for part, guide in cities.later_starts(scenario, search.cities, space_of(scenario).free_part(leader), rng)
    ]
    return _stretches(state, search.aim, starts, turns * _AROUND, _USUAL, 1, rng)


def _rejoining(state: RunState, zones: int, turns: float, rng: random.Random) -> list[Stretch]:
    """Short chains spend what the cities left over, and mend a limit that they broke together."""
    search, initial = state.searches[-1], _initial_solutions(state, rng)
    parts = cities.later_sharings(state, _searched(state, search.aim), search.annealed[-1], rng)
    starts = [_Start(initial.allowed(part), _COOL, Guide(zones=zones)) for part in parts]
    return _stretches(state, search.aim, starts, turns * _AROUND, _USUAL, 1, rng)


def _coarsened(guide: Guide, zones: int) -> Guide:
    guide.zones = zones
    return guide


def _exploring(state: RunState, zones: int, turns: float, rng: random.Random) -> list[Stretch]:
    """From random plans, or from ways to share the budget among the cities."""
    search, initial, guide = state.searches[-1], _initial_solutions(state, rng), Guide(zones=zones)
    chains = _chains(state, turns * EXPLORING, 0.4)
    starts = [_Start(_leaders(state, 1)[0], _WARM, guide)]
    if (latest := search.annealed[-1]).guide.city:
        parts = cities.first_sharings(state, _searched(state, search.aim), latest, chains - 1, rng)
        starts += [_Start(initial.allowed(part), _WARM, guide) for part in parts]
    starts += [_Start(initial.drawn(), _HOT, guide) for _ in range(chains - len(starts))]
    return _stretches(state, search.aim, starts, turns * EXPLORING / chains, _LOOSE, 1, rng)


def _improving(state: RunState, zones: int, turns: float, rng: random.Random) -> list[Stretch]:
    """Where there are too few turns for a new start to catch up, they all go to the leaders, and soon to the best."""
    search, initial, guide = state.searches[-1], _initial_solutions(state, rng), Guide(zones=zones)
    chains = _chains(state, turns * IMPROVING, 1.0)
    leaders = _leaders(state, chains)
    if turns * IMPROVING / _length(state) >= _FEWEST_CHAINS[1]:
        parts = leaders[: chains // 2]
    else:
        parts = leaders if len(whole_rounds(search)) <= 2 else [leaders[0]] * chains
    starts = [_Start(part, rng.choice((_WARM, _HOT)), guide) for part in parts]
    if _leaves_money(state, leaders[0]):  # Then fewer changes may be better, though each one alone is worth having.
        starts += [_Start(initial.thinned(leaders[0]), _WARM, guide) for _ in range(min(chains - len(starts) - 1, 2))]
    while len(starts) < chains:
        first, second = (leaders[int((len(leaders) + 1) ** rng.random()) - 1] for _ in range(2))
        crossing = first != second and rng.random() < 0.5
        starts.append(_Start(initial.crossed(first, second) if crossing else initial.perturbed(first), _WARM, guide))
    return _stretches(state, search.aim, starts, turns * IMPROVING / chains, _USUAL, 1, rng)


def _leaves_money(state: RunState, part: list[int]) -> bool:
    """Enough for another of its dearest change."""
    space = space_of(_searched(state, state.searches[-1].aim))
    return bool(part) and bool(space.price[part].sum() + space.price[part].max() < space.budget)


def _finishing(state: RunState, effort: float, rng: random.Random) -> list[Stretch]:
    """On all the zones. After a coarser guide, turns are so dear that only the best plan has any."""
    search, shortlist = state.searches[-1], state.scenario.settings.search.shortlist
    turns = turns_of(state, 0, last=True) * effort * FINISHING
    if any(each.guide.zones for each in whole_rounds(search)):
        parts = _leaders(state, 1) * _FEWEST_CHAINS[-1]
    else:
        chains = max(_chains(state, turns, 1.0), shortlist)
        parts = (_leaders(state, chains) * chains)[:chains]
    starts = [_Start(part, _COOL, Guide()) for part in parts]
    return _stretches(state, search.aim, starts, turns / len(starts), _TIGHT, max(shortlist, 4), rng)


def _length(state: RunState) -> float:
    """The turns in which a chain gets to the bottom of its basin."""
    return 60 + space_of(state.scenario).size / 2


def _chains(state: RunState, turns: float, length: float) -> int:
    """For the next round. `length` is a share of the usual."""
    fewest = _FEWEST_CHAINS[min(len(whole_rounds(state.searches[-1])), len(_FEWEST_CHAINS) - 1)]
    return min(max(int(turns / (length * _length(state))), fewest), _MOST_CHAINS)


def _initial_solutions(state: RunState, rng: random.Random) -> InitialSolutions:
    """The search for a budget has none, so its plans may spend what its best so far does."""
    search = state.searches[-1]
    scenario = _searched(state, search.aim)
    if search.aim.least_spend:
        spend = state.candidates[ranked(state, search)[0]].spend
        scenario = scenario.with_settings({"budget": min(max(spend, scenario.settings.budget), limits.MAX_AMOUNT)})
    return InitialSolutions(scenario, rng)


def _searched(state: RunState, aim: Aim) -> Scenario:
    """As far as which plans are allowed. The search for the free optimum has nothing required."""
    is_wider = aim.without and CONSTRAINTS[aim.without].narrows_space
    return varied_scenario(state.scenario, Variant(without=aim.without)) if is_wider else state.scenario


def _leaders(state: RunState, count: int) -> list[list[int]]:
    hopeful = within(state, ranked(state, state.searches[-1]), _IN_THE_RUNNING, count)
    space = space_of(_searched(state, state.searches[-1].aim))
    return [space.free_part(state.candidates[number].changes) for number in unlike(state, hopeful, count)]


def _stretches(
    state: RunState, aim: Aim, starts: Sequence[_Start], turns: float, tolerance: float, keep: int, rng: random.Random
) -> list[Stretch]:
    """`turns` is for each."""
    space = space_of(_searched(state, aim))
    chains = (
        Annealing(
            start=Plan(options=space.whole(part)),
            seed=rng.getrandbits(63),
            turns=max(math.ceil(turns), 1),
            heat=heat,
            tolerance=tolerance,
            guide=guide,
        )
        for part, heat, guide in starts
    )
    return [Stretch(aim=aim, keep=keep, annealing=chain) for chain in chains]


def _generator(state: RunState, search: int, number: int) -> random.Random:
    return random.Random(derive(state.started.seed, Stream.ANNEALING, search, number))
