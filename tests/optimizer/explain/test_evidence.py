"""What a result says about its plan, against the patients' stories."""

import json
import re
from collections import Counter

import pytest

from caretier.client import Client
from caretier.domain.model.plan import plan_of
from caretier.queueing.guides import guided
from caretier.queueing.search.annealing import Annealed
from tests.support.oracle import truth
from tests.support.runs import finished, screen
from tests.support.scenarios import affordable_plans, on_a_line, random_network

QUICK = {"search.first_replications": 2, "search.max_replications": 2, "search.final_replications": 2}
STEEP = {"travel": -50}


def with_more_demand(scenario, growth):
    classes = scenario.settings.classes.items()
    return scenario.with_settings(
        {f"classes.{name}.visits_per_year": each.visits_per_year * (1 + growth) for name, each in classes}
    )


def every_plan(scenario):
    plans = [plan_of(changes, scenario) for changes in affordable_plans(scenario)]
    return [(plan, truth(scenario, plan, scenario.settings.patients.attempts)) for plan in plans]


@pytest.mark.parametrize("seed", range(16))
def test_the_explanations_are_true_of_random_networks(seed):
    scenario = random_network(seed, sites=5).with_settings(QUICK)
    result, _ = finished(scenario)
    evidence, whole = result.evidence, truth(scenario, result.plan, 2)
    assert evidence.formula_objective == pytest.approx(whole.objective, rel=1e-8)
    assert {each.site: each.tier for each in evidence.changes} == result.plan
    for change in evidence.changes:
        without = truth(scenario, {site: tier for site, tier in result.plan.items() if site != change.site}, 2)
        rise, slack = without.objective - whole.objective, 1e-8 * whole.objective
        assert (change.undo_cost, change.price) == pytest.approx((rise, whole.spend - without.spend), abs=slack + 1e-9)
        if whole.feasible:
            assert bool(change.breaks) != without.feasible
            assert change.only_for_limit == (not without.feasible and rise <= slack)
    for rival in evidence.runners_up:
        assert rival.extra == pytest.approx(truth(scenario, rival.plan, 2).objective - whole.objective, abs=1e-6)
    assert (evidence.headroom is not None) == whole.feasible
    if room := evidence.headroom:
        assert truth(with_more_demand(scenario, room.growth), result.plan, 2).feasible
        assert truth(with_more_demand(scenario, room.growth + 2e-4), result.plan, 2).feasible == (not room.breaks)
    if least := evidence.least_budget:
        enough = [each.spend for _, each in every_plan(scenario.with_settings({"budget": 1e6})) if each.feasible]
        assert (least.budget, least.proven) == (pytest.approx(min(enough, default=None)), True)
    assert screen(result)
    json.dumps(result.as_dict(), allow_nan=False)


def test_headroom_is_where_erlangs_formula_meets_the_limit():
    # B = λ / (λ + μ) reaches 0.2 at λ = 25, which is 25% more than 20.
    tiers = {"h": {"service_rate": 100, "max_wait": 0, "balking_limit": 0.2}}
    result, _ = finished(on_a_line([(0, 20)], [(1, "h")], tiers, STEEP).with_settings(QUICK))
    room = result.evidence.headroom
    assert (room.growth, room.breaks.name, room.breaks.tier) == (pytest.approx(0.25, abs=1.1e-4), "balking", "h")
    assert "demand can grow by 25.0% before the plan breaks this limit" in screen(result)


def test_a_change_that_is_there_only_for_a_limit_is_marked():
    tiers = {"h": {"build_cost": 1, "running_cost": 5, "min_hospitals": 3}}
    scenario = on_a_line([(0, 1), (10, 2), (-3, 1)], [(0, "h"), (10, ""), (-3, "")], tiers, STEEP, budget=2)
    result, _ = finished(scenario)
    assert [(each.site, each.undo_cost, each.only_for_limit) for each in result.evidence.changes] == [
        ("s1", pytest.approx(20 - 5), False),
        ("s2", pytest.approx(3 - 5), True),
    ]
    assert re.search(r"s2 new h 1 −2\S* ONLY h least number s1 new h 1 15\S* h least number", screen(result))


def test_frequencies_count_the_plans_within_one_percent():
    zones = [(0, 100), (40, 10), (-40, 10.2), (80, 1)]
    sites = [(5, "h"), (0.1, ""), (40, ""), (40.1, ""), (40.2, ""), (-40, ""), (-40.15, ""), (-40.3, ""), (-43, "")]
    scenario = on_a_line(zones, sites, {"h": {"build_cost": 1}}, {"travel": -1}, budget=2, patients__rule="nearest")
    plans = every_plan(scenario)
    least = min(each.objective for _, each in plans)
    near = [plan for plan, each in plans if each.objective <= 1.01 * least]
    evidence = finished(scenario)[0].evidence
    assert evidence.near_best == len(near) > 2
    assert {each.site: each.share for each in evidence.frequencies} == {
        site: count / len(near) for site, count in Counter(site for plan in near for site in plan).items()
    }


