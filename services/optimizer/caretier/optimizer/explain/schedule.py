"""After any search: order the winner's changes over the years."""

from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import Step, Task, schedule_job
from caretier.v1.events_pb2 import Fact, ScheduleMade
from caretier.v1.jobs_pb2 import JobResult


def order_changes(state: RunState) -> Step | None:
    if not (state.winner and state.scenario.settings.schedule) or state.winner.candidate in state.schedules:
        return None
    number = state.winner.candidate

    def record(result: JobResult) -> Fact:
        return Fact(schedule_made=ScheduleMade(candidate=number, schedule=result.schedule))

    return [Task(schedule_job(state.candidates[number].changes), record)]
