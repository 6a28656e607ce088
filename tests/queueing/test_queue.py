import csv
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.domain.layouts import Queues
from caretier.queueing.queue import balking_and_wait, decay, queue_figures
from tests.support.scenarios import REFERENCE

ROWS = [
    [float(cell) for cell in row] for row in list(csv.reader((REFERENCE / "queue.csv").read_text().splitlines()))[1:]
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(map(str, row[:3])))
def test_the_queue_matches_the_reference(row):
    assert balking_and_wait(*row[:3], 1.0) == pytest.approx(row[3:], rel=1e-9, abs=0)


def test_the_vectorised_loop_matches_the_reference_too():
    rates, service_rate, max_wait, *expected = np.tile(ROWS, (10, 1)).T.copy()
    queues = Queues(service_rate, np.ones(len(rates)), max_wait, rates, rates, rates, np.ones(len(rates)), False, False)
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
    assert balking_and_wait(rate, service_rate, max_wait, 1.0) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_hospital_without_a_queue_has_no_balking_and_no_wait():
    assert balking_and_wait(1e9, math.inf, 0.0, 1.0) == (0, 0)


def erlang_b(servers, load):
    terms = [Fraction(load) ** k / math.factorial(k) for k in range(servers + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.parametrize("servers", [1, 2, 5, 30, 400])
@pytest.mark.parametrize("occupancy", [0.2, 0.9, 1, 3, 1000])
def test_servers_that_allow_no_wait_lose_what_erlang_b_says(servers, occupancy):
    expected = float(erlang_b(servers, servers * occupancy))
    figures = balking_and_wait(4.0 * servers * occupancy, 4.0, 0.0, float(servers))
    assert figures == pytest.approx((expected, 0), rel=1e-12, abs=0)


@pytest.mark.parametrize("servers", [1, 2, 5, 30, 400])
@pytest.mark.parametrize("occupancy", [0.2, 0.9, 0.99])
def test_servers_that_allow_any_wait_make_patients_wait_what_erlang_c_says(servers, occupancy):
    lost = float(erlang_b(servers, servers * occupancy))
    delayed = lost / (1 - occupancy * (1 - lost))
    expected = delayed / (4 * servers * (1 - occupancy))
    figures = balking_and_wait(4.0 * servers * occupancy, 4.0, 1e7, float(servers))
    assert figures == pytest.approx((0, expected), rel=1e-11, abs=0)


def test_erlang_b_matches_a_published_table():
    """10 lines carry 4.46 erlangs at 1% loss, and 100 lines carry 84.1."""
    assert balking_and_wait(4.46, 1.0, 0.0, 10.0)[0] == pytest.approx(0.01, rel=0.01)
    assert balking_and_wait(84.1, 1.0, 0.0, 100.0)[0] == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize("rate", [0.0, 1e-300, 5.0])
def test_a_hospital_with_servers_to_spare_has_no_queue(rate):
    assert balking_and_wait(rate, 1.0, 2.0, 99_999.0) == (0, 0)
