"""[zones.set.ID] and [sites.set.ID]: single places with other values than their table gives them."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.problems import Caution, Problem, nearest, quote, refuse, some_of, suggest
from caretier.domain.scenario.places import (
    OWN_VALUES,
    STAFFING_COLUMNS,
    CellFault,
    Sites,
    Zones,
    site_faults,
    zone_faults,
)
from caretier.domain.scenario.settings import Settings

Amendments: TypeAlias = Mapping[str, Mapping[str, Any]]  # By id, then by column.
P = TypeVar("P", Zones, Sites)

_KM_A_DEGREE = 111.2
_NEAR_KM = 25.0


def amend_zones(zones: Zones, given: Amendments, settings: Settings, source: str, *, placed: bool) -> Zones:
    if not given:
        return zones
    kinds = dict.fromkeys(zones.extra, "text") | dict.fromkeys(("lon", "lat", "population", *zones.people), "number")
    refuse(_misfits(zones, given, kinds, source, "zones", settings.classes))
    amended = replace(
        _placed_and_labelled(zones, given, kinds),
        population=_numbers(zones, given, "population", zones.population),
        people={name: _numbers(zones, given, name, people) for name, people in zones.people.items()},
    )
    refuse(_at_keys(zone_faults(amended, placed=placed), zones, source, "zones"))
    refuse(_keep_in_step(zones, amended, given, len(zones.people) == len(settings.classes), source))
    return amended


def amend_sites(sites: Sites, given: Amendments, settings: Settings, source: str, *, placed: bool) -> Sites:
    if not given:
        return sites
    theirs = [name for name in sites.extra if name in STAFFING_COLUMNS and not settings.has_staffing]
    ours = [name for name in OWN_VALUES if name not in theirs]
    given = {
        site: {**cells, **{name: str(cells[name]) for name in theirs if not _wanted("number", cells.get(name))}}
        for site, cells in given.items()
    }
    kinds = dict.fromkeys((*sites.extra, "tier"), "text") | dict.fromkeys(ours, "own")
    kinds |= {"lon": "number", "lat": "number", "allowed": "list", "locked": "flag"}
    refuse(_misfits(sites, given, kinds, source, "sites", ()))
    named = {column for cells in given.values() for column in cells}
    own = [name for name in OWN_VALUES if (name in named and name in ours) or name in sites.own]
    allowed = _cells(sites, given, "allowed", sites.allowed or [()] * len(sites))
    allowed = [tuple(filter(None, each.split("|")) if isinstance(each, str) else each) for each in allowed]
    locked = _cells(sites, given, "locked", sites.locked or [False] * len(sites))
    amended = replace(
        _placed_and_labelled(sites, given, kinds),
        tier=_cells(sites, given, "tier", sites.tier),
        own={name: _numbers(sites, given, name, sites.own_value(name)) for name in own},
        allowed=allowed if "allowed" in named else sites.allowed,
        locked=locked if "locked" in named else sites.locked,
    )
    refuse(_at_keys(site_faults(amended, settings.tiers, placed=placed), sites, source, "sites"))
    return amended


def strays(places: Zones | Sites, given: Amendments, region: Zones, source: str, section: str) -> Iterator[Problem]:
    """Places that were moved further from every zone of `region` than it is wide. The tables' checks miss them."""
    for row, name in enumerate(places.id if given else ()):
        if moved := [column for column in given.get(name, ()) if column in ("lon", "lat")]:
            east = ((region.lon - places.lon[row] + 180) % 360 - 180) * np.cos(np.radians(region.lat))
            away = np.hypot(east, region.lat - places.lat[row]) * _KM_A_DEGREE
            if away.min() > max(np.ptp(away), _NEAR_KM):
                fault = f"this puts it about {away.min():,.0f} km from every zone"
                fix = f"Write degrees east as lon and north as lat, or trust_positions = true under [{section}]."
                yield Problem(source, f"{section}.set.{name}.{moved[0]}", fault, fix, "implausible_position")


def moved_in(before: P, after: P) -> list[str]:
    same = np.isclose([before.lon, before.lat], [after.lon, after.lat], rtol=0, atol=0, equal_nan=True).all(axis=0)
    return [after.id[row] for row in np.flatnonzero(~same).tolist()]


