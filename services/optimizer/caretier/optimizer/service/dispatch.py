"""Sends jobs, and hands back their results in job order."""

import contextlib
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from caretier.bus.interface import COMPUTATION_VERSION, Bus, MissingBlobError, digest
from caretier.domain.problems import Problem, RunError, refuse
from caretier.domain.requests import Progress, Watcher
from caretier.domain.scenario.scenario import Scenario
from caretier.v1.jobs_pb2 import Job, JobResult, Weigh
from caretier.wire.codec import decode
from caretier.wire.scenario import encode_scenario

_SECONDS_BETWEEN_LOOKS = 0.5
_MOST_REMAKES = 3

# Called while no result comes, with the service that has no worker if there is one, and whether the jobs are queued
# behind others'. It may raise to stop the wait.
Idle = Callable[[str | None, bool], None]


class Dispatcher:
    def __init__(self, bus: Bus, run_id: str, idle: Idle) -> None:
        self._bus, self._run_id, self._idle = bus, run_id, idle
        self._channel = bus.open(run_id)
        self._scenario: Scenario | None = None
        self._inputs = Job(run_id=run_id, version=COMPUTATION_VERSION)

    def results(self, scenario: Scenario | None, jobs: Sequence[Job]) -> Iterator[JobResult]:
        """Each result as soon as those before it are in.

        At the first job that fails, raises InputError if its worker refused it, and otherwise RunError.
        """
        if scenario is not None and scenario is not self._scenario:
            self._scenario = scenario
            self._weigh()
        return self._results(jobs, self._weigh)

    def close(self) -> None:
        self._channel.close()

    def _store_scenario(self) -> None:
        if self._scenario is not None:
            stored = self._bus.blobs.put_blob(encode_scenario(self._scenario))
            self._inputs = Job(run_id=self._run_id, version=COMPUTATION_VERSION, scenario=stored)

    def _weigh(self) -> None:
        if self._scenario is not None:
            self._store_scenario()
            weights = next(self._results([Job(weigh=Weigh())], self._store_scenario)).weights
            self._inputs.weights = weights

    def _results(
        self, jobs: Sequence[Job], remake: Callable[[], None], remakes: int = _MOST_REMAKES
    ) -> Iterator[JobResult]:
        """Inputs can be evicted from the cache at any time. Then `remake` is called, and the jobs left go again."""
        ids = [self._publish(job) for job in jobs]
        arrived: dict[str, JobResult] = {}
        for done, job_id in enumerate(ids):
            result = self._await(job_id, arrived)
            if not result.HasField("failure"):
                yield result
            elif all(each.code != MissingBlobError.code for each in result.problems):
                refuse(decode(Problem, each, code=each.code or Problem.code) for each in result.problems)
                raise RunError(result.failure)
            elif left := _MOST_REMAKES if done else remakes:
                self._channel.close()
                self._channel = self._bus.open(self._run_id)
                remake()
                yield from self._results(jobs[done:], remake, left - 1)
                return
            else:
                raise RunError(result.failure)

    def _await(self, job_id: str, arrived: dict[str, JobResult]) -> JobResult:
        while job_id not in arrived:
            if result := self._channel.next_result(_SECONDS_BETWEEN_LOOKS):
                arrived.setdefault(result.job_id, result)
            else:
                self._idle(self._channel.waiting_for(), self._channel.is_queued())
        return arrived[job_id]

    def _publish(self, work: Job) -> str:
        job = Job()
        job.CopyFrom(self._inputs)
        job.MergeFrom(work)
        job.id = digest(job.SerializeToString(deterministic=True))
        self._channel.publish(job)
        return job.id


class Call(Dispatcher):
    """For jobs that belong to no run. While no result comes, `watch` gets the latest progress and what it waits for."""

    def __init__(self, bus: Bus, kind: str, watch: Watcher, stage: str) -> None:
        self._watch, self._progress = watch, Progress(stage, 0, 0)
        super().__init__(bus, f"{kind}-{secrets.token_hex(8)}", self._tell)

    def begin(self, stage: str, total: int) -> None:
        self._progress = Progress(stage, 0, total)

    def advance(self, steps: int = 1) -> None:
        self._progress = replace(self._progress, done=self._progress.done + steps)
        self._watch(self._progress)

    def _tell(self, waiting_for: str | None, queued: bool) -> None:
        self._watch(replace(self._progress, waiting_for=waiting_for, queued=queued))


def ask(bus: Bus, job: Job, stage: str, watch: Watcher, scenario: Scenario | None = None) -> JobResult:
    """Send one job that belongs to no run, and await its answer.

    With a scenario, the job's handler has it and its weights.
    """
    with contextlib.closing(Call(bus, "call", watch, stage)) as call:
        return next(call.results(scenario, [job]))
