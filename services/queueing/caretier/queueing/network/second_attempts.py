"""The retry model under logit, fast: straight from the columns of weights, with no probabilities formed.

With T_s = Σ_k w_sk and g_sk = w_sk / (T_s − w_sk), the fixed point for two attempts is

    λ_j = Σ_s (λ_s / T_s)·w_sj·(1 + R_s − g_sj·B_j),    R_s = Σ_k g_sk·B_k

Third and later attempts are approximated, as if a patient could try a hospital again. Only a search may use that.
Where patients know the waits, each round starts from the weights that its waits give. Going elsewhere is one more
weight in T_s, whose B is 0. With referrals, each round first works out λ_s from its own B.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from caretier.choice.referrals import add_referred
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.jit import allocating_kernel, inlined_kernel, inner_kernel, kernel
from caretier.queueing.network.anderson import ACCELERATED_ROUNDS, lower_floor, new_memory
from caretier.queueing.network.columns import gather, gather_each, gather_odds, odds_of, scatter, scatter_odds, span
from caretier.queueing.network.equilibrium import first_guess, next_guess
from caretier.queueing.network.known_waits import classes_of, columns_knowing_waits, own_columns
from caretier.queueing.network.paper import LEAST_TOTAL, Columns
from caretier.queueing.queue import queue_figures
from caretier.queueing.scoring.aggregates import Network, demand_in
from caretier.queueing.scoring.fairness import FAIRNESS_ROWS, GONE, Fair, count_served

# R_s − g_sj·B_j loses as many digits as g_sj has. This much of the tolerance may go that way.
_CANCELLATION = 1e-4


class Solved(NamedTuple):
    """Arrays have one entry an open hospital."""

    first: Floats  # λ_j, of first attempts alone.
    rates: Floats
    balking: Floats
    wait: Floats
    in_reach: Floats  # By segment: 0 if it has no hospital.
    travel: float  # Its cost, or 0 if the columns have no `trip`.
    unserved: float  # Patients an hour, of those with a hospital in reach.
    served: Annotated[Floats, 2]  # What `count_served` sums. Empty unless there is a limit of fairness.
    elsewhere: float  # Patients an hour.
    demand: Floats  # λ_s, with referred patients.


class _Segments(NamedTuple):
    total: Floats  # T_s
    pool: Floats  # T_s, or infinity where there is no second hospital, which makes g 0.
    share: Floats  # λ_s / T_s
    hospitals: Floats  # How many are in reach.
    odds: Floats  # Σ_k g_sk, for third attempts.
    retry: Floats  # R_s
    later: Floats  # What multiplies w_sj to give the later attempts at j.
    scratch: Floats
    elsewhere: Floats  # The weight of going there. Empty if no class can.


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
    elsewhere: Floats,
    network: Network,
    queues: Queues,
    hospitals: Indexes,
    attempts: int,
    aversion: Floats,
    warm_start: Floats,
    tolerance: float,
) -> tuple[Solved, bool]:
    """The flag is False where utilities are too steep for this form. The last arguments are as in `solve_from`."""
    n, aware, refers = len(hospitals), len(aversion) > 0, len(network.referrals) > 0
    demand, floor = network.demand.copy() if refers else network.demand, np.zeros(n if refers else 0)
    columns, places = own_columns(unaware, hospitals) if aware else (unaware, hospitals)
    class_of = classes_of(columns, len(aversion), len(demand)) if aware else places
    by, at = _new_sums(len(demand), places, elsewhere)
    served = np.zeros((FAIRNESS_ROWS, len(demand) if network.fair.needed else 0))
    rates, memory = first_guess(queues, hospitals, warm_start), new_memory(n)
    failure = Solved(rates, rates, rates, rates, by.total, 0.0, 0.0, served, 0.0, demand), False
    if not aware:  # They choose once.
        if not _choose(columns, demand, attempts, tolerance, by, at):
            return failure
        if refers:
            _refer(network, columns, hospitals, floor, attempts, by, at, demand)
        for j in range(n):
            rates[j] = at.first[j] * warm_start[j]
    for turn in range(ACCELERATED_ROUNDS):
        balking, wait = queue_figures(queues, hospitals, rates)
        if aware and not (
            columns_knowing_waits(unaware, unaware.weight, hospitals, aversion, wait, class_of, columns.weight)
            and _choose(columns, demand, attempts, tolerance, by, at)
        ):
            return failure
        _count_balking(columns, balking, attempts, tolerance, by, at)
        if refers:
            _refer(network, columns, hospitals, balking, attempts, by, at, demand)
        _try_again(columns, attempts, by, at)
        if refers:
            lower_floor(at.first, at.again, rates, turn)
        first = floor if refers else at.first
        if next_guess(memory, turn, queues, hospitals, aversion, first, at.again, wait, rates, tolerance):
            if aware:
                columns_knowing_waits(unaware, unaware.trip, hospitals, aversion, wait, class_of, columns.trip)
            for j in range(n if network.fair.needed else 0):
                _count_column(network.fair, columns, j, trips[unaware.start[hospitals[j]] :], balking, by, at, served)
            gone = _gone_elsewhere(by, served)
            travel = _travel(columns, by, at) if len(columns.trip) else 0.0
            unserved = _unserved(columns, balking, attempts, by, at)
            return Solved(at.first, rates, balking, wait, by.total, travel, unserved, served, gone, demand), True
    return failure


@allocating_kernel
def _new_sums(size: int, places: Indexes, elsewhere: Floats) -> tuple[_Segments, _Hospitals]:
    a, b = np.empty((8, size)), np.empty((4, len(places)))
    by = _Segments(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], elsewhere)
    return by, _Hospitals(places, b[0], b[1], b[2], b[3])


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
    for s in range(len(by.elsewhere) if attempts > 2 else 0):
        by.odds[s] += by.elsewhere[s] / max(by.pool[s] - by.elsewhere[s], 1e-15 * by.pool[s])  # T − w may cancel.
    return True


@inner_kernel
def _count_balking(
    columns: Columns, balking: Floats, attempts: int, tolerance: float, by: _Segments, at: _Hospitals
) -> None:
    """Bring R up to date. Most hospitals' balking hardly moves, and R keeps what it last counted of theirs."""
    for j in range(len(at.places) if attempts > 1 else 0):
        if abs(balking[j] - at.counted[j]) > 0.1 * tolerance:
            scatter_odds(columns, at.places[j], by.pool, balking[j] - at.counted[j], by.retry, by.scratch)
            at.own[j] = at.own[j] or gather_odds(columns, columns.weight, at.places[j], by.share, by.scratch)
            at.counted[j] = balking[j]


