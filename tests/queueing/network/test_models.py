"""Every model, both engines and the search, on networks that use the options together."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.choice.weights import weigh
from caretier.client import Client
from caretier.domain.model.plan import pack, plan_of
from caretier.queueing.scoring.assessment import assess
from caretier.queueing.scoring.scorer import Scorer
from caretier.simulator import compiled, simpy_engine
from caretier.wire.scenario import decode_scenario, encode_scenario
from tests.support.oracle import truth
from tests.support.scenarios import affordable_plans, on_a_line, random_changes, random_network

seeds = st.integers(0, 10**6)


@given(seeds, st.sampled_from(["paper", "retry"]), st.integers(1, 3))
def test_the_formulas_match_the_patients_stories(seed, model, attempts):
    scenario = random_network(seed, sites=5, attempts=attempts)
    plans, weights = [(), *(random_changes(scenario, seed + k) for k in range(3))], weigh(scenario)
    scores = Scorer(scenario, weights).score(pack(plans), model)
    for changes, objective, spend, unserved, violation in zip(plans, *scores, strict=True):
        expected = truth(scenario, plan_of(changes, scenario), attempts if model == "retry" else 1)
        figures = assess(scenario, weights, changes, model).figures
        assert (objective, spend, unserved) == pytest.approx(expected[:3], rel=1e-8)
        assert (figures.objective, figures.spend, figures.unserved_share) == pytest.approx(expected[:3], rel=1e-8)
        assert {each.site: each.arrival_rate for each in figures.hospitals} == pytest.approx(expected.rates, rel=1e-8)
        assert (violation == 0) == figures.feasible == expected.feasible


@given(seeds)
def test_a_network_crosses_the_wire_whole(seed):
    sent = random_network(seed)
    received = decode_scenario(encode_scenario(sent))
    assert received.settings == sent.settings
    np.testing.assert_equal(vars(received.options), vars(sent.options))
    np.testing.assert_equal((received.demand, received.travel), (sent.demand, sent.travel))


@pytest.mark.parametrize("seed", range(12))
def test_with_one_attempt_the_simulation_estimates_the_formula(seed):
    scenario = random_network(seed, attempts=1).with_settings({"simulation.hours": 20_000})
    plan = plan_of(random_changes(scenario, seed), scenario)
    simulated, exact = Client().evaluate(scenario, plan, model="simulation", replications=2), truth(scenario, plan, 1)
    assert simulated.objective == pytest.approx(exact.objective, rel=0.01)
    assert simulated.unserved_share == pytest.approx(exact.unserved_share, abs=0.003)
    assert {each.site: each.arrival_rate for each in simulated.hospitals} == pytest.approx(exact.rates, abs=0.1)


@pytest.mark.parametrize("rule", ["logit", "nearest"])
@pytest.mark.acceptance
def test_the_engines_agree_on_wards_in_overload(rule):
    tiers = {
        "ward": {"service_rate": 2, "servers": 7, "max_wait": 0.3, "size": 3},
        "loss": {"service_rate": 3, "servers": 3, "max_wait": 0},
        "room": {"service_rate": 9, "max_wait": 0.2},
    }
    sites = [(0, "ward"), (2, "loss"), (5, "room"), (7, "ward")]
    scenario = on_a_line([(0, 22), (3, 14), (6, 9)], sites, tiers, {"travel": -0.4}, patients__rule=rule)
    scenario = scenario.with_settings({"patients.attempts": 3, "simulation.warm_up": 5})
    fast, slow = (
        engine.replicate(scenario.with_settings({"simulation.hours": hours}), weigh(scenario), (), 1)
        for engine, hours in ((compiled, 30_000), (simpy_engine, 2_000))
    )
    for name in ("arrivals", "served", "wait", "travel"):
        assert getattr(slow, name) / slow.hours == pytest.approx(getattr(fast, name) / fast.hours, rel=0.04, abs=0.01)
    assert slow.unserved / slow.patients == pytest.approx(fast.unserved / fast.patients, abs=0.008)  # Three deviations.


@pytest.mark.parametrize(("engine", "hours", "tolerance"), [("compiled", 50_000, 0.015), ("simpy", 2_000, 0.08)])
@pytest.mark.parametrize(("max_wait", "balking", "wait"), [(0, 4 / 19, 0), (1e6, 0, 4 / 9 / 4)])
def test_three_servers_at_two_erlangs_are_erlangs_in_simulation(engine, hours, tolerance, max_wait, balking, wait):
    tiers = {"ward": {"service_rate": 4, "servers": 3, "max_wait": max_wait}}
    scenario = on_a_line([(0, 8)], [(0, "ward")], tiers, {"travel": 0}, simulation__hours=hours)
    (ward,) = Client().evaluate(scenario, model="simulation", engine=engine, replications=2).hospitals
    assert (ward.balking, ward.mean_wait) == pytest.approx((balking, wait), rel=tolerance)


@pytest.mark.parametrize("seed", range(10))
def test_the_papers_search_finds_what_enumeration_finds(seed):
    network = random_network(seed)
    without_queues = {"service_rate": None, "max_wait": None, "servers": 1}
    scenario = network.with_settings(
        {f"tiers.{name}.{key}": value for name in network.settings.tiers for key, value in without_queues.items()}
    )
    plans = (truth(scenario, plan_of(changes, scenario), 1) for changes in affordable_plans(scenario))
    least = min((each.objective for each in plans if each.feasible), default=np.inf)
    best = Client().optimize(scenario, method="paper").best
    assert (best.objective if best.feasible else np.inf) == pytest.approx(least, rel=1e-9)
