"""Closes the gap between the best plan and a lower bound, as far as a limit on work allows.

1. The Lagrangian bound climbs, and local search turns its solutions into plans.
2. Reduced costs rule out the columns and pairs that no better plan can use.
3. HiGHS searches what is left, or the most promising part of it.

Only the scorer says what a plan costs and whether it is feasible, and a plan is proven when that cost meets the bound.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts
from caretier.domain.model.plan import pack
from caretier.domain.model.ranks import Rank, rank_of
from caretier.domain.model.space import space_of
from caretier.domain.model.bounds import PROOF_TOLERANCE, obstacles_to_a_bound
from caretier.domain.scenario.decisions.options import Changes
from caretier.queueing.milp import radius
from caretier.queueing.milp.flow_limits import flow_limits
from caretier.queueing.milp.interchange import Interchange
from caretier.queueing.milp.lagrangian import Ascent
from caretier.queueing.milp.location import Location, location_of
from caretier.queueing.scoring.scorer import Scorer

_MOST_PAIRS = 20_000_000
# Work is counted in pairs visited. This and HiGHS's limits grow with the effort.
_WORK, _STEPS_A_ROUND, _MOST_ROUNDS = 6e8, 30, 60
_MOST_ROWS, _CHECKS_BY_ROWS = 20_000, 2e7
# The climb ends when three rounds together close less than this share of the gap.
_STALLED = 0.03
# Local search has the columns of least reduced cost: this many for each hospital, and some more.
_CORE_A_HOSPITAL, _LEAST_CORE = 1.5, 60
# Annealing follows where the gap is over the first. Over the second is enough, where local search misses a limit.
_WIDE_GAP, _SMALL_GAP = 0.02, 0.001


class Bounded(NamedTuple):
    plans: list[Changes]
    tried: int
    work: int
    lower: float | None  # An opening hour's. Infinite if no plan is feasible.
    obstacles: list[str]
    is_enough: bool


def bounded_search(
    scorer: Scorer, starts: Sequence[Changes], keep: int, effort: float, checkpoint: Callable[[], None]
) -> Bounded:
    scenario, rows = scorer.scenario, scorer.models[0].pairs.rows
    plans = _Plans(scorer)
    plans.score([space_of(scenario).required, *starts])
    if obstacles := obstacles_to_a_bound(scenario.settings) or ["size"] * (len(rows.column) > _MOST_PAIRS):
        return Bounded(plans.best(keep), len(plans.ranks), 0, None, obstacles, False)
    search = _Search(location_of(scenario, rows), plans, effort, checkpoint)
    search.climb()
    search.branch()
    search.polish(keep)
    obstacles, hours = search.obstacles(), scenario.settings.patients.open_hours_per_year
    return Bounded(plans.best(keep), len(plans.ranks), search.work, search.lower / hours, obstacles, search.is_enough())


class _Plans:
    """All that have been scored."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer, self._space = scorer, space_of(scorer.scenario)
        self.ranks: dict[Changes, Rank] = {}
        self.upper = math.inf  # A year's cost of the best that is feasible.

    def score(self, plans: Iterable[Changes]) -> None:
        if not (new := [each for each in dict.fromkeys(plans) if each not in self.ranks and self._is_allowed(each)]):
            return
        hours = self._scorer.scenario.settings.patients.open_hours_per_year
        objective, spend, _, violation = (each.tolist() for each in self._scorer.score(pack(new), "retry"))
        self.ranks |= {row[0]: rank_of(*row) for row in zip(new, objective, spend, violation, strict=True)}
        feasible = (cost * hours for cost, missed in zip(objective, violation, strict=True) if not missed)
        self.upper = min([self.upper, *feasible])

    def best(self, count: int) -> list[Changes]:
        return sorted(self.ranks, key=lambda plan: (self.ranks[plan], plan))[:count]

    def _is_allowed(self, plan: Changes) -> bool:
        """As under every method, even the nearest to feasible keeps to the budget and max_changes."""
        space, part = self._space, self._space.free_part(plan)
        return bool(math.fsum(space.price[part]) <= space.budget and space.is_a_change[part].sum() <= space.most_changes)


