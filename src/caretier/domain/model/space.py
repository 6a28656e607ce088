"""The plans that a search may make: the required changes, and any others that the budget and max_changes allow."""

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.problems import Problem
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes, Options
from caretier.domain.scenario.scenario import Scenario, per_scenario
from caretier.domain.wording import counted, money

# A hospital whose servers can change is as much work to search as this many possible buildings, whatever its levels.
_WORK_A_LADDER = 3


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """A search makes a plan's free part: the options in which it differs from the plan of the required changes."""

    options: Options
    start: Indexes  # The option at each site, under the required changes alone.
    is_free: Flags  # By option: whether a free part may have it.
    price: Floats  # By option, beyond what the required changes cost.
    budget: float  # What those leave, with the slack for rounding.
    most_changes: float  # What those leave of max_changes.

    @functools.cached_property
    def required(self) -> Changes:
        return tuple(sorted(self.start[self.start != self.options.today].tolist()))

    @functools.cached_property
    def free(self) -> Indexes:
        """In the order of the sites."""
        free = np.flatnonzero(self.is_free).astype(np.uint32)
        return np.asarray(free[np.argsort(self.options.site[free], kind="stable")])

    @functools.cached_property
    def is_a_change(self) -> Flags:
        """By option: whether it counts against `most_changes`. Other servers for a required change do not."""
        return np.asarray(self.is_free & (self.start == self.options.today)[self.options.site])

    @functools.cached_property
    def size(self) -> int:
        """How much there is to decide, counted in possible changes to buildings."""
        is_level = self.options.column[self.free] != self.free
        ladders = np.unique(self.options.column[self.free[is_level]])
        return int((~is_level).sum() + _WORK_A_LADDER * np.isin(ladders, self.start).sum() + len(ladders))

    def free_part(self, plan: Iterable[int]) -> list[int]:
        return [option for option in plan if self.is_free[option]]

    def whole(self, part: Iterable[int]) -> Changes:
        if not self.required:
            return tuple(sorted(part))
        return tuple(sorted({self.options.site[option]: option for option in (*self.required, *part)}.values()))


@per_scenario
def space_of(scenario: Scenario) -> SearchSpace:
    options, settings = scenario.options, scenario.settings
    start, promised = options.today.copy(), np.flatnonzero(options.promised)
    for option in promised[::-1].tolist():  # The base comes first, and no level is cheaper.
        start[options.site[option]] = option
    is_bound = np.isin(options.site, options.site[promised])
    is_free = ~np.isnan(options.price) & (options.promised | ~is_bound)
    is_free[start] = False
    required = start[start != options.today]
    return SearchSpace(
        options,
        start,
        is_free,
        options.price - options.price[start][options.site],
        settings.budget * BUDGET_SLACK - math.fsum(options.price[required]),
        math.inf if settings.max_changes is None else settings.max_changes - len(required),
    )


def requirement_problems(scenario: Scenario) -> Iterator[Problem]:
    """Why there is no plan to search for. Such a scenario can still be evaluated."""
    settings = scenario.settings
    if not settings.required:
        return
    space = space_of(scenario)
    if space.budget < 0:
        price, budget = (
            money(each, settings.currency) for each in (space.options.spend(space.required), settings.budget)
        )
        fault = f"the required changes cost {price}, and the budget is {budget}"
        yield Problem("", "required", fault, "Raise the budget, or require less.", "conflicting_keys")
    if space.most_changes < 0:
        sites = counted(len(space.required), "site")
        fault = f"the requirement changes {sites}, and max_changes is {settings.max_changes:,}"
        yield Problem("", "required", fault, "Raise max_changes, or require less.", "conflicting_keys")
