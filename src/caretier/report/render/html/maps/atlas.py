"""All that the maps of one run are drawn from, as the JSON that templates/maps reads.

Zones are known by their places in `Land.placed`, and sites by their rows.
"""

import base64
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from caretier.domain.results.report_data import Network, ReportData
from caretier.domain.scenario.outlines import LAYERS
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import kind_of
from caretier.report.burdens import MEASURES, burdens, zone_of_segment
from caretier.report.flows import ATTRIBUTION, NOT_SERVED, UNLISTED, moves_between
from caretier.report.hospitals import hospitals_of, labels_of, names_of
from caretier.report.render.html.maps.catchments import Links, catchments_of, colours_of, largest_moves
from caretier.report.render.html.maps.land import Land, lay_out
from caretier.report.render.html.maps.markers import load_key, marker, staff_of
from caretier.report.render.html.maps.place_names import area_names, areas_of, zone_names
from caretier.report.render.html.maps.shading import CATCHMENTS, SHARES, themes
from caretier.report.render.html.page import Charts
from caretier.report.words import printable

# With more networks than this, patients' moves are worked out only between today's and each of the others.
_MOST_PAIRED = 9
SHAPES = {
    "own": "Each zone has its own outline, simplified.",
    "bounded": "Each zone fills the boundary around its point, or shares it with any other zone there.",
    "nearest": "Each zone is drawn as the land nearest to its point, which is not its real outline.",
    "discs": "Each zone is drawn as a disc around its point, which is not its real outline.",
}


class Maps(NamedTuple):
    """What a template needs to place them."""

    name: str
    networks: Sequence[str]
    themes: Sequence[str]
    has_flows: bool
    note: str


def tiers_in_order(scenario: Scenario) -> list[str]:
    """Today's commonest first, which gets the plainest marker. So a tier has one marker on every map of a scenario."""
    counts = Counter(scenario.sites.tier)
    return sorted(scenario.settings.tiers, key=lambda tier: -counts[tier])


def maps_of(data: ReportData, charts: Charts, *, plan_name: str = "", with_flows: bool = True) -> Maps | None:
    """None for a run with no result, or a region with no positions."""
    scenario, networks = data.result.scenario, data.networks
    if not (scenario and networks and (land := lay_out(scenario))):
        return None
    settings, areas = scenario.settings, areas_of(scenario.zones)
    hospitals = [[it for it in hospitals_of(scenario, each.figures) if it.figures] for each in networks]
    everyone = [*itertools.chain(*hospitals)]
    tiers = sorted({each.tier for each in everyone}, key=tiers_in_order(scenario).index)
    rows = sorted({each.row for each in everyone})
    measures = [measures_of(scenario, each) for each in networks]
    shadings = [each.as_json() for each in themes(scenario, measures)]
    names = _texts([networks[0].name, *(plan_name or each.name for each in networks[1:])])
    atlas: dict[str, Any] = {
        **ground_of(scenario, land, areas),
        "sites": sites_of(scenario, land, rows),
        "tiers": _texts(map(kind_of, tiers)),
        "staff": staff_of(settings, tiers),
        "load": load_key(settings, everyone)._asdict(),
        "units": units_of(settings),
        "themes": shadings,
        "networks": [
            {
                "name": name,
                "hospitals": {each.row: marker(settings, each, tiers) for each in opened},
                "measures": {key: packed(values[land.placed], "f4") for key, values in own.items()},
            }
            for name, opened, own in zip(names, hospitals, measures, strict=True)
        ],
    }
    if has_flows := with_flows and all(each.account.flows for each in networks):
        atlas["flows"] = flows_of(scenario, networks, land, areas)
        shadings.insert(-1, {"label": "Catchments", "measure": "catchments"})
    charts.maps[name := f"map{len(charts.maps)}"] = atlas
    note = _note(
        scenario, land, rows, has_flows and any(it.account.flows and it.account.flows.omitted for it in networks)
    )
    return Maps(name, names, [each["label"] for each in shadings], has_flows, note)


def units_of(settings: Settings) -> dict[str, str]:
    return {key: printable(f"{each.name}, {each.unit(settings)}") for key, each in MEASURES.items()}


def measures_of(scenario: Scenario, network: Network) -> dict[str, Any]:
    found, zone = burdens(scenario, network.account.segments), zone_of_segment(scenario)
    return {key: each.by(zone).known * MEASURES[key].scale for key, each in found.items()}


