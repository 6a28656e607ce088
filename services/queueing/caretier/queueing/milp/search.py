"""Closes the gap between the best plan and a lower bound, as far as a limit on work allows.

1. The Lagrangian bound climbs, and local search turns its solutions into plans.
2. Reduced costs rule out the columns and pairs that no better plan can use.
3. With few hospitals, it branches on that bound.
4. HiGHS searches what is left, or the most promising part of it.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.limits import MAX_PAIRS_BOUNDED
from caretier.domain.model.bounds import PROOF_TOLERANCE, SMALL_GAP, obstacles_to_a_bound
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.queueing.milp import radius
from caretier.queueing.milp.branching import branch_and_bound
from caretier.queueing.milp.flow_limits import flow_limits
from caretier.queueing.milp.incumbents import Incumbents
from caretier.queueing.milp.interchange import Interchange
from caretier.queueing.milp.lagrangian import Ascent
from caretier.queueing.milp.location import Location, location_of
from caretier.queueing.scoring.scorer import Scorer

# Each step's limit, in pairs visited. This and HiGHS's limits grow with the effort.
_WORK, _MOST_ROWS, _CHECKS_BY_ROWS = 5e8, 20_000, 1.2e7
_STEPS_A_ROUND, _MOST_ROUNDS, _MOST_HALVINGS = 30, 60, 10
# The climb ends when three rounds together close less than this share of the gap.
_STALLED = 0.03
# Local search has the columns of least reduced cost: this many for each hospital, and some more.
_CORE_A_HOSPITAL, _LEAST_CORE = 1.5, 60
_FEW_HOSPITALS = 30


class Bounded(NamedTuple):
    """search.proto's Bound defines the last four."""

    plans: list[Changes]
    tried: int
    work: int
    lower: float | None
    obstacles: list[str]
    closed: bool = False
    enough: bool = False


def bounded_search(
    scorer: Scorer, starts: Sequence[Changes], keep: int, effort: float, checkpoint: Callable[[], None]
) -> Bounded:
    scenario, rows, space = scorer.scenario, scorer.models[0].pairs.rows, space_of(scorer.scenario)
    plans, starts = Incumbents(scorer), [space.whole(space.free_part(each)) for each in starts]
    plans.score(starts)
    if obstacles := obstacles_to_a_bound(scenario.settings) or ["size"] * (len(rows.column) > MAX_PAIRS_BOUNDED):
        return Bounded(plans.best(keep), len(plans.ranks), 0, None, obstacles)
    search = _Search(location_of(scenario, rows), plans, effort, checkpoint)
    for start in starts:
        if not plans.is_allowed(start):
            search.improve(start)
    search.climb()
    search.branch()
    search.finish()
    search.improve(plans.best(1)[0], neighbours=keep)
    found = plans.best(keep), len(plans.ranks), search.work
    if search.lower == math.inf:
        return Bounded(*found, None, ["infeasible"], closed=True)
    lower, enough = search.lower, search.lower >= plans.upper * (1 - SMALL_GAP)
    return Bounded(
        *found, lower / scenario.settings.patients.open_hours_per_year, search.obstacles, search.closed, enough
    )


