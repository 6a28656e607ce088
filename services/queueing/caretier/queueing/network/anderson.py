"""Anderson's method for the retry model's fixed point, λ = first attempts + later attempts given B(λ).

More balking anywhere sends more patients everywhere, so plain iteration from the first attempts rises to the answer.
Extrapolation gets there sooner, and is dropped if it has not.
"""

import numpy as np

from caretier.domain.arrays import Floats
from caretier.jit import allocating_kernel, inner_kernel, kernel
from caretier.queueing.network.sums import dot

# A round may move a rate by this share of it. The error left is larger by 1 / (1 − the rate of convergence).
EXACT = 1e-12
ACCELERATED_ROUNDS = 200
MEMORY = 5
_DAMPING = 0.1


@allocating_kernel
def new_memory(hospitals: int) -> Floats:
    """Recent images, their residuals, and room for the caller's own."""
    return np.empty((3, MEMORY + 1, hospitals))


@kernel
def advance(memory: Floats, turn: int, first: Floats, again: Floats, rates: Floats, tolerance: float) -> bool:
    """True if `rates`, which led to the later attempts `again`, are settled. If not, they become the next guess."""
    images, residuals, row = memory[0], memory[1], turn % (MEMORY + 1)
    unsettled = 0
    for j in range(len(rates)):
        images[row, j] = first[j] + again[j]
        residuals[row, j] = images[row, j] - rates[j]
        # The floor excuses a hospital that draws one patient in an age.
        unsettled += not abs(residuals[row, j]) <= tolerance * max(rates[j], 1e-200)
    if not unsettled:
        return True
    extrapolate(images, residuals, row, min(turn, MEMORY) if turn < ACCELERATED_ROUNDS else 0, rates)
    for j in range(len(rates)):
        rates[j] = first[j] if turn == ACCELERATED_ROUNDS else max(rates[j], first[j])
    return False


@inner_kernel
def lower_floor(first: Floats, again: Floats, rates: Floats, turn: int) -> None:
    """Move the first attempts into `again`, for a network with referrals, in which they are no floor.

    There, more balking means fewer referred patients. So plain rounds could swing for ever, and they are damped.
    """
    for j in range(len(rates)):
        again[j] += first[j]
        if turn > ACCELERATED_ROUNDS:
            again[j] = rates[j] + _DAMPING * (again[j] - rates[j])


@allocating_kernel
def extrapolate(images: Floats, residuals: Floats, row: int, remembered: int, rates: Floats) -> None:
    """The mix of recent images whose mixed residual is least, by Gram-Schmidt."""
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
        whole = dot(basis[kept], basis[kept], 0)
        for i in range(kept):
            part = dot(basis[i], basis[kept], 0) / dot(basis[i], basis[i], 0)
            for j in range(n):
                basis[kept, j] -= part * basis[i, j]
                moves[kept, j] -= part * moves[i, j]
        new = dot(basis[kept], basis[kept], 0)
        if new > 1e-12 * whole and new > 1e-250:
            step = dot(basis[kept], left, 0) / new
            for j in range(n):
                left[j] -= step * basis[kept, j]
                rates[j] -= step * moves[kept, j]
            kept += 1
