import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import softmax

from caretier.choice.probabilities import choose
from caretier.choice.weights import weigh
from caretier.queueing.network.attempts import later_visits
from caretier.queueing.queue import balking_and_wait
from caretier.queueing.scoring.assessment import assess
from tests.support.scenarios import on_a_line, random_changes, random_scenario

seeds = st.integers(0, 10**6)
steepness = st.sampled_from([0, 1, 30, 1000])


def enumerate_visits(utility, balking, attempts):
    """Walk every order in which a patient could try the hospitals."""
    visits = np.zeros(len(utility))

    def walk(untried, chance, left):
        for k, share in zip(untried, softmax(utility[untried]), strict=True):
            visits[k] += chance * share
            if left > 1 and len(untried) > 1:
                walk([other for other in untried if other != k], chance * share * balking[k], left - 1)

    if len(utility):
        walk(list(range(len(utility))), 1.0, attempts)
    return visits


@given(seeds, steepness, st.integers(1, 6))
def test_visits_match_an_enumeration_of_every_order_of_attempts(seed, steepness, attempts):
    scenario = random_scenario(seed, steepness, sites=5)
    hospitals = scenario.options.hospitals(random_changes(scenario, seed))
    choices = choose(weigh(scenario), hospitals, len(scenario.demand))
    balking = np.random.default_rng(seed).choice([0, 0.1, 0.6, 1], len(hospitals))
    visits = choices.probability + later_visits(choices, balking, attempts)
    for pairs in map(slice, choices.start[:3], choices.start[1:]):
        expected = enumerate_visits(choices.utility[pairs], balking[choices.hospital[pairs]], attempts)
        assert visits[pairs] == pytest.approx(expected, abs=1e-11)


@given(seeds, steepness, st.integers(1, 4))
def test_the_solution_is_a_fixed_point_in_which_no_patient_is_lost(seed, steepness, attempts):
    scenario = random_scenario(seed, steepness, sites=5, attempts=attempts)
    changes, weights = random_changes(scenario, seed), weigh(scenario)
    figures, segments = assess(scenario, weights, changes, "retry")
    rates, balking = (
        np.array([getattr(each, key) for each in figures.hospitals]) for key in ("arrival_rate", "balking")
    )

    choices = choose(weights, scenario.options.hospitals(changes), len(scenario.demand))
    implied = np.zeros(len(rates))
    for demand, pairs in zip(scenario.demand, map(slice, choices.start, choices.start[1:]), strict=True):
        hospitals = choices.hospital[pairs]
        implied[hospitals] += demand * enumerate_visits(choices.utility[pairs], balking[hospitals], attempts)
    assert rates == pytest.approx(implied, rel=1e-9, abs=1e-10)

    total = scenario.demand.sum()
    assert (rates * (1 - balking)).sum() + figures.unserved_share * total == pytest.approx(total, rel=1e-9)
    assert scenario.demand @ segments.unserved_share / total == pytest.approx(figures.unserved_share, abs=1e-9)


@pytest.mark.parametrize("max_wait", [0.1, 10, 1e4])
@pytest.mark.parametrize("load", [0.9, 0.99999, 1, 1.00001, 1.1, 50])
def test_twin_hospitals_at_the_edge_of_saturation_match_a_root_finder(load, max_wait):
    tiers = {"h": {"service_rate": 100, "max_wait": max_wait}}
    scenario = on_a_line([(0, 200 * load)], [(1, "h"), (-1, "h")], tiers, {"travel": -1})
    first = 100.0 * load

    def excess(rate):
        return first * (1 + balking_and_wait(rate, 100.0, float(max_wait), 1.0)[0]) - rate

    figures = assess(scenario, weigh(scenario), (), "retry").figures
    assert figures.hospitals[0].arrival_rate == pytest.approx(brentq(excess, first, 2 * first), rel=1e-9)


@pytest.mark.parametrize("attempts", [2, 3])
@pytest.mark.parametrize("demand", [4, 9, 25, 77.7])
def test_with_a_hospital_that_never_turns_anyone_away_exactly_nobody_is_unserved(attempts, demand):
    tiers = {"small": {"service_rate": 6, "max_wait": 0.5}, "vast": {}}
    sites = [(3, "vast"), *[(1, "small")] * (attempts - 1)]
    scenario = on_a_line([(0, demand)], sites, tiers, {"travel": -0.7}, patients__attempts=attempts)
    assert assess(scenario, weigh(scenario), (), "retry").figures.unserved_share == 0


def test_a_patient_turned_away_by_a_dominant_hospital_goes_to_the_next_nearest():
    tiers = {"h": {"service_rate": 10, "max_wait": 0}}
    scenario = on_a_line([(0, 10)], [(1, "h"), (5, "h"), (9, "h")], tiers, {"travel": -1000})
    figures, segments = assess(scenario, weigh(scenario), (), "retry")
    # Erlang's loss formula: half balk at the first, and a third of those at the second.
    assert [each.arrival_rate for each in figures.hospitals] == pytest.approx([10, 5, 0])
    assert np.concatenate(segments) == pytest.approx([(1 / 2 + 5 / 3) / (5 / 6), 1 + 5 / 2, 0, 1 / 6])
