"""A scenario's trips over the roads, as the plain table that services and run files see."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.problems import Caution, InputError, Problem
from caretier.domain.requests import Watcher
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.settings import DerivedTravel
from caretier.inputs.geodata.extract import CREDIT, open_extract
from caretier.inputs.geodata.roads.findings import road_notes, road_warnings
from caretier.inputs.geodata.roads.router import Router
from caretier.inputs.geodata.roads.rules import Profile

_BY = {"car": "by car", "bike": "by bike", "walk": "on foot"}


class RoadTrips(NamedTuple):
    minutes: Floats  # By site and zone.
    derived: DerivedTravel
    credit: str
    notes: list[str]
    warnings: list[Caution]


def router_for(path: Path, profile: Profile, zones: Zones) -> Router:
    return Router(open_extract(path), profile, zones.lon, zones.lat)


def road_trips(router: Router, zones: Zones, sites: Sites, watch: Watcher | None) -> RoadTrips:
    extract, profile = router.extract, router.profile
    routes = router.routes(sites.lon, sites.lat, watch)
    for kind, places, km in (("zone", zones, routes.zone_km), ("site", sites, routes.site_km)):
        if np.isinf(km).all():
            box = extract.bounds
            covers = (
                f" It covers longitudes {box[0]:g} to {box[2]:g} and latitudes {box[1]:g} to {box[3]:g}." if box else ""
            )
            first = f"The first {kind} is at longitude {places.lon[0]:g}, latitude {places.lat[0]:g}."
            fix = f"{first}{covers} Name an extract of the region, or correct the positions."
            raise InputError(
                Problem(str(extract.path), "", f"no {kind} is near any of its roads", fix, "outside_extract")
            )
    speeds = dict(profile.speeds) or None
    derived = DerivedTravel(extract_sha256=extract.sha256, extract_date=extract.date, mode=profile.mode, speeds=speeds)
    dated = f" of {extract.date}" if extract.date else ""
    credit = f"Travel times {_BY[profile.mode]} are model-estimated from a road map{dated}, {CREDIT} (ODbL)."
    notes, warnings = list(road_notes(router, routes, zones)), list(road_warnings(router, routes, zones, sites))
    return RoadTrips(routes.minutes, derived, credit, notes, warnings)
