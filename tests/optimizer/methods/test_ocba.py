import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.domain.scenario.settings import Search
from caretier.optimizer.methods.ocba import apportion, round_sizes, shares


def test_the_default_rounds_are_the_papers():
    assert round_sizes(Search()) == [30, 26, 22, 18, 14, 10]


@pytest.mark.parametrize(
    ("keys", "sizes"),
    [
        ({"further_simulations": 89}, [30, 26, 22, 18, 14]),
        ({"further_simulations": 1000}, [30, 26, 22, 18, 14, 10, 6, 2]),
        ({"round_decrement": 0}, [30, 26, 26, 26]),
        ({"first_round": 0}, [30]),
    ],
)
def test_rounds_stop_when_the_next_is_not_positive_or_does_not_fit(keys, sizes):
    assert round_sizes(Search(**keys)) == sizes


def test_the_split_matches_worked_numbers():
    # The second group is best. (σ/δ)² is 9/4 for the first and 64/16 = 4 for the third.
    # Eq. (12): 2·√((9/4)²/9 + 4²/64) = 2·√(9/16 + 4/16) = √13 / 2.
    due = [9 / 4, math.sqrt(13) / 2, 4]
    split = shares([12, 10, 14], [3, 2, 8])
    assert split == pytest.approx([part / sum(due) for part in due])
    assert apportion(26, split, [99] * 3) == [7, 6, 13]  # From 7.26, 5.82 and 12.91.


def test_two_groups_split_as_their_deviations():
    assert shares([5, 9], [1, 3]) == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("means", "deviations", "expected"),
    [
        ([5, 5, 9], [1, 1, 1], [0.5, 0.5, 0]),
        ([1, 2, 3], [0, 0, 0], [1 / 3] * 3),
        ([0, 0], [0, 0], [0.5, 0.5]),
        ([1, 2, 3], [1, 0, 1], [0.5, 0, 0.5]),
        ([7], [2], [1]),
    ],
)
def test_ties_and_groups_without_spread_divide_nothing_by_zero(means, deviations, expected):
    assert shares(means, deviations) == pytest.approx(expected, abs=1e-9)


def test_a_group_that_runs_out_passes_its_share_on_in_proportion():
    assert apportion(20, [0.7, 0.2, 0.1], [2, 99, 99]) == [2, 12, 6]
    assert apportion(6, [1, 0, 0], [2, 9, 9]) == [2, 2, 2]


@given(st.integers(0, 200), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 50)), min_size=1, max_size=8))
def test_rounding_keeps_the_rounds_total_within_each_groups_room(total, groups):
    weights, room = zip(*groups, strict=True)
    counts = apportion(total, weights, room)
    assert sum(counts) == min(total, sum(room))
    assert all(0 <= count <= most for count, most in zip(counts, room, strict=True))
