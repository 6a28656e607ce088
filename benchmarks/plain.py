"""The paper model in plain vectorised NumPy, straight from its equations: the baseline and the check on the kernels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.scenario.scenario import Scenario


class PlainScore(NamedTuple):
    objective: float
    unserved_share: float
    feasible: bool


class PlainModel:
    """Travel and the tiers' values are worked out once. Each plan is then scored whole, with no loop over sites."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, settings = scenario, scenario.settings
        self.tiers, classes = list(settings.tiers.values()), list(settings.classes.values())
        self.number = {name: number for number, name in enumerate(settings.tiers)} | {"": -1}
        self.row = {site: row for row, site in enumerate(scenario.sites.id)}
        self.today = np.array([self.number[tier] for tier in scenario.sites.tier])
        self.travel = np.array([scenario.travel_to(site) for site in self.row.values()])
        self.demand = scenario.demand.reshape(len(scenario.zones), -1).T.copy()
        self.slope = np.array([members.utility["travel"] for members in classes])
        self.constant = np.array([[members.utility.get(tier, 0) for tier in settings.tiers] for members in classes])
        self.reach = self._by_tier("max_travel", np.inf)
        self.service_rate, self.max_wait = self._by_tier("service_rate", 1e100), self._by_tier("max_wait", 1e-50)
        self.travel_cost, self.wait_cost = self._by_tier("travel_cost", 0), self._by_tier("wait_cost", 0)

    def _by_tier(self, key: str, absent: float) -> Floats:
        return np.array([absent if getattr(tier, key) is None else getattr(tier, key) for tier in self.tiers])

    def score(self, plan: Mapping[str, str]) -> PlainScore:
        """For a plan within the budget."""
        tier = self.today.copy()
        tier[[self.row[site] for site in plan]] = [self.number[name] for name in plan.values()]
        travel, tier = self.travel[tier >= 0], tier[tier >= 0]

        # Axes: class, hospital, zone.
        utility = self.slope[:, None, None] * travel + self.constant[:, tier, None]
        in_reach = travel <= self.reach[tier, None]
        top = np.where(in_reach, utility, -np.inf).max(axis=1, keepdims=True, initial=-1e300)
        weight = np.exp(np.minimum(utility - top, 0)) * in_reach
        total = weight.sum(axis=1)
        flow = weight * (self.demand / np.maximum(total, 1))[:, None, :]
        rate = flow.sum(axis=(0, 2))
        balking, wait = queue(rate, self.service_rate[tier], self.max_wait[tier])

        costs = self.scenario.settings.objective
        unserved = self.demand[total == 0].sum() + (rate * balking).sum()
        objective = (
            costs.travel_weight * (self.travel_cost[tier] * (flow * travel).sum(axis=(0, 2))).sum()
            + costs.wait_weight * (self.wait_cost[tier] * rate * wait).sum()
            + costs.unserved_cost * unserved
        )
        share = unserved / self.demand.sum()
        covered = (
            not self.demand[total == 0].any() if costs.max_unserved_share is None else share <= costs.max_unserved_share
        )
        within = all(
            np.mean(balking[tier == number] <= each.balking_limit) >= each.share_within_limit
            for number, each in enumerate(self.tiers)
            if each.balking_limit is not None and (tier == number).any()
        )
        return PlainScore(float(objective), float(share), bool(covered and within))


def queue(rate: Floats, service_rate: Floats, max_wait: Floats) -> tuple[Floats, Floats]:
    """B and W. Every term is scaled by e^x in overload."""
    x = (service_rate - rate) * max_wait
    x = np.where(x == 0, 1e-30, x)
    one, decay = np.exp(np.minimum(x, 0)), np.exp(-np.maximum(x, 0))
    rise = -np.expm1(-np.abs(x)) * np.sign(x)
    join = one + rate * max_wait * rise / x
    balk = rate * decay / service_rate
    second = np.where(np.abs(x) < 1e-5, one * (1 / 2 - x / 3), (rise - x * decay) / x**2)
    return balk / (join + balk), rate * max_wait**2 * second / join