@kernel
def _refer(
    network: Network,
    columns: Columns,
    hospitals: Indexes,
    balking: Floats,
    attempts: int,
    by: _Segments,
    at: _Hospitals,
    demand: Floats,
) -> None:
    """Fill in `demand` for this balking, and every sum that has λ_s in it."""
    served, tries, refers = np.zeros((network.tiers + 1, len(demand))), by.later, np.zeros(network.tiers + 1)
    for each in network.referrals:
        refers[each["tier"]] = 1
    for s in range(len(demand)):
        by.share[s] = 1 / by.total[s] if by.total[s] else 0.0
    _sum_later(attempts, by)
    for j, option in enumerate(hospitals):
        (first, length, _), in_tier = span(columns, at.places[j], 0), served[network.tier[option]]
        for k in range(length if refers[network.tier[option]] else np.uint32(0)):
            s, weight = columns.segment[first + k], columns.weight[first + k]
            same = at.counted[j] * odds_of(weight, by.pool[s]) if at.counted[j] else 0.0
            in_tier[s] += weight * (by.share[s] * (1 - same) + tries[s]) * (1 - balking[j])
    add_referred(demand_in(network), served, demand)
    for s in range(len(demand)):
        by.share[s] *= demand[s]
    gather_each(columns, at.places, by.share, at.first)
    for j, place in enumerate(at.places):
        at.own[j] = 0.0
        if at.counted[j]:
            scatter_odds(columns, place, by.pool, 0.0, tries, by.scratch)  # It adds nothing, and leaves g.
            at.own[j] = gather_odds(columns, columns.weight, place, by.share, by.scratch)


@inlined_kernel
def _sum_later(attempts: int, by: _Segments) -> None:
    for s in range(len(by.later)):
        by.later[s] = term = by.share[s] * by.retry[s]
        for _ in range(2, min(attempts, int(by.hospitals[s]))):
            term *= by.retry[s] / by.odds[s]
            by.later[s] += term


@inner_kernel
def _try_again(columns: Columns, attempts: int, by: _Segments, at: _Hospitals) -> None:
    """Later attempts."""
    _sum_later(attempts, by)
    gather_each(columns, at.places, by.later, at.again)
    for j in range(len(at.places)):
        at.again[j] = max(at.again[j] - at.counted[j] * at.own[j], 0.0)


@allocating_kernel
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


@inner_kernel
def _gone_elsewhere(by: _Segments, served: Floats) -> float:
    gone = 0.0
    for s in range(len(by.elsewhere)):
        patients = (by.share[s] + by.later[s]) * by.elsewhere[s]
        gone += patients
        if served.size:
            served[GONE, s] = patients
    return gone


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
    for s in range(len(by.elsewhere)):
        if count[s] and by.elsewhere[s]:  # Its B is 0, so it may outweigh them all.
            rest[s], count[s] = rest[s] + by.elsewhere[s], count[s] + 1
    for s in range(size):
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
