"""What was understood of a scenario."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.checks.attributes import uniform_attributes
from caretier.domain.checks.catalogue import scenario_warnings
from caretier.domain.checks.planning import planning_warnings
from caretier.domain.checks.simulation_length import SimulationLength, length_warnings, simulation_length
from caretier.domain.problems import Caution
from caretier.domain.results.documents import Document
from caretier.domain.scenario.referrals import without_traces
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.travel import middle_of, on_the_globe


@dataclass(frozen=True)
class TierSummary:
    hospitals: int  # Today.
    capacity: float | None  # Patients an opening hour, today. None where there is no queue.
    possible_changes: int  # Sites that a plan may give this tier.
    demand: float  # Patients an opening hour whose first choice is of this tier, today.


@dataclass(frozen=True)
class Summary(Document):
    name: str
    budget: float
    currency: str
    zones: int
    population: float
    demand: float  # Patients an opening hour.
    classes: Mapping[str, float]  # Each one's part of the demand, before any referral.
    sites: int
    candidate_sites: int
    tiers: Mapping[str, TierSummary]
    settings: Mapping[str, Any]  # Every key, defaults included.
    columns: Mapping[str, Mapping[str, str]]  # By table: our name, and theirs.
    centre: Mapping[str, float] | None  # Of the zones: lon and lat.
    out_of_reach: Sequence[str]  # Zones where some class has demand and no hospital in reach, today.
    always_out_of_reach: Sequence[str]  # Those where it would have none under any plan.
    simulation: SimulationLength | None
    notes: Sequence[str]
    warnings: Sequence[Caution]


def summarize(scenario: Scenario, first_choices: Floats) -> Summary:
    """`first_choices` are the patients an hour who first pick each of today's hospitals."""
    settings, options, zones = scenario.settings, scenario.options, scenario.zones
    by_class = without_traces(scenario.demand).reshape(len(zones), -1).sum(axis=0)
    hospitals, tiers = options.hospitals(()), {}
    capacity = (options.queues.service_rate * options.queues.servers)[hospitals]
    retiered = np.setdiff1d(options.column[options.changes], options.today)
    for number, (name, tier) in enumerate(settings.tiers.items(), 1):
        members = options.tier[hospitals] == number
        tiers[name] = TierSummary(
            hospitals=int(members.sum()),
            capacity=float(capacity[members].sum()) if tier.has_queue else None,
            possible_changes=len(np.unique(options.site[retiered[options.tier[retiered] == number]])),
            demand=float(first_choices[members].sum()),
        )
    return Summary(
        name=settings.name,
        budget=settings.budget,
        currency=settings.currency,
        zones=len(zones),
        population=float(zones.population.sum()),
        demand=float(scenario.demand.sum()),
        classes=dict(zip(settings.classes, by_class.tolist(), strict=True)),
        sites=len(scenario.sites),
        candidate_sites=list(scenario.sites.tier).count(""),
        tiers=tiers,
        settings=settings.model_dump(),
        columns=scenario.understood.columns,
        centre=_centre(scenario),
        out_of_reach=_out_of_reach(scenario, np.isin(np.arange(len(options)), hospitals)),
        always_out_of_reach=_out_of_reach(scenario, options.usable),
        simulation=simulation_length(scenario, first_choices),
        notes=list(scenario.understood.notes),
        warnings=[
            *scenario_warnings(scenario),
            *length_warnings(scenario, first_choices),
            *uniform_attributes(scenario),
            *planning_warnings(scenario),
        ],
    )


def _centre(scenario: Scenario) -> dict[str, float] | None:
    known = ~np.isnan(scenario.zones.lon)
    if not known.any():
        return None
    x, y, z = middle_of(on_the_globe(scenario.zones.lon[known], scenario.zones.lat[known]))
    return {"lon": math.degrees(math.atan2(y, x)), "lat": math.degrees(math.atan2(z, math.hypot(x, y)))}


def _out_of_reach(scenario: Scenario, opened: Flags) -> list[str]:
    options, zones = scenario.options, scenario.zones
    lacking = scenario.demand.reshape(len(zones), -1) > 0
    for option in np.flatnonzero(opened).tolist():
        if not lacking.any():
            break
        reached = options.in_reach(option, scenario.travel_to(int(options.site[option])))
        lacking &= ~np.outer(reached, scenario.settings.users_of(options.tier_name(option)))
    return [zones.id[zone] for zone in np.flatnonzero(lacking.any(axis=1)).tolist()]
