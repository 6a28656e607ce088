"""The stage that asks what the next server, or an eased limit, is worth to the winner."""

from caretier.optimizer.run.state import TODAY, RunState
from caretier.optimizer.run.tasks import Task
from caretier.v1.events_pb2 import Fact
from caretier.v1.figures_pb2 import Plan
from caretier.v1.jobs_pb2 import Job, PriceNextUnit

_SINCE_COMPUTATION = 4


def price(state: RunState) -> list[Task] | None:
    settings = state.scenario.settings
    if not state.winner or state.next_unit is not None or state.computation < _SINCE_COMPUTATION:
        return None
    if not settings.has_queues and settings.max_running_cost is None:
        return None
    winner = state.winner.candidate
    rates, today = ([each.arrival_rate for each in state.assessments[n].figures.hospitals] for n in (winner, TODAY))
    work = PriceNextUnit(
        plan=Plan(options=state.candidates[winner].changes), arrival_rate=rates, arrival_rate_today=today
    )
    return [Task(Job(next_unit=work), lambda result: Fact(next_unit_priced=result.next_unit))]
