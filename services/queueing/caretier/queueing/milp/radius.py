"""The whole problem as a MILP, in Elloumi's radius formulation, and HiGHS's branch and bound on it.

A customer's list is cut into rings of equally good columns, and z_r is 1 if it passes ring r. So it stops there if
x_r = z_(r−1) − z_r is 1, with z = 1 before its first ring and 0 at its last. It stops only where something is open:

    x_r ≤ Σ_(j in r) y_j

A solver would send patients to the cheapest hospital, or wherever helps a limit. Where that may not be the nearest,
each ring is one column, and closest assignment is enforced: x_r ≥ 0 and z_r ≤ 1 − y_j.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.queueing.milp.flow_limits import FLOW_LIMITS, flow_limits, flow_rows
from caretier.queueing.milp.location import Location
from caretier.queueing.milp.program import Inequalities, dense, highs_with

# Costs are scaled so that a plan's is about this. HiGHS's tolerances are absolute, and about 1e-6.
_COST = 1e5
_STATUS = highspy.HighsModelStatus
_CUT_SHORT = (_STATUS.kSolutionLimit, _STATUS.kInterrupt)
# Local search has found good plans already. Strong branching and HiGHS's heuristics would take most of the time.
_OPTIONS: dict[str, float] = {
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Limits(NamedTuple):
    cutoff: float  # Plans that cost more are of no interest.
    checks: int  # HiGHS stops when it has asked this many times whether it should.
    checkpoint: Callable[[], None]


class Solved(NamedTuple):
    bound: float  # On the plans that cost no more than the cutoff. Infinite if there is none.
    plans: list[Counts]  # The column at each site.
    cut_short: bool = False  # By the limit on work.


def needs_closest_assignment(problem: Location) -> bool:
    tempted = any(FLOW_LIMITS[limit.kind.name].tempts for limit, _ in flow_limits(problem.scenario))
    return tempted or not problem.nearest_is_cheapest


def size_of(problem: Location, *, closest: bool) -> int:
    """About how many rows the program has."""
    return (int(_begins_a_ring(problem, closest).sum()) - len(problem.segment)) * (3 if closest else 1)


def solve(problem: Location, scale: float, limits: Limits, *, closest: bool) -> Solved:
    """`scale` is about a plan's cost."""
    cutoff, checks, checkpoint = limits
    if problem.strands_someone:
        return Solved(math.inf, [])
    rings, factor = _Rings(problem, closest), _COST / (scale or 1)
    cost, constant = rings.objective()
    highs = highs_with(cost * factor, rings.rows())
    columns = np.arange(len(rings.columns), dtype=np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    for name, value in (_OPTIONS | {"objective_bound": (cutoff - constant) * factor}).items():
        highs.setOptionValue(name, value)
    _run(highs, checks, checkpoint)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _STATUS.kInfeasible:
        return Solved(math.inf, [])
    plans = []
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        opened = np.zeros(len(problem.site))
        opened[rings.columns] = highs.getSolution().col_value[: len(columns)]
        plans.append(problem.best_at_each_site(-opened))
    bound = info.mip_dual_bound / factor + constant if status in (_STATUS.kOptimal, *_CUT_SHORT) else -math.inf
    return Solved(bound, plans, status in _CUT_SHORT)


def _run(highs: highspy.Highs, checks: int, checkpoint: Callable[[], None]) -> None:
    """HiGHS asks at fixed points of its work, so the count repeats. An exception must not pass through it."""
    raised: list[BaseException] = []

    def ask(event: highspy.HighsCallbackEvent) -> None:
        nonlocal checks
        checks -= 1
        try:
            checkpoint()
        except BaseException as error:
            raised.append(error)
        if raised or checks < 0:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(ask)
    highs.run()
    if raised:
        raise raised[0]


def _begins_a_ring(problem: Location, closest: bool) -> Flags:
    """By pair. Limits on flows tell apart trips that cost the same."""
    begins = np.ones(len(problem.cost), np.bool_)
    if not closest:
        begins[1:] = (np.diff(problem.customer) > 0) | (problem.cost[1:] != problem.cost[:-1])
        if flow_limits(problem.scenario):
            begins[1:] |= problem.travel[1:] != problem.travel[:-1]
    return begins


class _Rings:
    """The variables are y for each allowed column, and then z for each ring but a customer's last."""

    def __init__(self, problem: Location, closest: bool) -> None:
        self._problem, self._closest, self.columns = problem, closest, np.flatnonzero(problem.allowed)
        self._y, self._begins = np.cumsum(problem.allowed) - 1, _begins_a_ring(problem, closest)
        self._ring, self._pair = np.cumsum(self._begins) - 1, np.flatnonzero(self._begins)
        customer = problem.customer[self._pair]
        self._is_first, self._is_last = np.diff(customer, prepend=-1) > 0, np.diff(customer, append=np.inf) > 0
        self._z = len(self.columns) + np.cumsum(~self._is_last) - 1

    def objective(self) -> tuple[Floats, float]:
        """By variable, and a constant."""
        cost = self._problem.cost[self._pair]
        further = np.diff(cost)[~self._is_last[:-1]]
        return np.append(self._problem.fixed[self.columns], further), float(cost[self._is_first].sum())

    def rows(self) -> list[Inequalities]:
        problem, ones = self._problem, np.ones(len(self.columns))
        site, sites, rings = problem.site[self.columns], np.ones(problem.site[-1] + 1), np.arange(len(self._pair))
        blocks = [Inequalities(site, self._y[self.columns], sign * ones, sign * sites) for sign in (1, -1)]
        blocks.append(dense(problem.usage[:, self.columns], problem.most))
        pairs, none = len(problem.column), np.zeros(len(rings))
        variables, values = np.append(self._pair, pairs + problem.column), np.append(none + 1, np.full(pairs, -1.0))
        by_flows = [Inequalities(np.append(rings, self._ring), variables, values, none), *flow_rows(problem)]
        if self._closest:
            by_flows.append(Inequalities(rings, self._pair, none - 1, none))
            passed = np.flatnonzero(~self._is_last)
            both, row = np.append(self._z[passed], self._y[problem.column[passed]]), np.arange(len(passed))
            blocks.append(Inequalities(np.tile(row, 2), both, np.ones(len(both)), np.ones(len(row))))
        return [*blocks, *map(self._in_z, by_flows)]

    def _in_z(self, rows: Inequalities) -> Inequalities:
        """From rows over pairs and columns. A ring's pairs are all alike, so its first stands for it."""
        pairs = len(self._problem.column)
        of_y, of_x = np.flatnonzero(rows.variable >= pairs), np.flatnonzero(rows.variable < pairs)
        of_x = of_x[self._begins[rows.variable[of_x]]]
        ring, row, value = self._ring[rows.variable[of_x]], rows.row[of_x], rows.value[of_x]
        first, passes = self._is_first[ring], ~self._is_last[ring]
        return Inequalities(
            np.concatenate([rows.row[of_y], row[~first], row[passes]]),
            np.concatenate([self._y[rows.variable[of_y] - pairs], self._z[ring[~first] - 1], self._z[ring[passes]]]),
            np.concatenate([rows.value[of_y], value[~first], -value[passes]]),
            rows.most - np.bincount(row[first], value[first], len(rows.most)),
        )
