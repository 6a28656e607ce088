"""The retry model: arrival rates that include the patients who balked elsewhere."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices, arrival_rates, choices_knowing_waits
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.domain.problems import RunError
from caretier.jit import kernel
from caretier.queueing.network.anderson import EXACT, new_memory
from caretier.queueing.network.attempts import later_visits, unserved_shares
from caretier.queueing.network.equilibrium import first_guess, next_guess
from caretier.queueing.queue import queue_figures

_MOST_ROUNDS = 100_000
_NO_EQUILIBRIUM = (
    "Flows and waits did not converge to an equilibrium, so there are no figures."
    " Check that utility.wait is for an hour and max_wait in hours, or bring either nearer to 0."
)


class Flows(NamedTuple):
    """A solved network."""

    choices: Choices  # With the waits, where patients know them.
    visits: Floats  # By pair: λ_sj / λ_s.
    first: Floats  # λ_j, of first attempts alone.
    rates: Floats  # λ_j
    balking: Floats
    wait: Floats
    unserved: Floats  # By segment: the share of its patients.


def solve(
    choices: Choices, demand: Floats, queues: Queues, hospitals: Indexes, attempts: int, aversion: Sequence[float]
) -> Flows:
    """The fixed point of λ_j = Σ_s λ_s·(p_sj + later visits given B(λ)). With one attempt it is the paper model."""
    return solve_from(
        choices, demand, queues, hospitals, attempts, np.array(aversion, np.float64), np.ones(len(hospitals)), EXACT
    )


@kernel
def solve_from(
    unaware: Choices,
    demand: Floats,
    queues: Queues,
    hospitals: Indexes,
    attempts: int,
    aversion: Floats,
    warm_start: Floats,
    tolerance: float,
) -> Flows:
    """`aversion` is −utility.wait by class, or empty. `warm_start` is a guess at each hospital's arrivals: as a
    multiple of its first attempts, or with an aversion as `warm_start_of` gives it.
    """
    n, choices = len(hospitals), unaware
    first = arrival_rates(choices, demand, choices.probability, n)
    rates, memory = first_guess(queues, hospitals, warm_start), new_memory(n)
    for j in range(0 if len(aversion) else n):
        rates[j] = first[j] * warm_start[j]
    for turn in range(_MOST_ROUNDS):
        balking, wait = queue_figures(queues, hospitals, rates)
        if len(aversion):
            choices = choices_knowing_waits(unaware, aversion, wait)
            first = arrival_rates(choices, demand, choices.probability, n)
        visits = later_visits(choices, balking, attempts)
        again = arrival_rates(choices, demand, visits, n)
        if next_guess(memory, turn, queues, hospitals, aversion, first, again, wait, rates, tolerance):
            for pair in range(len(visits)):
                visits[pair] += choices.probability[pair]
            return Flows(choices, visits, first, rates, balking, wait, unserved_shares(choices, balking, attempts))
    if len(aversion):
        raise RunError(_NO_EQUILIBRIUM)
    raise RunError("The retry model did not converge. The simulation and the paper model do not depend on it.")
