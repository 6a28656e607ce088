"""Numbers for what the paper reads off its maps: what a plan builds in Shanghai, and where."""

import statistics
from collections.abc import Iterable

import numpy as np

from caretier.domain.model.plan import Plan
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.travel import EARTH_RADIUS_KM, on_the_globe

_INNER_CITY = {"Huangpu", "Jingan", "Xuhui", "Changning", "Yangpu", "Hongkou", "Putuo"}  # As in Table X.
_LARGE_SUBURBS = {"Baoshan", "Minhang", "Songjiang"}
_FAR_SUBURBS = {"Jinshan", "Qingpu"}
_NEW_CENTRE = ("QPD5", "QPD6")

MEASURES = {
    "new_central": "number of new central hospitals",
    "upgraded": "number of upgrades",
    "added_central": "number of added central hospitals",
    "new_district": "number of new district hospitals",
    "upgraded_share": "share of added central hospitals that are upgrades",
    "dispersion": "dispersion in km",
    "inner_city": "number of central hospitals added in the inner city",
    "large_suburbs": "number of Baoshan, Minhang and Songjiang that gain a central hospital",
    "far_suburbs": "number of Jinshan and Qingpu that gain a central hospital",
    "districts": "number of districts with a new district hospital",
    "new_centre": "mean km from QPD5 and QPD6 to the nearest added central hospital",
    "population": "mean population of the zone nearest each change",
}


def layout_of(scenario: Scenario, plan: Plan) -> dict[str, float | None]:
    """Added is new or upgraded. Dispersion is the added central hospitals' mean distance from the middle of today's."""
    sites, zones, district = scenario.sites, scenario.zones, scenario.sites.extra["district"]
    changed = {
        row: plan[site] for row, site in enumerate(sites.id) if plan.get(site) not in (None, "", sites.tier[row])
    }
    added = [row for row, tier in changed.items() if tier == "central"]
    small = [row for row, tier in changed.items() if tier == "district" and not sites.tier[row]]
    upgraded, gaining = sum(bool(sites.tier[row]) for row in added), {district[row] for row in added}
    trips = [scenario.travel_to(row) for row in added]
    return {
        "new_central": len(added) - upgraded,
        "upgraded": upgraded,
        "added_central": len(added),
        "new_district": len(small),
        "upgraded_share": upgraded / len(added) if added else None,
        "dispersion": _dispersion(scenario, added),
        "inner_city": sum(district[row] in _INNER_CITY for row in added),
        "large_suburbs": len(gaining & _LARGE_SUBURBS),
        "far_suburbs": len(gaining & _FAR_SUBURBS),
        "districts": len({district[row] for row in small}),
        "new_centre": _mean(min(each[zones.id.index(zone)] for each in trips) for zone in _NEW_CENTRE if trips),
        "population": _mean(zones.population[scenario.travel_to(row).argmin()] for row in changed),
    }


def layout_today(scenario: Scenario) -> dict[str, float | None]:
    """Nothing is added, so the dispersion is that of today's own central hospitals."""
    return layout_of(scenario, {}) | {"dispersion": _dispersion(scenario, _central_today(scenario))}


def _central_today(scenario: Scenario) -> list[int]:
    return [row for row, tier in enumerate(scenario.sites.tier) if tier == "central"]


def _dispersion(scenario: Scenario, rows: list[int]) -> float | None:
    points = on_the_globe(scenario.sites.lon, scenario.sites.lat)
    middle = points[_central_today(scenario)].mean(axis=0)
    return _mean(EARTH_RADIUS_KM * np.linalg.norm(points[rows] - middle / np.linalg.norm(middle), axis=1))


def _mean(values: Iterable[float]) -> float | None:
    return statistics.fmean(listed) if (listed := list(values)) else None
