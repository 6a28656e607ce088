"""Referred patients in the compiled engine. They wait in a heap, and join the others in order of time."""

import heapq
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.layouts import Referrals
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import kernel
from caretier.simulator.picks import pick
from caretier.simulator.serving import Hospitals, Patients, serve, variations_of, with_gamma_work
from caretier.simulator.streams import Stream


class _Routes(NamedTuple):
    referrals: Referrals
    classes: int
    tier: Counts  # By open hospital.


class Referred:
    """The patients who have been referred, and have not yet arrived."""

    def __init__(self, scenario: Scenario, options: Indexes, rng: np.random.Generator) -> None:
        self.time: Floats = np.empty(0)
        self._segment: Counts = np.empty(0, dtype=np.int64)
        tiers = scenario.options.tier[options].astype(np.int64)
        self._routes = _Routes(scenario.referrals, len(scenario.settings.classes), tiers)
        self._rng, self._variations = rng, variations_of(scenario)
        self._longest_chain = 1 + len(set(scenario.referrals["target"].tolist()))

    def serve_among(self, block: Patients, until: float, hospitals: Hospitals, retries: Stream) -> Patients:
        """Serve the block, and those who are due before its last patient or before `until`. Returns them all."""
        room = (len(block.time) + len(self.time)) * self._longest_chain
        work = with_gamma_work(self._rng.standard_exponential((1, room)), self._variations, self._rng)
        seen = Patients(np.empty(room), work, np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room))
        count, self.time, self._segment = _serve_in_turn(
            block, seen, self.time, self._segment, until, self._routes, hospitals, retries, self._rng
        )
        return seen.part(slice(count))


@kernel
def _serve_in_turn(
    block: Patients,
    seen: Patients,
    times: Floats,
    segments: Counts,
    until: float,
    routes: _Routes,
    hospitals: Hospitals,
    retries: Stream,
    rng: np.random.Generator,
) -> tuple[int, Floats, Counts]:
    """Fills `seen`, whose work is drawn already. Returns how many it has, and who is still due."""
    due = [(times[k], segments[k]) for k in range(len(times))]
    heapq.heapify(due)
    i = n = 0
    while True:
        if len(due) and due[0][0] < (block.time[i] if i < len(block.time) else until):
            seen.time[n], segment = heapq.heappop(due)
            seen.hospital[n], seen.travel[n] = pick(hospitals.choices.start, hospitals.slots, segment, rng.random())
        elif i < len(block.time):
            seen.time[n], seen.hospital[n], seen.travel[n] = block.time[i], block.hospital[i], block.travel[i]
            for row in range(len(block.work)):
                seen.work[row, n] = block.work[row, i]
            segment, i = np.int64(block.segment[i]), i + 1
        else:
            break
        seen.segment[n] = segment
        serve(seen, n, n + 1, hospitals, retries)
        if seen.hospital[n] < len(routes.tier):
            members, left = segment % routes.classes, rng.random()
            for each in routes.referrals:
                if left >= 0 and each["source"] == members and each["tier"] == routes.tier[seen.hospital[n]]:
                    left -= each["share"]
                    if left < 0:
                        heapq.heappush(due, (seen.time[n], segment - members + each["target"]))
        n += 1
    times, segments = np.empty(len(due)), np.empty(len(due), dtype=np.int64)
    for k in range(len(due)):
        times[k], segments[k] = due[k]
    return n, times, segments