class _Search:
    def __init__(self, whole: Location, plans: _Plans, effort: float, checkpoint: Callable[[], None]) -> None:
        self._whole, self._plans, self._effort, self._checkpoint = whole, plans, effort, checkpoint
        self._grain, self._closest = whole.grain(), radius.needs_closest_assignment(whole)
        self._ascent, self._local_work, self._was_cut = Ascent(whole), 0, False
        self._bound = self._ascent.best.bound  # On the plans that beat the best so far.
        self._target = math.inf  # The least cost that local search has reached, whatever the limits on flows.

    @property
    def work(self) -> int:
        return self._ascent.work + self._local_work

    @property
    def lower(self) -> float:
        if self._is_closed:
            return self._plans.upper
        return max(math.ceil(self._bound * (1 - PROOF_TOLERANCE)) if self._grain else self._bound, 0.0)

    def climb(self) -> None:
        ascent, bounds = self._ascent, [self._bound]
        for number in range(_MOST_ROUNDS):
            if self._is_closed or self.work > _WORK * self._effort:
                return
            self._checkpoint()
            bound = ascent.best.bound
            target = min(self._plans.upper, self._target if self._target > bound else math.inf)
            ascent.climb(_STEPS_A_ROUND, min(target, 1.5 * bound) if bound > 0 else min(target, self._some_cost()))
            self._improve(ascent.best.opened if number % 2 else ascent.opened)
            if self._cutoff < math.inf and ascent.best.bound <= self._cutoff:
                ascent.narrow(self._within(self._cutoff))
            self._bound = max(self._bound, ascent.best.bound)
            bounds.append(self._bound)
            if number > 3 and bounds[-1] - bounds[-4] <= _STALLED * (min(target, 2 * self._bound) - self._bound):
                return

    def tree(self, steps=15, rounds=4, stall=.3, most=2000):
        import heapq
        if self._is_closed: return
        root = self._ascent.problem
        heap, n = [(self._bound, 0, root.allowed, self._ascent.best.multipliers)], 0
        while heap and n < most:
            b, _, allowed, lam = heapq.heappop(heap)
            if b >= self._cutoff: continue
            a = Ascent(root.narrowed(allowed), lam)
            for r in range(rounds):
                before = a.best.bound
                a.climb(steps, self._plans.upper*(1+OVER))
                if a.best.bound >= self._cutoff or a.best.bound - before < stall*(self._cutoff - a.best.bound): break
            self._local_work += a.work
            if a.best.bound >= self._cutoff: continue
            p = a.problem
            allowed = a.column_bounds() <= self._cutoff
            free = np.flatnonzero(allowed & (np.bincount(p.site, allowed)[p.site] > 1))
            self._plans.score([p.plan(p.best_at_each_site(-a.opened if len(free) else -1.0*allowed))])
            if not len(free): continue
            free = free[p.scenario.options.tier[free] > 0]
            j = free[np.argmin(np.abs(a.opened[free] - AT))]
            for child in (allowed & ~p.flags([j]), allowed & ((p.site != p.site[j]) | p.flags([j]))):
                n += 1
                heapq.heappush(heap, (max(b, a.best.bound), n, child, a.best.multipliers))
        self._bound = heap[0][0] if heap else math.inf
        print("nodes", n, end=" ")

    def branch(self) -> None:
        """On the plans whose Lagrangian bound is within a level. Any other costs more than that."""
        if self._is_closed:
            return
        level, problem = self._cutoff, self._within(self._cutoff)
        gap = min(level, self._some_cost()) - (bound := self._ascent.best.bound)
        for halvings in range(1, 12):
            if (size := radius.size_of(problem, closest=self._closest)) <= _MOST_ROWS * self._effort:
                break
            self._was_cut, level = True, bound + gap / 2**halvings
            problem = self._within(level, self._incumbent())
        else:
            return
        checks = int(_CHECKS_BY_ROWS * self._effort / (size + 1000))
        scale = min(self._plans.upper, max(self._bound, 0) or self._some_cost())
        solved = radius.solve(
            problem, closest=self._closest, scale=scale, cutoff=self._cutoff, checks=checks, checkpoint=self._checkpoint
        )
        self._bound = max(self._bound, min(solved.bound, level + self._margin / 2))
        self._plans.score(map(problem.plan, solved.plans))

    def polish(self, count: int) -> None:
        """Drops the best plan's idle changes, and scores its neighbours as runners-up."""
        local = Interchange(self._whole)
        now = local.improved(self._incumbent(), _WORK * self._effort / 4)
        self._plans.score([self._whole.plan(now.chosen)])
        self._plans.score(map(self._whole.plan, local.neighbours(local.standing(self._incumbent()), count)))
        self._local_work += local.work

    def obstacles(self) -> list[str]:
        if self._is_closed:
            return ["infeasible"] * (self._plans.upper == math.inf)
        return [*self._left_out(), "size"] if self._was_cut else ["work"]

    def is_enough(self) -> bool:
        if (upper := self._plans.upper) == math.inf:
            return False
        return self.lower >= upper * (1 - (_SMALL_GAP if flow_limits(self._whole.scenario) else _WIDE_GAP))

    @property
    def _margin(self) -> float:
        """How much a plan must save to be better than the best."""
        upper = self._plans.upper
        return 0.0 if upper == math.inf else max(0.999 * self._grain, PROOF_TOLERANCE * upper)

    @property
    def _cutoff(self) -> float:
        return self._plans.upper - self._margin

    @property
    def _is_closed(self) -> bool:
        return self._bound >= self._cutoff or not self._plans.upper

    def _left_out(self) -> list[str]:
        """What the Lagrangian bound does without."""
        names = dict.fromkeys(limit.kind.name for limit, _ in flow_limits(self._whole.scenario))
        return [*names, *["nearest"] * (not self._whole.nearest_is_cheapest)]

    def _some_cost(self) -> float:
        """No plan's is higher."""
        whole = self._whole
        return float(np.maximum.reduceat(whole.cost, whole.start[:-1]).sum() + whole.fixed[whole.allowed].sum())

    def _incumbent(self) -> Counts:
        return self._whole.chosen(self._plans.best(1)[0])

    def _improve(self, opened: np.ndarray) -> None:
        whole, bounds = self._whole, self._ascent.column_bounds()
        chosen = self._ascent.problem.best_at_each_site(-opened)
        is_hospital = np.append(whole.scenario.options.tier > 0, False)
        count = int(_CORE_A_HOSPITAL * is_hospital[chosen].sum()) + _LEAST_CORE
        core = np.flatnonzero(is_hospital & whole.allowed)
        core = core[np.lexsort((-self._ascent.opened[core], bounds[core]))[:count]]
        allowed = whole.flags(np.concatenate([core, chosen, self._incumbent()])) | (whole.allowed & ~is_hospital)
        local = Interchange(whole.narrowed(allowed))
        found = local.improved(chosen, _WORK * self._effort / 4)
        self._local_work += local.work + len(whole.cost) // 2
        self._target = self._target if found.excess else min(self._target, found.cost)
        self._plans.score([whole.plan(found.chosen)])

    def _within(self, level: float, also: Counts | None = None) -> Location:
        """Without what only plans that cost more than `level` use, unless the plan `also` does."""
        problem = self._ascent.problem
        allowed, kept = problem.allowed & (self._ascent.column_bounds() <= level), self._ascent.pair_bounds() <= level
        if also is not None:
            allowed |= problem.flags(also) & problem.allowed
            first = Interchange(problem).standing(also).first
            kept[first[first < problem.start[1:]]] = True
        if self._closest:  # A pair that is not used still stops its customer from going further.
            before = np.cumsum(kept)
            kept = before - kept < np.append(0, before)[problem.start[1:]][problem.customer]
        return problem.narrowed(allowed, kept)
AT=.5
OVER=0
