"""The one place that wires the services together in one process."""

import contextlib
import threading
from collections.abc import Iterator

from caretier.bus.interface import Checkpoint, service_of
from caretier.bus.local import LocalBus
from caretier.bus.memory import MemoryBlobs
from caretier.choice.open_columns import KeptColumns
from caretier.choice.service import jobs as choice
from caretier.domain.requests import COMPILING, Progress, Watcher
from caretier.domain.results.figures import Assessment
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit.cache import nothing_is_compiled
from caretier.queueing.scoring.assessment import assess_from_kept
from caretier.queueing.service import jobs as queueing
from caretier.runtime.worker import Cache, Context, LastScenario, answer
from caretier.simulator.service import jobs as simulator
from caretier.v1.jobs_pb2 import Job, JobResult

HANDLERS = {"choice": choice.handle, "queueing": queueing.handle, "simulator": simulator.handle}
_has_kernels = threading.Event()  # Once it is set, the cache folder need not be searched again.


@contextlib.contextmanager
def local_bus(workers: int, watch: Watcher, last: LastScenario | None = None) -> Iterator[LocalBus]:
    """For one call. What is worked out for a scenario stays in `last`."""
    _tell_of_compiling(watch)
    sent, kept, caches = MemoryBlobs(), last or LastScenario(), dict[str, Cache]()

    def work(job: Job, checkpoint: Checkpoint) -> JobResult:
        # The call holds on to its caches, since one on another thread may move `kept` on.
        cache = caches.get(job.scenario) or caches.setdefault(job.scenario, kept.cache_of(job.scenario, sent))
        return answer(_weigh_once if job.HasField("weigh") else HANDLERS[service_of(job)], cache, job, checkpoint)

    with contextlib.closing(LocalBus(dict.fromkeys(HANDLERS, work), sent, workers)) as bus:
        yield bus


def assess_here(scenario: Scenario, changes: Changes, watch: Watcher, kept: KeptColumns) -> Assessment:
    """With no job, since a scenario that has gained a site would be sent, hashed and weighed whole."""
    _tell_of_compiling(watch)
    return assess_from_kept(scenario, kept, changes)


def _tell_of_compiling(watch: Watcher) -> None:
    if not _has_kernels.is_set() and nothing_is_compiled():
        watch(Progress(COMPILING, 0, 0))
    else:
        _has_kernels.set()


def _weigh_once(job: Job, context: Context) -> JobResult:
    """Only here does the blob last as long as its name is cached: a deployment's blobs expire."""
    name = context.cache.get(_weigh_once, job.scenario, lambda: HANDLERS["choice"](job, context).weights)
    return JobResult(weights=name)
