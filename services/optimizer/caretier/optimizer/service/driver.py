"""Drives a run: ask the method for a step, get the answers, record them, fold them, and ask again."""

import contextlib
from collections.abc import Callable, Iterator

from caretier.bus.interface import Bus, History
from caretier.domain.problems import CaretierError
from caretier.ledger import chain
from caretier.optimizer.methods import stages
from caretier.optimizer.run.history import Folded, stopped_as
from caretier.optimizer.run.state import RunState
from caretier.optimizer.service.dispatch import Dispatcher
from caretier.optimizer.service.starts import check_same_computation
from caretier.v1.events_pb2 import Fact, RunFailed, RunResumed


def next_facts(state: RunState, dispatcher: Dispatcher) -> Iterator[Fact]:
    """The facts of the next step. The caller folds each before it takes another."""
    step = stages.next_step(state)
    if isinstance(step, Fact):
        yield step
    elif step:
        for task, result in zip(step, dispatcher.results(state.scenario, [task.job for task in step]), strict=True):
            yield task.record(result)


def drive(run: Folded, bus: Bus, history: History, tick: Callable[[], None]) -> None:
    """Go on to the end. A failure is recorded, and raised. `tick` is called often, and may raise to stop the run."""

    def record(fact: Fact) -> None:
        run.advance(chain.append(history, run.last.run_id, fact, after=run.last))

    if run.state.outcome:
        return
    check_same_computation(run)
    if stopped_as(run.last):
        record(Fact(run_resumed=RunResumed()))
    with contextlib.closing(Dispatcher(bus, run.last.run_id, lambda *_: tick())) as dispatcher:
        try:
            tick()
            while not run.state.outcome:
                for fact in next_facts(run.state, dispatcher):
                    record(fact)
                    tick()
        except CaretierError as error:
            record(Fact(run_failed=RunFailed(reason=str(error))))
            raise
