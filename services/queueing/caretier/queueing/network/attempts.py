"""Where patients go after balking, when each hospital j turns away a known share B_j."""

import math

import numpy as np

from caretier.choice.probabilities import Choices
from caretier.domain.arrays import Floats
from caretier.jit import allocating_kernel, inner_kernel, kernel

# The trapezoid rule in log time has an error of about exp(−π² / step), 1e-14 here.
_STEP = 0.3
# Third attempts grow as t³, and all attempts die away as e^−t, so beyond these log times there is under 1e-15.
_EARLIEST, _LATEST = -12.0, 3.7
# A hospital whose utility is this far below another's is never tried before it, to within 1e-17.
_WIDEST_GAP = 40.0


@allocating_kernel
def later_visits(choices: Choices, balking: Floats, attempts: int) -> Floats:
    """For each pair, the chance that a patient of the segment arrives at the hospital after balking elsewhere."""
    visits = np.zeros(len(choices.hospital))
    for s in range(len(choices.start) - 1):
        first, end = choices.start[s], choices.start[s + 1]
        most = min(attempts, int(np.int64(end - first)))
        if choices.ranked:
            chance = 1.0
            for rank in range(1, most):
                chance *= balking[choices.hospital[first + rank - 1]]
                visits[first + rank] = chance
            continue
        if most >= 2:
            _fill_second_attempts(choices, first, end, balking, visits)
        if most >= 3:
            _add_further_attempts(choices, first, end, balking, 3, most, visits)
    return visits


@allocating_kernel
def unserved_shares(choices: Choices, balking: Floats, attempts: int) -> Floats:
    """For each segment, the chance of balking at the last attempt. One less the served would never be exactly 0."""
    shares, last = np.ones(len(choices.start) - 1), choices.probability.copy()
    for s in range(len(shares)):
        first, end = choices.start[s], choices.start[s + 1]
        most = min(attempts, int(np.int64(end - first)))
        if choices.ranked:
            for rank in range(most):
                shares[s] *= balking[choices.hospital[first + rank]]
            continue
        if most == 2:
            _fill_second_attempts(choices, first, end, balking, last)
        elif most > 2:
            last[first:end] = 0
            _add_further_attempts(choices, first, end, balking, most, most, last)
        if most:
            shares[s] = 0
            for pair in range(first, end):
                shares[s] += last[pair] * balking[choices.hospital[pair]]
    return shares


@inner_kernel
def _fill_second_attempts(choices: Choices, first: int, end: int, balking: Floats, visits: Floats) -> None:
    """p_sj·Σ_{k≠j} p_sk·B_k / (1 − p_sk). Only the favourite's 1 − p_sk can be under 1/2, so it is taken apart."""
    p = choices.probability
    total = 0.0
    for k in range(first + 1, end):
        visits[k] = p[k] * balking[choices.hospital[k]] / (1 - p[k])
        total += visits[k]
    from_favourite = p[first] * balking[choices.hospital[first]]
    visits[first] = p[first] * total
    for j in range(first + 1, end):
        visits[j] = p[j] * (total - visits[j]) + from_favourite * choices.without_favourite[j]


@kernel
def _add_further_attempts(
    choices: Choices, first: int, end: int, balking: Floats, least: int, most: int, visits: Floats
) -> None:
    """Attempts number `least` to `most`, from the third on, without listing the orders that hospitals can come in.

    Picking by weight among the untried is the same as giving each hospital an exponential clock of rate w_k and
    trying them as they ring. So j is attempt m + 1 if m others rang before it and all of those turned the patient away:

        ∫ w_j·e^(−w_j·t) × [the z^m coefficient of Π_{k≠j} (e^(−w_k·t) + z·B_k·(1 − e^(−w_k·t)))] dt
    """
    n = np.int64(end - first)
    weight, slowest = _clock_rates(choices.utility[first:end], most)
    silent, balked = np.empty(n), np.empty(n)
    before = np.zeros((n + 1, most))  # Row k: the product over hospitals 0 to k − 1.
    after = np.empty(most)
    before[0, 0] = 1.0
    log_time = _EARLIEST - math.log(weight.sum())
    while log_time < _LATEST - math.log(slowest):
        time = math.exp(log_time)
        for k in range(n):
            silent[k] = math.exp(-weight[k] * time)
            balked[k] = balking[choices.hospital[first + k]] * (1 - silent[k])
            before[k + 1, 0] = before[k, 0] * silent[k]
            for m in range(1, most):
                before[k + 1, m] = before[k, m] * silent[k] + before[k, m - 1] * balked[k]
        # after[m]: given m balks among the earlier hospitals, the chance that the later ones bring it into range.
        for m in range(most):
            after[m] = 1.0 if m + 1 >= least else 0.0
        for j in range(n - 1, -1, -1):
            chance = 0.0
            for m in range(most):
                chance += before[j, m] * after[m]
                after[m] = after[m] * silent[j] + (after[m + 1] * balked[j] if m + 1 < most else 0.0)
            visits[first + j] += _STEP * weight[j] * time * silent[j] * chance
        log_time += _STEP


@allocating_kernel
def _clock_rates(utility: Floats, most: int) -> tuple[Floats, float]:
    """Weights with their widest gaps narrowed, so that those that matter fit a double; and the `most`th largest."""
    weight = np.empty(len(utility))
    left = utility.copy()
    level, above = 0.0, utility[0]
    for _ in range(most):
        k = int(np.argmax(left))
        level -= min(above - utility[k], _WIDEST_GAP)
        weight[k], above, left[k] = math.exp(level), utility[k], -math.inf
    for k in range(len(utility)):
        if left[k] > -math.inf:
            weight[k] = math.exp(level + utility[k] - above)
    return weight, math.exp(level)
