"""A table's positions, from its columns or its geometry, in degrees on WGS 84."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.problems import InputError, Problem, quote
from caretier.domain.scenario.places import CellFault
from caretier.inputs.scenario.sources import Placed
from caretier.inputs.tables import Table

POSITION_COLUMNS = ("lon", "lat", "x", "y")
# Degrees by which a point may lie outside the area that its system is made for. Grids are used past their edges.
_MARGIN = 5.0


class Positions(NamedTuple):
    """NaN where a position is unknown."""

    lon: Floats
    lat: Floats
    columns: tuple[str, ...]  # Our names of those that were read.
    blank: Floats | None = None  # Where 0, 0 in the table's own system lies, as a longitude and a latitude.

    @property
    def column(self) -> str:
        """The one to blame."""
        return self.columns[0] if self.columns else "geometry"


def read_positions(table: Table, source: Placed, section: str, *, needed: bool) -> Positions:
    columns = _columns(table, source, needed)
    unknown = Positions(np.full(len(table), np.nan), np.full(len(table), np.nan), ())
    if columns:
        x, y = (table.numbers(name, empty=None if needed else np.nan) for name in columns)
    elif table.points:
        x, y = table.points.x, table.points.y
    else:
        return unknown
    crs = source.crs or (table.points.crs if table.points and not columns else None)
    found = Positions(x, y, columns)
    if crs:
        return _projected(table, found, crs, section)
    if doubt := _doubt(table, found, section):
        if needed:
            raise InputError(doubt, *table.problems() if len(columns) < 2 else ())
        table.notes.append(f"The positions are not used: {doubt.fault}. {doubt.fix}")
        return unknown
    return found


def _columns(table: Table, source: Placed, needed: bool) -> tuple[str, ...]:
    """A layer's geometry comes before its columns, unless the user names those or its system is unknown."""
    pairs = [("x", "y"), ("lon", "lat")] if source.crs else [("lon", "lat"), ("x", "y")]
    named = [pair for pair in pairs if any(source.columns.get(name) for name in pair)]
    whole = [pair for pair in pairs if all(map(table.has, pair))]
    if named:
        return named[0]
    if table.points:
        return ("lon", "lat") if ("lon", "lat") in whole and not (table.points.crs or source.crs) else ()
    return whole[0] if whole else pairs[0] if needed else ()


def _doubt(table: Table, found: Positions, section: str) -> Problem | None:
    """Why a whole table's numbers, whose system nobody has named, cannot be taken for degrees."""
    known = np.isfinite(found.lon) & np.isfinite(found.lat)
    x, y = np.abs(found.lon[known]), np.abs(found.lat[known])
    theirs = [table.used.get(name, name) for name in found.columns]
    place = f"columns {' and '.join(theirs)}" if theirs else "geometry"
    name_it = f'Name their system under [{section}], such as crs = "EPSG:27700" for the British grid'
    if 2 * np.sum(np.maximum(x, y) > 360) > len(x):
        fault = f"numbers such as {np.maximum(x, y).max():.10g} are not degrees, and look like metres or feet"
        return Problem(table.source, place, fault, f"{name_it}.", "crs")
    if found.columns == ("x", "y"):
        fault = "x and y could be degrees or a grid"
        return Problem(table.source, place, fault, f'{name_it}, or crs = "EPSG:4326" for degrees.', "crs")
    if len(x) > 1 and 2 * np.sum((y > 90) & (y <= 180) & (x <= 90)) > len(x):
        fault = f"longitude and latitude are swapped, since no latitude can be {y.max():.10g}"
        return Problem(table.source, place, fault, swap_fix(table, found, section), "swapped_axes")
    return None


def swap_fix(table: Table, found: Positions, section: str) -> str:
    if not found.columns:
        return "Swap the layer's axes, and save it again."
    (east, north), used = found.columns, table.used
    return f'Write `columns = {{ {east} = "{used[north]}", {north} = "{used[east]}" }}` under [{section}].'


def _projected(table: Table, found: Positions, name: str, section: str) -> Positions:
    import pyproj

    def unusable(fault: str, fix: str) -> InputError:
        return InputError(Problem(table.source, f"{section}.crs", fault, fix, "crs"))

    try:
        crs = pyproj.CRS.from_user_input(name)
        if not (crs.is_projected or crs.is_geographic):
            raise pyproj.exceptions.CRSError(name)
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        fix = f'Write its EPSG code under [{section}], such as crs = "EPSG:27700".'
        raise unusable(f"{quote(name)} is not a known system of map coordinates", fix) from None
    x, y, columns, _ = found
    known = np.isfinite(x) & np.isfinite(y)
    if crs.is_projected and known.any() and np.all(np.maximum(abs(x), abs(y))[known] <= 180):
        raise unusable(f"the positions look like degrees, and {crs.name} is a grid", 'Write crs = "EPSG:4326".')
    lon, lat = (np.where(known, each, np.nan) for each in to_degrees.transform(x, y))
    outside = known & ~(np.isfinite(lon) & np.isfinite(lat))
    if area := crs.area_of_use:
        with np.errstate(invalid="ignore"):
            width = (area.east - area.west) % 360 or 360
            outside |= (lon - area.west + _MARGIN) % 360 > width + 2 * _MARGIN
            outside |= (lat < area.south - _MARGIN) | (lat > area.north + _MARGIN)
    if 2 * outside.sum() > known.sum():
        fault = f"most positions lie outside the area that {crs.name} is for"
        raise unusable(fault, "Check the system, and that x is east and y is north.")
    table.note(
        CellFault(row, found.column, f"{x[row]:.10g}, {y[row]:.10g} is outside the area of {crs.name}", "Correct it.")
        for row in np.flatnonzero(outside).tolist()
    )
    table.notes += [f"Positions are converted from {crs.name}."] if crs.to_epsg() != 4326 else []
    lon[outside] = lat[outside] = 0  # Already refused, and one message is enough.
    return Positions(lon, lat, columns, np.array(to_degrees.transform(0, 0)))
