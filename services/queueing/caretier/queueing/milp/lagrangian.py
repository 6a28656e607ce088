"""A lower bound, from relaxing "each customer is served once" with the multipliers λ, and the linear limits with μ ≥ 0.

    L(λ, μ) = Σ_i λ_i − μ·most + Σ_sites min_j (f_j + μ·usage_j + Σ_i min(c_ij − λ_i, 0))

Any λ and μ give a bound. It lets patients use the cheapest open hospital and drops the limits on their flows, and
both can only lower the cost. λ climbs by Barahona and Anbil's volume algorithm, and a small LP gives the best μ for it.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.queueing.milp.location import WORK_A_CALL, Location
from caretier.queueing.milp.program import Inequalities, dense, highs_with

_FIRST_STEP, _LONGEST_STEP, _LONGER, _SHORTER, _PATIENCE = 0.5, 2.0, 1.3, 0.6, 8
# The most and the least weight of the newest subgradient in the direction.
_MOST_NEW, _LEAST_NEW = 0.3, 0.03
# Only pairs that cost less than λ count. Those within this share of it are kept at hand.
_AT_HAND = 0.2
_LEVEL = 1e-9  # A direction that is nowhere steeper than this leads nowhere.
# The terms of L can nearly cancel. This share of their size is taken off, so that rounding cannot raise the bound.
_ROUNDING = 1e-13


class Relaxed(NamedTuple):
    bound: float
    multipliers: Floats
    value: Floats  # By column: the term that each site minimises.
    opened: Floats  # By column: y.
    unserved: Floats  # By customer: 1 − Σ_j x_ij, the subgradient.


class _Sites:
    """Chooses a column at each site within the limits, in fractions. The variables are all but each site's first."""

    def __init__(self, problem: Location) -> None:
        self._problem, self._first = problem, problem.best_at_each_site(np.zeros(len(problem.site)))
        self._others = np.flatnonzero(problem.allowed & ~problem.flags(self._first))
        self._site, self._numbers = problem.site[self._others], np.arange(len(self._others), dtype=np.int32)
        self._rival = self._first[self._site]
        self._room = problem.most - problem.usage[:, self._first].sum(axis=1)
        shared = np.flatnonzero(np.bincount(self._site)[self._site] > 1)
        sites, row = np.unique(self._site[shared], return_inverse=True)
        limits = dense(problem.usage[:, self._others] - problem.usage[:, self._rival], self._room)
        one_each = Inequalities(row, shared, np.ones(len(shared)), np.ones(len(sites)))
        self._highs = highs_with(np.zeros(len(self._others)), [limits, one_each])
        self._highs.setOptionValue("presolve", "off")

    def choose(self, value: Floats) -> tuple[Floats, Floats] | None:
        """y and μ, or None if nothing meets the limits."""
        opened, limits = np.zeros(len(value)), len(self._room)
        opened[self._first] = 1
        if not len(self._others):
            return (opened, np.zeros(limits)) if (self._room >= 0).all() else None
        extra = value[self._others] - value[self._rival]
        scale = np.abs(extra).max() or 1
        self._highs.changeColsCost(len(extra), self._numbers, extra / scale)
        self._highs.run()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        solution = self._highs.getSolution()
        opened[self._others] = taken = np.array(solution.col_value)
        opened[self._first] -= np.bincount(self._site, taken, len(self._first))
        return opened, np.maximum(-np.array(solution.row_dual[:limits]), 0) * scale

    def least(self, value: Floats) -> Floats:
        """By site."""
        least = value[self._first]
        np.minimum.at(least, self._site, value[self._others])
        return least


