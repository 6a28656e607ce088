"""The retry model under logit, fast: straight from the columns of weights, with no probabilities formed.

With T_s = Σ_k w_sk and g_sk = w_sk / (T_s − w_sk), the fixed point for two attempts is

    λ_j = Σ_s (λ_s / T_s)·w_sj·(1 + R_s − g_sj·B_j),    R_s = Σ_k g_sk·B_k

Third and later attempts are approximated, as if a patient could try a hospital again. Only a search may use that.
Where patients know the waits, each round starts from the weights that its waits give.
"""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.jit import inlined_kernel, inner_kernel, kernel
from caretier.queueing.network.anderson import ACCELERATED_ROUNDS, new_memory
from caretier.queueing.network.columns import gather, gather_each, gather_odds, odds_of, scatter, scatter_odds, span
from caretier.queueing.network.equilibrium import first_guess, next_guess
from caretier.queueing.network.known_waits import classes_of, columns_knowing_waits, own_columns
from caretier.queueing.network.paper import LEAST_TOTAL, Columns
from caretier.queueing.queue import queue_figures
from caretier.queueing.scoring.aggregates import Network
from caretier.queueing.scoring.fairness import Fair, count_served

# R_s − g_sj·B_j loses as many digits as g_sj has. This much of the tolerance may go that way.
_CANCELLATION = 1e-4


class Solved(NamedTuple):
    """Arrays have one entry an open hospital."""

    first: Floats  # λ_j, of first attempts alone.
    rates: Floats
    balking: Floats
    wait: Floats
    in_reach: Floats  # By segment: 0 if it has no hospital.
    travel: float  # Its cost.
    unserved: float  # Patients an hour, of those with a hospital in reach.
    served: Floats  # What `count_served` sums. Empty unless there is a limit of fairness.


class _Segments(NamedTuple):
    total: Floats  # T_s
    pool: Floats  # T_s, or infinity where there is no second hospital, which makes g 0.
    share: Floats  # λ_s / T_s
    hospitals: Floats  # How many are in reach.
    odds: Floats  # Σ_k g_sk, for third attempts.
    retry: Floats  # R_s
    later: Floats  # What multiplies w_sj to give the later attempts at j.
    scratch: Floats


class _Hospitals(NamedTuple):
    places: Indexes  # Each one's column.
    first: Floats  # Arrivals on a first attempt.
    again: Floats  # On later ones.
    counted: Floats  # The B_j that R holds.
    own: Floats  # Σ_s (λ_s / T_s)·w_sj·g_sj, or 0 until it is needed.


@kernel
def solve_by_columns(
    unaware: Columns,
    trips: Floats,
    network: Network,
    queues: Queues,
    hospitals: Indexes,
    attempts: int,
    aversion: Floats,
    warm_start: Floats,
    tolerance: float,
) -> tuple[Solved, bool]:
    """The flag is False where utilities are too steep for this form. The last arguments are as in `solve_from`."""
    n, demand, aware = len(hospitals), network.demand, len(aversion) > 0
    columns, places = own_columns(unaware, hospitals) if aware else (unaware, hospitals)
    class_of = classes_of(columns, len(aversion), len(demand))
    by, at = _new_sums(len(demand), places)
    served = np.zeros((3, len(demand) if network.fair.needed else 0))
    rates, memory = first_guess(queues, hospitals, warm_start), new_memory(n)
    failure = Solved(rates, rates, rates, rates, by.total, 0.0, 0.0, served), False
    if not aware:  # They choose once.
        if not _choose(columns, demand, attempts, tolerance, by, at):
            return failure
        for j in range(n):
            rates[j] = at.first[j] * warm_start[j]
    for turn in range(ACCELERATED_ROUNDS):
        balking, wait = queue_figures(queues, hospitals, rates)
        if aware and not (
            columns_knowing_waits(unaware, unaware.weight, hospitals, aversion, wait, class_of, columns.weight)
            and _choose(columns, demand, attempts, tolerance, by, at)
        ):
            return failure
        _try_again(columns, balking, attempts, tolerance, by, at)
        if next_guess(memory, turn, queues, hospitals, aversion, at.first, at.again, wait, rates, tolerance):
            if aware:
                columns_knowing_waits(unaware, unaware.trip, hospitals, aversion, wait, class_of, columns.trip)
            for j in range(n if network.fair.needed else 0):
                _count_column(network.fair, columns, j, trips[unaware.start[hospitals[j]] :], balking, by, at, served)
            travel, unserved = _travel(columns, by, at), _unserved(columns, balking, attempts, by, at)
            return Solved(at.first, rates, balking, wait, by.total, travel, unserved, served), True
    return failure


@kernel
def _new_sums(size: int, places: Indexes) -> tuple[_Segments, _Hospitals]:
    a, b = np.empty((8, size)), np.empty((4, len(places)))
    return _Segments(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7]), _Hospitals(places, b[0], b[1], b[2], b[3])


