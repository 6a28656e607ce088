"""The compiled engine. It needs no event queue: a first-come-first-served server is one "free at" time.

A hospital with several servers keeps their times in a heap, whose top is the hospital's own.

Arrival times, segments, first picks and amounts of work come from a stream that no plan can disturb, so two plans
simulated with one seed meet the same patients. Gamma work is drawn for each patient and each service_cv, from a stream
of its own.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices, choose, softmax
from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.domain.results.breakdown import Breakdown, Served, break_down, needs_breakdown, summed
from caretier.domain.results.loads import count_stranded_zones
from caretier.domain.results.samples import Sample
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import OpeningHours
from caretier.jit import inlined_kernel, kernel
from caretier.simulator.alias import AliasTables, build, draw
from caretier.simulator.days import by_day

# Patients drawn at a time: enough to hide the cost of a call, few enough to stay in the processor's cache.
_BLOCK = 16_384
# Draws that may land on a hospital already tried before the untried ones are weighed afresh.
_MOST_REJECTIONS = 8
# What is kept for each hospital, in one row of 64 bytes. The counts are the columns from _BALKED on.
_FREE_AT, _MEAN_SERVICE, _MAX_WAIT, _BALKED, _BALKED_TRAVEL, _SERVED, _SERVED_TRAVEL, _WAIT = range(8)
_NOWHERE = np.uint32(2**32 - 1)


class Patients(NamedTuple):
    """A block of patients, in order of arrival."""

    time: Floats
    work: Floats  # In mean service times, with a row for each service_cv. The first is exponential.
    segment: Indexes
    hospital: Indexes  # The first pick, and after serving where the patient joined a queue.
    travel: Floats


class Heaps(NamedTuple):
    """Hospital j's servers are free at the times from start[j] up to start[j + 1]."""

    start: Counts
    free_at: Floats


def replicate(
    scenario: Scenario,
    weights: Weights,
    changes: Changes,
    seed: int,
    checkpoint: Callable[[], None] = lambda: None,
    backlog: Sequence[float] = (),
) -> Sample:
    """`checkpoint` is called often, and may raise to stop the work. `backlog` is each queue's first wait."""
    demand, settings, hospitals = scenario.demand, scenario.settings, scenario.options.hospitals(changes)
    choices = choose(weights, scenario.options.column[hospitals], len(demand))
    picks = build(choices.start, choices.probability)
    rate = float(demand.sum())
    origins = build(np.array([0, len(demand)], dtype=np.uint32), demand / rate)
    arrivals, retries, services = (
        np.random.Generator(np.random.SFC64(each)) for each in np.random.SeedSequence(seed).spawn(3)
    )

    state = np.zeros((len(hospitals), 8))
    queues = scenario.options.queues
    state[:, _MEAN_SERVICE], state[:, _MAX_WAIT] = 1 / queues.service_rate[hospitals], queues.max_wait[hospitals]
    start = np.concatenate([[0], np.cumsum(queues.servers[hospitals])]).astype(np.int64)
    heaps = Heaps(start, np.zeros(start[-1] if queues.several else 0))
    if backlog:
        state[:, _FREE_AT] = backlog
        heaps.free_at[:] = np.repeat(backlog, np.diff(start) * queues.several)
    variations = list(dict.fromkeys([1.0, *(tier.service_cv for tier in settings.tiers.values())]))
    work_row = np.array([variations.index(each) for each in queues.service_cv[hospitals].tolist()], dtype=np.uint32)
    breakdown, today = None, 0
    for measured, hours in enumerate(settings.simulated_hours):
        # Each phase has its own clock and counts. A Poisson stream has no memory, so it may start again.
        state[:, _BALKED:] = 0
        now, patients, unserved = 0.0, 0, 0
        while now < hours:
            checkpoint()
            size = min(_BLOCK, math.ceil(1.1 * rate * (hours - now)) + 16)
            exponential, uniform = arrivals.standard_exponential((2, size)), arrivals.random((2, size))
            block, now = _arrive(exponential, uniform, now, hours, rate, origins, picks, choices)
            if len(variations) > 1:
                gamma = [_gamma(services, each, len(block.time)) for each in variations[1:]]
                block = block._replace(work=np.vstack([block.work, *gamma]))
            for day, part in _days(settings.opening_hours, block):
                if day != today:
                    state[:, _FREE_AT], heaps.free_at[:], today = 0, 0, day
                unserved += _serve(part, picks, choices, settings.patients.attempts, retries, state, heaps, work_row)
            patients += len(block.time)
            if measured and needs_breakdown(scenario):
                counted = _count(scenario, hospitals, block)
                breakdown = summed([breakdown, counted], [1, 1]) if breakdown else counted
        state[:, _FREE_AT] -= hours
        heaps.free_at[:] -= hours
    return Sample(
        hours=hours,
        patients=patients,
        unserved=unserved,
        stranded_zones=count_stranded_zones(scenario, np.diff(choices.start) > 0),
        arrivals=state[:, _SERVED] + state[:, _BALKED],
        served=state[:, _SERVED].copy(),
        wait=state[:, _WAIT].copy(),
        travel=state[:, _SERVED_TRAVEL] + state[:, _BALKED_TRAVEL],
        served_travel=state[:, _SERVED_TRAVEL].copy(),
        breakdown=breakdown,
    )


