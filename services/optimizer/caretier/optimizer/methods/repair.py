"""Repairs a plan to the limits on how many hospitals it has and how many sites it changes.

Left to chance, few children would have exactly the eight units that a region asks for.
"""

import math
import random
from collections import Counter
from collections.abc import Iterable

from caretier.domain.model.space import space_of
from caretier.domain.scenario.scenario import Scenario


class Counts:
    """Plans are their free parts here: lists of options, with at most one for a site."""

    def __init__(self, scenario: Scenario, changes: Iterable[int]) -> None:
        """`changes` are those that a repair may add."""
        settings, options, space = scenario.settings, scenario.options, space_of(scenario)
        self._budget, self._price = space.budget, space.price.tolist()
        self._site: list[int] = options.site.tolist()
        self._tier: list[int] = options.tier.tolist()
        self._today: list[int] = options.tier[space.start].tolist()
        self._hospitals = Counter(self._today)
        self._bounds = {
            number: (tier.min_hospitals or 0, math.inf if tier.max_hospitals is None else tier.max_hospitals)
            for number, tier in enumerate(settings.tiers.values(), 1)
            if tier.min_hospitals is not None or tier.max_hospitals is not None
        }
        changes = list(changes)
        # By tier, and by whether they add one of it or take one away.
        self._moving = {
            (tier, step): [option for option in changes if self._effect(option, tier) == step]
            for tier in self._bounds
            for step in (1, -1)
        }
        self.most_changes = len(scenario.sites) if settings.max_changes is None else int(space.most_changes)

    def repair(self, plan: list[int], rng: random.Random) -> list[int]:
        """As near to the limits as adding and dropping changes at random brings it, and no dearer than the budget."""
        plan = rng.sample(plan, self.most_changes) if len(plan) > self.most_changes else list(plan)
        for tier, (least, most) in self._bounds.items():
            count = self._hospitals[tier] + sum(self._effect(option, tier) for option in plan)
            if not least <= count <= most:
                self._shift(plan, tier, least - count if count < least else int(most) - count, rng)
        return plan

    def _shift(self, plan: list[int], tier: int, wanted: int, rng: random.Random) -> None:
        step = 1 if wanted > 0 else -1
        made, taken = set(plan), {self._site[option] for option in plan}
        moves = [option for option in plan if self._effect(option, tier) == -step] + self._moving[tier, step]
        left = self._budget - sum(self._price[option] for option in plan)
        while moves and wanted:
            place = rng.randrange(len(moves))
            option, moves[place] = moves[place], moves[-1]
            moves.pop()
            site, price = self._site[option], self._price[option]
            if option in made and self._effect(option, tier) == -step:
                plan.remove(option)
                taken.remove(site)
                left, wanted = left + price, wanted - step
            elif site not in taken and price <= left and len(plan) < self.most_changes:
                plan.append(option)
                taken.add(site)
                left, wanted = left - price, wanted - step

    def _effect(self, option: int, tier: int) -> int:
        return (self._tier[option] == tier) - (self._today[self._site[option]] == tier)


def has_limits(scenario: Scenario) -> bool:
    """Whether something other than the budget may be what bounds the size of a good plan."""
    settings = scenario.settings
    keys = [(tier.min_hospitals, tier.max_hospitals, tier.close_cost) for tier in settings.tiers.values()]
    return settings.max_changes is not None or any(value is not None for each in keys for value in each)
