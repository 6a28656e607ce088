"""Annealing against enumeration, and enumeration against the patients' stories."""

import functools
import math
import random
import time

import pytest

from caretier.choice.weights import weigh
from caretier.client import Client, InputError
from caretier.domain.model.plan import plan_of
from caretier.domain.model.vicinity import difference, footprint
from caretier.optimizer.methods import exhaustive
from caretier.optimizer.selection.shortlist import ranked
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.enumeration import best_of_all
from tests.support.oracle import truth
from tests.support.runs import searched
from tests.support.scenarios import affordable_plans, on_a_line, random_network, random_scenario

SMALL = range(50)


def best_of(state):
    return state.candidates[ranked(state, state.searches[0])[0]]


@functools.cache
def enumerated(seed):
    """Every other one uses the options for real networks, and one in five has steep utilities."""
    attempts, sites = (3, 5) if seed % 7 == 0 else (1 + bool(seed % 3), 9)  # Third attempts are slow to solve.
    if seed % 2:
        scenario = random_network(seed, sites, attempts)
    else:
        scenario = random_scenario(seed, {4: 30, 8: 1000}.get(seed % 10, 1), sites, attempts)
    return searched(scenario.with_settings({"budget": scenario.settings.budget + 4}), "exhaustive")


@pytest.mark.parametrize("seed", [pytest.param(k, marks=() if 0 < k <= 6 else pytest.mark.acceptance) for k in SMALL])
def test_annealing_finds_what_enumeration_finds(seed):
    exact = enumerated(seed)
    best, found = best_of(exact), best_of(searched(exact.scenario, "annealing"))
    assert (found.violation, found.objective) == pytest.approx((best.violation, best.objective), rel=1e-7, abs=1e-10)


@pytest.mark.acceptance
def test_the_small_scenarios_are_of_every_kind():
    states = [enumerated(seed) for seed in SMALL]
    settings = [state.scenario.settings for state in states]
    counts = {
        "three tiers": sum(len(each.tiers) == 3 for each in settings),
        "infeasible": sum(best_of(state).violation > 0 for state in states),
        "feasible by changes": sum(bool(best_of(state).changes) and not best_of(state).violation for state in states),
        "nearest rule": sum(each.patients.rule == "nearest" for each in settings),
        "closures": sum(any(tier.close_cost is not None for tier in each.tiers.values()) for each in settings),
        "three attempts": sum(each.has_queues and each.patients.attempts == 3 for each in settings),
    }
    assert min(counts.values()) >= 7, counts
    assert sum(each.has_queues for each in settings) >= 40
    assert sum(state.searches[0].tried >= 50 for state in states) >= 30


def allowed_plans(scenario):
    most = scenario.settings.max_changes
    return [changes for changes in affordable_plans(scenario) if most is None or len(changes) <= most]


@pytest.mark.parametrize("seed", range(12))
def test_enumeration_counts_every_plan_and_finds_the_best_of_them(seed):
    attempts = 1 + seed % 3
    scenario = random_network(seed, sites=5, attempts=attempts)
    truths = [truth(scenario, plan_of(changes, scenario), attempts) for changes in allowed_plans(scenario)]
    state = searched(scenario, "exhaustive")
    assert state.searches[0].tried == exhaustive._count(scenario, 1e12) == len(truths)
    least = min((each.objective for each in truths if each.feasible), default=math.inf)
    assert (math.inf if best_of(state).violation else best_of(state).objective) == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("parts", [1, 7])
def test_the_parts_of_an_enumeration_hold_each_plan_once(town, parts):
    scorer = Scorer(town, weigh(town))
    plans = [plan for part in range(parts) for plan in best_of_all(scorer, (), part, parts, 1000, lambda: None)[0]]
    assert sorted(plans) == sorted(allowed_plans(town))


def test_decimal_prices_that_add_up_to_the_budget_are_affordable():
    sites = [(km, "") for km in range(3)]
    scenario = on_a_line([(km, 1) for km in range(3)], sites, {"h": {"build_cost": 0.1}}, {"travel": -9}, budget=0.3)
    assert [len(best_of(searched(scenario, method)).changes) for method in ("exhaustive", "annealing")] == [3, 3]


def test_too_large_a_space_is_refused_at_once(shanghai):
    began = time.process_time()
    with pytest.raises(InputError, match="too many plans to try"):
        Client().optimize(shanghai, method="exhaustive")
    assert time.process_time() - began < 2


@pytest.fixture(scope="module")
def valley():
    """Eight hospitals for sixty villages."""
    rng = random.Random(1)
    villages = [(rng.uniform(0, 100), rng.uniform(1, 9)) for _ in range(60)]
    return on_a_line(villages, [(km, "") for km, _ in villages], {"h": {"build_cost": 1}}, {"travel": -1}, budget=8)


@pytest.fixture(scope="module")
def valley_search(valley):
    return searched(valley, "auto")


@pytest.mark.acceptance
def test_a_tenth_of_the_effort_tries_about_a_tenth_of_the_moves(valley, valley_search):
    hasty = searched(valley.with_settings({"search.effort": 0.1}), "auto")
    assert 5 < valley_search.searches[0].tried / hasty.searches[0].tried < 20


def test_the_least_effort_never_loses_a_good_start(valley, valley_search):
    good, hasty = best_of(valley_search), valley.with_settings({"search.effort": 0.01})
    found = best_of(searched(hasty, "auto", start=plan_of(good.changes, valley)))
    assert found.objective <= good.objective * (1 + 1e-9)


def test_a_start_with_too_many_changes_is_cut_down(valley):
    few = valley.with_settings({"max_changes": 3, "search.effort": 0.01})
    state = searched(few, "annealing", start={f"s{site}": "h" for site in range(20)})
    assert max(len(each.changes) for each in state.candidates) == 3


def test_the_shortlist_is_the_best_plan_and_four_unlike_it_and_each_other(valley, valley_search):
    state = valley_search
    plans = [state.candidates[number] for number in state.searches[0].shortlist]
    assert (len(plans), plans[0], any(plan.violation for plan in plans)) == (5, best_of(state), False)
    prints = [footprint(valley, plan.changes) for plan in plans]
    assert min(difference(ours, theirs) for k, ours in enumerate(prints) for theirs in prints[:k]) >= 0.1
