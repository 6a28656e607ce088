"""What a map is sent, as parts of the atlas that the report's scripts draw. No part depends on the page."""

import hashlib
import pickle
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from caretier.domain.model.plan import Plan, changes_of
from caretier.domain.results.report_data import Network
from caretier.domain.scenario.scenario import Scenario, per_scenario
from caretier.domain.wording import kind_of
from caretier.report.hospitals import hospitals_of
from caretier.report.render.html.maps import atlas
from caretier.report.render.html.maps.land import Land, lay_out
from caretier.report.render.html.maps.markers import load_key, marker, staff_of
from caretier.report.render.html.maps.place_names import areas_of
from caretier.report.render.html.maps.shading import Key, themes
from caretier.report.words import printable

Parts = dict[str, Any]


class Ground(NamedTuple):
    """The zones and the base map, which adding a site leaves as they are."""

    land: Land
    areas: Sequence[str]
    parts: Parts


_grounds: dict[bytes, Ground | None] = {}
_lock = threading.Lock()


def has_map(scenario: Scenario) -> bool:
    return not np.isnan(scenario.zones.lon).all()


@per_scenario
def ground_of(scenario: Scenario) -> Ground | None:
    """Shaping the zones takes a second, so it is done again only when they change."""
    key = hashlib.sha256(pickle.dumps((scenario.zones, scenario.boundaries, scenario.outlines, scenario.base_map)))
    with _lock:
        if key.digest() not in _grounds:
            if len(_grounds) > 1:
                del _grounds[next(iter(_grounds))]
            land, areas = lay_out(scenario), areas_of(scenario.zones)
            _grounds[key.digest()] = land and Ground(land, areas, atlas.ground_of(scenario, land, areas))
        return _grounds[key.digest()]


@per_scenario
def sites_of(scenario: Scenario) -> Parts:
    """Every site, with the rows of those where a plan may build."""
    options, tiers = scenario.options, atlas.tiers_in_order(scenario)
    changing = np.unique(options.site[options.changes]).tolist()
    return {
        "sites": atlas.sites_of(scenario, _land(scenario), range(len(scenario.sites))),
        "ids": list(scenario.sites.id),
        "candidates": [row for row in changing if not scenario.sites.tier[row]],
        "tiers": [printable(kind_of(each)) for each in tiers],
        "staff": staff_of(scenario.settings, tiers),
        "units": atlas.units_of(scenario.settings),
    }


def unscored(scenario: Scenario, plan: Plan, name: str) -> Parts:
    """A plan's changes over the population."""
    options, tiers = scenario.options, atlas.tiers_in_order(scenario)

    def network(title: str, own: Plan) -> Parts:
        hospitals = {
            int(options.site[each]): {
                "tier": tiers.index(options.tier_name(each)),
                "servers": int(options.staff[each]),
                "load": 0,
            }
            for each in options.hospitals(changes_of(own, scenario)).tolist()
        }
        return {"name": printable(title), "hospitals": hospitals, "measures": {}}

    return {
        "networks": [network("Today", {}), network(name, plan)],
        "themes": [themes(scenario, [{}])[-1].as_json()],
        "load": Key("", ["#ffffff"], [], [])._asdict(),
    }


def scored(scenario: Scenario, today: Network, plan: Network) -> Parts:
    """A level has today's key where it can, so that colours keep their meaning from one edit to the next."""
    settings, tiers, placed = scenario.settings, atlas.tiers_in_order(scenario), _land(scenario).placed
    measures = [atlas.measures_of(scenario, each) for each in (today, plan)]
    hospitals = [[it for it in hospitals_of(scenario, each.figures) if it.figures] for each in (today, plan)]
    steady = {each.measure: each.level for each in themes(scenario, measures[:1]) if each.level.steps}
    return {
        "networks": [
            {
                "name": printable(network.name),
                "hospitals": {each.row: marker(settings, each, tiers) for each in opened},
                "measures": {key: atlas.packed(values[placed], "f4") for key, values in own.items()},
            }
            for network, opened, own in zip((today, plan), hospitals, measures, strict=True)
        ],
        "themes": [it._replace(level=steady.get(it.measure, it.level)).as_json() for it in themes(scenario, measures)],
        "load": load_key(settings, hospitals[0] or hospitals[1])._asdict(),
    }


def flows_of(scenario: Scenario, today: Network, plan: Network) -> Parts:
    """Both networks have their flows."""
    ground = ground_of(scenario)
    assert ground
    return {"flows": atlas.flows_of(scenario, [today, plan], _land(scenario), ground.areas)}


def _land(scenario: Scenario) -> Land:
    ground = ground_of(scenario)
    assert ground
    return ground.land._replace(sites=ground.land.flat(scenario.sites.lon, scenario.sites.lat))
