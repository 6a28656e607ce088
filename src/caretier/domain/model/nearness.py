"""How near patients live to hospitals, from a sample of zones, so that a large region takes no longer to check."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.scenario.places import Zones
from caretier.domain.scenario.scenario import Scenario, per_scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.scenario.travel import travel_to

_MOST_ZONES = 1000
_SITES_AT_A_TIME = 200
# A difference between two trips that a patient would mind, by how the name of the unit starts.
_NOTICEABLE = {"km": 5, "kilom": 5, "mile": 3, "met": 5000, "min": 10, "hour": 1 / 6, "sec": 600}


class ZoneSample(NamedTuple):
    zones: Indexes
    patients: Floats  # By sampled zone and class: the patients that it stands for.


@per_scenario
def sample_zones(scenario: Scenario) -> ZoneSample:
    """Every zone that has patients, or if those are many, a systematic sample in proportion to their patients.

    Referred patients are counted as if every patient were served in the tier that refers.
    """
    demand = scenario.demand.reshape(len(scenario.zones), -1).copy()
    for source, _, target, share in scenario.referrals.tolist():
        demand[:, target] += share * demand[:, source]
    totals = demand.sum(axis=1)
    if len(zones := np.flatnonzero(totals)) <= _MOST_ZONES:
        return ZoneSample(zones.astype(np.uint32), demand[zones])
    running = np.cumsum(totals)
    step = running[-1] / _MOST_ZONES
    zones, draws = np.unique(np.searchsorted(running, (np.arange(_MOST_ZONES) + 0.5) * step), return_counts=True)
    return ZoneSample(zones.astype(np.uint32), demand[zones] / totals[zones, None] * (draws * step)[:, None])


def trips_in_reach(scenario: Scenario, hospitals: Indexes, zones: Indexes) -> Floats:
    """By option and zone. Infinite beyond the option's reach."""
    sites = scenario.options.site[hospitals][:, None]
    if scenario.travel is None:
        every = scenario.zones
        some = Zones([""] * len(zones), every.lon[zones], every.lat[zones], every.population[zones])
        trips = travel_to(sites, scenario.sites, some, scenario.settings.travel.metric)
    else:
        trips = scenario.travel[sites, zones]
    return np.where(trips <= scenario.options.max_travel[hospitals][:, None], trips, np.inf)


def nearest_by_tier(scenario: Scenario, hospitals: Indexes, zones: Indexes) -> Floats:
    """By tier and zone. Infinite where none of the tier's hospitals is in reach."""
    nearest = np.full((len(scenario.settings.tiers), len(zones)), np.inf)
    for number, row in enumerate(nearest, 1):
        members = hospitals[scenario.options.tier[hospitals] == number]
        for first in range(0, len(members), _SITES_AT_A_TIME):
            trips = trips_in_reach(scenario, members[first : first + _SITES_AT_A_TIME], zones)
            np.minimum(row, trips.min(axis=0), out=row)
    return nearest


def nearest_in_sample(scenario: Scenario, hospitals: Indexes) -> Floats:
    """`nearest_by_tier` for the sampled zones. Only a zone that loses its nearest hospital is searched again."""
    zones, today, before = sample_zones(scenario).zones, scenario.options.hospitals(()), _nearest_today(scenario)
    gained, lost = (
        nearest_by_tier(scenario, np.setdiff1d(these, those, assume_unique=True), zones)
        for these, those in ((hospitals, today), (today, hospitals))
    )
    nearest = np.minimum(before, gained)
    if (bereft := ((lost == before) & np.isfinite(before)).any(axis=0)).any():
        nearest[:, bereft] = nearest_by_tier(scenario, hospitals, zones[bereft])
    return np.asarray(nearest)


@per_scenario
def _nearest_today(scenario: Scenario) -> Floats:
    return nearest_by_tier(scenario, scenario.options.hospitals(()), sample_zones(scenario).zones)


def noticeable_trip(settings: Settings) -> float:
    """In the scenario's unit. It is 0 in a unit that is not known."""
    unit = settings.travel.unit.casefold()
    return next((length for name, length in _NOTICEABLE.items() if unit.startswith(name)), 0)
