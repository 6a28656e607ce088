"""Searches a region's separate cities apart, each at many budgets, and then shares the budget among them.

A city's cost is seldom convex in its budget: money does little until its queues clear, and little after. So which
cities to relieve is a multiple-choice knapsack problem, and single moves cannot solve it.
"""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.space import space_of
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.methods.annealing.initial_solutions import InitialSolutions
from caretier.optimizer.methods.genetic_operators import catalogue
from caretier.optimizer.run.searches import Round
from caretier.optimizer.run.state import RunState
from caretier.v1.search_pb2 import Guide

# With fewer possible changes, the whole region is searched well enough at once.
_LEAST_SIZE = 100
# A city is tried with up to this many times its share of the budget.
_MOST_SHARES = 2.0
_MOST_PARTIAL_SUMS = 1000
_DRAWS_A_SHARING = 6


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


def city_starts(
    scenario: Scenario, cities: Sequence[int], count: int, rng: random.Random
) -> Iterator[tuple[list[int], Guide]]:
    """For each city, `count` random free parts at budgets that rise from 0. `cities` has each site's."""
    space, known, options = space_of(scenario), catalogue(scenario), scenario.options
    for city in range(1, max(cities) + 1):
        is_own = (np.array(cities) == city)[options.site]
        by_tier = {tier: own for tier, every in known.by_tier.items() if (own := [o for o in every if is_own[o]])}
        dearest = np.zeros(len(cities))
        np.maximum.at(dearest, options.site[is_own & space.is_free], space.price[is_own & space.is_free])
        share = _MOST_SHARES * max(float(is_own.mean()), 1 / max(cities))
        most = min(space.budget * min(share, 1), float(dearest.sum()))
        required = options.spend(tuple(option for option in space.required if is_own[option]))
        for step in range(count):
            budget = most * min((step + rng.random()) / (count - 1), 1) if step else 0.0
            initial = InitialSolutions(scenario, rng, known._replace(budget=budget, by_tier=by_tier))
            part = initial.allowed([option for option in initial.drawn() if is_own[option]])
            yield part, Guide(city=city, budget=required + budget)


def sharings(state: RunState, scenario: Scenario, apart: Round, count: int, rng: random.Random) -> list[list[int]]:
    """Up to `count` free parts, each of one plan from every city.

    A limit that one city misses may still be met by the region. So each sharing puts its own price on shortfalls, and
    gives every city its own least share of the budget.
    """
    menus, budget = _menus(state, scenario, apart), space_of(scenario).budget
    found: dict[tuple[int, ...], list[int]] = {}
    for draw in range(count * _DRAWS_A_SHARING):
        price = abs(menus[0].cost).max() * 10 ** rng.uniform(-2, 1) if draw else 1e6 * abs(menus[0].cost).max()
        floor = budget / len(menus) * rng.random()
        values = [each.cost + price * each.shortfall for each in menus]
        values = [
            np.where(each.spend >= min(floor, each.spend.max()), value, value + np.ptp(value))
            for each, value in zip(menus, values, strict=True)
        ]
        picks = best_picks([each.spend for each in menus], values, budget)
        found[picks] = [option for each, pick in zip(menus, picks, strict=True) for option in each.parts[pick]]
        if len(found) == count:
            break
    return list(found.values())


def best_picks(spends: Sequence[Floats], values: Sequence[Floats], budget: float) -> tuple[int, ...]:
    """One from each list, for the least value within the budget: dynamic programming over undominated partial sums.

    Each list must have one that spends nothing.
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


def _menus(state: RunState, scenario: Scenario, apart: Round) -> list[_Menu]:
    search, space = state.searches[-1], space_of(scenario)
    kept: dict[int, list[int]] = {}
    for chain, found in zip(*apart, strict=True):
        kept.setdefault(chain.guide.city, []).extend(found.kept)
    menus = []
    for numbers in kept.values():
        parts = [space.free_part(state.candidates[number].changes) for number in numbers]
        figures = [
            (space.price[part].sum(), state.cost_for(search, number), search.shortfalls[number])
            for part, number in zip(parts, numbers, strict=True)
        ]
        menus.append(_Menu(parts, *np.array(figures).T))
    return menus
