import re

import numpy as np
import pytest

from caretier.client import Client
from caretier.domain.model.nearness import nearest_by_tier, nearest_in_sample, sample_zones
from caretier.domain.problems import Caution
from caretier.domain.results.warnings.catalogue import FRAGILE, across_plans, result_warnings
from caretier.domain.results.warnings.scored import Scored
from tests.support.scenarios import on_a_line, random_scenario, spread_out


def fragile(figures):
    return {each.code: each for each in figures.warnings if each.code in FRAGILE}


def alone(load, servers=1, rate=100, **settings):
    tier = {"service_rate": rate, "servers": servers, "max_wait": 2}
    return on_a_line([(0, load * rate * servers)], [(0, "h")], {"h": tier}, {"travel": -0.1}, **settings)


@pytest.mark.parametrize(
    ("load", "servers", "rate", "warned"),
    [
        (0.97, 1, 100, True),
        (0.97, 20, 4, True),
        (0.99, 400, 0.25, True),
        (0.85, 1, 100, False),
        (1.04, 1, 100, False),  # Already as long as it can be.
        (0.97, 1, 3, False),  # Balking keeps the queue short.
    ],
)
def test_near_full_load_is_where_a_few_more_patients_lengthen_the_wait_by_much(load, servers, rate, warned):
    now, later = (Client().evaluate(alone(load * more, servers, rate)) for more in (1, 1.03))
    assert ("near_full_load" in fragile(now)) == warned
    assert (later.hospitals[0].mean_wait > 1.4 * now.hospitals[0].mean_wait) == warned


def test_a_high_load_is_normal_for_many_servers():
    few, many = (Client().evaluate(alone(0.96, servers, 100 / servers)) for servers in (10, 400))
    assert "1 h hospital runs NEAR FULL LOAD, at 96% of capacity: 's0'" in fragile(few)["near_full_load"]
    assert fragile(many) == {}
    assert many.hospitals[0].mean_wait < few.hospitals[0].mean_wait / 2


def test_a_future_near_full_load_is_named():
    futures = {"calm": {"weight": 0.5}, "busy": {"weight": 0.5, "demand": 1.21}}
    warning = fragile(Client().evaluate(alone(0.8, futures=futures)))["near_full_load"]
    assert warning.startswith("In the future busy: ")
    assert "97%" in warning


def two_towns(first, second):
    tiers = {"h": {"service_rate": 100, "max_wait": 2, "max_travel": 5, "build_cost": 1}}
    sites = [(0, "h"), (100, "h"), (0, "")]
    return on_a_line([(0, first), (100, second)], sites, tiers, {"travel": -0.1}, budget=1)


def test_a_mean_wait_that_hides_a_split_gives_both_sides(client):
    warning = fragile(client.evaluate(two_towns(120, 50)))["split_waits"]
    # The full one serves 100 an hour, after 2 − 1 / (120 − 100) hours. The other is M/M/1: 0.5 / (100 − 50).
    assert re.search(r"67% of their patients wait (1.9|2) hours, and the rest 0.01\.", warning)
    assert "The long waits are at 's0'." in warning


@pytest.mark.parametrize("demand", [(120, 120), (50, 80), (120, 10)])
def test_waits_that_are_alike_or_short_or_nearly_everyones_are_no_split(demand):
    assert fragile(Client().evaluate(two_towns(*demand))) == {}


def test_a_comparison_says_which_network_is_fragile(client):
    compared = client.compare(two_towns(120, 50), [{"s2": "h"}])
    assert [each.code for each in compared.baseline.warnings] == ["split_waits"]
    assert compared.plans[0].figures.warnings == []
    assert str(compared).count("Warning (Today): ") == 1


def test_patients_who_ignore_distance_travel_far():
    def trips(slope, **settings):
        scenario = on_a_line([(0, 1), (60, 1)], [(2, "h"), (58, "h")], {"h": {}}, {"travel": slope}, **settings)
        return fragile(Client().evaluate(scenario)).get("long_trips", "")

    assert "km on average, though the nearest one is about 2 km from home" in trips(-1e-12)
    assert "h hospitals: 30" in trips(-1e-12)
    assert not trips(-0.1)
    assert trips(-0.1, classes__all__travel_power=0.3)
    assert not trips(-1e-12, tiers__h__max_travel=10)


def test_a_long_trip_is_no_detour_where_nothing_nearer_will_do():
    tiers, zones = {"clinic": {"max_travel": 3}, "h": {}}, [(0, 8), (80, 2)]
    remote = on_a_line(zones, [(1, "clinic"), (1, "h")], tiers, {"travel": -0.1, "clinic": 9})
    barred = on_a_line(zones[:1], [(1, "clinic"), (50, "h")], tiers, {"travel": -0.1}, classes__all__tiers=["h"])
    for scenario in (remote, barred):
        figures = Client().evaluate(scenario)
        assert (figures.tiers["h"].mean_travel > 49, fragile(figures)) == (True, {})


@pytest.mark.parametrize(
    ("slope", "places", "warned"),
    [(-0.001, (49, 50, 51), True), (-0.001, (20, 50, 80), False), (-1, (49, 50, 51), False)],
)
def test_new_hospitals_cluster_only_where_distance_hardly_steers_patients(slope, places, warned):
    sites = [*((km, "") for km in places), (0, "h"), (100, "h")]
    scenario = on_a_line([(0, 1), (100, 1)], sites, {"h": {"build_cost": 1}}, {"travel": slope}, budget=3)
    today, plan = (Client().evaluate(scenario, each) for each in (None, dict.fromkeys(("s0", "s1", "s2"), "h")))
    found = [each for each in result_warnings(Scored(scenario, plan, today)) if each.code == "clustered_hospitals"]
    told = "The 3 new h hospitals CLUSTER, 1.3 km apart on average where patients live 50.0 km apart"
    assert [each.startswith(told) for each in found] == [True] * warned
    assert "clustered_hospitals" not in fragile(plan)


def test_the_towns_best_plan_is_sound(town_run):
    assert fragile(town_run) == {}


def test_a_sample_of_zones_gives_the_mean_trip_to_the_nearest_hospital():
    scenario = spread_out(6000, 12)
    sample, every = sample_zones(scenario), np.min([scenario.travel_to(site) for site in range(10)], axis=0)
    nearest = nearest_by_tier(scenario, scenario.options.hospitals(()), sample.zones)[0]
    assert len(sample.zones) == 1000
    assert sample.patients.sum() == pytest.approx(scenario.demand.sum())
    assert np.average(nearest, weights=sample.patients[:, 0]) == pytest.approx(every.mean(), rel=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_hospitals_of_a_plan_follow_exactly_from_todays(seed):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    options, zones = scenario.options, sample_zones(scenario).zones
    for count in range(8):
        by_site = {options.site[each]: each for each in random.permutation(options.changes)[:count].tolist()}
        hospitals = options.hospitals(tuple(sorted(by_site.values())))
        assert np.array_equal(nearest_in_sample(scenario, hospitals), nearest_by_tier(scenario, hospitals, zones))


def test_like_plans_share_one_warning_of_each_fragility():
    first, tier, second = (Caution("split_waits", text) for text in ("One.", "Another tier.", "Two."))
    other = Caution("serves_fewer", "Fewer.")
    found = across_plans([("a", [first, tier, other]), ("b", [second, other]), ("c", [])])
    assert list(found) == [("a", "One. Another tier. Likewise, with other figures: b."), ("a, b", "Fewer.")]
