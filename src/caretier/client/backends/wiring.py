"""The one place that wires the services together in one process."""

import contextlib
import functools
from collections.abc import Iterator

from caretier.bus.local import LocalBus
from caretier.bus.memory import MemoryBlobs
from caretier.choice.service import jobs as choice
from caretier.domain.requests import Progress, Watcher
from caretier.jit import nothing_is_compiled
from caretier.queueing.service import jobs as queueing
from caretier.runtime.cores import usable_cores
from caretier.runtime.worker import Cache, answer
from caretier.simulator.service import jobs as simulator

HANDLERS = {"choice": choice.handle, "queueing": queueing.handle, "simulator": simulator.handle}


@contextlib.contextmanager
def local_bus(workers: int | None, watch: Watcher) -> Iterator[LocalBus]:
    if nothing_is_compiled():
        watch(Progress("Compiling kernels, on this first run only", 0, 0))
    cache = Cache(MemoryBlobs())
    services = {name: functools.partial(answer, handler, cache) for name, handler in HANDLERS.items()}
    with contextlib.closing(LocalBus(services, cache.blobs, workers or usable_cores())) as bus:
        yield bus
