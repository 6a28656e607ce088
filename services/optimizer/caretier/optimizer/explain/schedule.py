"""Orders a plan's changes over the years."""

import functools
from collections.abc import Iterable

from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import Task, schedule_job
from caretier.v1.events_pb2 import Fact, ScheduleMade
from caretier.v1.jobs_pb2 import JobResult


def order_changes(state: RunState) -> list[Task] | None:
    return order_each(state, [state.winner.candidate]) if state.winner else None


def order_each(state: RunState, candidates: Iterable[int]) -> list[Task] | None:
    def record(number: int, result: JobResult) -> Fact:
        return Fact(schedule_made=ScheduleMade(candidate=number, schedule=result.schedule))

    return [
        Task(schedule_job(state.candidates[number].changes), functools.partial(record, number))
        for number in candidates
        if state.scenario.settings.schedule and number not in state.schedules
    ] or None