class _Search:
    """Costs are a year's."""

    def __init__(self, whole: Location, plans: Incumbents, effort: float, checkpoint: Callable[[], None]) -> None:
        self._whole, self._plans, self._effort, self._checkpoint = whole, plans, effort, checkpoint
        plans.grain, self._closest = whole.grain(), radius.needs_closest_assignment(whole)
        self._ascent, self._other_work, self._limit = Ascent(whole), 0, "work"
        self._bound = self._ascent.best.bound  # On the plans that beat the best so far.
        self._target = math.inf  # The least cost that local search has reached, whatever the limits on flows.

    @property
    def work(self) -> int:
        return self._ascent.work + self._other_work

    @property
    def closed(self) -> bool:
        return max(self._bound, 0) >= self._plans.cutoff

    @property
    def lower(self) -> float:
        if self.closed:
            return self._plans.upper
        return max(math.ceil(self._bound * (1 - PROOF_TOLERANCE)) if self._plans.grain else self._bound, 0.0)

    @property
    def obstacles(self) -> list[str]:
        return [] if self.closed else [self._limit, *self._left_out * (self._limit == "size")]

    def climb(self) -> None:
        ascent, plans, bounds = self._ascent, self._plans, [self._bound]
        for number in range(_MOST_ROUNDS):
            if self.closed or (number > 1 and self.work > _WORK * self._effort):
                return
            self._checkpoint()
            bound = ascent.best.bound
            target = min(plans.upper, self._target if self._target > bound else math.inf)
            ascent.climb(_STEPS_A_ROUND, min(target, 1.5 * self._magnitude(target)))
            if number % 2 or self._other_work < ascent.work:
                self._round_off(ascent.best.opened if number % 4 > 1 else ascent.opened)
            if ascent.best.bound <= plans.cutoff < math.inf:
                ascent.narrow(self._within(plans.cutoff))
            self._bound = max(self._bound, ascent.best.bound)
            bounds.append(self._bound)
            if number > 3 and bounds[-1] - bounds[-4] <= _STALLED * (
                min(target, 2 * self._magnitude(target)) - self._bound
            ):
                return

    def branch(self) -> None:
        """Only where the bound sees all that keeps the best plan's cost up."""
        problem, plans = self._ascent.problem, self._plans
        if self.closed or plans.upper == math.inf or (self._left_out and self._target < plans.cutoff):
            return
        if (
            problem.nearest_is_cheapest
            and self._ascent.opened[problem.is_hospital & ~problem.is_certain].sum() <= _FEW_HOSPITALS
        ):
            bound, work = branch_and_bound(self._ascent, plans, _WORK * self._effort, self._checkpoint)
            self._bound, self._other_work = max(self._bound, bound), self._other_work + work

    def finish(self) -> None:
        """HiGHS gets the plans whose Lagrangian bound is within a level, as high as fits. Any other costs more."""
        if self.closed:
            return
        plans, bound, scale = self._plans, self._ascent.best.bound, self._magnitude(self._plans.upper)
        level, problem = plans.cutoff, self._within(plans.cutoff)
        for halvings in range(1, _MOST_HALVINGS):
            if (size := radius.size_of(problem, closest=self._closest)) <= _MOST_ROWS * self._effort:
                break
            self._limit, level = "size", bound + (min(plans.cutoff, 2 * scale) - bound) / 2**halvings
            problem = self._within(level, self._incumbent())
        else:
            return
        limits = radius.Limits(plans.cutoff, int(_CHECKS_BY_ROWS * self._effort / (size + 1000)), self._checkpoint)
        solved = radius.solve(problem, scale, limits, closest=self._closest)
        self._bound = max(self._bound, min(solved.bound, level))
        plans.score(map(problem.plan, solved.plans))
        if self._limit == "work" and not solved.cut_short:  # HiGHS had it all, so more work would close no gap.
            self._limit = "precision"

    def improve(self, plan: Changes, neighbours: int = 0) -> None:
        """With every column. This also drops idle changes, and the best plan's neighbours serve as runners-up."""
        whole, local = self._whole, Interchange(self._whole, self._checkpoint)
        if whole.allowed[list(plan)].all():
            self._plans.score([whole.plan(local.improved(whole.chosen(plan), _WORK * self._effort / 4).chosen)])
        self._plans.score(map(whole.plan, local.neighbours(local.standing(self._incumbent()), neighbours)))
        self._other_work += local.work

    @property
    def _left_out(self) -> list[str]:
        """What the Lagrangian bound does without."""
        names = dict.fromkeys(limit.kind.name for limit, _ in flow_limits(self._whole.scenario))
        return [*names, *["nearest"] * (not self._whole.nearest_is_cheapest)]

    def _magnitude(self, upper: float) -> float:
        """About the least cost, even while the bound is 0."""
        return max(self._bound, min(upper, self._whole.most_cost) / 100)

    def _incumbent(self) -> Counts:
        return self._whole.chosen(self._plans.best(1)[0])

    def _round_off(self, opened: Floats) -> None:
        """From a solution of the relaxation to a plan, by local search among the likeliest columns."""
        whole, ascent = self._whole, self._ascent
        chosen, core = ascent.problem.best_at_each_site(-opened), np.flatnonzero(whole.is_hospital & whole.allowed)
        count = int(_CORE_A_HOSPITAL * whole.is_hospital[chosen].sum()) + _LEAST_CORE
        core = core[np.lexsort((-ascent.opened[core], ascent.column_bounds()[core]))[:count]]
        allowed = whole.flags(np.concatenate([core, chosen, whole.chosen(space_of(whole.scenario).required)]))
        problem = whole.narrowed(allowed | (whole.allowed & ~whole.is_hospital)).around(chosen)
        local = Interchange(problem, self._checkpoint)
        found = local.improved(chosen, _WORK * max(self._effort, 1) / 4)
        self._other_work += local.work + len(whole.cost) // 2
        self._target = self._target if found.excess else min(self._target, found.cost)
        self._plans.score([whole.plan(found.chosen)])

    def _within(self, level: float, also: Counts | None = None) -> Location:
        """Without what only plans that cost more than `level` use, unless the plan `also` does."""
        problem = self._ascent.problem
        allowed, kept = problem.allowed & (self._ascent.column_bounds() <= level), self._ascent.pair_bounds() <= level
        if also is not None:
            allowed |= problem.flags(also) & problem.allowed
            first, _ = problem.first_two(also)
            kept[first[first < problem.start[1:]]] = True
        if self._closest:  # A pair that is not used still stops its customer from going further.
            before = np.cumsum(kept)
            kept = before - kept < np.append(0, before)[problem.start[1:]][problem.customer]
        return problem.narrowed(allowed, kept)
