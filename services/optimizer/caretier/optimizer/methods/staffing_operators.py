"""The genetic algorithm's operators on servers. Plans are their free parts here, as lists of options."""

import random
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.space import space_of
from caretier.domain.scenario.scenario import Scenario, per_scenario


class _Catalogue(NamedTuple):
    ladders: dict[int, list[int]]  # By column, where a search may change the servers.
    ceilings: list[tuple[Floats, float]]  # The limits that fewer servers can meet: each option's usage, and the bound.


@per_scenario
def _catalogue(scenario: Scenario) -> _Catalogue:
    options, space = scenario.options, space_of(scenario)
    columns = np.unique(options.column[space.free[options.column[space.free] != space.free]]).tolist()
    linear = [limit for limit in limits_of(scenario.settings) if limit.kind.per_option and limit.kind.sign > 0]
    return _Catalogue(
        {column: options.ladder(column) for column in columns}, [(each.usage(options), each.bound) for each in linear]
    )


def has_staffing_moves(scenario: Scenario) -> bool:
    return bool(_catalogue(scenario).ladders)


class StaffingOperators:
    def __init__(self, scenario: Scenario, rng: random.Random) -> None:
        self._space, self._options, self._rng = space_of(scenario), scenario.options, rng
        self._ladders, self._ceilings = _catalogue(scenario)

    def mutate(self, plan: list[int]) -> list[int]:
        """Step one hospital's servers, and with a chance of 2 in 3 go on, the other way. It may cost too much."""
        chosen, rng = self._chosen(plan), self._rng
        sites, way = self._staffable(chosen), rng.choice((1, -1))
        while sites:
            site = rng.choice(sites)
            ladder = self._ladder(chosen[site])
            rung = ladder.index(chosen[site]) + way * int(len(ladder) ** rng.random())
            chosen[site], way = ladder[min(max(rung, 0), len(ladder) - 1)], -way
            if rng.random() >= 2 / 3:
                break
        return self._part(chosen)

    def repair(self, plan: list[int]) -> list[int]:
        """Take servers away at random while a limit on them is broken. That never costs money."""
        chosen, space = self._chosen(plan), self._space
        for usage, bound in self._ceilings:
            excess, sites = float(usage[chosen].sum()) - bound, self._staffable(chosen)
            changes = int(space.is_a_change[chosen].sum())
            while excess > 0 and sites:
                site = sites[place := self._rng.randrange(len(sites))]
                old, ladder = chosen[site], self._ladder(chosen[site])
                rung = ladder.index(old)
                enough = next((each for each in range(rung, -1, -1) if usage[old] - usage[ladder[each]] >= excess), 0)
                new = ladder[self._rng.randrange(enough, rung)] if enough < rung else old
                more = int(space.is_a_change[new]) - int(space.is_a_change[old])
                if usage[new] < usage[old] and changes + more <= space.most_changes:
                    chosen[site], excess, changes = new, excess + usage[new] - usage[old], changes + more
                else:
                    del sites[place]
        return self._part(chosen)

    def _ladder(self, option: int) -> list[int]:
        return self._ladders[int(self._options.column[option])]

    def _staffable(self, chosen: list[int]) -> list[int]:
        return [site for site, column in enumerate(self._options.column[chosen].tolist()) if column in self._ladders]

    def _chosen(self, plan: list[int]) -> list[int]:
        chosen = self._space.start.copy()
        chosen[self._options.site[plan]] = plan
        return list(chosen.tolist())

    def _part(self, chosen: list[int]) -> list[int]:
        return [option for option, start in zip(chosen, self._space.start.tolist(), strict=True) if option != start]