@inner_kernel
def _choose(columns: Columns, demand: Floats, attempts: int, tolerance: float, by: _Segments, at: _Hospitals) -> bool:
    """First attempts, with nobody's balking counted yet. False if the weights are too steep."""
    if not _sum_segments(columns, demand, at.places, attempts, _CANCELLATION / (tolerance * 1e12), by):
        return False
    _clear(at.counted, at.own)
    _clear(by.retry, by.odds)
    gather_each(columns, at.places, by.share, at.first)
    for j in range(len(at.places) if attempts > 2 else 0):
        scatter_odds(columns, at.places[j], by.pool, 1.0, by.odds, by.scratch)
    return True


@inner_kernel
def _try_again(
    columns: Columns, balking: Floats, attempts: int, tolerance: float, by: _Segments, at: _Hospitals
) -> None:
    """Later attempts. Most hospitals' balking hardly moves, and R keeps what it last counted of theirs."""
    for j in range(len(at.places) if attempts > 1 else 0):
        if abs(balking[j] - at.counted[j]) > 0.1 * tolerance:
            scatter_odds(columns, at.places[j], by.pool, balking[j] - at.counted[j], by.retry, by.scratch)
            at.own[j] = at.own[j] or gather_odds(columns, columns.weight, at.places[j], by.share, by.scratch)
            at.counted[j] = balking[j]
    for s in range(len(by.later)):
        by.later[s] = term = by.share[s] * by.retry[s]
        for _ in range(2, min(attempts, int(by.hospitals[s]))):
            term *= by.retry[s] / by.odds[s]
            by.later[s] += term
    gather_each(columns, at.places, by.later, at.again)
    for j in range(len(at.places)):
        at.again[j] = max(at.again[j] - at.counted[j] * at.own[j], 0.0)


@kernel
def _travel(columns: Columns, by: _Segments, at: _Hospitals) -> float:
    """The cost of every attempt's trip."""
    trip, travel = np.zeros(len(by.share)), 0.0
    for place in at.places:
        scatter(columns, columns.trip, place, trip)
    for s in range(len(trip)):
        travel += (by.share[s] + by.later[s]) * trip[s]
    for j, place in enumerate(at.places):
        if at.counted[j]:
            scatter_odds(columns, place, by.pool, 0.0, trip, by.scratch)  # It adds nothing, and leaves g.
            travel -= at.counted[j] * gather_odds(columns, columns.trip, place, by.share, by.scratch)
    return travel


@inner_kernel
def _unserved(columns: Columns, balking: Floats, attempts: int, by: _Segments, at: _Hospitals) -> float:
    """Those who balk on their last attempt."""
    last, unserved = by.scratch, 0.0  # What multiplies w_sj to give the last attempts at j.
    for s in range(len(last)):
        last[s] = by.share[s]
        for attempt in range(1, min(attempts, int(by.hospitals[s]))):
            last[s] *= by.retry[s] if attempt == 1 else by.retry[s] / by.odds[s]
    for j in range(len(at.places)):
        if balking[j]:
            same = at.counted[j] * at.own[j] if attempts == 2 else 0.0
            unserved += balking[j] * max(gather(columns, columns.weight, at.places[j], last) - same, 0.0)
    return unserved


@inlined_kernel
def _count_column(
    fair: Fair, columns: Columns, j: int, trips: Floats, balking: Floats, by: _Segments, at: _Hospitals, served: Floats
) -> None:
    """Add λ_sj·(1 − B_j) for each of a hospital's segments."""
    first, length, _ = span(columns, at.places[j], len(by.later))
    for k in range(length):
        s, weight = columns.segment[first + k], columns.weight[first + k]
        arrivals = weight * (by.share[s] * (1 - at.counted[j] * odds_of(weight, by.pool[s])) + by.later[s])
        count_served(fair, served, s, arrivals * (1 - balking[j]), trips[k])


@inlined_kernel
def _sum_segments(
    columns: Columns, demand: Floats, places: Indexes, attempts: int, least_rest: float, by: _Segments
) -> bool:
    """The greatest weight is summed apart from the rest, to see whether T − w would cancel."""
    top, rest, count, size, near_all, spoilt = by.total, by.pool, by.hospitals, len(demand), 0, 0
    _clear(top, rest)
    _clear(count, by.share)
    for place in places:
        first, length, dense = span(columns, place, size)
        near_all += dense
        for s in range(length if dense else np.uint32(0)):
            rest[s], top[s] = _with_weight(rest[s], top[s], columns.weight[first + s])
        for pair in range(first, first if dense else columns.end[place]):
            s = columns.segment[pair]
            rest[s], top[s] = _with_weight(rest[s], top[s], columns.weight[pair])
            count[s] += 1
    for s in range(size):
        count[s] += near_all
        spoilt += (0 < top[s] < LEAST_TOTAL) or (attempts > 1 and 0 < rest[s] < least_rest * top[s])
        total = top[s] + rest[s]
        by.total[s], by.pool[s] = total, total if count[s] > 1 else math.inf
        by.share[s] = demand[s] / total if total else 0.0
    return not spoilt


@inlined_kernel
def _clear(one: Floats, other: Floats) -> None:
    for i in range(len(one)):
        one[i] = other[i] = 0.0


@inlined_kernel
def _with_weight(rest: float, top: float, weight: float) -> tuple[float, float]:
    return (rest + top, weight) if weight > top else (rest + weight, top)