def idle_moves(before: P, after: P) -> Iterator[Caution]:
    """For a scenario with a travel table."""
    if moved := moved_in(before, after):
        yield Caution(
            "unused_position",
            f"Moving {some_of(moved)} changes only the maps, since the travel table gives every trip."
            " To change the figures, change the trips there.",
        )


def _keep_in_step(before: Zones, after: Zones, given: Amendments, all_counted: bool, source: str) -> Iterator[Problem]:
    """Demand comes from a class's own column where it has one, so a new population alone would change nothing."""
    for row, name in enumerate(before.id if before.people else ()):
        cells = given.get(name, {})
        left = [each for each in before.people if each not in cells]
        if "population" not in cells:
            if all_counted:
                more = sum(after.people[each][row] - before.people[each][row] for each in before.people)
                after.population[row] = max(before.population[row] + more, 0)
        elif len(left) == len(before.people) and before.population[row] > 0:
            for people in after.people.values():
                people[row] *= after.population[row] / before.population[row]
        elif left:
            fault = f"it is not clear how many of these are {some_of(left)}"
            fix = "Set each class that has a column too."
            yield Problem(source, f"zones.set.{name}.population", fault, fix, "missing_value")


def _misfits(
    places: P, given: Amendments, kinds: Mapping[str, str], source: str, section: str, classes: Collection[str]
) -> Iterator[Problem]:
    known = set(places.id)
    for name, cells in given.items():
        if name not in known:
            match = nearest(name, places.id)
            fix = f"Did you mean {quote(match)}?" if match else f"Use an id such as {some_of(places.id[:3])}."
            yield Problem(source, f"{section}.set.{name}", f"no {section[:-1]} has this id", fix, "unknown_id")
        for column, value in cells.items():
            key = f"{section}.set.{name}.{column}"
            if column in classes and kinds.get(column) != "number":
                fix = "Add one, or set population."
                yield Problem(source, key, "the zones have no column for this class", fix, "unknown_column")
            elif column not in kinds:
                yield Problem(source, key, "unknown column", suggest(column, kinds), "unknown_column")
            elif wanted := _wanted(kinds[column], value):
                yield Problem(source, key, f"{quote(value)} is not allowed", f"Write {wanted}.", "invalid_value")


def _wanted(kind: str, value: object) -> str | None:
    """None if the value will do."""
    number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    names = isinstance(value, str | list) and all(isinstance(each, str) for each in value)
    fits, wanted = {
        "number": (number, "a number, without quotes"),
        "own": (number or value == "", 'a number, without quotes, or "" to take the tier\'s'),
        "text": (isinstance(value, str) and value == value.encode(errors="replace").decode(), "text in quotes"),
        "list": (names, 'a list of tiers, such as ["name"]'),
        "flag": (isinstance(value, bool), "true or false, without quotes"),
    }[kind]
    return None if fits else wanted


def _placed_and_labelled(places: P, given: Amendments, kinds: Mapping[str, str]) -> P:
    extra = {
        name: _cells(places, given, name, cells) if kinds[name] == "text" and name != "tier" else cells
        for name, cells in places.extra.items()
    }
    lon, lat = _numbers(places, given, "lon", places.lon), _numbers(places, given, "lat", places.lat)
    return replace(places, lon=lon, lat=lat, extra=extra)


def _cells(places: Zones | Sites, given: Amendments, column: str, cells: Iterable[Any]) -> list[Any]:
    return [given.get(name, {}).get(column, cell) for name, cell in zip(places.id, cells, strict=True)]


def _numbers(places: Zones | Sites, given: Amendments, column: str, values: Floats) -> Floats:
    amended = _cells(places, given, column, values.tolist())
    return np.array([math.nan if each == "" else each for each in amended], float)


def _at_keys(faults: Iterable[CellFault], places: Zones | Sites, source: str, section: str) -> Iterator[Problem]:
    for row, column, fault, fix in faults:
        yield Problem(source, f"{section}.set.{places.id[row]}.{column}", fault, fix, "invalid_value")
