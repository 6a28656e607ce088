"""Whole runs of the method that bounds its objective."""

from dataclasses import replace

import numpy as np
import pytest

from caretier.client import Client, InputError
from caretier.domain.results.report_data import ReportData
from caretier.queueing.milp import search
from caretier.report.bounds import gap_in_words, room_for_better
from caretier.report.render.terminal import as_text
from caretier.report.sections.result.board import doubts
from caretier.report.sections.result.short import short_screen
from caretier.report.sections.result.subject import Subject
from tests.support.locations import random_location
from tests.support.runs import cut_after, finished, screen, searched
from tests.support.scenarios import on_a_line


@pytest.fixture(scope="module")
def medians():
    """Too many plans to try."""
    plain = random_location(1, sites=40, zones=50, plain=True).with_settings({"budget": 8})
    return replace(plain, travel=np.random.default_rng(1).uniform(0, 100, (40, 50)))


def test_auto_proves_a_plan_with_no_annealing_and_the_run_repeats(medians):
    result = Client().optimize(medians, out="run.duckdb")
    evidence = result.evidence
    assert (result.method, result.effort.generations, evidence.proven, evidence.gap) == ("milp", 1, True, 0)
    assert evidence.lower_bound == pytest.approx(Client().evaluate(medians, result.plan).objective)
    assert len(evidence.runners_up) == 4
    assert min(each.extra for each in evidence.runners_up) >= 0
    assert "meets a lower bound" in screen(result)
    assert "plan was scored" not in screen(result)
    assert Client().verify(result.run, recompute=True).ok
    assert Client().resume(cut_after(result.run, 3)).evidence == evidence


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(each, marks=pytest.mark.acceptance) for each in range(5, 30))]
)
def test_a_run_reports_what_trying_every_plan_does(seed):
    scenario = random_location(seed, sites=6).with_settings({"search.effort": 0.05})
    ours, theirs = (finished(scenario, method, sensitivity=seed < 2)[0] for method in ("milp", "exhaustive"))

    def reported(result):
        evidence, least = result.evidence, result.evidence.least_budget
        if not result.best.feasible:
            return [evidence.lower_bound, evidence.gap, *evidence.obstacles, least.budget, least.proven]
        costs = [each.cost for each in (*evidence.fairness, evidence.requirement) if each]
        costs += [each.best_objective for each in evidence.sensitivity]
        return [result.best.objective, evidence.lower_bound, evidence.gap, evidence.proven, *costs]

    assert reported(ours) == pytest.approx(reported(theirs), abs=1e-9)
    assert ours.evidence.proven == ours.best.feasible
    assert ("No plan is feasible" in screen(ours)) != ours.best.feasible


def test_patients_go_to_the_nearest_hospital_though_another_is_cheaper():
    """Sent to the cheapest, they would cost 2 with both open. In fact the dear one must close, at a price."""
    tiers = {"dear": {"travel_cost": 10, "close_cost": 1}, "cheap": {"travel_cost": 1}}
    scenario = on_a_line([(0, 1)], [(1, "dear"), (2, "cheap")], tiers, {"travel": -1}, patients__rule="nearest")
    for budget, plan, cost in ((0, {}, 10), (1, {"s0": ""}, 2)):
        result = finished(scenario.with_settings({"budget": budget}), "milp")[0]
        assert (result.plan, result.evidence.lower_bound, result.evidence.proven) == (plan, pytest.approx(cost), True)


def test_annealing_follows_where_a_limit_keeps_the_bound_low_and_the_result_names_it(medians, monkeypatch):
    scenario = medians.with_settings({"tiers.a.min_volume": 330, "search.effort": 0.02})
    monkeypatch.setattr(search, "_MOST_ROWS", 0)
    result, state = finished(scenario)
    evidence, free = result.evidence, finished(medians)[0].best.objective
    assert (result.best.feasible, evidence.proven, evidence.obstacles) == (True, False, ("size", "min_volume"))
    assert len(state.main_search.rounds) > 1
    assert 0.9 * free < evidence.lower_bound <= free * (1 + 1e-9) < result.best.objective
    assert evidence.gap == pytest.approx(1 - evidence.lower_bound / result.best.objective)
    for said in (screen(result), " ".join(as_text(short_screen(ReportData(result))).split())):
        assert "but would cost at most" in said
        assert "no account of min_volume" in said
    assert f"could be up to {gap_in_words(evidence.gap)} lower" in " ".join(
        doubts.plain(Subject.of(ReportData(result)))
    )


