"""How near people live to a hospital, and what becomes of those who need one.

`counted` says, for each zone, whether its people count. Without it everyone does.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.results.figures import Figures, SegmentFigures
from caretier.domain.scenario.referrals import without_traces
from caretier.domain.scenario.scenario import Scenario
from caretier.report.inequality import percentile

_MINUTES = (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720)
_TRIPS_STATED = 3


class Nearest(NamedTuple):
    """Each zone's shortest trip, whether or not its patients make it. It is infinite where there is no way."""

    by_tier: Mapping[str, Floats]
    trip: Floats  # To a hospital of any tier.
    site: Counts  # That hospital's row in the sites, or -1.


class Coverage(NamedTuple):
    """The share of people within each of some trips."""

    any_tier: list[float]
    by_tier: Mapping[str, list[float]]


class Outcomes(NamedTuple):
    """Patients a year, referred ones included. They sum to all who need care."""

    served: float
    turned_away: float  # By waits that are too long.
    out_of_reach: float  # Of any hospital that they may use.
    elsewhere: float


def nearest_in(
    scenario: Scenario, *networks: Figures, travel_to: Callable[[int], Floats] | None = None
) -> list[Nearest]:
    """Networks share most of their sites, so each site's trips are worked out once for them all."""
    zones, rows = len(scenario.zones), scenario.sites.rows
    tiers = [{rows[each.site]: each.tier for each in network.hospitals} for network in networks]
    found = [
        Nearest({name: np.full(zones, np.inf) for name in scenario.settings.tiers}, np.full(zones, np.inf), sites)
        for sites in np.full((len(networks), zones), -1)
    ]
    for site in sorted({site for each in tiers for site in each}):
        trips = (travel_to or scenario.travel_to)(site)
        for own, (by_tier, trip, sites) in zip(tiers, found, strict=True):
            if site in own:
                sites[trips < trip] = site
                np.minimum(trip, trips, out=trip)
                np.minimum(by_tier[own[site]], trips, out=by_tier[own[site]])
    return found


def coverage(scenario: Scenario, nearest: Nearest, within: Sequence[float], counted: Flags | None = None) -> Coverage:
    people = population(scenario, counted)

    def shares(trips: Floats) -> list[float]:
        return [float(people[trips <= limit].sum() / (people.sum() or 1)) for limit in within]

    return Coverage(shares(nearest.trip), {name: shares(trips) for name, trips in nearest.by_tier.items()})


def stated_trips(scenario: Scenario, *nearest: Nearest) -> list[float]:
    """Three round trips that suit the region, from the first network that has a hospital.

    They take in half of its people; nine in ten, and half for the sparsest tier; and nine in ten for that tier.
    A coverage target's trip takes the place of the nearest.
    """
    people, unit = scenario.zones.population, scenario.settings.travel.unit

    def reach(trips: Floats, share: float) -> float:
        known = np.isfinite(trips) & (people > 0)
        return percentile(trips[known], people[known], share) if known.any() else 0

    network = next((each for each in nearest if np.isfinite(each.trip).any()), nearest[0])
    half, most = (max(reach(trips, share) for trips in network.by_tier.values()) for share in (0.5, 0.9))
    wanted, found = (reach(network.trip, 0.5) or most / 4 or 1, max(reach(network.trip, 0.9), half), most), [0.0]
    for trip in wanted:
        found.append(round_trip(max(trip, found[-1] * 1.01), unit))
    del found[0]
    if (target := scenario.settings.fairness.within) is not None:
        found[min(range(_TRIPS_STATED), key=lambda k: abs(found[k] - target))] = target
    return found


def round_trip(least: float, unit: str) -> float:
    """The first round length that is at least this one, which is above 0."""
    if unit.casefold().startswith("min") and _MINUTES[0] / 2 < least <= _MINUTES[-1]:
        return float(next(each for each in _MINUTES if each >= least))
    power = math.floor(math.log10(least))
    return next(length for step in (1, 2, 3, 5, 10) if (length := float(f"{step}e{power}")) >= least)


def outcomes(scenario: Scenario, segments: SegmentFigures, counted: Flags | None = None) -> Outcomes:
    patients = patients_a_year(scenario, segments)
    if counted is not None:
        patients = patients * np.repeat(counted, len(scenario.settings.classes))
    stranded, unserved = out_of_reach(segments), patients * segments.unserved_share
    return Outcomes(
        served=float(patients @ segments.served_share),
        turned_away=float(unserved[~stranded].sum()),
        out_of_reach=float(unserved[stranded].sum()),
        elsewhere=float(patients @ segments.elsewhere_share) if len(segments.elsewhere_share) else 0.0,
    )


def out_of_reach(segments: SegmentFigures) -> Flags:
    """By segment. With a hospital in reach, some patients are served or choose to go elsewhere."""
    nobody_served = np.isnan(segments.mean_travel)
    return nobody_served & (segments.elsewhere_share == 0) if len(segments.elsewhere_share) else nobody_served


def patients_a_year(scenario: Scenario, segments: SegmentFigures) -> Floats:
    """By segment."""
    return without_traces(segments.patients(scenario.demand)) * scenario.settings.patients.open_hours_per_year


def population(scenario: Scenario, counted: Flags | None = None) -> Floats:
    """By zone, as it is today."""
    return scenario.zones.population if counted is None else scenario.zones.population * counted
