"""A method is a list of stages. Each looks at the state, and gives the next step or None if it has none."""

from collections.abc import Callable, Sequence

from caretier.domain.model.bounds import obstacles_to_a_bound
from caretier.domain.problems import InputError, Problem
from caretier.domain.requests import COMPARE
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.explain import evidence, next_unit, schedule
from caretier.optimizer.methods import assumptions, chains, comparison, exhaustive, milp, screening
from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import Step, Task
from caretier.optimizer.selection import ranking, shortlist, validation
from caretier.v1.search_pb2 import Aim


def _next_generation(state: RunState) -> Step | None:
    from caretier.optimizer.methods.genetic import next_generation  # DEAP is slow to import.

    return next_generation(state)


def _together(*stages: Callable[[RunState], list[Task] | None]) -> Callable[[RunState], Step | None]:
    """Stages that need none of each other's answers. Their jobs run side by side, and are recorded in this order."""
    return lambda state: [task for stage in stages for task in stage(state) or ()] or None


def _score_unless_searching(state: RunState) -> list[Task] | None:
    return None if state.started.sensitivity else assumptions.score(state)


_BY_RETRY = (
    chains.score_today,
    chains.search,
    shortlist.draw,
    ranking.select,
    ranking.search_with_margin,
    ranking.choose_winner,
    validation.assess_finalists,
    validation.replicate_finalists,
    ranking.search_for_a_budget,
    ranking.search_from_the_cheapest,
    _together(next_unit.price, evidence.explain, schedule.order_changes, _score_unless_searching),
    assumptions.search,
    assumptions.score,
    evidence.finish,
)
_STAGES: dict[str, Sequence[Callable[[RunState], Step | None]]] = {
    "annealing": _BY_RETRY,
    "exhaustive": _BY_RETRY,
    "milp": _BY_RETRY,
    "paper": (
        _next_generation,
        screening.form_groups,
        screening.simulate_round,
        screening.allocate_round,
        screening.choose_winner,
        validation.assess_finalists,
        validation.replicate_finalists,
        validation.reconsider,
        _together(next_unit.price, schedule.order_changes, _score_unless_searching),
        assumptions.search,
        assumptions.score,
        validation.finish,
    ),
    COMPARE: (
        comparison.score,
        comparison.assess,
        comparison.replicate,
        comparison.check_formula,
        comparison.order_changes,
        comparison.assume,
        comparison.finish,
    ),
}


def method_for(scenario: Scenario, asked: str, *, has_start: bool) -> str:
    """Raises InputError if what was asked cannot be done."""
    if asked == "auto":
        if exhaustive.is_quick(scenario, Aim()):
            return "exhaustive"
        return "annealing" if obstacles_to_a_bound(scenario.settings) else "milp"
    if has_start and asked not in ("annealing", "milp"):
        fault = f"the {asked} method takes no starting plan"
        fix = "Use auto, or give none."
        raise InputError(Problem("start", "", fault, fix, "conflicting_keys"))
    if asked == "exhaustive":
        exhaustive.check_size(scenario)
    if asked == "milp":
        milp.check_linear(scenario)
    return asked


def next_step(state: RunState) -> Step | None:
    """A function of the state alone, so a run can go on from any event. None when the run is over."""
    stages = () if state.outcome else _STAGES[state.started.method]
    return next((step for stage in stages if (step := stage(state)) is not None), None)
