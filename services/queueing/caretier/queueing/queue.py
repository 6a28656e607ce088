"""One hospital's queue (section III-B): one exponential server, whose patients balk at a wait over b.

These functions choose between values and never between paths, so that a loop over hospitals compiles to vector
instructions. That is also why the C library's exp is not called.
"""

import math

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.options import Queues
from caretier.jit import inlined_kernel, kernel

# Taylor coefficients, highest power first. Ten terms in −x are exact in doubles for |x| < 0.1.
_I0_SERIES = tuple(1 / math.factorial(n + 1) for n in reversed(range(10)))
_I1_SERIES = tuple(1 / (math.factorial(n) * (n + 2)) for n in reversed(range(10)))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in reversed(range(14)))
# ln 2 in two parts. The first has few bits, so that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10


@inlined_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inlined_kernel
def decay(x: float) -> float:
    """e^−x for x ≥ 0, as 2^−k·e^(k·ln 2 − x). It is 0 beyond 700, where the true value is under 1e-304."""
    bounded = x if x < 700 else 700.0
    k = np.int64(bounded * (1 / math.log(2)) + 0.5)
    power = np.int64((1023 - k) << 52).view(np.float64)
    value = power * _polynomial(_EXP_SERIES, float(k * _LN2_HIGH - bounded + k * _LN2_LOW))
    return float(value) if x < 700 else 0.0


@inlined_kernel
def balking_and_wait(arrival_rate: float, service_rate: float, max_wait: float) -> tuple[float, float]:
    """B, the share of arrivals that balk, and W, the mean wait in hours of those who join. With x = (μ − λ)·b:

        I0 = b·(1 − e^−x) / x                join = 1 + λ·I0        B = balk / (join + balk)
        I1 = b²·(1 − e^−x − x·e^−x) / x²     balk = λ·e^−x / μ      W = λ·I1 / join

    This is 0/0 at λ = μ, where a series is used. In overload every term is scaled by e^x, or it would overflow.
    """
    x = (service_rate - arrival_rate) * max_wait if service_rate < math.inf else 0.0
    small, inverse = decay(abs(x)), 1 / x
    one, e = (small, 1.0) if x < 0 else (1.0, small)  # 1 and e^−x, scaled.
    near = abs(x) < 0.1
    i0 = one * _polynomial(_I0_SERIES, -x) if near else (one - e) * inverse
    i1 = one * _polynomial(_I1_SERIES, -x) if near else (i0 - e) * inverse
    join = one + arrival_rate * max_wait * i0
    balk = arrival_rate * e / service_rate
    return balk / (join + balk), arrival_rate * max_wait * max_wait * i1 / join


@kernel
def queue_figures(queues: Queues, hospitals: Indexes, rates: Floats) -> tuple[Floats, Floats]:
    """B_j and W_j for the given open options."""
    rows = np.empty((4, len(hospitals)))
    service_rate, max_wait, balking, wait = rows[0], rows[1], rows[2], rows[3]
    for j in range(len(hospitals)):
        service_rate[j], max_wait[j] = queues.service_rate[hospitals[j]], queues.max_wait[hospitals[j]]
    for j in range(len(hospitals)):
        balking[j], wait[j] = balking_and_wait(rates[j], service_rate[j], max_wait[j])
    return balking, wait
