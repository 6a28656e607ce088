"""Branch and bound on the Lagrangian bound.

With few hospitals each customer has a long list, and the relaxation is up to 1% short. A few dozen branches close that
in the time that HiGHS takes over one LP.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.queueing.milp.incumbents import Incumbents
from caretier.queueing.milp.lagrangian import Ascent

_STEPS, _MOST_ROUNDS = 15, 4
# A node is split once a round closes less than this share of what is left of its gap.
_STALLED = 0.3


class _Node(NamedTuple):
    bound: float
    number: int
    allowed: Flags
    multipliers: Floats


def branch_and_bound(
    root: Ascent, plans: Incumbents, most_work: float, checkpoint: Callable[[], None]
) -> tuple[float, int]:
    """A bound on the plans that beat the best, and the work done. The node with the least bound is taken first."""
    nodes, made, work = [_Node(root.best.bound, 0, root.problem.allowed, root.best.multipliers)], 0, 0
    while nodes and nodes[0].bound < plans.cutoff and work < most_work:
        checkpoint()
        node = heapq.heappop(nodes)
        ascent = Ascent(root.problem.narrowed(node.allowed), node.multipliers)
        _climb(ascent, plans)
        work += ascent.work + len(root.problem.cost)
        for allowed in _branches(ascent, plans) if ascent.best.bound < plans.cutoff else ():
            made += 1
            heapq.heappush(nodes, _Node(max(node.bound, ascent.best.bound), made, allowed, ascent.best.multipliers))
    return nodes[0].bound if nodes else math.inf, work


def _climb(ascent: Ascent, plans: Incumbents) -> None:
    for _ in range(_MOST_ROUNDS):
        before = ascent.best.bound
        ascent.climb(_STEPS, plans.upper)
        if (left := plans.cutoff - ascent.best.bound) <= 0 or ascent.best.bound - before < _STALLED * left:
            return


def _branches(ascent: Ascent, plans: Incumbents) -> list[Flags]:
    """Without the hospital that is most in doubt, and with it. Where none is in doubt, the one plan left is scored."""
    problem, allowed = ascent.problem, ascent.column_bounds() <= plans.cutoff
    plans.score([problem.plan(problem.best_at_each_site(np.where(allowed, -ascent.opened, np.inf)))])
    doubtful = np.flatnonzero(allowed & problem.is_hospital & (np.bincount(problem.site, allowed)[problem.site] > 1))
    if not len(doubtful):
        return []
    column = doubtful[np.argmin(np.abs(ascent.opened[doubtful] - 0.5))]
    is_it = np.arange(len(allowed)) == column
    return [allowed & ~is_it, allowed & (is_it | (problem.site != problem.site[column]))]
