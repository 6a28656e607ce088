"""Runs a chain on the guide that its job names. Guides are kept for the chains that follow."""

import copy
import itertools
import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.guides.cities import Cities, City, cities_of, city_in, with_its_slack
from caretier.queueing.guides.merging import merged
from caretier.queueing.guides.pruning import pruned
from caretier.queueing.scoring.fixed_point import Model
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.annealing import Annealed, Cooling, anneal

T = TypeVar("T")

# With fewer pairs in all, a chain has little to gain from dropping some.
_WORTH_PRUNING = 100_000


class Guide(NamedTuple):
    """proto/caretier/v1/search.proto defines each."""

    zones: int = 0
    city: int = 0
    budget: float = 0.0
    around: Changes | None = None


class Guides:
    """Those of one scenario. Safe to use from many threads."""

    def __init__(self, exact: Scorer) -> None:
        self.exact, self._lock = exact, threading.RLock()
        self._made: dict[Hashable, Any] = {}
        self._latest: tuple[tuple[int, Changes], Scenario] | None = None

    @property
    def cities(self) -> Cities | None:
        return self._once("cities", lambda: cities_of(self.exact.scenario, self.exact.models[0]))

    def scorer(self, zones: int) -> Scorer:
        """Without negligible pairs, and with at most so many zones for each city. 0 keeps them all."""
        scenario, models = self.exact.scenario, self.exact.models
        if zones:
            count = zones * (int(self.cities.of_site.max()) if self.cities else 1)
            return self._once(zones, lambda: _with(self.exact, merged(scenario, self.scorer(0).models, count)))
        if len(models[0].pairs.weights.segment) < _WORTH_PRUNING:
            return self.exact
        return self._once(0, lambda: _with(self.exact, pruned(scenario, models)))

    def anneal(
        self,
        guide: Guide,
        start: Changes,
        cooling: Cooling,
        seed: int,
        checkpoint: Callable[[], None],
        best: Sequence[float] = (),
    ) -> Annealed:
        """As `annealing.anneal`. In a city, the expected cost stands in for a regret, which is the whole region's."""
        if not guide.city:
            return anneal(self.scorer(guide.zones), start, cooling, seed, checkpoint, best=best)
        city, own = self._once(("city", guide.city), lambda: self._city(guide.city))
        exact = own.exact if guide.around is None else own.exact.alike(self._around(guide.city, guide.around))
        steering = _with(exact, own.scorer(guide.zones).models)
        found = anneal(steering, inside := city.part_of(start), cooling, seed, checkpoint, guide.budget)
        parts = found.plans or [inside]
        if guide.around is not None:
            parts = list(itertools.compress(parts, exact.score(pack(parts), "retry").violation == 0))
        return found._replace(plans=[city.put_in(start, part) for part in parts])

    def error(self, guide: Guide, plans: Sequence[Changes]) -> float:
        """By how much merged zones misjudge the first plan's objective, as a share of it."""
        if guide.city or not (guide.zones and plans):
            return 0.0
        rough, exact = (
            each.score(pack(plans[:1]), "retry").objective[0] for each in (self.scorer(guide.zones), self.exact)
        )
        return float(abs(rough - exact) / max(rough, exact)) if rough != exact else 0.0

    def _city(self, number: int) -> tuple[City, "Guides"]:
        city = city_in(self.exact.scenario, cast(Cities, self.cities), number)
        return city, Guides(Scorer(city.scenario, weigh(city.scenario)))

    def _around(self, number: int, plan: Changes) -> Scenario:
        """The latest is kept, since its chains come together and much is cached by scenario."""
        with self._lock:
            if self._latest is None or self._latest[0] != (number, plan):
                city, own = self._made["city", number]
                inside = own.exact.verdict(pack([city.part_of(plan)]), "retry")
                slack = with_its_slack(city.scenario, inside, self.exact.verdict(pack([plan]), "retry"))
                self._latest = (number, plan), slack
            return self._latest[1]

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._made:
                self._made[key] = make()
            return cast(T, self._made[key])


class LastGuides:
    """Keeps the guides of one search at a time, since they may be as large as the weights."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[Hashable, Guides] = {}

    def of(self, search: Hashable, scorer: Callable[[], Scorer]) -> Guides:
        with self._lock:
            if search not in self._kept:
                self._kept.clear()
                self._kept[search] = Guides(scorer())
            return self._kept[search]


def _with(exact: Scorer, models: list[Model]) -> Scorer:
    scorer = copy.copy(exact)
    scorer.models = models
    return scorer
