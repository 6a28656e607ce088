"""Optimal computing budget allocation (eq. 11 to 13): how a round of simulations is split among the groups."""

import math
from collections.abc import Sequence

from caretier.domain.scenario.settings import Search


def round_sizes(search: Search) -> list[int]:
    """B0, then B1, B1 − Δ, … while the next round is positive and fits what remains of B."""
    sizes, size, left = [search.initial_simulations], search.first_round, search.further_simulations
    while 0 < size <= left:
        sizes.append(size)
        left, size = left - size, size - search.round_decrement
    return sizes


def shares(means: Sequence[float], deviations: Sequence[float]) -> list[float]:
    """Each group's share of a round. With b the group of lowest mean, and δ_k = mean_k − mean_b:

        N_k ∝ (σ_k / δ_k)²  for k ≠ b  (11)        N_b = σ_b·√(Σ_{k≠b} N_k² / σ_k²)  (12)

    Eq. (12) is summed as σ_k² / δ_k⁴, so that no σ divides. A tie counts as a gap too small to see, which sends the
    round to the tied groups. Where the equations give every group nothing, the split is equal.
    """
    best = min(range(len(means)), key=means.__getitem__)
    unit = max(max(means) - means[best], *deviations) or 1.0
    gaps = [max((mean - means[best]) / unit, 1e-9) for mean in means]
    spreads = [deviation / unit for deviation in deviations]
    due = [(spread / gap) ** 2 for spread, gap in zip(spreads, gaps, strict=True)]
    due[best] = spreads[best] * math.sqrt(math.fsum(due[k] / gaps[k] ** 2 for k in range(len(due)) if k != best))
    total = math.fsum(due)
    return [part / total if total else 1 / len(due) for part in due]


def apportion(total: int, weights: Sequence[float], room: Sequence[int]) -> list[int]:
    """Whole numbers in proportion to `weights`, by largest remainder. A group without room passes its share on."""
    counts = [0] * len(weights)
    left, groups = min(total, sum(room)), [k for k in range(len(weights)) if room[k]]
    while groups:
        weight = math.fsum(weights[k] for k in groups)
        quota = {k: left * (weights[k] / weight if weight else 1 / len(groups)) for k in groups}
        if full := [k for k in groups if quota[k] >= room[k]]:
            for k in full:
                counts[k] = room[k]
                left -= room[k]
                groups.remove(k)
            continue
        for k in groups:
            counts[k] = int(quota[k])
        for k in sorted(groups, key=lambda k: counts[k] - quota[k])[: left - sum(counts[k] for k in groups)]:
            counts[k] += 1
        break
    return counts
