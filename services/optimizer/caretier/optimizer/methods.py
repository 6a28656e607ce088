"""A method is a list of stages. Each looks at the state, and gives the next step or None if it has none."""

from caretier.domain.requests import Progress
from caretier.optimizer import genetic, ocba, outcome, screening
from caretier.optimizer.state import RunState
from caretier.optimizer.tasks import Step

AUTO = "paper"

_STAGES = {
    "paper": (
        genetic.next_generation,
        screening.form_groups,
        screening.simulate_round,
        screening.allocate_round,
        screening.choose_winner,
        outcome.assess_finalists,
        outcome.replicate_finalists,
        outcome.finish,
    ),
}


def next_step(state: RunState) -> Step | None:
    """A function of the state alone, so a run can go on from any event. None when the run is over."""
    return next((step for stage in _STAGES[state.started.method] if (step := stage(state)) is not None), None)


def progress(state: RunState) -> Progress:
    settings = state.scenario.settings
    if state.winner and settings.has_queues:
        total = len(outcome.finalists(state)) * settings.search.final_replications
        return Progress("Measuring afresh", sum(map(len, state.fresh.values())), total)
    if state.groups:
        total = min(sum(ocba.round_sizes(settings.search)), sum(map(len, state.groups)))
        feasible = [sample.objective for sample in state.screened.values() if sample.violation == 0]
        return Progress("Simulating candidates", len(state.screened), total, min(feasible, default=None))
    if not state.population:
        return Progress("Preparing", 0, 1)
    best = state.candidates[state.population[0]]
    objective = best.objective if best.violation == 0 else None
    return Progress("Searching by formula", state.generation, settings.search.generations, objective)
