"""Sends jobs, and hands back their results in job order."""

import contextlib
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from caretier.bus.interface import COMPUTATION_VERSION, Bus, digest
from caretier.domain.problems import Problem, RunError, refuse
from caretier.domain.requests import Progress, Watcher
from caretier.domain.scenario.scenario import Scenario
from caretier.v1.jobs_pb2 import Job, JobResult, Weigh
from caretier.wire.codec import decode
from caretier.wire.scenario import encode_scenario

_SECONDS_BETWEEN_LOOKS = 0.5

# Called while no result comes, with the service that has no worker if there is one. It may raise to stop the wait.
Idle = Callable[[str | None], None]


class _JobFailedError(RunError):
    def __init__(self, result: JobResult) -> None:
        super().__init__(result.failure)
        self.result = result


class Dispatcher:
    def __init__(self, bus: Bus, run_id: str, idle: Idle) -> None:
        self._blobs, self._run_id, self._idle = bus.blobs, run_id, idle
        self._channel = bus.open(run_id)
        self._scenario: Scenario | None = None
        self._inputs = Job(run_id=run_id, version=COMPUTATION_VERSION)

    def results(self, scenario: Scenario | None, jobs: Sequence[Job]) -> Iterator[JobResult]:
        """Each result as soon as those before it are in. Raises RunError at the first job that failed."""
        if scenario is not None and scenario is not self._scenario:
            stored = self._blobs.put_blob(encode_scenario(scenario))
            self._inputs = Job(run_id=self._run_id, version=COMPUTATION_VERSION, scenario=stored)
            self._inputs.weights = next(self._results([Job(weigh=Weigh())])).weights
            self._scenario = scenario
        return self._results(jobs)

    def close(self) -> None:
        self._channel.close()

    def _results(self, jobs: Sequence[Job]) -> Iterator[JobResult]:
        ids = [self._publish(job) for job in jobs]
        arrived: dict[str, JobResult] = {}
        for job_id in ids:
            while job_id not in arrived:
                if result := self._channel.next_result(_SECONDS_BETWEEN_LOOKS):
                    arrived.setdefault(result.job_id, result)
                else:
                    self._idle(self._channel.waiting_for())
            if arrived[job_id].HasField("failure"):
                raise _JobFailedError(arrived[job_id])
            yield arrived[job_id]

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
        name = f"{kind}-{secrets.token_hex(8)}"
        super().__init__(bus, name, lambda it: watch(replace(self._progress, waiting_for=it)))

    def begin(self, stage: str, total: int) -> None:
        self._progress = Progress(stage, 0, total)

    def advance(self, steps: int = 1) -> None:
        self._progress = replace(self._progress, done=self._progress.done + steps)
        self._watch(self._progress)


def ask(bus: Bus, job: Job, stage: str, watch: Watcher, scenario: Scenario | None = None) -> JobResult:
    """Send one job that belongs to no run, and await its answer. What the worker refuses is raised as InputError.

    With a scenario, the job's handler has it and its weights.
    """
    with contextlib.closing(Call(bus, "call", watch, stage)) as call:
        try:
            return next(call.results(scenario, [job]))
        except _JobFailedError as error:
            refuse(decode(Problem, each, code=each.code or Problem.code) for each in error.result.problems)
            raise
