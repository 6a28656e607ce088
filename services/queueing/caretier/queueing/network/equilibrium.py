"""Patients who know the waits: w_sj is multiplied by e^(−a_s·W_j), with a_s = −utility.wait, so flows move with waits.

Near capacity a few more patients add an hour's wait, and iterating on the arrival rates would swing for ever. So each
round lets every hospital clear by itself: with D_j the arrivals that today's guess draws, the next λ_j solves

    log λ_j + a·W_j(λ_j) = z_j,    z_j = log D_j + a·W_j(today's guess)

For one class and one attempt that is coordinate ascent on a concave function, which converges from anywhere. It is slow
where all waits must rise together, so Anderson's method is applied to z, in which the map is nearly linear.
"""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues
from caretier.jit import allocating_kernel, inlined_kernel, inner_kernel, kernel
from caretier.queueing.network.anderson import ACCELERATED_ROUNDS, MEMORY, advance, extrapolate
from caretier.queueing.queue import one_queue

# A hospital's load at a cold start. Its wait is then moderate, however long patients would accept.
_FIRST_LOAD = 0.9
_LEAST_RATE = 1e-200
# Extrapolation is tried again from these rounds on, by when plain rounds have come nearer.
_RESTARTS = (0, 1000, 5000, 25_000)
# How far it may take z beyond a plain round.
_FURTHEST = 4.0
# A hospital is cleared to this share of its step. The next round corrects the rest.
_CLEARED = 0.05
_LEAST_SECANT, _SMALL = 1e-11, 1e-4
# A steep wait magnifies rounding. The tolerance gives way to that, as far as this.
_ROUNDING, _LOOSEST = 8e-15, 1e-9


class _Hospitals(NamedTuple):
    level: Floats  # log λ + a·W(λ)
    slope: Floats  # Of the level, over log λ.
    trusted: Floats  # A step below this follows the slope unchecked.
    shift: Floats  # In log λ, if the last step was such a one. Else 0.
    target: Floats  # z, after extrapolation.
    image: Floats  # z, before it.
    residual: Floats


@allocating_kernel
def first_guess(queues: Queues, hospitals: Indexes, warm_start: Floats) -> Floats:
    """Arrival rates. `warm_start` is as `warm_start_of` gives it, or 1."""
    rates = np.empty(len(hospitals))
    for j, option in enumerate(hospitals):
        rates[j] = max(warm_start[j] * _scale(queues, option), _LEAST_RATE)
    return rates


@inner_kernel
def warm_start_of(queues: Queues, option: int, rate: float) -> float:
    return rate / _scale(queues, option)


@inlined_kernel
def _scale(queues: Queues, option: int) -> float:
    capacity = queues.service_rate[option] * queues.servers[option]
    return float(_FIRST_LOAD * capacity) if capacity < math.inf else 1.0


@inner_kernel
def next_guess(
    memory: Floats,
    turn: int,
    queues: Queues,
    hospitals: Indexes,
    aversion: Floats,
    first: Floats,
    again: Floats,
    wait: Floats,
    rates: Floats,
    tolerance: float,
) -> bool:
    """As `advance`, which it is for patients who ignore waits. `wait` is at `rates`."""
    if not len(aversion):
        return advance(memory, turn, first, again, rates, tolerance)
    return _next_equilibrium(memory, turn, queues, hospitals, aversion, first, again, wait, rates, tolerance)


@kernel
def _next_equilibrium(
    memory: Floats,
    turn: int,
    queues: Queues,
    hospitals: Indexes,
    aversion: Floats,
    first: Floats,
    again: Floats,
    wait: Floats,
    rates: Floats,
    tolerance: float,
) -> bool:
    row, least, most = turn % (MEMORY + 1), math.inf, 0.0
    for each in aversion:
        least, most = min(least, each), max(most, each)
    # Halfway between the classes' is quickest. Below half of the greatest, plain rounds would overshoot.
    typical = max((least + most) / 2, 0.6 * most)
    room = memory[2]
    own = _Hospitals(room[0], room[1], room[2], room[3], room[4], memory[0, row], memory[1, row])
    for j in range(0 if turn else len(hospitals)):
        own.slope[j], own.trusted[j], own.shift[j] = 1.0, 0.0, 0.0
    worst, steepest = _measure(queues, hospitals, typical, first, again, wait, rates, own)
    if worst <= max(tolerance, min(_ROUNDING * steepest, _LOOSEST)):
        return True
    since = 0
    for restart in _RESTARTS:
        since = turn - restart if turn >= restart else since
    extrapolate(memory[0], memory[1], row, min(since, MEMORY) if since < ACCELERATED_ROUNDS else 0, own.target)
    _clear_each(queues, hospitals, typical, wait, rates, own)
    return False


