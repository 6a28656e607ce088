"""What the services may assume of a bus, whatever carries it."""

import hashlib
from collections.abc import Callable
from typing import Protocol, TypeAlias

from caretier.v1.jobs_pb2 import Job, JobResult

# Raise this whenever the same job could get another answer.
COMPUTATION_VERSION = 1

SERVICE_OF_WORK = {"weigh": "choice", "score": "queueing", "assess": "queueing", "replicate": "simulator"}

# Called often during a long job. It raises AbandonedError once nobody wants the answer.
Checkpoint: TypeAlias = Callable[[], None]
Answerer: TypeAlias = Callable[[Job, Checkpoint], JobResult]


class AbandonedError(Exception):
    """Nobody wants this job's result any more."""


def digest(data: bytes) -> str:
    """The name of a blob, an event or a job."""
    return hashlib.sha256(data).hexdigest()


class Blobs(Protocol):
    """Large immutable things, named by their digest."""

    def put_blob(self, data: bytes) -> str: ...

    def get_blob(self, name: str) -> bytes:
        """Raises KeyError if there is none."""


class History(Protocol):
    """Where one run's events, and the blobs that they name, are kept for good."""

    def put_blob(self, data: bytes) -> str: ...

    def append(self, event: bytes) -> None: ...


class Bus(Protocol):
    """Results come at least once and in any order."""

    @property
    def blobs(self) -> Blobs:
        """Inputs of jobs. Losing one loses nothing, since it can be made again."""

    def publish(self, job: Job) -> None: ...

    def next_result(self, run_id: str) -> JobResult:
        """Wait for a result of one of this run's jobs."""
