"""The one place that wires the four services together in one process."""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path

from caretier.bus.local import LocalBus, MemoryBlobs
from caretier.choice import service as choice
from caretier.domain.figures import Figures
from caretier.domain.options import Changes
from caretier.domain.requests import EvaluateRequest, OptimizeRequest, Watcher
from caretier.domain.results import RunResult
from caretier.domain.scenario import Scenario
from caretier.ledger.writer import RunWriter
from caretier.optimizer.results import result_of
from caretier.optimizer.service import evaluation
from caretier.optimizer.service.runs import Run, new_run_id
from caretier.queueing import service as queueing
from caretier.runtime.worker import Cache, answer
from caretier.simulator import service as simulator

HANDLERS = {"choice": choice.handle, "queueing": queueing.handle, "simulator": simulator.handle}


@contextlib.contextmanager
def local_bus(workers: int | None) -> Iterator[LocalBus]:
    """By default, a worker for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cache = Cache(MemoryBlobs())
    services = {name: functools.partial(answer, handler, cache) for name, handler in HANDLERS.items()}
    with contextlib.closing(LocalBus(services, cache.blobs, workers or cores)) as bus:
        yield bus


def evaluate(
    scenario: Scenario, changes: Changes, request: EvaluateRequest, workers: int | None, watch: Watcher
) -> Figures:
    with local_bus(workers) as bus:
        return evaluation.evaluate(bus, scenario, changes, request, watch)


def optimize(
    scenario: Scenario, request: OptimizeRequest, out: Path | None, workers: int | None, watch: Watcher
) -> RunResult:
    run_id = new_run_id()
    path = out or Path("runs", f"{run_id}.duckdb")
    with local_bus(workers) as bus, contextlib.closing(RunWriter(path)) as history:
        try:
            run = Run.start(history, run_id, scenario, request)
            run.drive(bus, history, watch)
        except BaseException as error:
            error.add_note(f"The run so far is in {path}")
            raise
    return result_of(str(path), run.state, run.last)
