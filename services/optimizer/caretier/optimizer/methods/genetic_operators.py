"""The genetic algorithm's operators on plans. Whatever they return is within the budget."""

import itertools
import math
import random
from collections.abc import Iterable
from typing import NamedTuple

from caretier.domain.model.space import space_of
from caretier.domain.scenario.scenario import Scenario, per_scenario
from caretier.optimizer.methods.repair import Counts, has_limits
from caretier.optimizer.methods.staffing_operators import StaffingOperators, has_staffing_moves

# Tries in a row that add nothing, after which a plan counts as full.
_MOST_MISSES = 8


class Catalogue(NamedTuple):
    """The changes to buildings that the budget could buy, as plain lists for speed."""

    budget: float
    site: list[int]
    tier: list[int]
    price: list[float]
    by_tier: dict[int, list[int]]
    counts: Counts | None


@per_scenario
def catalogue(scenario: Scenario) -> Catalogue:
    options, space = scenario.options, space_of(scenario)
    by_tier: dict[int, list[int]] = {}
    for option in space.free[options.column[space.free] == space.free].tolist():
        if space.price[option] <= space.budget and not _is_out_of_reach(scenario, option):
            by_tier.setdefault(int(options.tier[option]), []).append(option)
    counts = Counts(scenario, itertools.chain(*by_tier.values())) if has_limits(scenario) else None
    return Catalogue(space.budget, options.site.tolist(), options.tier.tolist(), space.price.tolist(), by_tier, counts)


def _is_out_of_reach(scenario: Scenario, option: int) -> bool:
    """A new hospital that no patient could go to. Simulation noise would otherwise let plans with some win."""
    options, site = scenario.options, int(scenario.options.site[option])
    if scenario.sites.tier[site] or (options.max_travel[option] == math.inf and scenario.travel is None):
        return False
    if scenario.settings.tiers[options.tier_name(option)].min_hospitals:
        return False
    return not scenario.demand.reshape(len(scenario.zones), -1)[
        options.in_reach(option, scenario.travel_to(site))
    ].any()


class GeneticOperators:
    """Plans are their free parts here: lists of options, with at most one for a site."""

    def __init__(self, scenario: Scenario, rng: random.Random, within: Catalogue | None = None) -> None:
        self._budget, self._site, self._tier, self._price, self._by_tier, self._counts = within or catalogue(scenario)
        self._tiers = list(self._by_tier)
        self._rng = rng
        self._staffing = StaffingOperators(scenario, rng) if has_staffing_moves(scenario) else None

    def construct(self) -> list[int]:
        """A random plan, with its own mix of tiers. Half of them spend all they can."""
        share = min(2 * self._rng.random(), 1)
        plan = self._fill([], self._budget * share)
        return self.fit(self.repair(self._staffing.mutate(plan)) if self._staffing else plan)

    def mutate(self, plan: list[int]) -> list[int]:
        """Move a change to another site, add one, or drop one; and with a chance of 1 in 3, go on."""
        rng = self._rng
        if self._staffing and (not self._tiers or rng.random() < 0.5):
            return self.fit(self.repair(self._staffing.mutate(plan)))
        if not self._tiers:
            return plan
        while True:
            move = rng.choice(("relocate", "relocate", "add", "drop", "trade")) if plan else "add"
            plan = list(plan)
            tier = rng.choice(self._tiers) if move == "add" else self._tier[plan.pop(rng.randrange(len(plan)))]
            # A plan that was made elsewhere can have a tier that the catalogue lacks.
            if move in ("relocate", "add") and tier in self._by_tier:
                plan = self.repair(plan, keep=rng.choice(self._by_tier[tier]))
            elif move == "trade":
                plan = self._fill(plan, self._budget)
            if rng.random() >= 1 / 3:
                return self.fit(plan)

    def fit(self, plan: list[int]) -> list[int]:
        """Bring an affordable plan to the limits on hospitals, changes, servers and running costs, if it can be."""
        plan = self._counts.repair(plan, self._rng) if self._counts else plan
        return self._staffing.repair(plan) if self._staffing else plan

    def repair(self, plan: Iterable[int], keep: int | None = None) -> list[int]:
        """Add `keep`, if given. Then, if the plan is too dear, take its changes in random order while they fit."""
        kept = [] if keep is None else [keep]
        site = -1 if keep is None else self._site[keep]
        others = [option for option in plan if self._site[option] != site]
        left = self._budget - self._spend(kept)
        if self._spend(others) <= left:
            return kept + others
        self._rng.shuffle(others)
        for option in others:
            if self._price[option] <= left:
                kept.append(option)
                left -= self._price[option]
        return kept

    def align(
        self, first: Iterable[int], second: Iterable[int]
    ) -> tuple[list[int], list[int | None], list[int | None]]:
        """The changes that two plans share, and what each has at the sites where they differ."""
        ours, theirs = set(first), set(second)
        mine = {self._site[option]: option for option in ours - theirs}
        yours = {self._site[option]: option for option in theirs - ours}
        sites = sorted(mine.keys() | yours.keys())
        return sorted(ours & theirs), [mine.get(site) for site in sites], [yours.get(site) for site in sites]

    def _fill(self, plan: list[int], budget: float) -> list[int]:
        mix = [self._rng.expovariate(1) for _ in self._tiers]
        taken = {self._site[option] for option in plan}
        left, misses = budget - self._spend(plan), 0
        # Where changes are free, money would not stop a plan before it had changed every site.
        most = len(plan) + (self._counts.most_changes + 1) ** self._rng.random() if self._counts else math.inf
        while self._tiers and misses < _MOST_MISSES and len(plan) + 1 <= most:
            # After a miss any tier will do, so that what is left can go on a cheaper one.
            tier = self._rng.choice(self._tiers) if misses else self._rng.choices(self._tiers, mix)[0]
            option = self._rng.choice(self._by_tier[tier])
            if self._site[option] in taken or self._price[option] > left:
                misses += 1
            else:
                plan.append(option)
                taken.add(self._site[option])
                left, misses = left - self._price[option], 0
        return plan

    def _spend(self, plan: Iterable[int]) -> float:
        return sum(map(self._price.__getitem__, plan))