def test_a_problem_too_large_for_a_bound_is_annealed(medians, monkeypatch):
    monkeypatch.setattr(search, "MAX_PAIRS_BOUNDED", 100)
    result = finished(medians.with_settings({"search.effort": 0.02}))[0]
    assert (result.best.feasible, result.evidence.lower_bound, result.evidence.obstacles) == (True, None, ("size",))
    assert "too large for a bound" in screen(result)


def test_a_run_without_a_bound_says_why(medians):
    quick = medians.with_settings({"search.effort": 0.01})
    logit = quick.with_settings({"patients.rule": "logit", "classes.all.utility.travel": -0.1})
    for scenario, method, obstacle in ((quick, "annealing", "annealing"), (logit, "auto", "logit")):
        result = finished(scenario, method)[0]
        evidence = result.evidence
        assert (result.method, evidence.lower_bound, evidence.gap, evidence.proven) == ("annealing", None, None, False)
        assert (evidence.obstacles, "no bound" in screen(result)) == ((obstacle,), True)
    with pytest.raises(InputError, match="cannot take logit choice"):
        Client().optimize(logit, method="milp")


def test_a_gap_is_never_rounded_down(medians):
    evidence = finished(medians)[0].evidence
    said = [room_for_better(replace(evidence, gap=gap)).split()[-2] for gap in (1.21e-5, 0.0341, 0.621)]
    assert said == ["0.0013%", "3.5%", "63%"]
    simulated = replace(evidence, gap=0.01, formula_gap=0.02)
    assert "by the formula it would cost at most 1.0% less" in room_for_better(simulated)


@pytest.mark.parametrize(("share", "obstacles"), [(0, ()), (1e-9, ("precision",))])
def test_a_hamlet_too_small_for_the_solver_to_see_is_still_served(share, obstacles):
    tiers = {"h": {"build_cost": 0, "running_cost": 1e8, "max_travel": 5}}
    keys = {"patients__rule": "nearest", "objective__max_unserved_share": share, "search__effort": 0.02}
    scenario = on_a_line([(0, 1e8), (50, 1)], [(1, "h"), (51, "")], tiers, {"travel": -1}, **keys)
    result = finished(scenario, "milp")[0]
    assert (result.plan, result.evidence.obstacles, result.evidence.proven) == ({"s1": "h"}, obstacles, not obstacles)
    assert ("not precise enough" in screen(result)) == bool(obstacles)


def test_a_proof_is_the_same_on_a_server_and_after_a_fork(medians, client):
    result = client.optimize(medians)
    assert result.evidence == finished(medians)[0].evidence
    assert client.verify(result.run, recompute=True).ok
    fork = client.fork(result.run, at=2, settings={"search.effort": 2}, seed=5).evidence
    assert (fork.proven, fork.lower_bound) == (True, result.evidence.lower_bound)


def test_the_least_budget_is_proven_by_its_own_bound():
    """Villages lie 10 km apart, and a hospital reaches its neighbours. So twelve need four."""
    villages = [(10 * number, 1) for number in range(12)]
    tiers = {"h": {"build_cost": 5, "max_travel": 11}}
    scenario = on_a_line(villages, [(km, "") for km, _ in villages], tiers, {"travel": -1}, patients__rule="nearest")
    for keys, budget in (({"budget": 15}, 20), ({"budget": 15, "max_changes": 3}, None)):
        result = finished(scenario.with_settings(keys | {"search.effort": 0.05}), "milp")[0]
        evidence, least = result.evidence, result.evidence.least_budget
        assert (result.best.feasible, evidence.proven, evidence.obstacles) == (False, False, ("infeasible",))
        assert (least.budget, least.proven, "No plan is feasible" in screen(result)) == (budget, True, True)


def test_a_sweep_proves_each_point_and_a_start_over_the_budget_does_no_harm(medians):
    results = Client().sweep(medians, "budget", [7, 8], out="sweep").results
    assert [each.evidence.proven for each in results] == [True, True]
    started = searched(medians, "auto", start=dict.fromkeys(medians.sites.id[:12], "a"))
    assert started.main_search.bound.lower == pytest.approx(results[1].best.objective)
    assert max(each.spend for each in started.candidates) <= 8
