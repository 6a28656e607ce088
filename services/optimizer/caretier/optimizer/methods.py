"""A method is a list of stages. Each looks at the state, and gives the next step or None if it has none."""

from caretier.optimizer import genetic, outcome, screening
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
        outcome.reconsider,
        outcome.finish,
    ),
}


def next_step(state: RunState) -> Step | None:
    """A function of the state alone, so a run can go on from any event. None when the run is over."""
    stages = () if state.outcome else _STAGES[state.started.method]
    return next((step for stage in stages if (step := stage(state)) is not None), None)
