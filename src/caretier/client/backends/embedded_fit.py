"""A fit in this process. It starts the choice service alone, since loading numba and DuckDB would outlast the fit."""

import contextlib
import functools

from caretier.bus.local import LocalBus
from caretier.bus.memory import MemoryBlobs
from caretier.choice.service.jobs import handle
from caretier.domain.requests import Watcher
from caretier.optimizer.service.dispatch import ask
from caretier.runtime.worker import Cache, answer
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse
from caretier.v1.jobs_pb2 import Job


def fit_here(request: FitChoiceRequest, watch: Watcher) -> FitChoiceResponse:
    cache = Cache(MemoryBlobs())
    with contextlib.closing(LocalBus({"choice": functools.partial(answer, handle, cache)}, cache.blobs, 1)) as bus:
        return ask(bus, Job(fit_choice=request), "Fitting", watch).fitted
