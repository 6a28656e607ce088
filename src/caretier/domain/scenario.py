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
from caretier.domain.places import Sites, Zones, ragged_columns, site_faults, zone_faults
from caretier.domain.problems import Problem, quote, refuse, suggest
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
            if len(path) > 1 and path[0] in ("tiers", "classes") and path[1] not in raw[path[0]]:
                refuse([Problem("", key, f"there is no {quote(path[1])}", suggest(path[1], raw[path[0]]))])
            for part in path:
                if not isinstance(table.get(part), dict):
                    table[part] = {}
                table = table[part]
            table[last] = value.item() if isinstance(value, np.generic) else value
        return replace(self, settings=parse_settings(raw, ""))

    @cached_property
    def demand(self) -> Floats:
        """λ_s, in patients an opening hour. Segment number = zone × classes + class."""
        visits = [members.population_share * members.visits_per_year for members in self.settings.classes.values()]
        return np.outer(self.zones.population, visits).ravel() / self.settings.patients.open_hours_per_year

    @cached_property
    def options(self) -> Options:
        return list_options(self.settings, self.sites)

    def _problems(self) -> Iterator[Problem]:
        if ragged := [*ragged_columns("zones", self.zones), *ragged_columns("sites", self.sites)]:
            yield from ragged
            return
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


def check_simulation_size(scenario: Scenario, replications: int) -> None:
    """Refuse simulations that would run for hours."""
    simulation = scenario.settings.simulation
    patients = scenario.demand.sum() * (simulation.warm_up + simulation.hours)
    for what, count, most in (
        ("a replication has", patients, limits.MAX_PATIENTS_A_REPLICATION),
        (f"{replications:,} replications have", patients * replications, limits.MAX_PATIENTS_A_CALL),
    ):
        if count > most:
            fault = f"{what} {count:,.0f} patients, and the limit is {most:,}"
            refuse([Problem("", "simulation", fault, "Shorten warm_up or hours, or check the demand.")])


def check_search_size(scenario: Scenario) -> None:
    """Refuse, before it starts, a search whose simulations are too long, or too short to tell plans apart."""
    settings, search = scenario.settings, scenario.settings.search
    if not settings.has_queues:
        return
    fresh = search.final_replications * (2 + search.fallbacks)
    check_simulation_size(scenario, search.initial_simulations + search.further_simulations + fresh)
    if (patients := scenario.demand.sum() * settings.simulation.hours) < limits.MIN_PATIENTS_A_REPLICATION:
        fault = f"a replication measures about {patients:.2g} patients, too few to tell plans apart"
        refuse([Problem("", "simulation.hours", fault, "Simulate for longer, or check the demand.")])
