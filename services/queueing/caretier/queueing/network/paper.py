"""The paper model's arrival rates, fast: a plan's totals are a similar plan's, corrected where they differ."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import allocating_kernel, inlined_kernel, inner_kernel
from caretier.queueing.network.sums import dot

# No weight in reach is stored as 0, so a total of exactly 0 means that nothing is in reach.
_LEAST_WEIGHT = 1e-280
# Below this, a total may be made of weights that were raised to the least.
LEAST_TOTAL = 1e-200
# A total that has fallen to this share of what it was has lost four digits to cancellation.
_LEAST_SHARE_LEFT = 1e-4
# If going elsewhere is better than every hospital by this much, nobody comes. Any more could overflow.
_WIDEST_GAP = 300.0


class Columns(NamedTuple):
    """The weights out of logarithms, with each segment's largest scaled to 1, in the order of `Weights`.

    Option o has the pairs from start[o] up to end[o]. Options that share a column have the same two.
    """

    start: Indexes
    end: Indexes
    segment: Indexes
    weight: Floats  # w_sj
    trip: Floats  # travel_cost_j·w_sj·d_sj


class Totals(NamedTuple):
    """A plan, and each segment's sums over its hospitals."""

    chosen: Indexes  # The option at each site.
    weight: Floats
    trip: Floats


def prepare(scenario: Scenario, weights: Weights) -> Columns:
    sizes, top = np.diff(weights.start), _greatest_utilities(scenario, weights)
    weight = np.maximum(np.exp(weights.utility - top[weights.segment]), _LEAST_WEIGHT)
    trip = np.repeat(scenario.options.queues.travel_cost[: len(sizes)], sizes) * weight * weights.travel
    column = scenario.options.column
    return Columns(weights.start[column], weights.start[column + 1], weights.segment, weight, trip)


def elsewhere_weights(scenario: Scenario, weights: Weights) -> Floats:
    """By segment, on the scale of its columns. It is 0 for a class that cannot go elsewhere, and empty if none can."""
    if not len(weights.elsewhere):
        return np.empty(0)
    utility, top = np.tile(weights.elsewhere, len(scenario.zones)), _greatest_utilities(scenario, weights)
    gap = np.minimum(utility - np.nan_to_num(top, neginf=0.0), _WIDEST_GAP)
    return np.where(utility > -np.inf, np.maximum(np.exp(gap), _LEAST_WEIGHT), 0.0)


def _greatest_utilities(scenario: Scenario, weights: Weights) -> Floats:
    top = np.full(len(scenario.demand), -np.inf)
    np.maximum.at(top, weights.segment, weights.utility)
    return top


@allocating_kernel
def sum_totals(columns: Columns, chosen: Indexes, segments: int) -> Totals:
    totals = Totals(chosen, np.zeros(segments), np.zeros(segments))
    for option in chosen:
        _add_column(columns, option, 1.0, totals)
    return totals


@inner_kernel
def correct_totals(columns: Columns, base: Totals, totals: Totals) -> bool:
    """Fill in the sums for `totals.chosen`. False if underflow or cancellation has spoilt one of them."""
    chosen, weight, trip = totals
    for s in range(len(weight)):
        weight[s], trip[s] = base.weight[s], base.trip[s]
    for site in range(len(chosen)):
        if chosen[site] != base.chosen[site]:
            _add_column(columns, chosen[site], 1.0, totals)
            _add_column(columns, base.chosen[site], -1.0, totals)
    spoilt = 0
    for s in range(len(weight)):
        cancelled = weight[s] < _LEAST_SHARE_LEFT * base.weight[s]
        spoilt += cancelled | ((weight[s] > 0) & (weight[s] < LEAST_TOTAL))
    return spoilt == 0


@inlined_kernel
def _add_column(columns: Columns, option: int, sign: float, totals: Totals) -> None:
    first, end, segments = columns.start[option], columns.end[option], np.uint32(len(totals.weight))
    if end - first == segments:  # In everyone's reach, so no index is needed.
        for s in range(segments):
            totals.weight[s] += sign * columns.weight[first + s]
            totals.trip[s] += sign * columns.trip[first + s]
    else:
        for pair in range(first, end):
            totals.weight[columns.segment[pair]] += sign * columns.weight[pair]
            totals.trip[columns.segment[pair]] += sign * columns.trip[pair]


@allocating_kernel
def first_rates(columns: Columns, demand: Floats, hospitals: Indexes, totals: Totals) -> tuple[Floats, float]:
    """λ_j = Σ_s w_sj·λ_s / Σ_k w_sk, and the cost of travel."""
    start, segment, weight = columns.start, columns.segment, columns.weight
    segments = np.uint32(len(demand))
    factor, rates = np.empty(segments), np.empty(len(hospitals))
    for s in range(segments):
        factor[s] = demand[s] / totals.weight[s] if totals.weight[s] > 0 else 0.0
    for j in range(len(hospitals)):
        first, end = start[hospitals[j]], columns.end[hospitals[j]]
        if end - first == segments:
            rates[j] = dot(factor, weight, first)
        else:
            rate = 0.0
            for pair in range(first, end):
                rate += factor[segment[pair]] * weight[pair]
            rates[j] = rate
    return rates, dot(factor, totals.trip, 0)
