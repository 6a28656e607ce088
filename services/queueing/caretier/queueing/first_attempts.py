"""The paper model's arrival rates, fast: a plan's totals are today's, corrected for the few sites that change."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.scenario import Scenario
from caretier.domain.weights import Weights
from caretier.jit import inlined_kernel, reordering_kernel

# No weight in reach is stored as 0, so a total of exactly 0 means that nothing is in reach.
_LEAST_WEIGHT = 1e-280
# Below this, a total may be made of weights that were raised to the least.
_LEAST_TOTAL = 1e-200
# A total that has fallen to this share of today's has lost five digits to cancellation.
_LEAST_SHARE_OF_TODAY = 1e-5


class Columns(NamedTuple):
    """The weights out of logarithms, with each segment's largest scaled to 1, in the order of `Weights`."""

    start: Indexes
    segment: Indexes
    weight: Floats  # w_sj
    trip: Floats  # travel_cost_j·w_sj·d_sj
    today_weight: Floats  # By segment: the sum over today's hospitals.
    today_trip: Floats


def prepare(scenario: Scenario, weights: Weights) -> Columns:
    segments, sizes = len(scenario.demand), np.diff(weights.start)
    top = np.full(segments, -np.inf)
    np.maximum.at(top, weights.segment, weights.utility)
    weight = np.maximum(np.exp(weights.utility - top[weights.segment]), _LEAST_WEIGHT)
    trip = np.repeat(scenario.options.queues.travel_cost, sizes) * weight * weights.travel
    today = np.repeat(np.isin(np.arange(len(sizes)), scenario.options.today), sizes)
    today_weight, today_trip = (
        np.bincount(weights.segment[today], values[today], segments).astype(np.float64) for values in (weight, trip)
    )
    return Columns(weights.start, weights.segment, weight, trip, today_weight, today_trip)


@reordering_kernel
def plan_totals(columns: Columns, opened: Indexes, closed: Indexes, total: Floats, trips: Floats) -> bool:
    """Fill in each segment's Σ_j weight and Σ_j trip. False if underflow or cancellation has spoilt one of them."""
    start, segment, weight, trip, today_weight, today_trip = columns
    segments = np.uint32(len(total))
    for s in range(segments):
        total[s], trips[s] = today_weight[s], today_trip[s]
    for i in range(2 * len(opened)):
        option, sign = (closed[i // 2], -1.0) if i % 2 else (opened[i // 2], 1.0)
        first, end = start[option], start[option + 1]
        if end - first == segments:  # In everyone's reach, so no index is needed.
            for s in range(segments):
                total[s] += sign * weight[first + s]
                trips[s] += sign * trip[first + s]
        else:
            for pair in range(first, end):
                total[segment[pair]] += sign * weight[pair]
                trips[segment[pair]] += sign * trip[pair]
    spoilt = 0
    for s in range(segments):
        cancelled = total[s] < _LEAST_SHARE_OF_TODAY * today_weight[s]
        spoilt += cancelled | ((total[s] > 0) & (total[s] < _LEAST_TOTAL))
    return spoilt == 0


@reordering_kernel
def first_rates(
    columns: Columns, demand: Floats, hospitals: Indexes, total: Floats, trips: Floats
) -> tuple[Floats, float]:
    """λ_j = Σ_s w_sj·λ_s / total_s, and the cost of travel. `total` is left holding λ_s / total_s."""
    start, segment, weight = columns.start, columns.segment, columns.weight
    segments = np.uint32(len(total))
    travel = 0.0
    for s in range(segments):
        total[s] = demand[s] / total[s] if total[s] > 0 else 0.0
        travel += total[s] * trips[s]
    rates = np.empty(len(hospitals))
    for j in range(len(hospitals)):
        first, end = start[hospitals[j]], start[hospitals[j] + 1]
        if end - first == segments:
            rate = 0.0
            for s in range(segments):
                rate += total[s] * weight[first + s]
            rates[j] = rate
        else:
            rates[j] = _sparse_sum(segment, weight, first, end, total)
    return rates, travel


@inlined_kernel
def _sparse_sum(segment: Indexes, weight: Floats, first: int, end: int, factor: Floats) -> float:
    """Apart from its caller so that it is not reordered: vector instructions are slower on so few terms."""
    rate = 0.0
    for pair in range(first, end):
        rate += factor[segment[pair]] * weight[pair]
    return rate
