"""How far the winner may be from the best plan."""

from typing import NamedTuple

from caretier.domain.model.bounds import PROOF_TOLERANCE, obstacles_to_a_bound
from caretier.optimizer.run.state import RunState
from caretier.optimizer.selection.shortlist import ranked

_SINCE_COMPUTATION = 6


class Proof(NamedTuple):
    """search.proto's Evidence defines each."""

    proven: bool
    lower_bound: float | None = None
    gap: float | None = None
    obstacles: tuple[str, ...] = ()


def proof_of(state: RunState, number: int) -> Proof:
    search, winner = state.main_search, state.candidates[number]
    tried_all = search.is_exhaustive and number == ranked(state, search)[0] and number not in state.refuted
    if state.computation < _SINCE_COMPUTATION:
        return Proof(tried_all)
    lower, obstacles = _bound(state)
    if lower is None or winner.violation:
        return Proof(tried_all, lower, None, obstacles)
    if winner.expected - lower <= PROOF_TOLERANCE * winner.expected:
        return Proof(tried_all or not search.is_exhaustive, winner.expected, 0.0)
    return Proof(tried_all, lower, 1 - lower / winner.expected, obstacles)


def _bound(state: RunState) -> tuple[float | None, tuple[str, ...]]:
    search = state.main_search
    if (bound := search.bound) is not None:
        return bound.lower if bound.HasField("lower") else None, tuple(bound.obstacles)
    if not search.is_exhaustive:
        return None, tuple(obstacles_to_a_bound(state.scenario.settings) or ["annealing"])
    if (best := state.candidates[ranked(state, search)[0]]).violation:
        return None, ("infeasible",)
    return (None, ("regret",)) if state.best_costs else (best.expected, ())
