"""A search's best plan so far. It is asked for after every event, so each candidate is ranked only once."""

import functools
import itertools
from collections.abc import Callable, Collection, Hashable
from typing import Any

from caretier.domain.model.plan import plan_of
from caretier.domain.model.scope import has_required
from caretier.domain.requests import Leader
from caretier.optimizer.run.state import RunState
from caretier.optimizer.selection.shortlist import rank_in


def leader_of(state: RunState) -> Leader | None:
    """A comparison has none, and nor has a search before it has a plan with all the required changes."""
    if not state.population or state.started.plans:
        return None
    number, model, objective, feasible = leading(state)
    if not has_required(state.scenario, state.candidates[number].changes):
        return None
    return Leader(number, model, objective, feasible, plan_of(state.candidates[number].changes, state.scenario))


def leading(state: RunState) -> tuple[int, str, float, bool]:
    """The candidate, the model that scored it, its objective, and whether it is feasible."""
    chosen = state.winner.candidate if state.winner else None
    if state.screened:
        if chosen is None or chosen not in state.screened:
            chosen = _best(state, "screened", state.screened, state.simulated_rank)
        sample = state.screened[chosen]
        return sample.candidate, "simulation", sample.objective, sample.violation == 0
    number = state.population[0]
    if (first := next((each for each in state.searches if not each.is_aside), None)) and first.shortfalls:
        # The futures' best costs change every candidate's objective.
        field, rank = ("searched", *state.best_costs), functools.partial(rank_in, state, first)
        number = _best(state, field, first.shortfalls, rank) if chosen is None else chosen
    best = state.candidates[number]
    return number, "paper" if state.started.method == "paper" else "retry", best.expected, best.violation == 0


def _best(state: RunState, field: Hashable, candidates: Collection[int], rank: Callable[[int], Any]) -> int:
    """Of candidates that are only ever added to, at their end."""
    seen, best = state.front_runners.get(field, (0, next(iter(candidates))))
    if seen < len(candidates):
        best = min(best, *itertools.islice(candidates, seen, None), key=rank)
        state.front_runners[field] = len(candidates), best
    return best
