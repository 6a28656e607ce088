"""The years of a schedule: what each can afford, and what each costs with some of the plan's changes in effect.

An order gives each change the year in which it is paid for. Years count from 0 here.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import pack
from caretier.domain.model.verdict import Verdict
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes
from caretier.queueing.scoring.scorer import Scorer

_NETWORKS_A_BATCH = 64
# Values within this share of each other differ by rounding alone.
TIE = 1e-11


class Found(NamedTuple):
    order: Counts
    compared: int


class Horizon:
    """A network is a row of flags, one for each change that is in effect. Each is solved once a year at most."""

    def __init__(self, scorer: Scorer, changes: Changes, checkpoint: Callable[[], None]) -> None:
        self._scorer, self._checkpoint = scorer, checkpoint
        settings, options = scorer.scenario.settings, scorer.scenario.options
        assert settings.schedule
        self.changes = np.array(changes, np.int64)
        self.price = options.price[self.changes]
        tier = options.tier[self.changes]
        leads = np.array([0, *(each.lead_years or 0 for each in settings.tiers.values())])
        self.lead = np.where(tier == options.tier[options.today[options.site[self.changes]]], 0, leads[tier])
        # By year with a budget: all that may have been spent by its end.
        self.funds = np.append(np.cumsum(settings.yearly_budgets)[:-1], settings.budget) * BUDGET_SLACK
        self.years = range(len(self.funds) + self.lead.max(initial=0))
        self.weights = settings.patients.open_hours_per_year / (1 + settings.schedule.discount) ** np.array(self.years)
        self._demand = [settings.demand_in(year + 1) / settings.planned_demand for year in self.years]
        self._kept = [self._limits_to_keep(year) for year in self.years]
        self._known: list[dict[bytes, tuple[float, float]]] = [{} for _ in self.years]

    @property
    def solved(self) -> int:
        return sum(map(len, self._known))

    def in_effect(self, orders: Counts, year: int) -> Flags:
        return np.asarray(orders <= year - self.lead)

    def left(self, order: Counts) -> Floats:
        """At the end of each year with a budget. The order is affordable if none is negative."""
        left = self.funds - np.bincount(order, self.price, len(self.funds)).cumsum()
        left[-1] = max(left[-1], 0)  # The plan is within the budget, whatever this sum's rounding.
        return np.asarray(left)

    def value(self, order: Counts) -> Floats:
        """Its summed violation, and its discounted cost."""
        return np.asarray(sum(self.values(year, self.in_effect(order, year)[None])[0] for year in self.years))

    def values(self, year: int, networks: Flags) -> Floats:
        """A row for each network: what it adds to an order's `value` in that year."""
        keys, known = [row.tobytes() for row in np.packbits(networks, axis=1)], self._known[year]
        new = [row for row, key in enumerate(keys) if key not in known]
        for start in range(0, len(new), _NETWORKS_A_BATCH):
            rows = new[start : start + _NETWORKS_A_BATCH]
            verdict = self._verdict(year, networks[rows])
            violation = np.maximum([check.shortfall for check in verdict.checks], 0)[self._kept[year]].sum(axis=0)
            pairs = zip(violation.tolist(), (verdict.objective * self.weights[year]).tolist(), strict=True)
            known.update(zip((keys[row] for row in rows), pairs, strict=True))
        return np.array([known[key] for key in keys])

    def account(self, year: int, network: Flags) -> tuple[float, tuple[Constraint, ...], tuple[Constraint, ...]]:
        """Its objective, the limits that it breaks, and those of them that it had to keep."""
        verdict = self._verdict(year, network[None])
        broken = [
            (check.of_plan(0), kept)
            for check, kept in zip(verdict.checks, self._kept[year], strict=True)
            if check.shortfall[0] > 0 and check.limit.kind.scope != "decision"
        ]
        return verdict.objective.item(), tuple(each for each, _ in broken), tuple(each for each, kept in broken if kept)

    def _limits_to_keep(self, year: int) -> Flags:
        """By check: whether today's network and the whole plan both meet it."""
        ends = self._verdict(year, np.repeat([[False], [True]], len(self.changes), axis=1))
        return np.array([(check.shortfall <= 0).all() for check in ends.checks])

    def _verdict(self, year: int, networks: Flags) -> Verdict:
        self._checkpoint()
        plans = [tuple(self.changes[row].tolist()) for row in networks]
        return self._scorer.verdict(pack(plans), "retry", self._demand[year])


def best_of(values: Floats | Sequence[Floats]) -> int:
    """The first row with the least violation and, among those, the least cost."""
    violation, cost = np.transpose(values)
    cost = np.where(violation <= violation.min() * (1 + TIE), cost, np.inf)
    return int(np.argmax(cost <= cost.min() * (1 + TIE)))
