import numpy as np
import pytest

from caretier.domain.outliers import FAR_FOR_A_COUNT, FAR_FOR_A_MEASURE, least_code, negative_code

TRIPS = np.random.default_rng(1).uniform(0.01, 90, 60)


@pytest.mark.parametrize(
    "codes",
    [[999], [32767], [65535] * 500, [214748364.7], [3.4e11], [997, 998, 999], [7777, 8888, 9999], 4294967.295 + TRIPS],
)
def test_a_code_is_found_whatever_its_digits(codes):
    assert least_code(np.array([*TRIPS, *codes, 0, np.inf, np.nan]), FAR_FOR_A_MEASURE) == min(codes)


@pytest.mark.parametrize(
    "values", [[], [0], [7, 7], [1, 30], [2, 3, 45, 45], [0.1, 0.2, 0.3, 20, 30, 40], [*TRIPS, 99], [*TRIPS * 9, 999]]
)
def test_ordinary_values_hold_no_code(values):
    assert least_code(np.array(values, float), FAR_FOR_A_MEASURE) is None


def test_a_long_tail_is_seldom_taken_for_a_code():
    samples = np.random.default_rng(2).lognormal(8, 1.5, (1000, 30)).round()
    assert sum(least_code(each, FAR_FOR_A_COUNT) is not None for each in samples) <= 10


def test_a_negative_code_is_told_from_values_of_both_signs():
    assert negative_code(np.array([*TRIPS, -9, -9])) == -9
    assert negative_code(np.array([*TRIPS - 45, -999])) == -999
    assert negative_code(TRIPS - 45) is None
