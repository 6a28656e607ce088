"""A scenario: everything that the model needs, known to be valid."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.consistency import parse_settings
from caretier.domain.options import Options, list_options
from caretier.domain.places import Sites, Zones, site_faults, zone_faults
from caretier.domain.problems import Problem, refuse
from caretier.domain.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A region, its patients, and what may be built there."""

    settings: Settings
    zones: Zones
    sites: Sites

    def __post_init__(self) -> None:
        refuse(self._problems())

    def __repr__(self) -> str:
        return f"<Scenario {self.settings.name!r}: {len(self.zones)} zones, {len(self.sites)} sites>"

    def with_settings(self, overrides: Mapping[str, object]) -> "Scenario":
        """A copy with some keys changed, such as {"budget": 3e9, "search.generations": 100}."""
        raw = self.settings.model_dump(exclude_unset=True)
        for key, value in overrides.items():
            *path, last = key.split(".")
            table: dict[str, Any] = raw
            for part in path:
                if not isinstance(table.get(part), dict):
                    table[part] = {}
                table = table[part]
            table[last] = value.item() if isinstance(value, np.generic) else value
        return replace(self, settings=parse_settings(raw, "settings"))

    @cached_property
    def demand(self) -> Floats:
        """λ_s, in patients an opening hour. Segment number = zone × classes + class."""
        visits = [members.population_share * members.visits_per_year for members in self.settings.classes.values()]
        return np.outer(self.zones.population, visits).ravel() / self.settings.patients.open_hours_per_year

    @cached_property
    def options(self) -> Options:
        return list_options(self.settings, self.sites)

    def _problems(self) -> Iterator[Problem]:
        for source, faults in (
            ("zones", zone_faults(self.zones)),
            ("sites", site_faults(self.sites, self.settings.tiers)),
        ):
            for row, column, fault, fix in faults:
                yield Problem(source, f"{column}[{row}]", fault, fix)
        pairs = len(self.zones) * len(self.settings.classes) * len(self.sites) * len(self.settings.tiers)
        if not 1 <= len(self.sites) <= limits.MAX_SITES:
            yield Problem("sites", "", f"there are {len(self.sites):,} sites", f"Give 1 to {limits.MAX_SITES:,}.")
        elif pairs > limits.MAX_PAIRS:
            fault = f"zones × classes × sites × tiers is {pairs:,}, and the limit is {limits.MAX_PAIRS:,}"
            yield Problem("sites", "", fault, "Merge zones, or list fewer candidate sites.")
        if np.all(self.zones.population >= 0) and not self.demand.sum() > 0:
            yield Problem("zones", "", "nobody needs care", "Give some zone a population, and some class visits.")


def check_simulation_size(scenario: Scenario) -> None:
    """Refuse a replication that would run for hours."""
    simulation = scenario.settings.simulation
    patients = scenario.demand.sum() * (simulation.warm_up + simulation.hours)
    if patients > limits.MAX_PATIENTS_A_REPLICATION:
        fault = f"a replication has {patients:,.0f} patients, and the limit is {limits.MAX_PATIENTS_A_REPLICATION:,}"
        refuse([Problem("settings", "simulation", fault, "Shorten warm_up or hours, or check the demand.")])
