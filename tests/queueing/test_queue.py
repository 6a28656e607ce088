import csv
import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.domain.options import Queues
from caretier.queueing.queue import balking_and_wait, decay, queue_figures
from tests.scenarios import REFERENCE

ROWS = [
    [float(cell) for cell in row] for row in list(csv.reader((REFERENCE / "queue.csv").read_text().splitlines()))[1:]
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(map(str, row[:3])))
def test_the_queue_matches_the_reference(row):
    assert balking_and_wait(*row[:3]) == pytest.approx(row[3:], rel=1e-9, abs=0)


def test_the_vectorised_loop_matches_the_reference_too():
    rates, service_rate, max_wait, *expected = np.tile(ROWS, (10, 1)).T.copy()
    queues = Queues(service_rate, max_wait, rates, rates, rates)
    figures = queue_figures(queues, np.arange(len(rates), dtype=np.uint32), rates)
    assert np.array(figures) == pytest.approx(np.array(expected), rel=1e-9, abs=0)


@given(st.floats(0, 699))
def test_decay_is_the_exponential_to_the_last_digits(x):
    assert decay(x) == pytest.approx(math.exp(-x), rel=1e-15, abs=0)


@given(st.floats(-6, 2.5), st.sampled_from([-1, 1]), st.floats(0.1, 1000), st.floats(0.01, 100))
def test_the_queue_matches_the_unscaled_formula_in_high_precision(exponent, sign, service_rate, max_wait):
    rate = abs(service_rate + sign * 10**exponent / max_wait)
    with localcontext(prec=80):
        lam, mu, b = map(Decimal, (rate, service_rate, max_wait))
        x = (mu - lam) * b
        e = (-x).exp()
        join, balk = 1 + lam * b * (1 - e) / x, lam * e / mu
        expected = float(balk / (join + balk)), float(lam * b * b * (1 - e - x * e) / x**2 / join)
    assert balking_and_wait(rate, service_rate, max_wait) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_hospital_without_a_queue_has_no_balking_and_no_wait():
    assert balking_and_wait(1e9, math.inf, 0.0) == (0, 0)
