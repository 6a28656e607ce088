"""Searches a region's separate cities apart, each at many budgets, and then shares the budget among them.

A city's cost is seldom convex in its budget: money does little until its queues clear, and little after. So which
cities to relieve is a multiple-choice knapsack problem, and single moves cannot solve it.
"""

import functools
import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.methods.annealing.initial_solutions import InitialSolutions
from caretier.optimizer.methods.genetic_operators import catalogue
from caretier.optimizer.run.searches import Round
from caretier.optimizer.run.state import RunState
from caretier.v1.events_pb2 import StretchSearched
from caretier.v1.figures_pb2 import Plan
from caretier.v1.search_pb2 import Annealing, Guide

# With fewer possible changes, the whole region is searched well enough at once.
_LEAST_SIZE = 100
# A city is tried with up to this many times its share of the budget.
_MOST_SHARES = 2.0
_MOST_PARTIAL_SUMS = 1000
_DRAWS_A_SHARING = 6
# A rival sharing is followed again if its last turn gained this share of what it is still behind.
_CATCHING_UP = 0.25
_FAVOURED_DRAWS = 3  # Of a city to favour in the best sharing. Each rival has one.
_ROUNDING = 1e-12


class _Menu(NamedTuple):
    """What was found for one city. The figures are the whole region's, with the other cities unchanged."""

    parts: list[list[int]]
    spend: Floats
    cost: Floats
    shortfall: Floats


def may_be_apart(scenario: Scenario) -> bool:
    """Whether the budget is all that cities would draw on together."""
    shared = (each.kind.per_option and not each.kind.narrows_space for each in limits_of(scenario.settings))
    return space_of(scenario).size >= _LEAST_SIZE and scenario.settings.max_changes is None and not any(shared)


class _City:
    """Makes starts for one city. `cities` has each site's."""

    def __init__(self, scenario: Scenario, cities: Sequence[int], number: int, rng: random.Random) -> None:
        self._scenario, self._number, self._rng, self._space = scenario, number, rng, space_of(scenario)
        self.is_own = (np.array(cities) == number)[scenario.options.site]  # By option.
        every = catalogue(scenario).by_tier.items()
        self._by_tier = {tier: own for tier, each in every if (own := [o for o in each if self.is_own[o]])}

    def part_of(self, plan: Sequence[int]) -> list[int]:
        return [option for option in plan if self.is_own[option]]

    def start(self, budget: float, draw: Callable[[InitialSolutions], list[int]]) -> tuple[list[int], Guide]:
        """A free part within `budget`, and its guide."""
        within = catalogue(self._scenario)._replace(budget=budget, by_tier=self._by_tier)
        initial = InitialSolutions(self._scenario, self._rng, within)
        required = self._scenario.options.spend(tuple(self.part_of(self._space.required)))
        return initial.allowed(self.part_of(draw(initial))), Guide(city=self._number, budget=required + budget)


def first_starts(
    scenario: Scenario, cities: Sequence[int], count: int, rng: random.Random
) -> Iterator[tuple[list[int], Guide]]:
    """For each city, `count` random free parts at budgets that rise from 0."""
    space = space_of(scenario)
    for number in range(1, max(cities) + 1):
        city, dearest = _City(scenario, cities, number, rng), np.zeros(len(cities))
        free = city.is_own & space.is_free
        np.maximum.at(dearest, scenario.options.site[free], space.price[free])
        share = _MOST_SHARES * max(float(city.is_own.mean()), 1 / max(cities))
        most = min(space.budget * min(share, 1), float(dearest.sum()))
        for step in range(count):
            yield city.start(most * (step - rng.random()) / (count - 1) if step else 0.0, InitialSolutions.drawn)


