"""Zones and sites, and what makes a row of them valid."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.problems import Problem, quote, suggest


class CellFault(NamedTuple):
    """What is wrong at a row, counted from 0, of a column."""

    row: int
    column: str
    fault: str
    fix: str


@dataclass(frozen=True, eq=False)
class Zones:
    """Where people live. Positions are in degrees. `extra` keeps the columns that the model does not use."""

    id: Sequence[str]
    lon: Floats
    lat: Floats
    population: Floats
    extra: Mapping[str, Sequence[str]] = field(default_factory=dict)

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

    def __len__(self) -> int:
        return len(self.id)


def ragged_columns(source: str, places: Zones | Sites) -> Iterator[Problem]:
    for name, values in (*vars(places).items(), *places.extra.items()):
        if values is not places.extra and len(values) != len(places):
            yield Problem(source, name, f"it has {len(values)} values for {len(places)} ids", "Give one for each id.")


def zone_faults(zones: Zones) -> Iterator[CellFault]:
    yield from id_faults(zones.id, "id")
    yield from _position_faults(zones)
    yield from _outside(zones.population, "population", 0, limits.MAX_AMOUNT, "Write the number of people, 0 or more.")


def site_faults(sites: Sites, tiers: Collection[str]) -> Iterator[CellFault]:
    yield from id_faults(sites.id, "id")
    yield from _position_faults(sites)
    for row, tier in enumerate(sites.tier):
        if tier and tier not in tiers:
            fix = f"{suggest(tier, tiers)} Leave it empty for a candidate site."
            yield CellFault(row, "tier", f"unknown tier {quote(tier)}", fix)


def id_faults(ids: Sequence[str], column: str) -> Iterator[CellFault]:
    seen = set()
    for row, name in enumerate(ids):
        if not name:
            yield CellFault(row, column, "the id is empty", "Give the row an id, or delete the row.")
        elif name in seen:
            yield CellFault(row, column, f"duplicate id {quote(name)}", "An earlier row has it: rename or delete one.")
        seen.add(name)


def _position_faults(places: Zones | Sites) -> Iterator[CellFault]:
    yield from _outside(places.lon, "lon", -180, 180, "Write degrees east, from -180 to 180.")
    yield from _outside(places.lat, "lat", -90, 90, "Write degrees north, from -90 to 90. Are lon and lat swapped?")


def _outside(values: Floats, column: str, low: float, high: float, fix: str) -> Iterator[CellFault]:
    for row in np.flatnonzero(~((values >= low) & (values <= high))):
        yield CellFault(int(row), column, f"{values[row]:.10g} is out of range", fix)
