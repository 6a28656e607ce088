"""Finds numbers so far from the rest that they are probably codes, such as 999 for no answer, and no sums."""

import math

import numpy as np

from caretier.domain.arrays import Floats

# How many times the largest of the rest a code is. Trips crowd together, but one city may dwarf its villages.
FAR_FOR_A_MEASURE, FAR_FOR_A_COUNT = 5, 30
# Routers add the walk to the road to their code, and surveys use 997, 998 and 999 together.
_CLUSTER = 0.98
# The distinct values that must remain, for one, two and three codes to be told from them.
_FEWEST_LEFT = (1, 5, 10)
_SAMPLE = 10_000
_ROUNDING, _EXACTLY = 1e-3, 1e-12


def least_code(values: Floats, far: float) -> float | None:
    """The least of the few largest values that lie above a wide gap. None if there is no such gap."""
    found, top = None, _largest_below(values, math.inf)
    for fewest in _FEWEST_LEFT:
        below = _largest_below(values, top * _CLUSTER)
        if not below:
            break
        if top > FAR_FOR_A_MEASURE * below:
            cluster = values[(values > below) & (values <= top)]
            rest = len(np.unique(values[(values > 0) & (values <= below)][:_SAMPLE]))
            if rest >= fewest and top > below * _least_gap(cluster, rest, far):
                found = float(cluster.min())
        top = below
    return found


def negative_code(values: Floats) -> float | None:
    """The greatest of the negative values that are far from all others, or the only one among many positive values."""
    negative = np.unique(values[values < 0])
    if not len(negative):
        return None
    if (least := least_code(np.abs(values), FAR_FOR_A_MEASURE)) and negative[0] <= -least:
        return float(negative[negative <= -least][-1])
    alone = len(negative) == 1 and negative[0].is_integer()
    return float(negative[0]) if alone and len(np.unique(values[values > 0])) >= _FEWEST_LEFT[-1] else None


def is_sum(total: float, parts: Floats, fewest: int) -> bool:
    """Give or take rounding. A number that may be a code must be the sum to the last digit."""
    with np.errstate(all="ignore"):
        shares = parts / total
        if np.count_nonzero(shares > 0) < fewest:
            return False
        # Beside another cell with the same code, all the real values are lost in the rounding.
        may_be_code = fewest > 1 and (np.nanmax(shares) >= 1 - 2 * _ROUNDING or _is_all_nines(total))
        if may_be_code:
            return bool(np.nanmax(shares) < 1 and abs(np.nansum(shares) - 1) <= _EXACTLY)
        return bool(abs(np.nansum(shares) - 1) <= _ROUNDING)


def _is_all_nines(value: float) -> bool:
    return value >= 99 and not f"{value:.15g}".strip("9.")


def _largest_below(values: Floats, bound: float) -> float:
    return float(values.max(initial=0, where=values < bound))


def _least_gap(cluster: Floats, rest: int, far: float) -> float:
    """Wide gaps are common among a few values. A value that looks typed, or is repeated exactly, needs less of one."""
    if _is_all_nines(float(cluster.max())):
        return FAR_FOR_A_MEASURE
    repeated = len(cluster) > 1 and rest >= _FEWEST_LEFT[1] and not np.ptp(cluster)
    return (FAR_FOR_A_MEASURE if repeated else far) * (1 + 25 / rest**2)
