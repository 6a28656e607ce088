"""The rounds of annealing: many short chains from random plans, and then longer ones from the best, kept unlike.

Single moves seldom cross from one split of the budget among tiers to another, or from one part of the region to
another, and a short chain already shows which of those is the better.
"""

import math
import random
from collections.abc import Sequence

from caretier.domain import limits
from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.space import space_of
from caretier.domain.model.variants import Aim as Variant
from caretier.domain.model.variants import varied_scenario
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.methods.initial_solutions import InitialSolutions
from caretier.optimizer.run.state import RunState
from caretier.optimizer.selection.shortlist import ranked, unlike, within
from caretier.v1.events_pb2 import StretchesPlanned
from caretier.v1.figures_pb2 import Plan
from caretier.v1.search_pb2 import Aim, Annealing, Guide, Stretch

# Each round's share of the turns, after round 0, which only measures what a turn costs.
SHARES = (0.35, 0.15, 0.15, 0.15, 0.1, 0.1)
_TRIAL_TURNS = 48
# Turns × √(pairs visited in one). So where a turn is four times the work, a search takes twice as long.
_TURNS_BY_ROOT_WORK = 1e7
# Few possible changes need few turns, and many have to have more, whatever that costs.
_MOST_TURNS_A_CHANGE, _LEAST_TURNS_A_CHANGE, _LEAST_TURNS = 300, 1, 2000
_FEWEST_CHAINS, _MOST_CHAINS = 4, 512
_HOT, _WARM, _COOL = 0.06, 0.02, 0.003
# Loose while basins are first compared, and tight at the end, when a change that does nothing has to be seen as such.
_LOOSE, _USUAL, _TIGHT = 1e-4, 1e-5, 1e-10
# A plan further behind the best than this is not worth refining, however unlike it is.
_IN_THE_RUNNING = 0.03


def first_round(state: RunState, aim: Aim, given: Sequence[Changes] = ()) -> StretchesPlanned:
    """From a random plan, and from the best of the last search, or else from the user's start or today.

    Until a main search has run, it has that start and the best of every side search. Plans that are `given`
    take the place of all those.
    """
    rng = _generator(state, len(state.searches), 0)
    initial = InitialSolutions(_searched(state, aim), rng)
    known = [state.candidates[number].changes for each in state.searches for number in ranked(state, each)[:1]]
    known = (
        [tuple(state.started.start.options), *known] if all(each.is_aside for each in state.searches) else known[-1:]
    )
    starts = [*((initial.allowed(plan), _COOL) for plan in given or known), (initial.drawn(), _COOL)]
    return StretchesPlanned(stretches=_stretches(state, aim, starts, _TRIAL_TURNS, _USUAL, 1, rng))


def next_round(state: RunState, effort: float = 1.0) -> StretchesPlanned:
    """`effort` is a factor on the scenario's."""
    search, shortlist = state.searches[-1], state.scenario.settings.search.shortlist
    if not search.own_rounds:
        return _taking_over(state)
    number, rng = len(search.own_rounds), _generator(state, len(state.searches) - 1, len(search.rounds))
    initial, last, turns = _initial_solutions(state, rng), number == len(SHARES), _turns(state) * SHARES[number - 1]
    turns *= effort
    length = (60 + space_of(state.scenario).size / 2) * (1 if number == 1 else 1.3)
    chains = min(max(int(turns / length), shortlist * last, _FEWEST_CHAINS), _MOST_CHAINS)
    leaders = _leaders(state, chains)
    if last:
        starts = [(plan, _COOL) for plan in (leaders * chains)[:chains]]
    elif number == 1:
        starts = [(leaders[0], _WARM), *((initial.drawn(), _HOT) for _ in range(chains - 1))]
    else:
        starts = [(plan, rng.choice((_WARM, _HOT))) for plan in leaders[: chains // 2]]
        while len(starts) < chains:
            first, second = (leaders[int((len(leaders) + 1) ** rng.random()) - 1] for _ in range(2))
            crossing = first != second and rng.random() < 0.5
            starts.append((initial.crossed(first, second) if crossing else initial.perturbed(first), _WARM))
    tolerance, keep = (_TIGHT, max(shortlist, 4)) if last else (_LOOSE if number == 1 else _USUAL, 1)
    stretches = _stretches(state, search.aim, starts, int(turns / chains) + 1, tolerance, keep, rng)
    return StretchesPlanned(round=len(search.rounds), stretches=stretches, last=last)


def _taking_over(state: RunState) -> StretchesPlanned:
    """An earlier release's unfinished search begins again, from the best plans that it had found."""
    search = state.searches[-1]
    found = [state.candidates[number].changes for number in ranked(state, search)[:1]]
    planned = first_round(
        state, search.aim, found or [tuple(each.annealing.start.options) for each in search.rounds[0].stretches]
    )
    planned.round = len(search.rounds)
    return planned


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


def _turns(state: RunState) -> float:
    """For the whole search. A side search gets half, and so does a later one, which has a head start."""
    trials, changes = state.searches[-1].own_rounds[0][1], space_of(state.scenario).size
    work_a_turn = max(each.work for each in trials) / _TRIAL_TURNS
    least, most = _LEAST_TURNS + _LEAST_TURNS_A_CHANGE * changes, _MOST_TURNS_A_CHANGE * changes
    turns = min(max(_TURNS_BY_ROOT_WORK / math.sqrt(work_a_turn + 1), least), most)
    is_first = not state.searches[-1].is_aside and all(each.is_aside for each in state.searches[:-1])
    return turns * state.scenario.settings.search.effort / (1 if is_first else 2)


def _leaders(state: RunState, count: int) -> list[Sequence[int]]:
    hopeful = within(state, ranked(state, state.searches[-1]), _IN_THE_RUNNING, count)
    space = space_of(_searched(state, state.searches[-1].aim))
    return [space.free_part(state.candidates[number].changes) for number in unlike(state, hopeful, count)]


def _stretches(
    state: RunState,
    aim: Aim,
    starts: Sequence[tuple[Sequence[int], float]],
    turns: int,
    tolerance: float,
    keep: int,
    rng: random.Random,
) -> list[Stretch]:
    """Each start is a plan's free part and a temperature."""
    space = space_of(_searched(state, aim))
    chains = (
        Annealing(
            start=Plan(options=space.whole(plan)),
            seed=rng.getrandbits(63),
            turns=turns,
            heat=heat,
            tolerance=tolerance,
            guide=Guide(),
        )
        for plan, heat in starts
    )
    return [Stretch(aim=aim, keep=keep, annealing=chain) for chain in chains]


def _generator(state: RunState, search: int, number: int) -> random.Random:
    return random.Random(derive(state.started.seed, Stream.ANNEALING, search, number))