@inner_kernel
def _measure(
    queues: Queues,
    hospitals: Indexes,
    aversion: float,
    first: Floats,
    again: Floats,
    wait: Floats,
    rates: Floats,
    own: _Hospitals,
) -> tuple[float, float]:
    """Fill in this round's levels, images and residuals. Gives the worst excess, and the most that rounding grows."""
    worst = steepest = 0.0
    for j in range(len(hospitals)):
        excess = _log(max(first[j] + again[j], _LEAST_RATE) / rates[j])
        before, own.level[j] = own.level[j], math.log(rates[j]) + aversion * wait[j]
        if abs(own.shift[j]) > _LEAST_SECANT:
            _learn(own, j, max((own.level[j] - before) / own.shift[j], 1.0), own.level[j] - before)
        own.image[j], own.residual[j] = own.level[j] + excess, excess * math.sqrt(_scale(queues, hospitals[j]))
        worst = max(worst, abs(excess)) if excess == excess else math.inf
        steepest = max(steepest, own.slope[j] + abs(own.level[j]))
    return worst, steepest


@inner_kernel
def _clear_each(
    queues: Queues, hospitals: Indexes, aversion: float, wait: Floats, rates: Floats, own: _Hospitals
) -> None:
    for j in range(len(hospitals)):
        step = own.image[j] + min(max(own.target[j] - own.image[j], -_FURTHEST), _FURTHEST) - own.level[j]
        if abs(step) <= own.trusted[j]:
            own.shift[j] = step / own.slope[j]
            rates[j] = max(rates[j] * _growth(own.shift[j]), _LEAST_RATE)
        else:
            rates[j], slope = cleared(queues, hospitals[j], aversion, rates[j], wait[j], step, own.slope[j])
            own.shift[j] = 0.0
            _learn(own, j, slope, step)


@inlined_kernel
def _learn(own: _Hospitals, j: int, slope: float, step: float) -> None:
    """A slope that has held over one step is trusted for another as long."""
    held = abs(slope / own.slope[j] - 1) <= _CLEARED
    own.slope[j], own.trusted[j] = slope, max(own.trusted[j], min(abs(step), 1.0)) if held else 0.0


@kernel
def cleared(
    queues: Queues, option: int, aversion: float, rate: float, wait: float, step: float, slope: float
) -> tuple[float, float]:
    """The rate at which log λ + a·W(λ) is `step` higher than at `rate`, and its slope there, which is at least 1.

    Secants from the slope that is given, kept within a bracket.
    """
    low, high = min(step, 0.0), max(step, 0.0)
    shift, miss = 0.0, -step
    for attempt in range(100):
        guess = shift - miss / slope
        if not low <= guess <= high or attempt % 4 == 3:
            guess = (low + high) / 2
        missed = guess + aversion * (one_queue(queues, option, rate * math.exp(guess))[1] - wait) - step
        if abs(guess - shift) > _LEAST_SECANT:
            slope = max((missed - miss) / (guess - shift), 1.0)
        shift, miss = guess, missed
        if abs(miss) <= _CLEARED * min(abs(step), 1.0) + 1e-15 * slope or high - low < 1e-15:
            break
        low, high = (low, shift) if miss > 0 else (shift, high)
    return max(rate * math.exp(shift), _LEAST_RATE), slope


@inlined_kernel
def _growth(x: float) -> float:
    """e^x. Most rounds take small steps, and for those this series is exact and far quicker."""
    return 1 + x * (1 + x * (1 / 2 + x / 6)) if abs(x) < _SMALL else math.exp(x)


@inlined_kernel
def _log(ratio: float) -> float:
    x = ratio - 1
    return x * (1 - x * (1 / 2 - x * (1 / 3 - x / 4))) if abs(x) < _SMALL else math.log(ratio)
