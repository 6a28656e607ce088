"""The plans that a bounded search has scored. Only the scorer says what a plan costs, and whether it is feasible."""

import math
from collections.abc import Iterable

from caretier.domain.model.bounds import PROOF_TOLERANCE
from caretier.domain.model.plan import pack
from caretier.domain.model.ranks import Rank, rank_of
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.queueing.scoring.scorer import Scorer


class Incumbents:
    """Costs are a year's."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer, self._space = scorer, space_of(scorer.scenario)
        self.ranks: dict[Changes, Rank] = {}
        self.upper = math.inf  # The cost of the best that is feasible.
        self.grain = 0.0  # Any two plans' costs differ by a multiple of this.
        self.score([self._space.required])

    @property
    def cutoff(self) -> float:
        """A plan that costs more than this is no better than the best."""
        if self.upper == math.inf:
            return math.inf
        return self.upper - max(0.999 * self.grain, PROOF_TOLERANCE * self.upper)

    def score(self, plans: Iterable[Changes]) -> None:
        if not (new := [each for each in dict.fromkeys(plans) if each not in self.ranks and self.is_allowed(each)]):
            return
        hours = self._scorer.scenario.settings.patients.open_hours_per_year
        objective, spend, _, violation = (each.tolist() for each in self._scorer.score(pack(new), "retry"))
        self.ranks |= {row[0]: rank_of(*row) for row in zip(new, objective, spend, violation, strict=True)}
        feasible = (cost * hours for cost, missed in zip(objective, violation, strict=True) if not missed)
        self.upper = min([self.upper, *feasible])

    def best(self, count: int) -> list[Changes]:
        return sorted(self.ranks, key=lambda plan: (self.ranks[plan], plan))[:count]

    def is_allowed(self, plan: Changes) -> bool:
        """As under every method, even the nearest to feasible keeps to the budget and max_changes."""
        space, part = self._space, self._space.free_part(plan)
        changes = space.is_a_change[part].sum()
        return bool(math.fsum(space.price[part]) <= space.budget and changes <= space.most_changes)
