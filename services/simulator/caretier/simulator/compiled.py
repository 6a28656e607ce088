"""The compiled engine. It draws patients in blocks, and needs no queue of events.

Arrival times, segments, first picks and amounts of work come from a stream that no plan can disturb, so two plans
simulated with one seed meet the same patients. Gamma work is drawn for each patient and each service_cv, from a stream
of its own. Referrals depend on the plan, and have a stream of their own too.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.domain.results.breakdown import Breakdown, Served, break_down, needs_breakdown, summed
from caretier.domain.results.loads import count_stranded_zones
from caretier.domain.results.samples import Sample
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import kernel
from caretier.simulator import serving
from caretier.simulator.alias import AliasTables, build, draw
from caretier.simulator.days import by_day
from caretier.simulator.picks import NOWHERE, LastPicks, pick_each
from caretier.simulator.referrals import Referred
from caretier.simulator.serving import Hospitals, Patients, serve, with_gamma_work
from caretier.simulator.streams import Stream, exponential_and_uniform, stream_of

# Patients drawn at a time: enough to hide the cost of a call, few enough to stay in the processor's cache.
_BLOCK = 16_384
_PICKS = 1024  # The same, for the slots that their first picks read.
_NOBODY = Patients(np.empty(0), np.empty((1, 0)), np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))


def replicate(
    scenario: Scenario,
    weights: Weights,
    changes: Changes,
    seed: int,
    checkpoint: Callable[[], None] = lambda: None,
    backlog: Sequence[float] = (),
    last: LastPicks | None = None,
) -> Sample:
    """`checkpoint` is called often, and may raise to stop the work. `backlog` is each queue's first wait."""
    demand, options, variations = scenario.demand, scenario.options.hospitals(changes), serving.variations_of(scenario)
    choices, slots = picks = (last or LastPicks()).of(weights, scenario.options.column[options], len(demand))
    hospitals, rate = serving.open_hospitals(scenario, options, picks, backlog), float(demand.sum())
    origins = build(np.array([0, len(demand)], dtype=np.uint32), demand / rate)
    seeds = np.random.SeedSequence(seed).spawn(4)
    arrivals, retries = map(stream_of, seeds[:2])
    services, referrals = (np.random.Generator(np.random.SFC64(each)) for each in seeds[2:])
    referred = Referred(scenario, options, referrals) if len(scenario.referrals) else None
    for measured, hours in enumerate(scenario.settings.simulated_hours):
        # Each phase has its own clock and counts. A Poisson stream has no memory, so it may start again.
        phase, now = _Phase(scenario, options, hospitals, referred, retries, measured=bool(measured)), 0.0
        while now < hours:
            checkpoint()
            size = min(_BLOCK, math.ceil(1.1 * rate * (hours - now)) + 16)
            exponential, uniform = exponential_and_uniform(arrivals, size)
            block, now = _arrive(exponential, uniform, now, hours, rate, origins, choices.start, slots)
            phase.admit(block._replace(work=with_gamma_work(block.work, variations, services)))
        phase.end(hours)
    state = hospitals.state[:-1]
    return Sample(
        hours=hours,
        patients=phase.patients,
        unserved=phase.patients - round(hospitals.state[:, serving.SERVED].sum()),
        elsewhere=round(hospitals.state[-1, serving.SERVED]),
        referred=phase.referred,
        stranded_zones=count_stranded_zones(scenario, np.diff(choices.start) > 0),
        arrivals=state[:, serving.SERVED] + state[:, serving.BALKED],
        served=state[:, serving.SERVED].copy(),
        wait=state[:, serving.WAIT].copy(),
        travel=state[:, serving.SERVED_TRAVEL] + state[:, serving.BALKED_TRAVEL],
        served_travel=state[:, serving.SERVED_TRAVEL].copy(),
        breakdown=phase.breakdown,
    )


class _Phase:
    """The warm-up, or the measured hours."""

    def __init__(
        self,
        scenario: Scenario,
        options: Indexes,
        hospitals: Hospitals,
        due: Referred | None,
        retries: Stream,
        *,
        measured: bool,
    ) -> None:
        self._scenario, self._options, self._hospitals, self._due = scenario, options, hospitals, due
        self._retries, self._opening, self._today = retries, scenario.settings.opening_hours, 0
        self._breaks_down = measured and needs_breakdown(scenario)
        self.patients = self.referred = 0
        self.breakdown: Breakdown | None = None
        hospitals.state[:, serving.BALKED :] = 0

    def admit(self, block: Patients) -> None:
        if self._opening is None:
            self._count([self._serve(block)])
            return
        seen = []
        for day, part, time in by_day(self._opening, block.time):
            seen += self._pass_nights(day, self._opening.length)
            seen.append(self._serve(block.part(part)._replace(time=time)))
        self._count(seen)

    def end(self, hours: float) -> None:
        if self._opening:
            self._count(self._pass_nights(round(hours / self._opening.length), self._opening.length))
            return
        if self._due:
            self._count([self._serve(_NOBODY, hours)])
            self._due.time -= hours
        self._hospitals.state[:, serving.FREE_AT] -= hours
        self._hospitals.free_at[:] -= hours

    def _pass_nights(self, day: int, length: float) -> list[Patients]:
        """Each day starts with empty queues, and with those who were referred too late the day before."""
        seen = []
        while self._today < day:
            if self._due and len(self._due.time):
                seen.append(self._serve(_NOBODY, length))
                self._due.time[:], self._today = 0, self._today + 1
            else:
                self._today = day
            self._hospitals.state[:, serving.FREE_AT] = self._hospitals.free_at[:] = 0
        return seen

    def _serve(self, block: Patients, until: float = -math.inf) -> Patients:
        if self._due is None:
            serve(block, 0, len(block.time), self._hospitals, self._retries)
            return block
        seen = self._due.serve_among(block, until, self._hospitals, self._retries)
        self.referred += len(seen.time) - len(block.time)
        return seen

    def _count(self, blocks: Sequence[Patients]) -> None:
        self.patients += sum(len(each.time) for each in blocks)
        if not (self._breaks_down and blocks):
            return
        segment, hospital, travel = map(np.concatenate, zip(*(each[2:] for each in blocks), strict=True))
        joined, segments = hospital < len(self._options), len(self._scenario.demand)
        served = Served(segment[joined], hospital[joined], travel[joined], np.ones(joined.sum()))
        patients, elsewhere = (
            np.bincount(each, minlength=segments).astype(np.float64)
            for each in (segment, segment[~joined & (hospital != NOWHERE)])
        )
        counted = break_down(self._scenario, self._options, patients, served, elsewhere)
        self.breakdown = summed([self.breakdown, counted], [1, 1]) if self.breakdown else counted


@kernel
def _arrive(
    exponential: Floats,
    uniform: Floats,
    now: float,
    end: float,
    rate: float,
    origins: AliasTables,
    start: Indexes,
    slots: Any,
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
    for i in range(0, n, _PICKS):
        pick_each(start, slots, segment[i : i + _PICKS], uniform[1, i:], hospital[i:], travel[i:])
    return Patients(time[:n], exponential[1, :n].reshape(1, n), segment, hospital, travel), now