def ground_of(scenario: Scenario, land: Land, areas: Sequence[str]) -> dict[str, object]:
    zones, labels, rings = scenario.zones, labels_of(scenario.zones), land.rings
    is_disc = np.bincount(rings.zone, minlength=len(land.placed)) == 0
    reach = (land.radius * is_disc)[:, None]
    points = np.concatenate([land.zones - reach, land.zones + reach, rings.points])
    base = scenario.base_map
    mapped = set(base.names if base else ())  # The base map has them where they really are.
    return {
        "bounds": [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()],
        "zones": {
            "at": packed(land.zones, "f4"),
            "radius": packed(land.radius, "f4"),
            "population": packed(zones.population[land.placed], "f4"),
            "labels": _texts(labels[row] for row in land.placed.tolist()),
        },
        "rings": {"zone": packed(rings.zone), "counts": packed(rings.counts), "at": packed(rings.points, "f4")},
        "boundaries": {"at": packed(land.boundaries, "f4"), "faint": land.shapes in ("own", "bounded")},
        "base": {
            **{name: packed(land.base_map.get(name, ()), "f4") for name in (*LAYERS, "places")},
            "names": _texts(base.names if base else ()),
            "credit": printable(base.credit) if base else "",
        },
        "places": {
            kind: [(printable(text), zone) for text, zone in find(zones, areas, land) if text not in mapped]
            for kind, find in (("area", area_names), ("zone", zone_names))
        },
    }


def sites_of(scenario: Scenario, land: Land, rows: Sequence[int]) -> dict[int, object]:
    names, labels = _texts(names_of(scenario.sites)), _texts(labels_of(scenario.sites))
    places = {row: None if np.isnan(land.sites[row, 0]) else land.sites[row].round(4).tolist() for row in rows}
    return {row: {"name": names[row], "label": labels[row], "at": places[row]} for row in rows}


def flows_of(scenario: Scenario, networks: Sequence[Network], land: Land, areas: Sequence[str]) -> dict[str, object]:
    own = areas if all(areas) else [area or name for area, name in zip(areas, names_of(scenario.zones), strict=True)]
    names, area = np.unique(own, return_inverse=True)
    found = [catchments_of(scenario, each.account, land, area) for each in networks]
    pairs = itertools.combinations(range(len(networks)), 2)
    moves = {
        f"{one} {other}": [_links(links) | {"total": packed(total, "f4")} for links, total in largest_moves(between)]
        for one, other in pairs
        if one == 0 or len(networks) <= _MOST_PAIRED
        if (between := moves_between(scenario, networks[one].account, networks[other].account))
    }
    used = np.unique(np.concatenate([each.origins.other for each in found])).tolist()
    return {
        "networks": [
            {
                "main": packed(each.main),
                "shares": _links(each.shares._replace(value=np.rint(100 * each.shares.value)), "i1"),
                "origins": _links(each.origins) | {"total": packed(each.served, "f4")},
            }
            for each in found
        ],
        "areas": {each: printable(str(names[each])) for each in used},
        "colours": {site: CATCHMENTS[each] for site, each in colours_of(found, land, len(CATCHMENTS)).items()},
        "key": SHARES._asdict(),
        "moves": moves,
        "outside": dict(enumerate((NOT_SERVED, UNLISTED), len(scenario.sites))),
        "attribution": ATTRIBUTION,
    }


def _note(scenario: Scenario, land: Land, rows: Sequence[int], has_omitted: bool) -> str:
    unplaced = len(scenario.zones) - len(land.placed) + int(np.isnan(land.sites[list(rows), 0]).sum())
    return (
        SHAPES[land.shapes]
        + " The grey lines are real boundaries." * (len(land.boundaries) > 0 and land.shapes != "bounded")
        + " Brown lines are main roads." * any(name.endswith("roads") for name in land.base_map)
        + " Blue lines are coasts, shores or rivers."
        * any(name in land.base_map for name in ("rivers", "lakes", "coast"))
        + f" {unplaced:,} zones or hospitals have no position, and are not shown." * bool(unplaced)
        + " The smallest flows of patients were not recorded, so catchments leave them out." * has_omitted
    )


def _links(links: Links, kind: str = "f4") -> dict[str, object]:
    return {"one": packed(links.one), "other": packed(links.other), "value": packed(links.value, kind)}


def packed(values: ArrayLike, kind: str = "") -> dict[str, str]:
    """An array's bytes. Whole numbers take as few as they can."""
    array = np.asarray(values)
    kind = kind or ("i2" if array.max(initial=0) < 2**15 else "i4")
    return {"packed": kind, "bytes": base64.b64encode(array.astype(f"<{kind}").tobytes()).decode()}


def _texts(texts: Iterable[str]) -> list[str]:
    return [each if each.isprintable() else printable(each) for each in texts]
