import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from caretier.choice.probabilities import arrival_rates, choose
from caretier.choice.weights import weigh
from tests.support.scenarios import on_a_line, random_changes, random_scenario


def choices_of(scenario, changes=()):
    return choose(weigh(scenario), scenario.options.columns(changes), len(scenario.demand))


def test_probabilities_follow_the_logit_formula_within_reach():
    tiers = {"near": {"max_travel": 3}, "far": {}}
    sites = [(1, "near"), (4, "near"), (10, "far"), (2, "")]
    scenario = on_a_line([(0, 10)], sites, tiers, {"travel": -0.1, "far": 1.5})
    choices = choices_of(scenario)
    near, far = np.exp(-0.1), np.exp(-1 + 1.5)
    rates = arrival_rates(choices, scenario.demand, choices.probability, 3)
    assert rates == pytest.approx([10 * near / (near + far), 0, 10 * far / (near + far)])


def test_utilities_too_low_for_exp_still_give_their_ratio():
    choices = choices_of(on_a_line([(0, 1)], [(50.001, "h"), (50, "h")], {"h": {}}, {"travel": -1000}))
    assert list(choices.hospital) == [1, 0]
    assert choices.probability == pytest.approx([1 / (1 + np.exp(-1)), 1 / (1 + np.e)])


@given(st.integers(0, 10**6), st.sampled_from([0, 1, 30, 1000, 10**6]))
def test_each_segments_probabilities_are_a_softmax_with_and_without_its_favourite(seed, steepness):
    scenario = random_scenario(seed, steepness)
    changes = random_changes(scenario, seed)
    choices = choices_of(scenario, changes)
    reached = np.diff(choices.start) > 0
    for first, end in zip(choices.start[:-1][reached], choices.start[1:][reached], strict=True):
        utility = choices.utility[first:end]
        assert utility[0] == utility.max()
        assert choices.probability[first:end] == pytest.approx(softmax(utility), rel=1e-9, abs=1e-300)
        if end > first + 1:
            assert choices.without_favourite[first + 1 : end] == pytest.approx(softmax(utility[1:]), rel=1e-9)
    rates = arrival_rates(choices, scenario.demand, choices.probability, len(scenario.options.hospitals(changes)))
    assert rates.sum() == pytest.approx(scenario.demand[reached].sum(), rel=1e-12)
