"""Kim's fully sequential comparison with a standard (ACM TOMACS 15(2), 2005), for the lowest mean.

It is Kim and Nelson's procedure, with the standard's samples made better by δ/2, and δ/2 as the indifference zone
wherever the standard is compared. With k rivals, n₀ first samples and confidence 1 − α:

    h² = (n₀ − 1)·((2α/k)^(−2/(n₀ − 1)) − 1)        S²_il = the variance of X_i − X_l over the first samples

After r samples, plan i is out if for some l still in,  Σ (X_i − X_l) > max(0, h²·S²_il / 2δ_il − r·δ_il / 2).

For normal samples, with common random numbers or without, this selects with a chance of at least 1 − α: the standard,
if no rival is better; and the best rival, if it is better than every other plan by δ.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Race(NamedTuple):
    """Plans are known by their place. The first is the standard."""

    left: list[int]  # Those still in.
    out_after: dict[int, int]  # For each of the others, the samples after which it was out.
    samples: int  # How many were looked at.


def race(samples: Sequence[Sequence[float]], first: int, zone: float, confidence: float, rivals: int) -> Race:
    """Look at the samples one at a time, until one plan is left or a plan that is still in has no more.

    Each plan needs `first` samples. `rivals` is k, which may count plans that have since been withdrawn.
    """
    plans = len(samples)
    start = np.array([each[:first] for each in samples], dtype=np.float64)
    variance = np.var(start[:, None] - start[None], axis=2, ddof=1)
    zones = np.full((plans, plans), zone)
    zones[0] = zones[:, 0] = zone / 2
    h_squared = (first - 1) * max((2 * (1 - confidence) / max(rivals, 1)) ** (-2 / (first - 1)) - 1, 0)
    reach = np.divide(h_squared * variance, 2 * zones, out=np.where(variance > 0, np.inf, 0.0), where=zones > 0)
    out_after: dict[int, int] = {}
    left, count, sums = list(range(plans)), first, start.sum(axis=1)
    while True:
        favoured = sums - np.eye(plans)[0] * count * zone / 2
        ahead, allowed = favoured[:, None] - favoured, np.maximum(reach - count * zones / 2, 0)
        # Once nothing is allowed, an exact tie goes to the earlier plan.
        beaten = (ahead > allowed) | ((ahead == 0) & (allowed == 0) & np.tri(plans, k=-1, dtype=np.bool_))
        out_after |= {plan: count for plan in left if beaten[plan, left].any()}
        left = [plan for plan in left if plan not in out_after]
        if len(left) == 1 or any(len(samples[plan]) == count for plan in left):
            return Race(left, out_after, count)
        sums[left] += [samples[plan][count] for plan in left]
        count += 1
