"""The retry model: arrival rates that include the patients who balked elsewhere."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices, arrival_rates, choices_knowing_waits
from caretier.choice.referrals import Demand, whole_demand
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.domain.problems import RunError
from caretier.jit import allocating_kernel, inner_kernel, kernel
from caretier.queueing.network.anderson import EXACT, lower_floor, new_memory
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
    elsewhere: Floats  # The same.
    demand: Floats  # λ_s, with referred patients.


def solve(
    choices: Choices,
    demand: Demand,
    queues: Queues,
    hospitals: Indexes,
    attempts: int,
    aversion: Sequence[float],
    warm_start: Floats | None = None,
) -> Flows:
    """The fixed point of λ_j = Σ_s λ_s·(p_sj + later visits given B(λ)). With one attempt it is the paper model.

    The pairs that it returns are all hospitals', so a segment's probabilities leave out its chance of going elsewhere.
    """
    guess = np.ones(len(hospitals)) if warm_start is None else warm_start
    flows = solve_from(choices, demand, queues, hospitals, attempts, np.array(aversion, np.float64), guess, EXACT)
    choices = flows.choices
    if (kept := choices.hospital < len(hospitals)).all():
        return flows
    start = np.append(0, np.cumsum(kept))[choices.start].astype(np.uint32)
    by_pair = {name: getattr(choices, name)[kept] for name in Choices._fields if name not in ("start", "ranked")}
    return flows._replace(choices=choices._replace(start=start, **by_pair), visits=flows.visits[kept])


@kernel
def solve_from(
    unaware: Choices,
    demand: Demand,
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
    n, choices, refers = len(hospitals), unaware, len(demand.referrals) > 0
    turning_away, floor = np.zeros(n + 1), np.zeros(n)  # Nobody balks at going elsewhere.
    whole = whole_demand(demand, hospitals, choices, choices.probability, turning_away) if refers else demand.own
    first = arrival_rates(choices, whole, choices.probability, n)
    rates, memory = first_guess(queues, hospitals, warm_start), new_memory(n)
    for j in range(0 if len(aversion) else n):
        rates[j] = first[j] * warm_start[j]
    for turn in range(_MOST_ROUNDS):
        balking, wait = queue_figures(queues, hospitals, rates)
        for j in range(n):
            turning_away[j] = balking[j]
        if len(aversion):
            choices = choices_knowing_waits(unaware, aversion, wait)
        later = later_visits(choices, turning_away, attempts)
        visits = later.copy() if refers else later
        if refers:
            _add_first_attempts(choices, visits)
            whole = whole_demand(demand, hospitals, choices, visits, turning_away)
        if refers or len(aversion):
            first = arrival_rates(choices, whole, choices.probability, n)
        again = arrival_rates(choices, whole, later, n)
        if refers:
            lower_floor(first, again, rates, turn)
        if next_guess(
            memory, turn, queues, hospitals, aversion, floor if refers else first, again, wait, rates, tolerance
        ):
            _add_first_attempts(choices, later)
            unserved, elsewhere = unserved_shares(choices, turning_away, attempts), _elsewhere(choices, later, n)
            return Flows(choices, later, first, rates, balking, wait, unserved, elsewhere, whole)
    if len(aversion):
        raise RunError(_NO_EQUILIBRIUM)
    raise RunError("The retry model did not converge. The simulation and the paper model do not depend on it.")


@inner_kernel
def _add_first_attempts(choices: Choices, visits: Floats) -> None:
    for pair in range(len(visits)):
        visits[pair] += choices.probability[pair]


@allocating_kernel
def _elsewhere(choices: Choices, visits: Floats, hospitals: int) -> Floats:
    shares = np.zeros(len(choices.start) - 1)
    for s in range(len(shares)):
        for pair in range(choices.start[s], choices.start[s + 1]):
            if choices.hospital[pair] == hospitals:
                shares[s] = visits[pair]
    return shares