@pytest.mark.parametrize("method", ["exhaustive", "annealing"])
def test_with_too_little_money_the_nearest_plan_its_miss_and_the_least_budget_are_given(town, method):
    scenario = town.with_settings({"budget": 4, "tiers.general.balking_limit": 1, "tiers.clinic.balking_limit": 1})
    scenario = scenario.with_settings({"objective.max_unserved_share": 0.01})
    plan, nearest = min(every_plan(scenario), key=lambda pair: pair[1].unserved_share)
    least = min(each.spend for _, each in every_plan(scenario.with_settings({"budget": 14})) if each.feasible)
    result, _ = finished(scenario, method)
    (missed,) = (each for each in result.best.constraints if not each.met)
    assert (result.plan, result.grounds) == (plan, "nearest_by_formula")
    assert (missed.name, missed.value) == ("unserved", pytest.approx(nearest.unserved_share, abs=0.02))
    found = result.evidence.least_budget
    assert (found.budget, found.proven) == (least, method == "exhaustive")
    assert truth(scenario.with_settings({"budget": least}), found.plan, 2).feasible
    assert f"that would do, by the formula, is {least:g} EUR" in screen(result)


def test_the_search_for_a_budget_reaches_a_tier_that_the_budget_cannot_buy():
    tiers = {"small": {"build_cost": 1, "max_travel": 1}, "large": {"build_cost": 3.004}}
    zones, sites = [(10 * k, 1) for k in range(8)], [(10 * k, "") for k in range(8)]
    scenario = on_a_line(zones, sites, tiers, STEEP, budget=2)
    result, _ = finished(scenario, "annealing")
    assert result.evidence.least_budget.budget == 3.004
    assert "by the formula, is 3.01:" in screen(result), "rounded up, so that it is enough"


def test_with_no_limit_on_crowding_no_headroom_is_claimed():
    tiers = {"h": {"service_rate": 100, "max_wait": 0}}
    shown = screen(finished(on_a_line([(0, 20)], [(1, "h")], tiers, STEEP).with_settings(QUICK))[0])
    assert ("times the demand" in shown, "set a balking_limit or max_unserved_share" in shown) == (False, True)


def test_a_feasible_plan_that_only_the_search_for_a_budget_finds_is_not_thrown_away(town, town_run, monkeypatch):
    anneal, looked_for_a_budget = guided.anneal, []

    def miss_at_first(scorer, *arguments, **keywords):
        looked_for_a_budget.append(scorer.scenario.settings.budget > town.settings.budget)
        return anneal(scorer, *arguments, **keywords) if any(looked_for_a_budget) else Annealed([()], 1, 1)

    monkeypatch.setattr(guided, "anneal", miss_at_first)
    result, state = finished(town, "annealing")
    assert [search.aim.least_spend for search in state.searches] == [False, True, False]
    assert (result.plan, result.grounds, result.evidence.least_budget) == (town_run.plan, "best_by_formula", None)


def test_where_money_cannot_help_no_budget_is_named():
    scenario = on_a_line([(0, 1), (50, 1)], [(0, "h"), (1, "")], {"h": {"build_cost": 1, "max_travel": 5}}, STEEP)
    result, _ = finished(scenario)
    assert (result.evidence.least_budget.budget, result.best.feasible) == (None, False)
    assert "No budget is enough" in screen(result)


def test_a_plan_that_saves_by_serving_fewer_people_says_so_first():
    tiers = {"h": {"close_cost": 0, "running_cost": 100, "service_rate": 10, "max_wait": 0}}
    scenario = on_a_line([(0, 10)], [(1, "h"), (-1, "h")], tiers, STEEP).with_settings(QUICK)
    result = Client().optimize(scenario)
    assert truth(scenario, result.plan, 2).unserved_share == pytest.approx(0.5)
    warning = result.as_dict()["warnings"][0]
    assert ("SERVES FEWER PEOPLE" in warning, "max_unserved_share" in warning) == (True, True)
    assert screen(result).index("SERVES FEWER PEOPLE") < screen(result).index("Today Plan")
    guarded, _ = finished(scenario.with_settings({"objective.max_unserved_share": 0.3}))
    assert (guarded.plan, guarded.best.feasible) == ({}, True)
    assert not any("FEWER" in each for each in guarded.warnings)
