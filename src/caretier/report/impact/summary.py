"""All the figures of a first page, for the people whom the scenario's report counts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.results.report_data import Network
from caretier.domain.scenario.groups import residents_of
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import ReportSettings
from caretier.report.impact.access import Coverage, Nearest, Outcomes, coverage, nearest_in, outcomes, stated_trips
from caretier.report.impact.losers import Effects, effects_between
from caretier.report.impact.money import Money, money_between


@dataclass(frozen=True, eq=False)
class Impact:
    """Each figure is worked out when it is first asked for. A list has `before`'s, and then `after`'s."""

    scenario: Scenario
    before: Network
    after: Network
    travel_to: Callable[[int], Floats] | None = None  # The scenario's, for a caller that keeps the answers.

    @property
    def asked(self) -> ReportSettings:
        return self.scenario.settings.report or ReportSettings()

    @cached_property
    def counted(self) -> Flags:
        """By zone."""
        zones, residents = self.scenario.zones, self.asked.residents
        return residents_of(residents, zones) if residents else np.ones(len(zones), bool)

    @cached_property
    def money(self) -> Money:
        return money_between(self.scenario, self.before, self.after)

    @cached_property
    def nearest(self) -> list[Nearest]:
        return nearest_in(self.scenario, self.before.figures, self.after.figures, travel_to=self.travel_to)

    @cached_property
    def within(self) -> list[float]:
        return sorted(set(self.asked.within or stated_trips(self.scenario, *self.nearest)))

    @cached_property
    def coverage(self) -> list[Coverage]:
        return [coverage(self.scenario, each, self.within, self.counted) for each in self.nearest]

    @cached_property
    def outcomes(self) -> list[Outcomes]:
        return [outcomes(self.scenario, each.account.segments, self.counted) for each in (self.before, self.after)]

    @cached_property
    def effects(self) -> Effects:
        return self._effects(self.counted)

    @cached_property
    def others(self) -> Effects:
        """On those who are not counted."""
        return self._effects(~self.counted)

    def _effects(self, counted: Flags) -> Effects:
        return effects_between(self.scenario, self.before.account.segments, self.after.account.segments, counted)
