"""Choice probabilities and arrival rates under one plan, right for utilities of any size."""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.jit import allocating_kernel, inner_kernel, kernel


class Choices(NamedTuple):
    """Each segment's hospitals in reach. Segment s has the pairs from start[s] up to start[s + 1], favourite first.

    Going elsewhere is one more pair, with no trip, in a segment that has any other. Its place is after the hospitals'.
    """

    start: Indexes
    hospital: Indexes  # Its place among the plan's open hospitals.
    utility: Floats
    travel: Floats
    probability: Floats  # p_sj
    # p_sj / (1 − p_sk) for the favourite k, and 0 for k itself. Summed afresh, because 1 − p_sk can round to 0.
    without_favourite: Floats
    ranked: bool  # The nearest rule: the pairs are the only ones tried, in the order that they are tried.


@kernel
def choose(weights: Weights, columns: Indexes, segments: int) -> Choices:
    """p_sj = w_sj / Σ_k w_sk over these columns, one for each open hospital."""
    if weights.ranked:
        return _nearest(weights, columns, segments)
    return _by_logit(*_by_segment(weights, columns, segments))


@kernel
def choices_knowing_waits(choices: Choices, aversion: Floats, wait: Floats) -> Choices:
    """The same patients' choices with a_s·W_j taken from each utility. `aversion` is a_s, by class."""
    utility = choices.utility.copy()
    for s in range(len(choices.start) - 1):
        for pair in range(choices.start[s], choices.start[s + 1]):
            if choices.hospital[pair] < len(wait):
                utility[pair] -= aversion[s % len(aversion)] * wait[choices.hospital[pair]]
    return _by_logit(choices.start, choices.hospital.copy(), utility, choices.travel.copy())


@allocating_kernel
def _by_logit(start: Indexes, hospital: Indexes, utility: Floats, travel: Floats) -> Choices:
    """It moves each segment's favourite to the front of these arrays."""
    probability, without_favourite = np.empty(len(utility)), np.zeros(len(utility))
    for s in range(len(start) - 1):
        first, end = np.int64(start[s]), np.int64(start[s + 1])
        if first == end:
            continue
        best = first + np.argmax(utility[first:end])
        hospital[first], hospital[best] = hospital[best], hospital[first]
        utility[first], utility[best] = utility[best], utility[first]
        travel[first], travel[best] = travel[best], travel[first]
        others = 0.0  # Their total weight, where the favourite's is 1.
        if end > first + 1:
            others = math.exp(softmax(utility[first + 1 : end], without_favourite[first + 1 : end]) - utility[first])
        probability[first] = 1 / (1 + others)
        for pair in range(first + 1, end):
            probability[pair] = without_favourite[pair] * (others / (1 + others))
    return Choices(start, hospital, utility, travel, probability, without_favourite, False)


@kernel
def _nearest(weights: Weights, columns: Indexes, segments: int) -> Choices:
    """An insertion sort that keeps each segment's nearest few. Hospitals come in site order, which breaks ties."""
    most = weights.ranked
    hospital, travel = np.empty(segments * most, dtype=np.uint32), np.full(segments * most, math.inf)
    for j, column in enumerate(columns):
        for pair in range(weights.start[column], weights.start[column + 1]):
            first, trip = int(np.int64(weights.segment[pair])) * most, weights.travel[pair]
            place = first + most - 1
            if trip < travel[place]:
                while place > first and trip < travel[place - 1]:
                    hospital[place], travel[place] = hospital[place - 1], travel[place - 1]
                    place -= 1
                hospital[place], travel[place] = j, trip
    start, probability, pairs = np.zeros(segments + 1, dtype=np.uint32), np.zeros(segments * most), 0
    for s in range(segments):
        for place in range(s * most, (s + 1) * most):
            if travel[place] < math.inf:
                hospital[pairs], travel[pairs], probability[pairs] = hospital[place], travel[place], place == s * most
                pairs += 1
        start[s + 1] = pairs
    unused = np.zeros(pairs)
    return Choices(start, hospital[:pairs], unused, travel[:pairs], probability[:pairs], unused, True)


@inner_kernel
def softmax(utility: Floats, shares: Floats) -> float:
    """Fill `shares` with exp(u) / Σ exp(u), and return log Σ exp(u)."""
    top = -math.inf
    for value in utility:
        top = max(top, value)
    total = 0.0
    for i in range(len(utility)):
        shares[i] = math.exp(utility[i] - top)
        total += shares[i]
    for i in range(len(utility)):
        shares[i] /= total
    return top + math.log(total)


@kernel
def arrival_rates(choices: Choices, demand: Floats, visits: Floats, hospitals: int) -> Floats:
    """λ_j = Σ_s λ_s·v_sj, where v_sj is the chance that a patient arrives at j: p_sj on a first attempt."""
    rates = np.zeros(hospitals + 1)
    for s in range(len(demand)):
        for pair in range(choices.start[s], choices.start[s + 1]):
            rates[choices.hospital[pair]] += demand[s] * visits[pair]
    return rates[:hospitals]


@allocating_kernel
def _by_segment(weights: Weights, columns: Indexes, segments: int) -> tuple[Indexes, Indexes, Floats, Floats]:
    start = np.zeros(segments + 1, dtype=np.uint32)
    for column in columns:
        for pair in range(weights.start[column], weights.start[column + 1]):
            start[weights.segment[pair] + 1] += 1
    elsewhere = weights.elsewhere
    for s in range(segments if len(elsewhere) else 0):
        start[s + 1] += start[s + 1] > 0 and elsewhere[s % len(elsewhere)] > -math.inf
    for s in range(segments):
        start[s + 1] += start[s]
    pairs = np.int64(start[segments])
    hospital, utility, travel = np.empty(pairs, dtype=np.uint32), np.empty(pairs), np.empty(pairs)
    filled = start.copy()
    for j, column in enumerate(columns):
        for pair in range(weights.start[column], weights.start[column + 1]):
            place = filled[weights.segment[pair]]
            filled[weights.segment[pair]] += 1
            hospital[place], utility[place], travel[place] = j, weights.utility[pair], weights.travel[pair]
    for s in range(segments if len(elsewhere) else 0):
        last = filled[s]
        if last < start[s + 1]:
            hospital[last], travel[last] = len(columns), 0.0
            utility[last] = elsewhere[s % len(elsewhere)]
    return start, hospital, utility, travel
