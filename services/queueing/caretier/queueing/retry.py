"""The retry model: arrival rates that include the patients who balked elsewhere."""

from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices, arrival_rates
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.options import Queues
from caretier.domain.problems import RunError
from caretier.jit import kernel
from caretier.queueing.attempts import later_visits, unserved_shares
from caretier.queueing.queue import queue_figures
from caretier.queueing.sums import dot

# A round may move a rate by this share of it. The error left is larger by 1 / (1 − the rate of convergence).
_TOLERANCE = 1e-12
_MEMORY = 5
_ACCELERATED_ROUNDS = 200
_MOST_ROUNDS = 100_000


class Flows(NamedTuple):
    """A solved network."""

    visits: Floats  # By pair: λ_sj / λ_s.
    rates: Floats  # λ_j
    balking: Floats
    wait: Floats
    unserved: Floats  # By segment: the share of its patients.


@kernel
def solve(choices: Choices, demand: Floats, queues: Queues, hospitals: Indexes, attempts: int) -> Flows:
    """The fixed point of λ_j = Σ_s λ_s·(p_sj + later visits given B(λ)). With one attempt it is the paper model.

    More balking anywhere sends more patients everywhere, so plain iteration from the first attempts rises to the
    answer. Anderson's extrapolation gets there sooner, and is dropped if it has not.
    """
    n = len(hospitals)
    first = arrival_rates(choices, demand, choices.probability, n)
    rates = first.copy()
    images, residuals = np.empty((_MEMORY + 1, n)), np.empty((_MEMORY + 1, n))
    for turn in range(_MOST_ROUNDS):
        balking, wait = queue_figures(queues, hospitals, rates)
        visits = later_visits(choices, balking, attempts)
        again = arrival_rates(choices, demand, visits, n)
        row = turn % (_MEMORY + 1)
        settled = True
        for j in range(n):
            images[row, j] = first[j] + again[j]
            residuals[row, j] = images[row, j] - rates[j]
            # The floor excuses a hospital that draws one patient in an age.
            settled = settled and abs(residuals[row, j]) <= _TOLERANCE * max(rates[j], 1e-200)
        if settled:
            visits += choices.probability
            return Flows(visits, rates, balking, wait, unserved_shares(choices, balking, attempts))
        remembered = min(turn, _MEMORY) if turn < _ACCELERATED_ROUNDS else 0
        _extrapolate(images, residuals, row, remembered, rates)
        for j in range(n):
            rates[j] = first[j] if turn == _ACCELERATED_ROUNDS else max(rates[j], first[j])
    raise RunError("The retry model did not converge. The simulation and the paper model do not depend on it.")


@kernel
def _extrapolate(images: Floats, residuals: Floats, row: int, remembered: int, rates: Floats) -> None:
    """Anderson's step: the mix of recent images whose mixed residual is least, by Gram-Schmidt."""
    n = len(rates)
    basis, moves = np.empty((remembered, n)), np.empty((remembered, n))
    left = residuals[row].copy()
    for j in range(n):
        rates[j] = images[row, j]
    kept = 0
    for age in range(1, remembered + 1):
        older = (row - age) % len(images)
        for j in range(n):
            basis[kept, j] = residuals[row, j] - residuals[older, j]
            moves[kept, j] = images[row, j] - images[older, j]
        whole = dot(basis[kept], basis[kept])
        for i in range(kept):
            part = dot(basis[i], basis[kept]) / dot(basis[i], basis[i])
            for j in range(n):
                basis[kept, j] -= part * basis[i, j]
                moves[kept, j] -= part * moves[i, j]
        new = dot(basis[kept], basis[kept])
        if new > 1e-12 * whole and new > 1e-250:
            step = dot(basis[kept], left) / new
            for j in range(n):
                left[j] -= step * basis[kept, j]
                rates[j] -= step * moves[kept, j]
            kept += 1