def later_starts(
    scenario: Scenario, cities: Sequence[int], leader: list[int], rng: random.Random
) -> Iterator[tuple[list[int], Guide]]:
    """For each city: the leader's part as it is, altered, and with more money and less.

    All cities try the same sums, so that what one gives up another can spend.
    """
    space, count = space_of(scenario), max(cities)
    prices = space.price[leader]
    spare = max(space.budget * (1 - _ROUNDING) - prices.sum(), 0) / count
    step = rng.choices(prices.tolist(), prices.tolist())[0] if prices.sum() > 0 else 0.0
    other, offered = step * rng.uniform(0.1, 0.7), space.price[space.free]
    # Where changes cost much the same, less than one's price buys nothing. And a city may need two to gain from either.
    if not ((offered > 0) & (offered < prices.max(initial=0) / 2)).any():
        other = 2 * step
    same, perturbed, traded = InitialSolutions.allowed, InitialSolutions.perturbed, InitialSolutions.traded
    tries = [(0.0, same), (0.0, perturbed), (0.0, traded), (step, same), (-step, traded), (other, same)]
    tries.append((-other, InitialSolutions.trimmed))
    for number in range(1, count + 1):
        part = (city := _City(scenario, cities, number, rng)).part_of(leader)
        budget = float(space.price[part].sum()) * BUDGET_SLACK + spare
        for change, draw in tries:
            start, guide = city.start(min(max(budget + change, 0), space.budget), functools.partial(draw, plan=part))
            guide.around.CopyFrom(Plan(options=space.whole(leader)))
            yield start, guide


def kind_of_sharing(scenario: Scenario, cities: Sequence[int], plan: Sequence[int]) -> tuple[int, ...]:
    """What chains seldom change: the city on which a plan spends least for its sites, and each city's dear changes."""
    sites, prices = np.bincount(cities), scenario.options.price[list(plan)]
    city = np.array(cities)[scenario.options.site[list(plan)]]
    spend = np.bincount(city, prices, len(sites))
    dear = np.bincount(city[prices > prices.max(initial=0) / 2], minlength=len(sites))
    return int((spend[1:] / sites[1:]).argmin()) + 1, *dear.tolist()


def best_of_each_kind(state: RunState, scenario: Scenario, candidates: Sequence[int]) -> list[Changes]:
    """Of sharing, among candidates that are in order."""
    leaders: dict[tuple[int, ...], Changes] = {}
    for plan in (state.candidates[number].changes for number in candidates):
        leaders.setdefault(kind_of_sharing(scenario, state.searches[-1].cities, plan), plan)
    return list(leaders.values())


def worth_following(state: RunState, scenario: Scenario, hopeful: Sequence[int]) -> list[Changes]:
    """A kind of sharing that has stopped catching up leaves its place to one that has not had its turn."""
    search = state.searches[-1]
    kind_of = functools.partial(kind_of_sharing, scenario, search.cities)
    costs = {state.candidates[number].changes: state.cost_for(search, number) for number in search.shortfalls}
    followed = dict.fromkeys(tuple(sorted(c.guide.around.options)) for past in search.annealed for c in past.chains)
    before = {kind_of(plan): costs.get(plan, math.inf) for plan in followed if plan}
    best, *rivals = best_of_each_kind(state, scenario, hopeful)
    return [best] + [
        plan
        for plan in rivals
        if before.get(kind_of(plan), math.inf) - costs[plan] > _CATCHING_UP * (costs[plan] - costs[best])
    ]


def first_sharings(
    state: RunState, scenario: Scenario, apart: Round, count: int, rng: random.Random
) -> list[list[int]]:
    """Up to `count` free parts, each of one plan from every city.

    A limit that one city misses may still be met by the region. So each sharing puts its own price on shortfalls. And
    each city in turn may go short, while the others get at least a share of the budget that is drawn at random.
    """
    menus, budget = _menus(state, scenario, zip(*apart, strict=True)), space_of(scenario).budget
    found: dict[tuple[int, ...], list[int]] = {}
    for draw in range(count * _DRAWS_A_SHARING):
        price = abs(menus[0].cost).max() * (10 ** rng.uniform(-1.5, 0.5) if draw else 1e6)
        floors = np.full(len(menus), rng.uniform(0.5, 1) * budget / len(menus) * bool(draw))
        floors[len(found) % len(menus)] *= rng.uniform(0.4, 1)
        values = []
        for menu, floor in zip(menus, floors, strict=True):
            value = menu.cost + price * menu.shortfall
            values.append(value + np.ptp(value) * (menu.spend < min(floor, menu.spend.max())))
        picks = best_picks([each.spend for each in menus], values, budget)
        found[picks] = _joined(menus, picks)
        if len(found) == count:
            break
    return list(found.values())


