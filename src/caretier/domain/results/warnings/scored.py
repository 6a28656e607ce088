"""What every check of a result is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.model.nearness import ZoneSample, nearest_in_sample, sample_zones
from caretier.domain.results.evidence import Evidence, NextUnit
from caretier.domain.results.figures import Figures
from caretier.domain.results.sensitivity.records import Sensitivity
from caretier.domain.scenario.decisions.names import option_named, staffed
from caretier.domain.scenario.scenario import Scenario, per_scenario


@dataclass(frozen=True, eq=False)
class Scored:
    """A plan's figures. Only a run has the rest, and a check that needs them is silent without."""

    scenario: Scenario
    figures: Figures
    baseline: Figures | None = None
    evidence: Evidence | None = None
    next_unit: NextUnit | None = None
    sensitivity: Sensitivity | None = None

    @cached_property
    def hospitals(self) -> Indexes:
        """The plan's open options, in the order of `figures.hospitals`. They are the same in every future."""
        scenario, known = self.scenario, _known_options(self.scenario)
        entries = [(each.site, each.tier, each.servers) for each in self.figures.hospitals]
        for site, tier, servers in set(entries) - known.keys():
            row, entry = scenario.sites.rows[site], staffed(tier, servers)
            known[site, tier, servers] = option_named(scenario.settings, scenario.options, row, entry)
        return np.array([known[each] for each in entries], np.uint32)

    @property
    def sample(self) -> ZoneSample:
        return sample_zones(self.scenario)

    @cached_property
    def nearest(self) -> Floats:
        """By tier and sampled zone, the trip to the nearest hospital in reach. Infinite where there is none."""
        return nearest_in_sample(self.scenario, self.hospitals)

    def of_tier(self, name: str) -> Flags:
        return np.array([each.tier == name for each in self.figures.hospitals], bool)


@per_scenario
def _known_options(_: Scenario) -> dict[tuple[str, str, int | None], int | None]:
    """By site, tier and servers, as they are met. Plans have most of their hospitals in common."""
    return {}


def arrivals(figures: Figures) -> Floats:
    return np.array([each.arrival_rate for each in figures.hospitals])


def served(figures: Figures) -> Floats:
    return np.array([each.arrival_rate * (1 - each.balking) for each in figures.hospitals])


def waits(figures: Figures) -> Floats:
    return np.array([each.mean_wait for each in figures.hospitals])
