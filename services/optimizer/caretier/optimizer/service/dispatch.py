"""Sends a run's jobs, and hands back their results in job order."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from caretier.bus.interface import COMPUTATION_VERSION, Bus, digest
from caretier.domain.problems import RunError
from caretier.domain.scenario import Scenario
from caretier.v1.jobs_pb2 import Job, JobResult, Weigh
from caretier.wire.scenario import encode_scenario


class Dispatcher:
    def __init__(self, bus: Bus, run_id: str, scenario: Scenario) -> None:
        self._bus, self._run_id = bus, run_id
        self._scenario = bus.blobs.put_blob(encode_scenario(scenario))

    def results(self, jobs: Sequence[Job]) -> Iterator[JobResult]:
        """Each result as soon as those before it are in. Raises RunError at the first job that failed."""
        return self._results(jobs, self._weights)

    @cached_property
    def _weights(self) -> str:
        return next(self._results([Job(weigh=Weigh())], weights="")).weights

    def _results(self, jobs: Sequence[Job], weights: str) -> Iterator[JobResult]:
        ids = [self._publish(job, weights) for job in jobs]
        arrived: dict[str, JobResult] = {}
        for job_id in ids:
            while job_id not in arrived:
                result = self._bus.next_result(self._run_id)
                arrived.setdefault(result.job_id, result)
            if arrived[job_id].HasField("failure"):
                raise RunError(arrived[job_id].failure)
            yield arrived[job_id]

    def _publish(self, work: Job, weights: str) -> str:
        job = Job(run_id=self._run_id, version=COMPUTATION_VERSION, scenario=self._scenario, weights=weights)
        job.MergeFrom(work)
        job.id = digest(job.SerializeToString(deterministic=True))
        self._bus.publish(job)
        return job.id
