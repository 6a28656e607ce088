"""A large region's figures by segment, straight from the columns of weights, in the terms of `second_attempts`.

A patient of segment s arrives at j with the chance (w_sj / T_s)·(1 + R_s − g_sj·B_j).
"""

from typing import NamedTuple

import numpy as np

from caretier.choice.open_columns import OpenColumns, out_of_logarithms
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import inlined_kernel, inner_kernel, kernel
from caretier.queueing.network.anderson import EXACT
from caretier.queueing.network.columns import span
from caretier.queueing.network.paper import Columns
from caretier.queueing.network.second_attempts import Solved, solve_by_columns
from caretier.queueing.network.sums import dot
from caretier.queueing.scoring.aggregates import network_of

_MOST_TOTAL = 1e100  # Above this, a total may have a weight that was lowered to the greatest.


class Summed(NamedTuple):
    solved: Solved
    travel: Floats  # Σ_s λ_sj·d_sj
    # For a patient of each segment: the chance of service, its trip, all trips, the wait, and the chances of none
    # and of going elsewhere.
    sums: Floats


def sum_by_columns(scenario: Scenario, own: OpenColumns, hospitals: Indexes, attempts: int) -> Summed | None:
    """None where utilities are too steep or too large for this form."""
    weights, none, segments = own.weights, np.empty(0), len(scenario.demand)
    start, end = np.zeros((2, len(scenario.options.column)), np.uint32)
    start[hospitals], end[hospitals] = weights.start[own.places], weights.start[own.places + 1]
    columns = Columns(start, end, weights.segment, own.plain(), none)
    elsewhere = np.where(weights.elsewhere > -np.inf, out_of_logarithms(weights.elsewhere), 0.0)
    elsewhere, network, queues = np.tile(elsewhere, len(scenario.zones)), network_of(scenario), scenario.options.queues
    cold = np.ones(len(hospitals))
    solved, sound = solve_by_columns(columns, none, elsewhere, network, queues, hospitals, attempts, none, cold, EXACT)
    if not (sound and (total := solved.in_reach).max() < _MOST_TOTAL):
        return None
    sums, travel = np.zeros((6, segments)), np.zeros(len(hospitals))
    _sum_pairs(columns, weights.travel, hospitals, attempts > 1, solved, sums, travel)
    *_, unserved, last = sums
    unserved[total == 0] = 1
    last[:] = (1 + last) * elsewhere / np.where(total > 0, total, np.inf) if len(elsewhere) else 0
    return Summed(solved, travel, sums)


@kernel
def _sum_pairs(
    columns: Columns, trips: Floats, hospitals: Indexes, retries: bool, solved: Solved, sums: Floats, travel: Floats
) -> None:
    """Fill in the first five rows of `Summed.sums`, and R_s as the sixth. Simple loops, so that each is vectorised."""
    total, size, retry = solved.in_reach, len(solved.demand), sums[5]
    for j in range(len(hospitals) if retries else 0):
        (first, length, dense), balking = span(columns, hospitals[j], size), solved.balking[j]
        for s in range(length if dense else np.uint32(0)):
            retry[s] += _odds(columns.weight[first + s], total[s]) * balking
        for k in range(np.uint32(0) if dense else length):
            s = columns.segment[first + k]
            retry[s] += _odds(columns.weight[first + k], total[s]) * balking
    visits, last, travelled = np.empty(size), np.empty(size), np.empty(size)  # By a column's pairs.
    for j, option in enumerate(hospitals):
        (first, length, dense), balking = span(columns, option, size), solved.balking[j]
        for s in range(length if dense else np.uint32(0)):
            visits[s], last[s] = _attempts(columns.weight[first + s], total[s], retry[s], balking, retries)
        for k in range(np.uint32(0) if dense else length):
            s = columns.segment[first + k]
            visits[k], last[k] = _attempts(columns.weight[first + k], total[s], retry[s], balking, retries)
        for k in range(length):
            travelled[k] = visits[k] * trips[first + k]
        own = columns.segment[first : first + length]
        _add(sums[0], own, visits, 1 - balking)
        _add(sums[1], own, travelled, 1 - balking)
        _add(sums[2], own, travelled, 1.0)
        _add(sums[3], own, visits, (1 - balking) * solved.wait[j])
        _add(sums[4], own, last, balking)
        travel[j] = dot(solved.demand, travelled, 0) if dense else 0.0
        for k in range(np.uint32(0) if dense else length):
            travel[j] += solved.demand[own[k]] * travelled[k]


@inlined_kernel
def _attempts(weight: float, total: float, retry: float, balking: float, retries: bool) -> tuple[float, float]:
    """The chances of arriving at a hospital on any attempt, and on the last."""
    first = weight / total
    second = first * max(retry - _odds(weight, total) * balking, 0.0)
    return (first + second, second) if retries and weight < total else (first, first)


@inner_kernel
def _add(by_segment: Floats, segments: Indexes, values: Floats, factor: float) -> None:
    dense = len(segments) == len(by_segment)
    for s in range(len(segments) if dense else 0):
        by_segment[s] += factor * values[s]
    for k in range(0 if dense else len(segments)):
        by_segment[segments[k]] += factor * values[k]


@inlined_kernel
def _odds(weight: float, total: float) -> float:
    """g_sj, or 0 for a segment's only hospital."""
    return weight / (total - weight) if weight < total else 0.0
