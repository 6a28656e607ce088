"""The compiled engine's hospitals. A first-come-first-served server is one "free at" time.

A hospital with several servers keeps their times in a heap, whose top is the hospital's own.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices, softmax
from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import inlined_kernel, kernel, signed
from caretier.simulator import streams
from caretier.simulator.picks import NOWHERE, Picks, outgrow_the_cache, pick, pick_each
from caretier.simulator.streams import Stream

# Draws that may land on a hospital already tried before the untried ones are weighed afresh.
_MOST_REJECTIONS = 8
# Retries that are foreseen at a time. One wrong guess spoils those after it.
_FORESEEN = 12
# What is kept for each hospital, in one row of 64 bytes. The counts are the columns from BALKED on.
FREE_AT, _MEAN_SERVICE, _MAX_WAIT, BALKED, BALKED_TRAVEL, SERVED, SERVED_TRAVEL, WAIT = range(8)


class Patients(NamedTuple):
    """A block of patients, in order of arrival."""

    time: Floats  # Of arrival, and after serving when the visit ends.
    work: Floats  # In mean service times, with a row for each service_cv. The first is exponential.
    segment: Indexes
    hospital: Indexes  # The first pick, and after serving where the patient joined a queue.
    travel: Floats

    def part(self, which: slice) -> "Patients":
        """All but the work are views."""
        work = self.work[:, which].copy()
        return Patients(self.time[which], work, self.segment[which], self.hospital[which], self.travel[which])


class Hospitals(NamedTuple):
    """The open ones, and after them elsewhere, which has no queue."""

    choices: Choices
    slots: Any
    attempts: int
    state: Floats
    start: Counts  # Hospital j's servers are free at the times from start[j] up to start[j + 1].
    free_at: Floats
    work_row: Indexes
    refused: Counts  # The last patient of the block that each turned away.
    balkers: Indexes  # Room for the retries that are foreseen.
    draws: Floats


def variations_of(scenario: Scenario) -> list[float]:
    """The service_cv of each row of work."""
    return list(dict.fromkeys([1.0, *(tier.service_cv for tier in scenario.settings.tiers.values())]))


def with_gamma_work(exponential: Floats, variations: Sequence[float], rng: np.random.Generator) -> Floats:
    """A row with a mean of 1 for each service_cv, from the first."""
    count = exponential.shape[1]
    gamma = [rng.gamma(each**-2, each**2, count) if each > 1e-9 else np.ones(count) for each in variations[1:]]
    return np.vstack([exponential, *gamma]) if gamma else exponential


def open_hospitals(scenario: Scenario, options: Indexes, picks: Picks, backlog: Sequence[float]) -> Hospitals:
    queues, variations, state = scenario.options.queues, variations_of(scenario), np.zeros((len(options) + 1, 8))
    state[:-1, _MEAN_SERVICE] = 1 / queues.service_rate[options]
    state[:, _MAX_WAIT] = np.append(queues.max_wait[options], math.inf)
    start = np.cumsum([0, *queues.servers[options], 1]).astype(np.int64)
    state[: len(backlog), FREE_AT] = backlog
    return Hospitals(
        *picks,
        scenario.settings.patients.attempts,
        state,
        start,
        np.repeat(state[:, FREE_AT], np.diff(start) * queues.several),
        np.array([*map(variations.index, queues.service_cv[options].tolist()), 0], dtype=np.uint32),
        np.empty(len(state), dtype=np.int64),
        np.empty(_FORESEEN, dtype=np.uint32),
        np.empty(_FORESEEN),
    )


@kernel
def serve(block: Patients, since: int, until: int, hospitals: Hospitals, retries: Stream) -> None:
    """Send these patients of the block to queue, or to balk and pick again."""
    choices, slots, attempts, state, start, free_at, work_row, refused, _, _ = hospitals
    several, general = len(free_at) > 0, len(block.work) > 1
    foreseen = np.uint64(0 if outgrow_the_cache(slots) and not choices.ranked else until)
    for each in range(0 if since else len(refused)):
        refused[each] = -1
    for i in range(np.uint64(since), np.uint64(until)):
        j, travel, now = block.hospital[i], block.travel[i], block.time[i]
        if j == NOWHERE:
            continue
        balks = 0
        while True:
            wait = max(state[j, FREE_AT] - now, 0.0)
            if wait <= state[j, _MAX_WAIT]:
                ends = now + wait + block.work[work_row[j] if general else np.uint32(0), i] * state[j, _MEAN_SERVICE]
                state[j, FREE_AT] = _occupy(free_at, start[j], start[j + 1], ends) if several else ends
                block.time[i] = ends
                state[j, SERVED] += 1
                state[j, SERVED_TRAVEL] += travel
                state[j, WAIT] += wait
                break
            state[j, BALKED] += 1
            state[j, BALKED_TRAVEL] += travel
            refused[j] = patient = signed(i)
            balks += 1
            first, end = choices.start[block.segment[i]], choices.start[block.segment[i] + 1]
            if balks == attempts or balks == end - first:
                block.hospital[i] = NOWHERE
                break
            if choices.ranked:
                j, travel = choices.hospital[first + balks], choices.travel[first + balks]
            else:
                if i >= foreseen:
                    foreseen = _foresee_retries(block, np.uint64(i), np.uint64(until), hospitals, retries)
                for _ in range(_MOST_REJECTIONS):
                    j, travel = pick(choices.start, slots, block.segment[i], streams.uniform(retries))
                    if refused[j] != patient:
                        break
                else:
                    pair = _draw_untried(choices, first, end, refused, patient, streams.uniform(retries))
                    j, travel = choices.hospital[pair], choices.travel[pair]
            block.hospital[i], block.travel[i] = j, travel


@inlined_kernel
def _foresee_retries(
    block: Patients, i: np.uint64, until: np.uint64, hospitals: Hospitals, retries: Stream
) -> np.uint64:
    """Bring into the cache the slots of those from patient i on who would balk as the queues stand.

    Returns the first patient not looked at. A wrong guess costs time, and changes no result.
    """
    state, balkers, draws, count = hospitals.state, hospitals.balkers, hospitals.draws, np.uint64(0)
    while i < until and count < np.uint64(_FORESEEN):
        j = min(block.hospital[i], np.uint32(len(state) - 1))
        balkers[count] = block.segment[i]
        count += np.uint64(state[j, FREE_AT] - block.time[i] > state[j, _MAX_WAIT])
        i += np.uint64(1)
    streams.peek(retries, draws)
    pick_each(hospitals.choices.start, hospitals.slots, balkers[:count], draws, balkers, draws)
    return i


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
