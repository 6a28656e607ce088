"""How far a run has come, from its state."""

from caretier.domain.plan import plan_of
from caretier.domain.requests import Progress
from caretier.domain.results import Leader
from caretier.optimizer import ocba
from caretier.optimizer.state import RunState


def progress_of(state: RunState, run: str) -> Progress:
    settings = state.scenario.settings
    if state.winner and settings.has_queues:
        total = len({*state.finalists, *state.fresh}) * settings.search.final_replications
        return Progress("Measuring afresh", sum(map(len, state.fresh.values())), total, run=run)
    if not state.population:
        return Progress("Preparing", 0, 0, run=run)
    _, _, objective, feasible = _leading(state)
    best = objective if feasible else None
    if state.groups:
        total = min(sum(ocba.round_sizes(settings.search)), sum(map(len, state.groups)))
        return Progress("Simulating candidates", len(state.screened), total, best if state.screened else None, run)
    return Progress("Searching by formula", state.generation, settings.search.generations, best, run)


def leader_of(state: RunState) -> Leader | None:
    if not state.population:
        return None
    number, model, objective, feasible = _leading(state)
    return Leader(number, model, objective, feasible, plan_of(state.candidates[number].changes, state.scenario))


def _leading(state: RunState) -> tuple[int, str, float, bool]:
    if state.screened:
        sample = min(state.screened.values(), key=lambda each: (each.violation, each.objective))
        if state.winner:
            sample = state.screened.get(state.winner.candidate, sample)
        return sample.candidate, "simulation", sample.objective, sample.violation == 0
    best = state.candidates[state.population[0]]
    return state.population[0], "paper", best.objective, best.violation == 0
