"""One hospital's queue (section III-B): exponential servers, whose patients balk at a wait over b.

Other service times are approximated by two moments. With k = (1 + cv²) / 2, the work ahead moves like an exponential
queue's on a scale k times as large, so B = B(λ, μ, b / k) and W = k·W(λ, μ, b / k). That is exact at b = 0, where it is
Erlang's loss formula, and for one server as b grows, where it is Pollaczek and Khinchine's.

For one server these functions choose between values and never between paths, so that a loop over hospitals compiles
to vector instructions. That is also why the C library's exp is not called.
"""

import math

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.jit import inlined_kernel, inner_kernel, kernel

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


@inner_kernel
def balking_and_wait(arrival_rate: float, service_rate: float, max_wait: float, servers: float) -> tuple[float, float]:
    """B, the share of arrivals that balk, and W, the mean wait in hours of those who join."""
    return _solve(arrival_rate, servers * service_rate, max_wait, _lead(arrival_rate, service_rate, servers))


@inner_kernel
def one_queue(queues: Queues, option: int, arrival_rate: float) -> tuple[float, float]:
    scale = spread(queues.service_cv[option])
    balking, wait = balking_and_wait(
        arrival_rate, queues.service_rate[option], queues.max_wait[option] / scale, queues.servers[option]
    )
    return balking, wait * scale


@inlined_kernel
def spread(service_cv: float) -> float:
    """k"""
    return (1 + service_cv * service_cv) / 2


@inlined_kernel
def _solve(arrival_rate: float, capacity: float, max_wait: float, lead: float) -> tuple[float, float]:
    """With μ the rate of all the servers together, L the leading factor, and x = (μ − λ)·b:

        I0 = b·(1 − e^−x) / x                join = 1 + L·I0        B = balk / (join + balk)
        I1 = b²·(1 − e^−x − x·e^−x) / x²     balk = L·e^−x / μ      W = L·I1 / join

    This is 0/0 at λ = μ, where a series is used. In overload every term is scaled by e^x, or it would overflow.
    """
    x = (capacity - arrival_rate) * max_wait if capacity < math.inf else 0.0
    small, inverse = decay(abs(x)), 1 / x
    one, e = (small, 1.0) if x < 0 else (1.0, small)  # 1 and e^−x, scaled.
    near = abs(x) < 0.1
    i0 = one * _polynomial(_I0_SERIES, -x) if near else (one - e) * inverse
    i1 = one * _polynomial(_I1_SERIES, -x) if near else (i0 - e) * inverse
    join = one + lead * max_wait * i0
    balk = lead * e / capacity
    return balk / (join + balk), lead * max_wait * max_wait * i1 / join


@inner_kernel
def _lead(arrival_rate: float, service_rate: float, servers: float) -> float:
    """c·μ·E(c) / (1 − E(c)) for Erlang's loss formula E, in the form λ·E(c − 1), which cannot cancel in overload.

    1 / E(n) = Σ_k n! / (n − k)! × (μ/λ)^k. The terms rise and then fall, so the sum can stop once it is settled.
    """
    if arrival_rate <= 0:
        return 0.0
    ratio, left, term, total = service_rate / arrival_rate, servers - 1, 1.0, 1.0
    while left > 0 and term > 1e-18 * total and total < 1e280:
        term *= left * ratio
        total += term
        left -= 1
    return arrival_rate / total if total < 1e280 else 0.0


@kernel
def queue_figures(queues: Queues, hospitals: Indexes, rates: Floats) -> tuple[Floats, Floats]:
    """B_j and W_j for the given open options."""
    rows = np.empty((5, len(hospitals)))
    capacity, max_wait, balking, wait, lead = rows[0], rows[1], rows[2], rows[3], rows[4] if queues.several else rates
    for j in range(len(hospitals)):
        capacity[j], max_wait[j] = queues.service_rate[hospitals[j]], queues.max_wait[hospitals[j]]
    if queues.several:
        for j in range(len(hospitals)):
            lead[j] = _lead(rates[j], capacity[j], queues.servers[hospitals[j]])
            capacity[j] *= queues.servers[hospitals[j]]
    for j in range(len(hospitals) if queues.general else 0):
        max_wait[j] /= spread(queues.service_cv[hospitals[j]])
    for j in range(len(hospitals)):
        balking[j], wait[j] = _solve(rates[j], capacity[j], max_wait[j], lead[j])
    for j in range(len(hospitals) if queues.general else 0):
        wait[j] *= spread(queues.service_cv[hospitals[j]])
    return balking, wait
