"""Catches positions that are valid one by one, and cannot be right together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.problems import Caution, Problem, quote
from caretier.domain.scenario.places import CellFault
from caretier.domain.scenario.travel import EARTH_RADIUS_KM, middle_of, on_the_globe
from caretier.inputs.scenario.places import Layer
from caretier.inputs.scenario.positions import swap_fix

# A place is odd beyond the first distance and wrong beyond the second: each the larger of km and the region's radii.
_ODD = (25.0, 0.5)
_WRONG = (500.0, 4.0)
_PAIRS_AT_A_TIME = 2_000_000
_MOST_WARNINGS = 5


class _Doubt(NamedTuple):
    row: int
    fault: str
    fix: str
    certain: bool


def check_geography(zones: Layer, sites: Sequence[Layer], *, used: bool) -> tuple[list[Problem], list[Caution]]:
    """Errors and warnings. Where a travel table is `used` in their place, positions can only spoil a map."""
    people, places = _points(zones), np.concatenate([np.empty((0, 3)), *map(_points, sites)])
    if not len(people):
        return [], []
    middle = middle_of(people)[None]
    radius = 2 * float(np.median(_nearest(people, middle)))
    odd, wrong = (max(km, radii * radius) for km, radii in (_ODD, _WRONG))
    errors: list[Problem] = []
    warnings: list[Caution] = []
    for layer in (*sites, zones):
        if layer.source.trust_positions:
            continue
        others = np.concatenate([places, middle]) if layer is zones else people
        if layer is not zones and (swapped := _swapped_whole(layer, zones, others, odd)):
            errors += [swapped] if used else []
            warnings += [] if used else [Caution(swapped.code, str(swapped))]
            continue
        doubts = list(_doubts(layer, others, middle, wrong if layer is zones else odd, wrong, layer is zones))
        override = f" If it is right, write `trust_positions = true` under [{layer.section}]."
        column, table = layer.positions.column, layer.table
        table.note(CellFault(row, column, fault, fix + override) for row, fault, fix, sure in doubts if sure and used)
        errors += table.problems()
        mild = [doubt for doubt in doubts if not (doubt.certain and used)]
        warnings += [
            Caution("far_position", f"{table.source}, row {table.row_number(row)}: {fault}. {fix}{override}")
            for row, fault, fix, _ in mild[:_MOST_WARNINGS]
        ]
        if len(mild) > _MOST_WARNINGS:
            more = f"{table.source}: {len(mild) - _MOST_WARNINGS:,} more positions are as doubtful."
            warnings.append(Caution("far_position", more))
    return errors, warnings


def _swapped_whole(layer: Layer, zones: Layer, people: Floats, odd: float) -> Problem | None:
    known = ~np.isnan(layer.positions.lon)
    lon, lat = layer.positions.lon[known], layer.positions.lat[known]
    if not known.any() or (apart := float(np.median(_nearest(on_the_globe(lon, lat), people)))) <= 2 * odd:
        return None
    if np.median(_nearest(on_the_globe(lat, lon), people)) > odd:
        return None
    fault = f"its sites are about {apart:,.0f} km from the zones, and among them with longitude and latitude swapped"
    fix = f"{swap_fix(layer.table, layer.positions, layer.section)} Or, if the zones are the swapped ones: "
    theirs = swap_fix(zones.table, zones.positions, zones.section)
    return Problem(layer.table.source, "", fault, fix + theirs[0].lower() + theirs[1:], "swapped_axes")


def _doubts(layer: Layer, others: Floats, middle: Floats, odd: float, wrong: float, is_zones: bool) -> Iterator[_Doubt]:
    lon, lat, ids = layer.positions.lon, layer.positions.lat, layer.table.text("id")
    points = on_the_globe(lon, lat)
    blank = _is_blank(layer) & (_nearest(points, middle) > (wrong / 2 if is_zones else odd))
    apart = _nearest(points, others)
    for row in np.flatnonzero(blank | (apart > odd)).tolist():
        name = quote(ids[row])
        far = f"{name} is {apart[row]:,.0f} km from the nearest {'site' if is_zones else 'zone'}"
        if blank[row]:
            yield _Doubt(row, f"{name} is at 0, 0, which usually stands for no position", "Give its position.", True)
        elif apart[row] > 2 * odd and _nearest(on_the_globe(lat[[row]], lon[[row]]), others)[0] <= odd:
            yield _Doubt(row, f"{far}, and would be near one with longitude and latitude swapped", "Swap them.", True)
        else:
            yield _Doubt(row, far, "Check its position.", apart[row] > wrong and not is_zones)


def _is_blank(layer: Layer) -> Flags:
    lon, lat, _, blank, _ = layer.positions
    east, north = (0, 0) if blank is None else blank
    return np.asarray((lon == east) & (lat == north))


def _points(layer: Layer) -> Floats:
    """Those that can be trusted to say where the region is."""
    known = ~np.isnan(layer.positions.lon)
    plain = known & ~_is_blank(layer)
    return np.asarray(on_the_globe(layer.positions.lon, layer.positions.lat)[plain if plain.any() else known])


def _nearest(points: Floats, others: Floats) -> Floats:
    """Km from each point to the nearest of the others."""
    step = max(_PAIRS_AT_A_TIME // len(others), 1)
    cosines = [(points[first : first + step] @ others.T).max(axis=1) for first in range(0, len(points), step)]
    return np.asarray(EARTH_RADIUS_KM * np.arccos(np.clip(np.concatenate([np.empty(0), *cosines]), -1, 1)))
