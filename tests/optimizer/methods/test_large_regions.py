"""Separate cities, coarse guides, and stopping."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.optimizer.methods.annealing.cities import best_picks
from caretier.optimizer.methods.annealing.initial_solutions import InitialSolutions
from caretier.optimizer.selection.shortlist import ranked
from caretier.queueing.scoring.scorer import Scorer
from tests.support.runs import searched
from tests.support.scenarios import spread_out, towns


def best_of(state):
    return state.candidates[ranked(state, state.searches[-1])[0]]


def scores_are_exact(state):
    scorer, plans = Scorer(state.scenario, weigh(state.scenario)), pack([each.changes for each in state.candidates])
    return scorer.score(plans, "retry").objective.tolist() == [each.expected for each in state.candidates]


@pytest.mark.parametrize("seed", range(10))
def test_the_knapsack_finds_what_enumeration_finds(seed):
    spends, values = np.random.default_rng(seed).random((2, 4, 5))
    spends[:, 0], rows = 0, range(4)
    within = (picks for picks in itertools.product(range(5), repeat=4) if spends[rows, picks].sum() <= 1.5)
    assert best_picks(spends, values, 1.5) == min(within, key=lambda picks: values[rows, picks].sum())


@pytest.mark.acceptance
def test_the_budget_goes_to_the_cities_that_enumeration_gives_it_to():
    """Each town needs two more hospitals to clear its queues. Towns do not meet, so their savings add up."""
    scenario = towns(8, 500, villages=16, budget=7, search__effort=0.1)
    scorer, least = Scorer(scenario, weigh(scenario)), {0: 0.0}
    today = scorer.score(pack([()]), "retry").objective[0]
    for town in range(8):
        options = [scenario.options.number(16 * town + site, "h") for site in range(3, 16)]
        own = [scorer.score(pack(list(itertools.combinations(options, n))), "retry").objective.min() for n in range(5)]
        sums = [(spent + n, cost + each - today) for spent, cost in least.items() for n, each in enumerate(own)]
        least = {spent: cost for spent, cost in sorted(sums, reverse=True) if spent <= 7}
    state = searched(scenario, "annealing")
    assert max(state.searches[0].cities) == 8
    assert best_of(state).objective == pytest.approx(today + min(least.values()), rel=1e-7)
    assert max(each.spend for each in state.candidates) <= 7
    assert scores_are_exact(state)


@pytest.mark.acceptance
def test_cities_keep_required_changes_and_the_budget_with_servers_and_futures():
    futures = {"calm": {"weight": 0.5}, "busy": {"weight": 0.5, "demand": 1.2}}
    staffed = {"tiers__h__max_servers": 3, "tiers__h__server_cost": 0.7, "required": {"s5": {"tier": "h"}}}
    state = searched(towns(3, 500, 24, budget=6, futures=futures, search__effort=0.02, **staffed), "annealing")
    assert any(each.guide.HasField("around") for each in state.searches[-1].annealed)
    assert not best_of(state).violation
    assert max(each.spend for each in state.candidates) <= 6 + 1e-9


@pytest.mark.acceptance
@pytest.mark.parametrize("budget", [0, 2])
def test_cities_need_no_positions_no_money_and_no_site_that_may_change(budget):
    scenario = towns(3, 500, 54, budget=budget, search__effort=0.01)
    trips, nowhere = np.array([scenario.travel_to(site) for site in range(162)]), np.full(162, np.nan)
    sites = replace(scenario.sites, lon=nowhere, lat=nowhere, locked=[site < 54 for site in range(162)])
    zones = replace(scenario.zones, lon=nowhere, lat=nowhere)
    state = searched(replace(scenario, zones=zones, sites=sites, travel=trips), "annealing")
    assert max(state.searches[0].cities) == 3
    changed = scenario.options.site[list(best_of(state).changes)]
    assert (len(changed), (changed >= 54).all()) == (budget, True)


@pytest.fixture
def mixed_plan(shanghai):
    """Three central hospitals at 140 million, and ten district ones at 3 million."""
    empty = [site for site, tier in enumerate(shanghai.sites.tier) if not tier]
    return [shanghai.options.number(site, "central" if n < 3 else "district") for n, site in enumerate(empty[:13])]


def test_a_start_is_trimmed_to_the_budget_by_its_cheap_changes(shanghai, mixed_plan):
    trimmed = InitialSolutions(shanghai.with_settings({"budget": 4.33e8}), random.Random(1)).trimmed(mixed_plan)
    assert sorted(shanghai.options.price[trimmed]) == [3e6] * 4 + [1.4e8] * 3


def test_a_thinned_start_mostly_loses_the_dear_tier_and_keeps_the_other(shanghai, mixed_plan):
    initial = InitialSolutions(shanghai, random.Random(1))
    assert sum(initial.thinned(mixed_plan) == mixed_plan[3:] for _ in range(100)) > 50


def test_cities_that_share_more_than_the_budget_are_searched_together():
    state = searched(towns(8, 500, villages=16, tiers__h__max_hospitals=27, search__effort=0.01), "annealing")
    assert (list(state.searches[0].cities), best_of(state).violation) == ([], 0)


@pytest.mark.acceptance
def test_a_large_region_goes_from_merged_zones_to_its_own():
    state = searched(spread_out(9000, 60, hospitals=40).with_settings({"search.effort": 0.05}), "annealing")
    zones = [each.guide.zones for each in state.searches[0].annealed[1:]]
    assert (zones[0], zones[-1]) == (100, 0)
    options = state.scenario.options.changes.tolist()
    every = pack([plan for count in range(3) for plan in itertools.combinations(options, count)])
    least = Scorer(state.scenario, weigh(state.scenario)).score(every, "retry").objective.min()
    assert best_of(state).objective == pytest.approx(least, rel=1e-3)
    assert scores_are_exact(state)
