"""The sequential procedure on normal samples, whose true means are known."""

import numpy as np
import pytest

from caretier.optimizer.selection.sequential import race

TRIALS, ZONE = 400, 1.0


def winners(means, correlation, confidence, deviation=0.8):
    rng = np.random.default_rng(len(means))
    for _ in range(TRIALS):
        shared, own = rng.standard_normal(3000), rng.standard_normal((len(means), 3000))
        samples = np.array(means)[:, None] + deviation * (correlation**0.5 * shared + (1 - correlation) ** 0.5 * own)
        (winner,) = race(samples, 10, ZONE, confidence, len(means) - 1).left
        yield winner


@pytest.mark.parametrize("correlation", [0, 0.5], ids=["independent", "common"])
@pytest.mark.parametrize(
    ("means", "right"),
    [
        ([0] * 5, 0),
        ([0, ZONE, ZONE, ZONE, ZONE], 0),
        ([ZONE, ZONE, ZONE, 0, ZONE], 3),
    ],
    ids=["all equal", "standard best", "rival best"],
)
def test_the_selection_is_right_at_least_as_often_as_it_claims(means, right, correlation):
    assert list(winners(means, correlation, 0.95)).count(right) / TRIALS >= 0.95


@pytest.mark.parametrize(("means", "right"), [([0, 0], 0), ([ZONE, 0], 1)])
def test_with_one_rival_it_claims_not_much_less_than_it_achieves(means, right):
    """With no Bonferroni bound, and first samples that settle little, nothing hides a wrong constant."""
    assert 0.8 <= list(winners(means, 0, 0.8, deviation=2.5)).count(right) / TRIALS <= 0.9


def test_a_rival_is_out_at_the_sample_worked_out_on_paper():
    # h² = 2·(0.1⁻¹ − 1) = 18 and S² = 1, so with δ/2 = 1 the border is 9 − r/2. The rival is behind by 2r.
    assert race([[0] * 9, [0, 1, 2, *[1] * 6]], 3, 2.0, 0.95, 1) == ([0], {1: 4}, 4)
    # Between rivals it is 4.5 − r, and the gap of r crosses that at once.
    assert race([[99] * 9, [0] * 9, [0, 1, 2, *[1] * 6]], 3, 2.0, 0.95, 1) == ([1], {0: 3, 2: 3}, 3)


def test_when_the_samples_run_out_it_leaves_the_undecided_in():
    samples = np.random.default_rng(1).standard_normal((3, 12)) + np.array([[0], [0], [1e6]])
    assert race(samples, 10, 0.01, 0.95, 2) == ([0, 1], {2: 10}, 12)


@pytest.mark.parametrize("zone", [0, 1])
def test_plans_with_the_same_samples_leave_the_standard(zone):
    assert race([[1, 2, 3]] * 3, 3, zone, 0.95, 2).left == [0]
