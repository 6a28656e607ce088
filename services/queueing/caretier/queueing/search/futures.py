"""A scenario's futures inside a search: how their verdicts combine, and which of them guides the next moves."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.jit import by_reference, inner_kernel, kernel


@by_reference
class Futures(NamedTuple):
    """A scenario without futures is its own only one."""

    weight: Floats
    best: Floats  # Each one's least cost, or empty to minimise the expected cost.


@inner_kernel
def overall(futures: Futures, scores: Floats) -> tuple[float, float, float]:
    """From each future's objective, violation and penalty. The first is the domain's `criterion`."""
    expected = violation = penalty = 0.0
    regret = -np.inf if len(futures.best) else 0.0
    for number, weight in enumerate(futures.weight):
        expected += weight * (futures.best[number] if len(futures.best) else scores[number, 0])
        if len(futures.best):
            regret = max(regret, scores[number, 0] - futures.best[number])
        violation, penalty = violation + scores[number, 1], penalty + scores[number, 2]
    return expected + regret, violation, penalty


@kernel
def pick_guide(futures: Futures, scores: Floats, rng: np.random.Generator) -> int:
    """The future whose estimates choose the next moves: mostly one that breaks a limit, or else one that counts."""
    pressing, left = 0, rng.random()
    for number in range(len(scores)):
        if scores[number, 2] > scores[pressing, 2]:
            pressing = number
    if scores[pressing, 2] > 0 and rng.random() < 0.8:
        return pressing
    if len(futures.best) and rng.random() < 0.5:
        for number in range(len(scores)):
            if scores[number, 0] - futures.best[number] > scores[pressing, 0] - futures.best[pressing]:
                pressing = number
        return pressing
    for number in range(len(scores) - 1):
        left -= futures.weight[number]
        if left < 0:
            return number
    return len(scores) - 1