class Ascent:
    """`best.bound` holds for the plans of `problem`, and is infinite if it has none."""

    def __init__(self, problem: Location, multipliers: Floats | None = None) -> None:
        self.work, self._step, self._failures = 0, _FIRST_STEP, 0
        self._highest = problem.most_cost  # Where no plan is feasible, λ would grow without end.
        self._take(problem)
        self.best = self._first_guess() if multipliers is None else self._relax(multipliers)
        self.opened, self._direction = self.best.opened, self.best.unserved  # Both are running means.

    def narrow(self, problem: Location) -> None:
        self._take(problem)
        self.best = self._relax(self.best.multipliers)

    def climb(self, steps: int, target: float) -> None:
        """`target` is a cost that the bound is not expected to pass."""
        for _ in range(steps):
            best, weight = self.best, _scales(self.best.multipliers)
            if best.bound >= target or np.abs(self._direction).max(initial=0) < _LEVEL:
                return
            step = self._step * (target - best.bound) / (weight * self._direction**2).sum()
            tried = self._relax(np.clip(best.multipliers + step * weight * self._direction, 0, self._highest))
            turn = tried.unserved - self._direction
            share = -(weight * turn * self._direction).sum() / ((weight * turn**2).sum() or 1)
            share = min(max(share, _LEAST_NEW), _MOST_NEW)
            self._adapt(tried.bound > best.bound, (weight * tried.unserved * self._direction).sum() >= 0)
            self._direction = self._direction + share * turn
            self.opened = self.opened + share * (tried.opened - self.opened)
            self.best = tried if tried.bound > best.bound else best

    def column_bounds(self) -> Floats:
        """For each column, a bound on the plans that have it: L plus its reduced cost."""
        best, problem = self.best, self.problem
        return np.where(problem.allowed, best.bound + best.value - self._sites.least(best.value)[problem.site], np.inf)

    def pair_bounds(self) -> Floats:
        """For each pair, a bound on the plans in which it is used."""
        problem = self.problem
        overpaid = np.maximum(problem.cost - self.best.multipliers[problem.customer], 0)
        return np.asarray(self.column_bounds()[problem.column] + overpaid)

    def _adapt(self, is_better: bool, goes_on_rising: bool) -> None:
        self._failures = 0 if is_better else self._failures + 1
        if is_better and goes_on_rising:
            self._step = min(self._step * _LONGER, _LONGEST_STEP)
        elif self._failures >= _PATIENCE:
            self._step, self._failures = self._step * _SHORTER, 0

    def _take(self, problem: Location) -> None:
        self.problem, self._sites, self._ceiling = problem, _Sites(problem), np.full(len(problem.segment), -np.inf)

    def _first_guess(self) -> Relaxed:
        """Each λ is the cost of its customer's nth pair, for the best n of 1, 2, 4 and so on."""
        problem, depth = self.problem, 1
        if problem.strands_someone:
            return self._impossible(np.zeros(len(problem.segment)))
        first, last = problem.start[:-1], problem.start[1:] - 1
        best = self._relax(problem.cost[first])
        while (first + depth // 2 < last).any():
            tried = self._relax(problem.cost[np.minimum(first + depth, last)])
            if tried.bound < best.bound:
                break
            best, depth = tried, 2 * depth + 1
        self._ceiling[:] = -np.inf
        return best

    def _relax(self, multipliers: Floats) -> Relaxed:
        problem = self.problem
        if problem.strands_someone:
            return self._impossible(multipliers)
        customer, column, cost = self._pairs_under(multipliers)
        saving = np.maximum(multipliers[customer] - cost, 0)
        value = problem.fixed - np.bincount(column, saving, len(problem.site))
        if (choice := self._sites.choose(value)) is None:
            return self._impossible(multipliers)
        opened, prices = choice
        value += (prices[:, None] * problem.usage).sum(axis=0)
        terms = np.concatenate([multipliers, -prices * problem.most, self._sites.least(value)])
        bound = terms.sum() - _ROUNDING * np.abs(terms).sum()
        used = np.flatnonzero((opened > 0)[column] & (saving > 0))
        served = np.bincount(customer[used], opened[column[used]], len(multipliers))
        self.work += len(cost) + WORK_A_CALL
        return Relaxed(float(bound), multipliers, value, opened, 1 - served.astype(np.float64))

    def _pairs_under(self, multipliers: Floats) -> tuple[Counts, Counts, Floats]:
        if (multipliers > self._ceiling).any():
            problem, self._ceiling = self.problem, multipliers + _AT_HAND * _scales(multipliers)
            near = np.flatnonzero(problem.cost < np.repeat(self._ceiling, np.diff(problem.start)))
            self._at_hand = problem.customer[near], problem.column[near], problem.cost[near]
            self.work += len(problem.cost) // 4
        return self._at_hand

    def _impossible(self, multipliers: Floats) -> Relaxed:
        zeros = np.zeros(len(self.problem.site))
        return Relaxed(math.inf, multipliers, zeros, zeros, np.zeros(len(multipliers)))


def _scales(multipliers: Floats) -> Floats:
    """A town's multiplier has further to go than a hamlet's."""
    return np.asarray(multipliers + (multipliers.mean() / 2 or 1))
