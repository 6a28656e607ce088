"""Each option for real networks, beside the same scenario without it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from caretier.client import Client, InputError
from tests.support.scenarios import on_a_line

FLAT = {"travel": 0}
STEEP = {"travel": -50}


def rates(scenario, plan=None):
    return {each.site: each.arrival_rate for each in Client().evaluate(scenario, plan).hospitals}


def best(scenario):
    result = Client().optimize(scenario)
    assert (result.best.feasible, result.evidence.proven) == (True, True)
    return result.plan


def with_sites(scenario, **columns):
    own = {key: np.array(columns.pop(key), dtype=float) for key in list(columns) if key not in ("allowed", "locked")}
    return replace(scenario, sites=replace(scenario.sites, own=own, **columns))


def test_size_draws_patients_to_the_larger_of_two_neighbours():
    bare = on_a_line([(0, 960)], [(1, "a"), (1, "a")], {"a": {}}, {"travel": -1})
    sized = with_sites(bare, size=[60, 900])
    assert rates(bare) == pytest.approx({"s0": 480, "s1": 480})
    assert rates(sized) == pytest.approx({"s0": 60, "s1": 900})
    rooted = rates(sized.with_settings({"classes.all.utility.size": 0.5}))
    assert rooted["s1"] / rooted["s0"] == pytest.approx(math.sqrt(15))


def test_a_class_goes_only_to_its_tiers():
    bare = on_a_line([(0, 10)], [(1, "clinic"), (9, "stroke")], {"clinic": {}, "stroke": {}}, STEEP)
    assert rates(bare) == pytest.approx({"s0": 10, "s1": 0})
    assert rates(bare.with_settings({"classes.all.tiers": ["stroke"]})) == {"s0": 0, "s1": 10}


def test_a_clinic_in_an_empty_field_helps_only_a_share_of_hospitals():
    tier = {"service_rate": 5, "max_wait": 0.1, "balking_limit": 0.2, "share_within_limit": 0.5, "build_cost": 1}
    bare = on_a_line([(0, 50)], [(0, "a"), (90, "")], {"a": tier}, {"travel": -1}, budget=1, patients__attempts=1)
    assert Client().evaluate(bare, {"s1": "a"}).feasible
    weighted = Client().evaluate(bare.with_settings({"tiers.a.share_of": "patients"}), {"s1": "a"})
    assert not weighted.feasible
    assert weighted.tiers["a"].share_within_limit == pytest.approx(0, abs=1e-30)


@pytest.fixture
def hamlet():
    """A second hospital would save 100 visits a year 10 km each, at a price of 5,000."""
    zones, sites = [(0, 1000), (10, 100)], [(0, "a"), (10, "")]
    return on_a_line(zones, sites, {"a": {"build_cost": 5000}}, STEEP, budget=5000, patients__open_hours_per_year=2000)


@pytest.mark.parametrize(("key", "break_even"), [("tiers.a.running_cost", 1000), ("objective.capital_charge", 0.2)])
def test_money_is_spent_only_where_it_saves_more_than_it_costs(hamlet, key, break_even):
    assert best(hamlet) == best(hamlet.with_settings({key: 0.99 * break_even})) == {"s1": "a"}
    assert best(hamlet.with_settings({key: 1.01 * break_even})) == {}


def test_yearly_costs_are_added_unweighted_and_by_the_hour(hamlet):
    costly = with_sites(hamlet, running_cost=[math.nan, 700]).with_settings(
        {"tiers.a.running_cost": 300, "objective.capital_charge": 0.1, "objective.travel_weight": 0}
    )
    assert Client().evaluate(costly, {"s1": "a"}).objective == pytest.approx((300 + 700 + 500) / 2000)


def test_a_close_cost_lets_a_hospital_move():
    tiers = {"a": {"build_cost": 1, "running_cost": 50}}
    bare = on_a_line([(0, 10)], [(9, "a"), (0, "")], tiers, STEEP, budget=3)
    assert best(bare) == {"s1": "a"}
    assert best(bare.with_settings({"tiers.a.close_cost": 2})) == {"s0": "", "s1": "a"}
    assert best(bare.with_settings({"tiers.a.close_cost": 2.5})) == {"s1": "a"}


def test_limits_on_the_number_of_hospitals_bind(hamlet):
    assert best(hamlet.with_settings({"tiers.a.max_hospitals": 1})) == {}
    assert best(hamlet.with_settings({"tiers.a.running_cost": 1e6, "tiers.a.min_hospitals": 2})) == {"s1": "a"}


def test_min_volume_forbids_a_unit_too_small_to_be_safe(hamlet):
    assert best(hamlet.with_settings({"tiers.a.min_volume": 100})) == {"s1": "a"}
    assert best(hamlet.with_settings({"tiers.a.min_volume": 101})) == {}


def test_max_changes_keeps_the_changes_that_matter_most():
    zones, sites = [(10, 1), (-20, 5), (0, 1)], [(0, "a"), (10, ""), (-20, "")]
    bare = on_a_line(zones, sites, {"a": {"build_cost": 0}}, STEEP)
    assert best(bare) == {"s1": "a", "s2": "a"}
    assert best(bare.with_settings({"max_changes": 1})) == {"s2": "a"}


def test_the_nearest_rule_breaks_a_tie_by_the_file_and_sends_balkers_to_the_next():
    tiers = {"a": {"service_rate": 6, "max_wait": 0}}
    scenario = on_a_line([(0, 6)], [(3, "a"), (1, "a"), (-1, "a")], tiers, FLAT, patients__rule="nearest")
    assert rates(scenario) == pytest.approx({"s0": 0, "s1": 6, "s2": 3})
    assert rates(scenario.with_settings({"patients.attempts": 3})) == pytest.approx({"s0": 1, "s1": 6, "s2": 3})


def test_own_values_hold_until_a_hospital_changes_tier_and_always_for_a_candidate():
    queue = {"service_rate": 1, "max_wait": 0, "build_cost": 0}
    tiers = {"a": queue, "b": queue | {"upgrade_cost": {"a": 0}}}
    scenario = with_sites(on_a_line([(0, 2)], [(0, "a"), (0, "")], tiers, FLAT), service_rate=[3, 4])
    scenario = scenario.with_settings({"patients.attempts": 1})
    for plan, expected in (({"s1": "a"}, [1 / 4, 1 / 5]), ({"s0": "b", "s1": "b"}, [1 / 2, 1 / 5])):
        assert [each.balking for each in Client().evaluate(scenario, plan).hospitals] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "plan", "outcome"),
    [
        ({"build_cost": [0, 0, 7]}, {"s2": "high"}, 7),
        ({"upgrade_cost": [4, 4, 4]}, {"s0": "high"}, 4),
        ({"upgrade_cost": [4, 4, 4]}, {"s1": "low"}, "from high to low has no price"),
        ({"upgrade_cost": [4, 4, 4], "allowed": [(), ("low",), ()]}, {"s1": "low"}, 4),
        ({"allowed": [(), (), ("high",)]}, {"s2": "low"}, "is allowed to become only high"),
        ({"allowed": [("low",), (), ()]}, {"s0": ""}, 3),
        ({"locked": [True, False, False]}, {"s0": ""}, "'s0' is locked"),
    ],
)
def test_a_site_sets_its_own_prices_and_what_it_may_become(columns, plan, outcome):
    tiers = {"low": {"build_cost": 1, "close_cost": 3}, "high": {"upgrade_cost": {"low": 2}}}
    scenario = with_sites(on_a_line([(0, 1)], [(0, "low"), (1, "high"), (2, "")], tiers, FLAT), **columns)
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            Client().evaluate(scenario, plan)
    else:
        assert Client().evaluate(scenario, plan).spend == outcome


def test_a_region_with_no_hospital_gets_its_first():
    tiers = {"a": {"service_rate": 30, "max_wait": 1, "build_cost": 1}}
    result = Client().optimize(on_a_line([(0, 20)], [(5, ""), (0, "")], tiers, STEEP, budget=1))
    assert (result.plan, result.baseline.unserved_share, result.baseline.feasible) == ({"s1": "a"}, 1, False)
