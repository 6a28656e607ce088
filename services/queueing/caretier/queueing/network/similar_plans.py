"""The fixed point of `second_attempts` for two attempts, for several similar plans at once.

In a large region a round waits for memory and for the divisions in g. Here the weights are in rows, one a segment, so
a row is read once for all the plans. Its g is worked out again only near a change, which alters its total.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.jit import allocating_kernel, by_reference, inlined_kernel, inner_kernel, kernel, summing_kernel
from caretier.queueing.network.anderson import ACCELERATED_ROUNDS, EXACT, MEMORY, advance
from caretier.queueing.network.paper import LEAST_TOTAL, Columns
from caretier.queueing.queue import queue_figures

# R_s − g_sj·B_j loses as many digits as g_sj has.
_MOST_ODDS = 1e4
_COLUMNS_AT_A_TIME = 8  # The processor reads ahead in only so many places.


@by_reference
class Table(NamedTuple):
    """Every hospital that any of the plans has. Segment s has the pairs from start[s] up to start[s + 1]."""

    options: Indexes
    dense: int  # The first so many are in everybody's reach, and begin every row.
    start: Counts
    hospital: Indexes  # Its place in `options`.
    weight: Floats
    trip: Floats
    demand: Floats
    elsewhere: Floats  # Its weight, by segment.


@by_reference
class Similar(NamedTuple):
    """Each has a row for each plan. A hospital that a plan lacks has no arrivals, and so no balking."""

    is_open: Annotated[Floats, 2]  # 1 or 0.
    first: Annotated[Floats, 2]
    again: Annotated[Floats, 2]
    own: Annotated[Floats, 2]  # Σ_s (λ_s / T_s)·w_sj·g_sj
    rates: Annotated[Floats, 2]
    balking: Annotated[Floats, 2]
    wait: Annotated[Floats, 2]
    share: Annotated[Floats, 2]  # By segment: λ_s / T_s, or 0 with no hospital in reach.
    pool: Annotated[Floats, 2]  # By segment: T_s, or infinity where there is no second hospital.
    travel: Floats
    unserved: Floats
    elsewhere: Floats
    solved: Flags


def table_of(columns: Columns, options: Indexes, demand: Floats, elsewhere: Floats) -> Table:
    lengths = columns.end[options] - columns.start[options]
    is_dense, pairs = lengths == len(demand), int(lengths.sum())
    rows = np.zeros(len(demand) + 1, np.int64), np.empty(pairs, np.uint32), np.empty(pairs), np.empty(pairs)
    options, elsewhere = options[np.argsort(~is_dense, kind="stable")], elsewhere if len(elsewhere) else 0 * demand
    table = Table(options, int(is_dense.sum()), *rows, demand, elsewhere)
    _fill_rows(columns, table)
    return table


def solve_similar(table: Table, queues: Queues, is_open: Flags, guess: Floats) -> Similar:
    """A plan is not `solved` if its utilities are too steep for this form, or it was slow to settle.

    `guess` is of each hospital's second attempts.
    """
    count = len(is_open)
    rows = (*np.zeros((6, *is_open.shape)), *np.zeros((2, count, len(table.demand))), *np.zeros((3, count)))
    plans = Similar(is_open.astype(np.float64), *rows, np.zeros(count, np.bool_))  # type: ignore[call-arg]
    _solve(table, queues, plans, guess)
    return plans


@kernel
def _fill_rows(columns: Columns, table: Table) -> None:
    start, segments = table.start, len(table.demand)
    for option in table.options[table.dense :]:
        for pair in range(columns.start[option], columns.end[option]):
            start[columns.segment[pair] + 1] += 1
    for s in range(segments):
        start[s + 1] += start[s] + table.dense
    filled = start[:-1] + table.dense
    for least in range(0, table.dense, _COLUMNS_AT_A_TIME):
        for s in range(segments):
            for j in range(least, min(least + _COLUMNS_AT_A_TIME, table.dense)):
                pair, place = columns.start[table.options[j]] + s, start[s] + j
                table.weight[place], table.trip[place] = columns.weight[pair], columns.trip[pair]
    for j in range(table.dense, len(table.options)):
        for pair in range(columns.start[table.options[j]], columns.end[table.options[j]]):
            place = filled[columns.segment[pair]]
            filled[columns.segment[pair]] += 1
            table.hospital[place], table.weight[place], table.trip[place] = j, columns.weight[pair], columns.trip[pair]


@kernel
def _solve(table: Table, queues: Queues, plans: Similar, guess: Floats) -> None:
    count, n = plans.is_open.shape
    odds, scratch, memory = np.empty(n), np.empty(n), np.empty((count, 2, MEMORY + 1, n))
    going = _choose(table, plans, odds, scratch)
    for plan in np.flatnonzero(going):
        for j in range(n):
            plans.rates[plan, j] = plans.first[plan, j] + guess[j] * plans.is_open[plan, j]
    for turn in range(ACCELERATED_ROUNDS):
        if not going.any():
            break
        for plan in np.flatnonzero(going):
            balking, wait = queue_figures(queues, table.options, plans.rates[plan])
            for j in range(n):
                plans.balking[plan, j], plans.wait[plan, j], plans.again[plan, j] = balking[j], wait[j], 0.0
        _try_again(table, plans, going, odds)
        for plan in np.flatnonzero(going):
            again = plans.again[plan]
            for j in range(n):
                again[j] = max(again[j] - plans.balking[plan, j] * plans.own[plan, j], 0.0) * plans.is_open[plan, j]
            plans.solved[plan] = advance(memory[plan], turn, plans.first[plan], again, plans.rates[plan], EXACT)
            going[plan] = not plans.solved[plan]
    _sum_up(table, plans, odds, scratch)


@allocating_kernel
def _choose(table: Table, plans: Similar, odds: Floats, scratch: Floats) -> Flags:
    """First attempts. Returns which plans this form can solve."""
    sound, ones = np.ones(len(plans.solved), np.bool_), np.ones(len(odds))
    for s in range(len(table.demand)):
        row, known = slice(table.start[s], table.start[s + 1]), -1.0
        hospital, weight = table.hospital[row], table.weight[row]
        for plan in range(len(sound)):
            is_open = plans.is_open[plan]
            total = _dot(table.dense, hospital, weight, is_open)
            if not total:
                continue
            alone = not table.elsewhere[s] and _dot(table.dense, hospital, ones, is_open) == 1
            share = plans.share[plan, s] = table.demand[s] / (total + table.elsewhere[s])
            pool = plans.pool[plan, s] = math.inf if alone else total + table.elsewhere[s]
            if pool != known:
                known = _find_odds(weight, pool, odds)
                for k in range(len(weight)):
                    scratch[k] = weight[k] * odds[k]
            sound[plan] &= total > LEAST_TOTAL * len(weight) and _dot(table.dense, hospital, odds, is_open) < _MOST_ODDS
            _add(table.dense, hospital, weight, share, plans.first[plan])
            _add(table.dense, hospital, scratch, share, plans.own[plan])
    for plan in range(len(sound)):
        for j in range(len(odds)):
            plans.first[plan, j] = plans.first[plan, j] if plans.is_open[plan, j] else 0.0
    return sound


@inner_kernel
def _try_again(table: Table, plans: Similar, going: Flags, odds: Floats) -> None:
    """Add Σ_s (λ_s / T_s)·w_sj·R_s"""
    for s in range(len(table.demand)):
        row, known = slice(table.start[s], table.start[s + 1]), -1.0
        hospital, weight = table.hospital[row], table.weight[row]
        for plan in range(len(going)):
            if going[plan] and plans.share[plan, s]:
                if plans.pool[plan, s] != known:
                    known = _find_odds(weight, plans.pool[plan, s], odds)
                retry = _dot(table.dense, hospital, odds, plans.balking[plan])
                _add(table.dense, hospital, weight, plans.share[plan, s] * retry, plans.again[plan])


@inner_kernel
def _sum_up(table: Table, plans: Similar, odds: Floats, scratch: Floats) -> None:
    """The cost of every attempt's trip, those who go elsewhere, and those who balk on their last attempt."""
    for s in range(len(table.demand)):
        row, known = slice(table.start[s], table.start[s + 1]), -1.0
        hospital, weight, trip = table.hospital[row], table.weight[row], table.trip[row]
        for plan in range(len(plans.solved)):
            share, balking = plans.share[plan, s], plans.balking[plan]
            if not (plans.solved[plan] and share):
                continue
            if plans.pool[plan, s] != known:
                known = _find_odds(weight, plans.pool[plan, s], odds)
                for k in range(len(trip)):
                    scratch[k] = trip[k] * odds[k]
            tries = 1 + _dot(table.dense, hospital, odds, balking)
            trips = tries * _dot(table.dense, hospital, trip, plans.is_open[plan])
            plans.travel[plan] += share * (trips - _dot(table.dense, hospital, scratch, balking))
            plans.elsewhere[plan] += share * tries * table.elsewhere[s]
            if known == math.inf:
                plans.unserved[plan] += share * _dot(table.dense, hospital, weight, balking)
    for plan in range(len(plans.solved)):
        for j in range(len(table.options)):
            plans.unserved[plan] += plans.again[plan, j] * plans.balking[plan, j]


@inlined_kernel
def _find_odds(weight: Floats, pool: float, odds: Floats) -> float:
    """g_sj. It is finite for a hospital that is not open too, whose weight may be the whole pool or more."""
    for k in range(np.uint64(len(weight))):
        odds[k] = weight[k] / max(pool - weight[k], 1e-15 * pool)
    return pool


@summing_kernel
def _dot(dense: int, hospital: Indexes, by_pair: Floats, by_hospital: Floats) -> float:
    total = 0.0
    for k in range(np.uint64(dense)):
        total += by_pair[k] * by_hospital[k]
    for k in range(np.uint64(dense), np.uint64(len(hospital))):
        total += by_pair[k] * by_hospital[hospital[k]]
    return total


@inlined_kernel
def _add(dense: int, hospital: Indexes, by_pair: Floats, factor: float, by_hospital: Floats) -> None:
    for k in range(np.uint64(dense)):
        by_hospital[k] += factor * by_pair[k]
    for k in range(np.uint64(dense), np.uint64(len(hospital))):
        by_hospital[hospital[k]] += factor * by_pair[k]
