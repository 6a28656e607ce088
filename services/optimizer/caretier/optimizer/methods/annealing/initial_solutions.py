"""Plans for a chain to start from. They make the leaps that single moves cannot, and are all within the budget.

They are plans' free parts. Servers are mostly left to the chains, which find them far sooner.
"""

import itertools
import random
from collections.abc import Sequence

from caretier.domain.model.space import space_of
from caretier.domain.model.vicinity import areas
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.methods.genetic_operators import Catalogue, GeneticOperators, catalogue


class InitialSolutions:
    def __init__(self, scenario: Scenario, rng: random.Random, within: Catalogue | None = None) -> None:
        """`within` narrows the buildings that plans may change, and their budget."""
        self._scenario, self._rng, self._known = scenario, rng, within or catalogue(scenario)
        self._operators = GeneticOperators(scenario, rng, self._known)

    def allowed(self, plan: Sequence[int]) -> list[int]:
        space = space_of(self._scenario)
        part = space.free_part(plan)
        too_many = space.is_a_change[part].sum() > space.most_changes
        return self._operators.repair(self._operators.fit(part) if too_many else part)

    def drawn(self) -> list[int]:
        """With its own split of the budget among tiers. Half are spread evenly, and half favour some areas."""
        plan = self._operators.construct()
        return plan if self._rng.random() < 0.5 else self._moved(plan, leave=self._rng.random(), fill=1.0)

    def perturbed(self, plan: Sequence[int]) -> list[int]:
        """One tier's changes in a few areas go to a few others, or the plan is mutated."""
        if self._rng.random() < 0.7:
            return self._moved(plan, leave=self._rng.uniform(0.1, 0.4), fill=self._rng.uniform(0.1, 0.5))
        return self._operators.mutate(list(plan))

    def traded(self, plan: Sequence[int]) -> list[int]:
        """One change, most likely a dear one, gives way to as many of other tiers as the budget then allows."""
        if not plan:
            return []
        known = self._known
        gone = self._rng.choices(plan, [known.price[option] + 1e-9 for option in plan])[0]
        kept = {known.site[option]: option for option in plan if option != gone}
        left = known.budget - sum(known.price[option] for option in kept.values())
        others = [option for tier, options in known.by_tier.items() if tier != known.tier[gone] for option in options]
        for option in self._rng.sample(others, len(others)):
            if known.site[option] not in kept and 0 < known.price[option] <= left:
                kept[known.site[option]], left = option, left - known.price[option]
        return list(kept.values())

    def trimmed(self, plan: Sequence[int]) -> list[int]:
        """Its cheapest changes go until it is within the budget, since a chain is slow to place the dear ones again."""
        price = self._known.price
        order = sorted(self._rng.sample(plan, len(plan)), key=lambda option: (price[option] > 0, -price[option]))
        spends = itertools.accumulate(price[option] for option in order)
        return [option for option, spend in zip(order, spends, strict=True) if spend <= self._known.budget]

    def thinned(self, plan: Sequence[int]) -> list[int]:
        """Without most or all of one tier's changes, most likely a dear tier's."""
        known = self._known
        tier = known.tier[self._rng.choices(plan, [known.price[option] ** 2 + 1e-9 for option in plan])[0]]
        share = self._rng.uniform(0.5, 1.5)
        return self._operators.fit([o for o in plan if known.tier[o] != tier or self._rng.random() > share])

    def crossed(self, first: Sequence[int], second: Sequence[int]) -> list[int]:
        """The first, with the second's changes in some areas."""
        area = self._cut()
        taken, known = self._some(area, 0.3), self._known
        mixed = [option for option in first if area[known.site[option]] not in taken]
        mixed += [option for option in second if area[known.site[option]] in taken]
        return self._operators.fit(self._operators.repair(mixed))

    def _moved(self, plan: Sequence[int], leave: float, fill: float) -> list[int]:
        """`leave` and `fill` are the shares of the areas that changes go from, and of the others that they go to."""
        if not plan:
            return []
        area, known = self._cut(), self._known
        # The tiers that take most of the money are the hardest to move one change at a time.
        tier = known.tier[self._rng.choices(plan, [known.price[option] + 1e-9 for option in plan])[0]]
        sources, changed = self._some(area, leave), {known.site[option] for option in plan}
        targets = self._some(area, fill) - sources
        free = [
            o for o in known.by_tier.get(tier, ()) if area[known.site[o]] in targets and known.site[o] not in changed
        ]
        leaving = [option for option in plan if known.tier[option] == tier and area[known.site[option]] in sources][
            : len(free)
        ]
        staying = sorted(set(plan).difference(leaving))
        return self._operators.fit(self._operators.repair(staying + self._rng.sample(free, len(leaving))))

    def _cut(self) -> list[int]:
        """Each site's area, in one of the ways to cut the region."""
        cuts = areas(self._scenario)
        return list(cuts[:, self._rng.randrange(cuts.shape[1])].tolist())

    def _some(self, area: list[int], share: float) -> set[int]:
        return {each for each in sorted(set(area)) if self._rng.random() < share}