def later_sharings(state: RunState, scenario: Scenario, apart: Round, rng: random.Random) -> list[list[int]]:
    """For each leader, the free part with the best of what its cities found. Its changes in no city stay.

    Then the same with one city's dearest part, paid for by its own cheap changes. What that frees of a limit is
    worth something only to another city, so no menu shows it.
    """
    space = space_of(scenario)
    found: list[list[int]] = []
    city_of = np.array(state.searches[-1].cities)[scenario.options.site]
    for leader, chains in itertools.groupby(zip(*apart, strict=True), lambda each: list(each[0].guide.around.options)):
        menus, part = _menus(state, scenario, chains), space.free_part(leader)
        outside = [option for option in part if not city_of[option]]
        budget = space.budget - space.price[outside].sum()
        if all(each.parts for each in menus) and sum(each.spend.min() for each in menus) <= budget:
            picks = best_picks([each.spend for each in menus], [each.cost for each in menus], budget)
            part = outside + _joined(menus, picks)
            odds = [each.spend.min() ** 2 + 1e-9 for each in menus]
            favoured = sorted(set(rng.choices(range(len(menus)), odds, k=1 if found else _FAVOURED_DRAWS)))
            found += [_with_dearest(scenario, part, menus[city], picks[city], rng) for city in favoured]
        found.append(part)
    return found


def _with_dearest(scenario: Scenario, part: list[int], menu: _Menu, pick: int, rng: random.Random) -> list[int]:
    """With a city's dearest part in place of its pick, less the cheap changes for which there is then no money.

    If other cities paid, they would break limits, and a chain would mend those by undoing the trade.
    """
    known, others = catalogue(scenario), sorted(set(part).difference(menu.parts[pick]))
    left = known._replace(budget=known.budget - sum(known.price[option] for option in others))
    return others + InitialSolutions(scenario, rng, left).trimmed(menu.parts[int(menu.spend.argmax())])


def best_picks(spends: Sequence[Floats], values: Sequence[Floats], budget: float) -> tuple[int, ...]:
    """One from each list, for the least value within the budget: dynamic programming over undominated partial sums.

    The cheapest of each must fit together.
    """
    spend, value, picks = np.zeros(1), np.zeros(1), np.zeros((1, 0), np.int64)
    for own_spend, own_value in zip(spends, values, strict=True):
        spend, value = np.add.outer(spend, own_spend).ravel(), np.add.outer(value, own_value).ravel()
        order = np.lexsort((value, spend))
        order = order[spend[order] <= budget]
        order = order[np.append(True, value[order][1:] < np.minimum.accumulate(value[order])[:-1])]
        order = order[np.unique(np.linspace(0, len(order) - 1, _MOST_PARTIAL_SUMS).round().astype(np.int64))]
        earlier, own = np.divmod(order, len(own_spend))
        spend, value, picks = spend[order], value[order], np.column_stack([picks[earlier], own])
    return tuple(picks[-1].tolist())


def _joined(menus: Sequence[_Menu], picks: Sequence[int]) -> list[int]:
    return [option for menu, pick in zip(menus, picks, strict=True) for option in menu.parts[pick]]


def _menus(state: RunState, scenario: Scenario, chains: Iterable[tuple[Annealing, StretchSearched]]) -> list[_Menu]:
    search, space, menus = state.searches[-1], space_of(scenario), []
    for _, own in itertools.groupby(chains, lambda each: each[0].guide.city):
        numbers = [number for _, found in own for number in found.kept]
        parts = [space.free_part(state.candidates[number].changes) for number in numbers]
        spend, cost = [space.price[part].sum() for part in parts], [state.cost_for(search, each) for each in numbers]
        menus.append(_Menu(parts, *np.array([spend, cost, [search.shortfalls[each] for each in numbers]])))
    return menus
