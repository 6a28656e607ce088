"""What required changes cost, and that no result goes without them."""

import pytest

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.queueing.scoring.scorer import Scorer
from tests.support.runs import finished, screen
from tests.support.scenarios import affordable_plans, on_a_line


def region(**keys):
    """Nobody lives near s3, which is promised a hospital."""
    tiers = {"h": {"build_cost": 1, "travel_cost": 1, "running_cost": 1}}
    sites = [(0, "h"), (30, ""), (60, ""), (200, "")]
    keys = {"budget": 2, "required": {"s3": {"tier": "h"}}, "search__generations": 5} | keys
    return on_a_line([(0, 1), (30, 2), (60, 3)], sites, tiers, {"travel": -0.2}, **keys)


@pytest.mark.parametrize("method", ["exhaustive", "annealing"])
def test_a_requirement_costs_what_enumeration_says(method):
    scenario = region()
    free = scenario.with_settings({"required": None})
    plans = list(affordable_plans(free))
    costs = dict(zip(plans, Scorer(free, weigh(free)).score(pack(plans), "retry").objective, strict=True))
    kept = min(cost for plan, cost in costs.items() if free.options.number(3, "h") in plan)
    result, _ = finished(scenario, method)
    found = result.evidence.requirement
    assert (found.objective, found.cost) == pytest.approx((min(costs.values()), kept - min(costs.values())))
    assert (found.plan, result.evidence.fairness) == ({"s1": "h", "s2": "h"}, ())
    assert [each.site for each in result.evidence.changes if each.required] == ["s3"]
    assert "REQUIRED" in screen(result)
    assert "the required changes raise the cost" in screen(result)


@pytest.mark.parametrize("method", ["exhaustive", "annealing", "paper"])
def test_a_requirement_that_breaks_limits_is_kept_and_its_cost_is_not_measured(method):
    result, _ = finished(region(tiers__h__max_hospitals=1, tiers__h__min_volume=5, max_running_cost=1), method)
    assert (result.plan["s3"], result.best.feasible) == ("h", False)
    assert "not measured" in screen(result)
    assert method == "paper" or (result.evidence.requirement.cost, result.evidence.requirement.feasible) == (None, True)


@pytest.mark.parametrize("method", ["exhaustive", "annealing", "paper"])
def test_a_requirement_that_is_worse_than_today_in_simulation_is_kept(method):
    queue = {"tiers__h__service_rate": 9, "tiers__h__max_wait": 1, "tiers__h__running_cost": 500}
    result, _ = finished(region(budget=1, simulation={"warm_up": 1, "hours": 20}, **queue), method)
    assert (result.plan, result.best.feasible) == ({"s3": "h"}, True)
    assert result.best.objective > result.baseline.objective
