"""Gives a handler its inputs, and turns whatever it does into a result."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar, cast

from caretier.bus.interface import (
    COMPUTATION_VERSION,
    AbandonedError,
    Blobs,
    Checkpoint,
    MissingBlobError,
    UnavailableError,
    service_of,
)
from caretier.bus.memory import MemoryBlobs
from caretier.domain.layouts import Weights
from caretier.domain.problems import CaretierError, InputError, RunError
from caretier.domain.scenario.scenario import Scenario
from caretier.runtime import memory
from caretier.v1.jobs_pb2 import InputProblem, Job, JobResult
from caretier.wire.arrays import decode_weights
from caretier.wire.scenario import decode_scenario

T = TypeVar("T")

_log = logging.getLogger(__name__)
_MOST_CACHED, _MOST_PASSED = 12, 1000


class Cache:
    """What has been decoded or worked out from blobs. Each thing is made once, however many threads ask."""

    def __init__(self, blobs: Blobs) -> None:
        self.blobs = blobs
        self._lock = threading.RLock()
        self._made: dict[tuple[object, str], Any] = {}

    def get(self, kind: object, name: str, make: Callable[[], T]) -> T:
        with self._lock:
            key = (kind, name)
            # Inserting again keeps the dictionary in order of last use.
            self._made[key] = made = self._made.pop(key) if key in self._made else make()
            if len(self._made) > _MOST_CACHED:
                del self._made[next(iter(self._made))]
            return cast(T, made)


class LastScenario:
    """Keeps the cache of one scenario, with its blobs, from one call of an embedded client to the next."""

    def __init__(self) -> None:
        self._name, self._cache = "", Cache(MemoryBlobs())
        self._lock = threading.Lock()

    def cache_of(self, name: str, sent: Blobs) -> Cache:
        """`name` is the hash of the scenario's blob, so an edited scenario never meets an old cache."""
        with self._lock:
            if name != self._name:
                blobs = MemoryBlobs()
                if name:
                    blobs.put_blob(sent.get_blob(name))
                self._name, self._cache = name, Cache(blobs)
            return self._cache


@dataclass(frozen=True)
class Context:
    """What a handler may use besides its job."""

    job: Job
    cache: Cache
    checkpoint: Checkpoint

    @property
    def scenario(self) -> Scenario:
        return self._decoded(decode_scenario, self.job.scenario)

    @property
    def weights(self) -> Weights:
        return self._decoded(decode_weights, self.job.weights)

    def prepared(self, make: Callable[[Scenario, Weights], T]) -> T:
        """`make(scenario, weights)`, kept for later jobs."""
        return self.cache.get(make, self.job.scenario + self.job.weights, lambda: make(self.scenario, self.weights))

    def _decoded(self, decode: Callable[[bytes], T], name: str) -> T:
        return self.cache.get(decode, name, lambda: decode(self.cache.blobs.get_blob(name)))


Handler: TypeAlias = Callable[[Job, Context], JobResult]


_WORK = {
    "weigh": memory.WEIGHING,
    "assess": memory.EVALUATION,
    "calibrate": memory.CALIBRATION,
    "replicate": memory.SIMULATION,
    "score": memory.SCORING,
    "search": memory.SCORING,
    "disturb": memory.SCORING,
    "schedule": memory.SCORING,
    "undo": memory.SCORING,
    "next_unit": memory.SCORING,
    "stress": memory.SCORING,
    "assume": memory.EVALUATION,
}


def within_memory(handler: Handler, threads: int) -> Handler:
    """For a deployment, where only a worker knows its own limit. One that ran out would be killed with no word."""
    passed = set[tuple[str, memory.Work]]()

    def handle(job: Job, context: Context) -> JobResult:
        work = memory.SEARCHES.get(str(job.search.WhichOneof("way"))) or _WORK.get(str(job.WhichOneof("work")))
        work = memory.SENSITIVITY if job.assumption else work
        if work and (job.scenario, work) not in passed:
            memory.check_memory(context.scenario, work, threads)
            if len(passed) >= _MOST_PASSED:
                passed.clear()
            passed.add((job.scenario, work))
        return handler(job, context)

    return handle


def answer(handler: Handler, cache: Cache, job: Job, checkpoint: Checkpoint) -> JobResult:
    """A job that fails still gets a result, so that no run waits for ever."""
    about, began = {"run_id": job.run_id, "job_id": job.id}, time.monotonic()
    _log.debug("job begun", extra=about)
    try:
        if job.version != COMPUTATION_VERSION:
            raise RunError(f"The job is for version {job.version} of the computation, not {COMPUTATION_VERSION}.")
        result = handler(job, Context(job, cache, checkpoint))
    except (AbandonedError, UnavailableError):
        raise
    except InputError as error:
        result = JobResult(failure=str(error), problems=[InputProblem(**vars(each)) for each in error.problems])
    except MissingBlobError as error:
        result = JobResult(failure=str(error), problems=[InputProblem(fault=str(error), code=error.code)])
    except CaretierError as error:
        result = JobResult(failure=str(error))
    except MemoryError:
        result = JobResult(failure="There is not enough memory. Use fewer workers, or a smaller scenario.")
    except Exception:
        _log.exception("job failed", extra=about)
        result = JobResult(failure=f"The {service_of(job)} service failed at a job: see its log.")
    _log.debug("job done", extra=about | {"seconds": round(time.monotonic() - began, 4)})
    result.job_id, result.run_id = job.id, job.run_id
    return result
