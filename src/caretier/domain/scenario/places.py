"""Zones and sites, and what makes a row of them valid."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Flags, Floats
from caretier.domain.problems import Phrase, Problem, quote, some_of, suggest

# The numbers that a site may have in place of its tier's: the least, the most, and what to write.
OWN_VALUES = {
    "service_rate": (limits.MIN_SERVICE_RATE, limits.MAX_AMOUNT, "the patients that one server sees an hour, above 0"),
    "servers": (1, limits.MAX_SERVERS, f"a whole number from 1 to {limits.MAX_SERVERS:,}"),
    "size": (limits.MIN_SIZE, limits.MAX_AMOUNT, "a number above 0"),
    "build_cost": (0, limits.MAX_AMOUNT, "a price of 0 or more"),
    "upgrade_cost": (0, limits.MAX_AMOUNT, "a price of 0 or more"),
    "running_cost": (0, limits.MAX_AMOUNT, "a yearly cost of 0 or more"),
    "min_servers": (1, limits.MAX_SERVERS, f"a whole number from 1 to {limits.MAX_SERVERS:,}"),
    "max_servers": (1, limits.MAX_SERVERS, f"a whole number from 1 to {limits.MAX_SERVERS:,}"),
    "server_cost": (0, limits.MAX_AMOUNT, "a price of 0 or more"),
    "server_running_cost": (0, limits.MAX_AMOUNT, "a yearly cost of 0 or more"),
}
# These count only where servers are a decision. Elsewhere a column of such a name is the user's own.
STAFFING_COLUMNS = ("min_servers", "max_servers", "server_cost", "server_running_cost")


def own_columns(has_staffing: bool) -> list[str]:
    return [name for name in OWN_VALUES if has_staffing or name not in STAFFING_COLUMNS]


class CellFault(NamedTuple):
    """What is wrong at a row, counted from 0, of a column."""

    row: int
    column: str
    fault: str
    fix: str


@dataclass(frozen=True, eq=False)
class Zones:
    """Where people live. Positions are in degrees, and NaN if unknown. `extra` keeps the columns that are not used."""

    id: Sequence[str]
    lon: Floats
    lat: Floats
    population: Floats
    extra: Mapping[str, Sequence[str]] = field(default_factory=dict)
    people: Mapping[str, Floats] = field(default_factory=dict)  # By class, where they are counted.

    def __len__(self) -> int:
        return len(self.id)


@dataclass(frozen=True, eq=False)
class Sites:
    """Where hospitals stand or could stand. `tier` is today's, and empty for a candidate."""

    id: Sequence[str]
    lon: Floats
    lat: Floats
    tier: Sequence[str]
    extra: Mapping[str, Sequence[str]] = field(default_factory=dict)
    own: Mapping[str, Floats] = field(default_factory=dict)  # Any of OWN_VALUES. NaN takes the tier's.
    allowed: Sequence[Sequence[str]] | None = None  # The tiers that a plan may give each site. None of them means any.
    locked: Sequence[bool] | None = None

    def __len__(self) -> int:
        return len(self.id)

    @cached_property
    def rows(self) -> Mapping[str, int]:
        """By id."""
        return {name: row for row, name in enumerate(self.id)}

    def own_value(self, name: str) -> Floats:
        return self.own.get(name, np.full(len(self), np.nan))

    def staffing_headings(self) -> dict[str, str]:
        """The user's own columns that hold numbers and are named like one of STAFFING_COLUMNS, by that name."""
        names = {"_".join(heading.casefold().split()): heading for heading in self.extra}
        found = {name: names[name] for name in STAFFING_COLUMNS if name in names}
        return {name: heading for name, heading in found.items() if any(map(str.isdigit, "".join(self.extra[heading])))}

    def named(self, which: Flags) -> str:
        """The first few ids, for a message."""
        return some_of([self.id[site] for site in np.flatnonzero(which).tolist()])


def districts_of(places: Zones | Sites) -> Sequence[str]:
    """Empty where the file gives none."""
    return {heading.casefold(): cells for heading, cells in places.extra.items()}.get("district", [""] * len(places))


def ragged_columns(source: str, places: Zones | Sites) -> Iterator[Problem]:
    for key, held in ((each.name, getattr(places, each.name)) for each in fields(places)):
        for name, values in held.items() if isinstance(held, Mapping) else [(key, held)]:
            if values is not None and len(values) != len(places):
                fault = f"it has {len(values)} values for {len(places)} ids"
                yield Problem(source, name, fault, "Give one for each id.", "wrong_length")


def zone_faults(zones: Zones, *, placed: bool = True) -> Iterator[CellFault]:
    """`placed` says that every row needs a position."""
    yield from id_faults(zones.id, "id")
    yield from _position_faults(zones, placed)
    for column, people in (*zones.people.items(), ("population", zones.population)):
        yield from _outside(people, column, 0, limits.MAX_AMOUNT, "Write the number of people, 0 or more.")


def site_faults(sites: Sites, tiers: Collection[str], *, placed: bool = True) -> Iterator[CellFault]:
    yield from id_faults(sites.id, "id")
    yield from _position_faults(sites, placed)
    for row, tier in enumerate(sites.tier):
        if tier and tier not in tiers:
            fix = f"{suggest(tier, tiers)} Leave it empty for a candidate site."
            yield CellFault(row, "tier", f"unknown tier {quote(tier)}", fix)
    for row, allowed in enumerate(sites.allowed or ()):
        for tier in allowed:
            if tier not in tiers:
                fix = Phrase(f"{suggest(tier, tiers)} Put | between tiers.", suggest(tier, tiers))
                yield CellFault(row, "allowed", f"unknown tier {quote(tier)}", fix)
    for column, (low, high, wanted) in OWN_VALUES.items():
        values = sites.own_value(column)
        fix = Phrase(*(f"Write {wanted}, or {empty} to take the tier's." for empty in ("leave it empty", "NaN")))
        yield from _outside(np.where(np.isnan(values), low, values), column, low, high, fix)
        for row in np.flatnonzero(values > np.floor(values)).tolist() if column.endswith("servers") else ():
            yield CellFault(row, column, f"{values[row]:.10g} is not a whole number", fix)
    least, most = sites.own_value("min_servers"), sites.own_value("max_servers")
    for row in np.flatnonzero(least > most).tolist():
        yield CellFault(row, "min_servers", f"{least[row]:g} is over max_servers, {most[row]:g}", "Change one of them.")


def id_faults(ids: Sequence[str], column: str) -> Iterator[CellFault]:
    if all(ids) and len(set(ids)) == len(ids):
        return
    seen = set()
    for row, name in enumerate(ids):
        if not name:
            yield CellFault(row, column, "the id is empty", "Give the row an id, or delete the row.")
        elif name in seen:
            yield CellFault(row, column, f"duplicate id {quote(name)}", "An earlier row has it: rename or delete one.")
        seen.add(name)


def _position_faults(places: Zones | Sites, placed: bool) -> Iterator[CellFault]:
    unknown = np.isnan(places.lon) & np.isnan(places.lat) & (not placed)
    lon, lat = np.where(unknown, 0, places.lon), np.where(unknown, 0, places.lat)
    yield from _outside(lon, "lon", -180, 180, "Write degrees east, from -180 to 180.")
    yield from _outside(lat, "lat", -90, 90, "Write degrees north, from -90 to 90. Are lon and lat swapped?")


def _outside(values: Floats, column: str, low: float, high: float, fix: str) -> Iterator[CellFault]:
    for row in np.flatnonzero(~((values >= low) & (values <= high))):
        yield CellFault(int(row), column, f"{values[row]:.10g} is out of range", fix)
