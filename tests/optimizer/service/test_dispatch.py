import contextlib

import pytest

from caretier.bus.interface import service_of
from caretier.bus.local import LocalBus
from caretier.bus.memory import MemoryBlobs
from caretier.client.backends.wiring import HANDLERS
from caretier.domain.problems import RunError
from caretier.optimizer.run.tasks import assess_job
from caretier.optimizer.service.dispatch import Dispatcher
from caretier.runtime.worker import Cache, answer


def results_of(town, evicts):
    """Of three jobs. Before each job for which `evicts` is true, the cache is emptied."""

    def work(job, checkpoint):
        begun.append(job)
        if evicts(len(begun)):
            blobs.stored.clear()
        return answer(HANDLERS[service_of(job)], Cache(blobs), job, checkpoint)

    blobs, begun = MemoryBlobs(), []
    jobs = [assess_job(changes, "retry") for changes in [(), *((each,) for each in town.options.changes[:2].tolist())]]
    with (
        contextlib.closing(LocalBus(dict.fromkeys(HANDLERS, work), blobs, workers=1)) as bus,
        contextlib.closing(Dispatcher(bus, "run", lambda *_: None)) as dispatcher,
    ):
        return [result.assessment for result in dispatcher.results(town, jobs)]


@pytest.mark.parametrize("evicted_at", [1, 2, 3, 4])
def test_inputs_that_are_evicted_are_made_again(town, evicted_at):
    assert results_of(town, lambda number: number == evicted_at) == results_of(town, lambda _: False)


def test_inputs_that_never_stay_fail_the_call(town):
    with pytest.raises(RunError, match="is missing"):
        results_of(town, lambda _: True)