def _gamma(rng: np.random.Generator, variation: float, count: int) -> Floats:
    """With a mean of 1."""
    return rng.gamma(variation**-2, variation**2, count) if variation > 1e-9 else np.ones(count)


def _days(opening: OpeningHours | None, block: Patients) -> Iterator[tuple[int, Patients]]:
    if opening is None:
        yield 0, block
        return
    for day, part, time in by_day(opening, block.time):
        yield (
            day,
            Patients(time, block.work[:, part].copy(), block.segment[part], block.hospital[part], block.travel[part]),
        )


def _count(scenario: Scenario, hospitals: Indexes, block: Patients) -> Breakdown:
    joined, patients = block.hospital != _NOWHERE, np.bincount(block.segment, minlength=len(scenario.demand))
    served = Served(block.segment[joined], block.hospital[joined], block.travel[joined], np.ones(joined.sum()))
    return break_down(scenario, hospitals, patients.astype(np.float64), served)


@kernel
def _arrive(
    exponential: Floats,
    uniform: Floats,
    now: float,
    end: float,
    rate: float,
    origins: AliasTables,
    picks: AliasTables,
    choices: Choices,
) -> tuple[Patients, float]:
    """The patients who arrive before `end`, and the time reached.

    Nothing here depends on the queues, so it is a pass of its own, in which the processor overlaps the table reads.
    """
    time, mean_gap, n = exponential[0], 1 / rate, 0
    while n < len(time):
        now += time[n] * mean_gap
        if now >= end:
            break
        time[n] = now
        n += 1
    segment, hospital, travel = np.empty(n, dtype=np.uint32), np.empty(n, dtype=np.uint32), np.empty(n)
    for i in range(n):
        segment[i] = draw(origins.keep, origins.alias, origins.start[0], origins.start[1], uniform[0, i])
    for i in range(n):
        first, last = picks.start[segment[i]], picks.start[segment[i] + 1]
        if first == last:
            hospital[i] = _NOWHERE
        else:
            pair = draw(picks.keep, picks.alias, first, last, uniform[1, i])
            hospital[i], travel[i] = choices.hospital[pair], choices.travel[pair]
    return Patients(time[:n], exponential[1, :n].reshape(1, n), segment, hospital, travel), now


@kernel
def _serve(
    block: Patients,
    picks: AliasTables,
    choices: Choices,
    attempts: int,
    retries: np.random.Generator,
    state: Floats,
    heaps: Heaps,
    work_row: Indexes,
) -> int:
    """Send each patient to queue, or to balk and pick again. Returns how many went home unserved."""
    unserved, several, general = 0, len(heaps.free_at) > 0, len(block.work) > 1
    refused = np.full(len(state), -1)  # The last patient that each hospital turned away.
    for i in range(len(block.time)):
        j, travel, now = block.hospital[i], block.travel[i], block.time[i]
        if j == _NOWHERE:
            unserved += 1
            continue
        balks = 0
        while True:
            wait = max(state[j, _FREE_AT] - now, 0.0)
            if wait <= state[j, _MAX_WAIT]:
                ends = now + wait + block.work[work_row[j] if general else np.uint32(0), i] * state[j, _MEAN_SERVICE]
                state[j, _FREE_AT] = (
                    _occupy(heaps.free_at, heaps.start[j], heaps.start[j + 1], ends) if several else ends
                )
                state[j, _SERVED] += 1
                state[j, _SERVED_TRAVEL] += travel
                state[j, _WAIT] += wait
                break
            state[j, _BALKED] += 1
            state[j, _BALKED_TRAVEL] += travel
            refused[j] = i
            balks += 1
            first, end = picks.start[block.segment[i]], picks.start[block.segment[i] + 1]
            if balks == attempts or balks == end - first:
                unserved, block.hospital[i] = unserved + 1, _NOWHERE
                break
            if choices.ranked:
                pair = np.uint32(first + balks)
            else:
                for _ in range(_MOST_REJECTIONS):
                    pair = draw(picks.keep, picks.alias, first, end, retries.random())
                    if refused[choices.hospital[pair]] != i:
                        break
                else:
                    pair = _draw_untried(choices, first, end, refused, i, retries.random())
            j, travel = choices.hospital[pair], choices.travel[pair]
            block.hospital[i], block.travel[i] = j, travel
    return unserved


@inlined_kernel
def _occupy(free_at: Floats, first: int, end: int, until: float) -> float:
    """Keep the first free server busy until then, and return when the next is free."""
    place, child = first, first + 1
    while child < end:
        if child + 1 < end and free_at[child + 1] < free_at[child]:
            child += 1
        if free_at[child] >= until:
            break
        free_at[place] = free_at[child]
        place, child = child, 2 * child - first + 1
    free_at[place] = until
    return float(free_at[first])


@kernel
def _draw_untried(choices: Choices, first: int, end: int, refused: Counts, patient: int, uniform: float) -> np.uint32:
    """Pick by weight among the hospitals not yet tried, however far the tried ones outweigh them."""
    shares = choices.utility[first:end].copy()
    for k in range(len(shares)):
        if refused[choices.hospital[first + k]] == patient:
            shares[k] = -math.inf
    softmax(shares, shares)
    picked = 0
    for k in range(len(shares)):
        if shares[k] > 0 and uniform >= 0:
            picked = k
            uniform -= shares[k]
    return np.uint32(first + picked)
