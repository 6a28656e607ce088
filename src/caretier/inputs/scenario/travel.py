"""A scenario's trips: from a travel table, over roads, or at one speed. A missing pair is never zero."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.limits import MAX_PROVENANCE, MIN_SPEED
from caretier.domain.problems import MOST_SHOWN, Caution, InputError, Problem, quote, refuse, some_of, suggest
from caretier.domain.requests import Watcher
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.settings import DerivedTravel, Settings, Travel
from caretier.domain.scenario.travel import travel_to
from caretier.inputs.geodata.roads.rules import CLASSES, Profile
from caretier.inputs.parts import Parts
from caretier.inputs.scenario.clock import ClockTimes
from caretier.inputs.scenario.sources import TravelSource
from caretier.inputs.tables import Table
from caretier.inputs.tables.formats.reader import read_table
from caretier.inputs.tables.ids import lookalike
from caretier.inputs.tables.pairs import Pairs, Quantity, read_long, read_wide

LONG_COLUMNS = ("zone", "site", "travel")
MINUTES = "minutes"

_OF_ROADS = ("mode", "speeds")
_ALLOW_GAPS = 'write `missing = "unreachable"` under [travel].'
# What routing programs write where they found no way.
_NO_WAY = ("na", "n/a", "nan", "null", "none", "inf", "infinity")
_UNITS = ("km|kilomet(re|er)s?", "met(re|er)s?", "miles?", "min(ute)?s?", "sec(ond)?s?", "h(ou)?rs?")
_TRAVEL = Quantity(
    "travel",
    f"Write 0 or more. Where there is no way, leave it empty or list its code in `no_data`, and {_ALLOW_GAPS}",
    lambda cell: np.nan if cell.casefold() in _NO_WAY else None,
    may_repeat=True,
)


class Trips(NamedTuple):
    travel: Floats  # By site and zone.
    table: Table
    columns: dict[str, str]


class Derivation(NamedTuple):
    settings: Settings  # With the record of how.
    minutes: Floats  # By site and zone.
    notes: Sequence[str] = ()
    warnings: Sequence[Caution] = ()


def travel_faults(travel: TravelSource) -> Iterator[tuple[str, str, str, str]]:
    """The key, fault, fix and code of whatever does not agree under [travel]."""
    given, ways = (
        travel.model_fields_set,
        [key for key in ("file", "roads", "speed") if getattr(travel, key) is not None],
    )
    of_tables = given - {*Travel.model_fields, *_OF_ROADS, "roads", "speed"}
    if len(ways) > 1:
        fix = f'Keep one of them. To drop an inherited one, write remove = ["travel.{ways[0]}"] beside `extend`.'
        yield f"travel.{ways[1]}", f"`{ways[0]}` gives the trips too", fix, "conflict"
    elif travel.is_derived:
        for key in sorted(of_tables - ({"missing"} if travel.missing == "unreachable" else set())):
            yield f"travel.{key}", "this is for a travel table, and there is none", "Remove it.", "conflict"
        if "unit" in given and _units_in(travel.unit) != _units_in(MINUTES):
            yield "travel.unit", f"`{ways[0]}` gives {MINUTES}", "Remove unit.", "conflict"
    elif not ways and of_tables:
        yield "travel.file", "this key is missing", "Add `file = ...` under [travel].", "missing_key"
    elif not ways and travel.unit != "km":
        fault = f"{quote(travel.unit)} needs a travel table, since distances from positions are in km"
        yield "travel.unit", fault, "Add `file = ...` under [travel], or remove unit.", "conflict"
    for key in (key for key in _OF_ROADS if key in given and travel.roads is None):
        yield f"travel.{key}", "this needs roads", "Add `roads = ...` under [travel], or remove it.", "missing_key"
    if "derived" in given:
        yield "travel.derived", "this is a record that caretier makes", "Remove it.", "invalid_key"
    for kind, speed in travel.speeds.items():
        if kind not in (known := [*CLASSES, "walk"]):
            yield f"travel.speeds.{kind}", "unknown class of road", suggest(kind, known), "unknown_key"
        elif speed < MIN_SPEED and (speed or kind == "walk"):
            yield f"travel.speeds.{kind}", f"{speed:g} is too slow", f"Write {MIN_SPEED} km/h or more.", "invalid_value"


def derive_travel(
    source: TravelSource, settings: Settings, zones: Zones, sites: Sites, watch: Watcher | None, kept: Parts
) -> Derivation:
    def recorded(derived: DerivedTravel, **others: str) -> Settings:
        return settings.model_copy(update={"travel": settings.travel.model_copy(update={"derived": derived}), **others})

    if source.speed is not None:
        km = np.array([travel_to(site, sites, zones, source.metric) for site in range(len(sites))])
        return Derivation(recorded(DerivedTravel(speed=source.speed)), 60 * km / source.speed)
    assert source.roads is not None
    from caretier.inputs.geodata.roads.trips import road_trips, router_for  # osmium and SciPy are slow to import.

    path, profile = Path(source.roads), Profile(source.mode, source.speeds)
    found = road_trips(kept.get("router", lambda: router_for(path, profile, zones)), zones, sites, watch)
    provenance = f"{settings.provenance[: MAX_PROVENANCE - len(found.credit) - 1]} {found.credit}".strip()
    return Derivation(recorded(found.derived, provenance=provenance), found.minutes, found.notes, found.warnings)


def open_travel(source: TravelSource) -> Table:
    assert source.file is not None
    return read_table(Path(source.file), (), LONG_COLUMNS, source, "travel")


def read_travel(table: Table, source: TravelSource, zones: Sequence[str], sites: Sequence[str]) -> Trips:
    times = ClockTimes(source)
    quantity = _TRAVEL._replace(word_for=lambda cell: _TRAVEL.word_for(cell) or times.value(cell))
    found: Pairs | None
    if all(map(table.has, LONG_COLUMNS)):
        found = read_long(table, quantity, zones, sites)
    else:
        found = read_wide(table, quantity, zones, sites, source.down)
    if found is None:
        raise InputError(_neither(table, sites))
    times.check(table, found.values)
    refuse(table.problems())
    absent = np.isnan(found.values)
    unlisted = dict(_unlisted(table, found, {"zone": zones, "site": sites}, absent))
    if absent.all():
        refuse(unlisted)
    if source.missing == "error":
        refuse([*unlisted, *_gaps(table, zones, sites, absent)])
    elif absent.any():
        table.notes.append(f"{absent.sum():,} of the {absent.size:,} pairs are missing, and count as unreachable.")
    for each, hint in unlisted.items():
        table.warn(each.code, f"{each.fault}. They count as unreachable.{hint}")
    for kind, names in found.strange.items():
        if names:
            table.warn("unknown_ids", f"these {kind} ids are not in the scenario, and are left out: {some_of(names)}.")
    theirs, ours = _units_in(heading := found.columns["travel"]), _units_in(source.unit)
    if "unit" in source.model_fields_set and not times.any and theirs and ours and theirs.isdisjoint(ours):
        fault = f"column {quote(heading)} does not seem to be in {source.unit}, the unit under [travel]"
        table.warn("travel_unit", f"{fault}. Nothing is converted, so change the unit or the column.")
    found.values[absent] = np.inf
    return Trips(found.values, table, found.columns)


def _units_in(text: str) -> set[str]:
    return {unit for unit in _UNITS for word in re.findall("[a-z]+", text.casefold()) if re.fullmatch(unit, word)}


def _unlisted(
    table: Table, found: Pairs, ids: dict[str, Sequence[str]], absent: Flags
) -> Iterator[tuple[Problem, str]]:
    """Zones and sites with no travel at all, with a hint, since that is most often an id written differently."""
    for axis, (kind, known) in enumerate(ids.items()):
        names, strange = [known[row] for row in np.flatnonzero(absent.all(axis=axis)).tolist()], found.strange[kind]
        # If no id of one kind matches, no pair does, and the other kind is not to blame.
        if names and (strange or not absent.all() or not any(found.strange.values())):
            fault = f"it has no travel for {len(names):,} of the {len(known):,} {kind}s: {some_of(names)}"
            hint = lookalike(names, strange) or (f" Its other {kind} ids are {some_of(strange)}." if strange else "")
            otherwise = "" if absent.all() else f" If there is no way, {_ALLOW_GAPS}"
            fix = f"Add them, or check which columns hold the ids.{hint}{otherwise}"
            yield Problem(table.source, "", fault, fix, "missing_travel"), hint


def _gaps(table: Table, zones: Sequence[str], sites: Sequence[str], absent: Flags) -> Iterator[Problem]:
    gaps = np.flatnonzero(absent & ~absent.all(axis=0) & ~absent.all(axis=1, keepdims=True))
    others = f", as are {len(gaps) - 1:,} others" if len(gaps) > MOST_SHOWN else ""
    for site, zone in zip(*np.divmod(gaps[:1] if others else gaps, len(zones)), strict=True):
        place = f"zone {quote(zones[zone])} to site {quote(sites[site])}"
        fault, fix = f"this pair is missing{others}", f"Add it. If there is no way, {_ALLOW_GAPS}"
        yield Problem(table.source, place, fault, fix, "missing_travel")


def _neither(table: Table, sites: Sequence[str]) -> Problem:
    lacking = [name for name in LONG_COLUMNS if not table.has(name)]
    fault = f"it is neither long, having no {' or '.join(lacking)} column, nor wide, having no site's id as a heading"
    example = ", ".join(f'{name} = "..."' for name in lacking)
    fix = (
        f"Its headings are {some_of(table.headings)}. If it is long, write `columns = {{ {example} }}` under [travel]."
        f" A wide one needs headings such as {quote(sites[0])}.{lookalike(sites, table.headings)}"
    )
    return Problem(table.source, "", fault, fix, "missing_column")
