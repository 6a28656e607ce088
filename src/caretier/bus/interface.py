"""What the services may assume of a bus, whatever carries it."""

import hashlib
from collections.abc import Callable
from typing import Protocol, TypeAlias

from caretier.domain.problems import RunError
from caretier.v1.jobs_pb2 import Job, JobResult

# Raise this whenever the same job could get another answer, or an older worker could misread a job.
COMPUTATION_VERSION = 6
# The versions whose jobs still get the answers that they had, so that their runs can go on and be recomputed.
SAME_ANSWERS = (1, 2, 3, 4, 5, 6)

WORKER_SERVICES = ("choice", "queueing", "simulator")
_SERVICE_OF_WORK = {
    "weigh": "choice",
    "first_choices": "choice",
    "fit_choice": "choice",
    "score": "queueing",
    "assess": "queueing",
    "calibrate": "queueing",
    "search": "queueing",
    "schedule": "queueing",
    "undo": "queueing",
    "next_unit": "queueing",
    "stress": "queueing",
    "disturb": "queueing",
    "assume": "queueing",
    "replicate": "simulator",
}

# Called often during a long job. It raises AbandonedError once nobody wants the answer.
Checkpoint: TypeAlias = Callable[[], None]
Answerer: TypeAlias = Callable[[Job, Checkpoint], JobResult]


class AbandonedError(Exception):
    """Nobody wants this work any more."""


class UnavailableError(Exception):
    """The bus did not answer. What was asked of it may or may not have been done."""


class StoreFullError(UnavailableError):
    """The bus has no room to store what it was given."""


class MissingBlobError(RunError):
    """A cache no longer has a blob, or never had it."""

    code = "missing_blob"


class ConflictError(Exception):
    """Someone else wrote first."""


def digest(data: bytes) -> str:
    """The name of a blob, an event or a job."""
    return hashlib.sha256(data).hexdigest()


def service_of(job: Job) -> str:
    return _SERVICE_OF_WORK[str(job.WhichOneof("work"))]


class Blobs(Protocol):
    """Large immutable things, named by their digest."""

    def put_blob(self, data: bytes) -> str: ...

    def get_blob(self, name: str) -> bytes:
        """Raises RunError if it is missing or altered."""


class History(Protocol):
    """Where one run's events, and the blobs that they name, are kept for good. It admits one writer at a time."""

    def put_blob(self, data: bytes) -> str: ...

    def append(self, event: bytes) -> None: ...


class Channel(Protocol):
    """One run's line to the workers. Every job gets a result at least once, in any order."""

    def publish(self, job: Job) -> None: ...

    def next_result(self, seconds: float) -> JobResult | None:
        """None if none came in that time."""

    def waiting_for(self) -> str | None:
        """A service that has this run's jobs and no worker."""

    def is_queued(self) -> bool:
        """Whether its jobs all wait for their turn, while the workers do others'."""

    def close(self) -> None:
        """Drop the jobs that wait, and stop those that run at a checkpoint soon."""


class Bus(Protocol):
    @property
    def blobs(self) -> Blobs:
        """Inputs of jobs. Losing one loses nothing, since it can be made again."""

    def open(self, run_id: str) -> Channel: ...
