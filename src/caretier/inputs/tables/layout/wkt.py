"""Shapes written in a column as well-known text, such as POINT (10 50)."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caretier.domain.problems import quote
from caretier.inputs.tables.cells import Column, listed
from caretier.inputs.tables.columns import find, near
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request

_SRID = re.compile(r"SRID=(\d+); ?", re.IGNORECASE)
_WKT = re.compile(rf"(?:{_SRID.pattern})?(?:MULTI)?(?:POINT|LINESTRING|POLYGON) ?Z?M? ?\(", re.IGNORECASE)


def with_shapes(grid: Grid, used: Mapping[str, int], request: Request, placed: bool) -> Grid:
    """The column becomes the table's geometry. It is looked for only where nothing else gives the positions."""
    if wanted := request.reading.geometry:
        if not (indexes := find(grid.headings, wanted)):
            fault = f"no column is headed {quote(wanted)}"
            raise request.error("unknown_column", request.key("geometry"), fault, near(wanted, grid.headings))
    elif not placed or grid.points or {"lon", "lat"} <= used.keys() or {"x", "y"} <= used.keys():
        return grid
    else:
        indexes = [index for index, column in enumerate(grid.columns) if _WKT.match(next(filter(None, column), ""))]
    if len(indexes) > 1:
        headings = [grid.headings[index] for index in indexes]
        fix = request.fix("geometry", headings[0], "Delete all but one.", ", or another")
        raise request.error("ambiguous_column", "", f"each of {listed(headings)} holds shapes", fix)
    return _placed_by(grid, indexes[0], request) if indexes else grid


def _placed_by(grid: Grid, index: int, request: Request) -> Grid:
    import shapely  # Slow to import.

    from caretier.inputs.tables.gis import points_of

    cells = grid.columns[index].text()
    systems = sorted({f"EPSG:{found[1]}" for cell in cells if (found := _SRID.match(cell))})
    if len(systems) > 1:
        fault = f"the shapes are in several systems: {listed(systems)}"
        raise request.error("crs", f"column {grid.label(index)}", fault, "Export them all in one.")
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(np.array([_SRID.sub("", cell) for cell in cells], object), on_invalid="fix")
    grid.notes.append(f"Column {quote(grid.label(index))} is read as the geometry.")
    # Outlines are large, and would otherwise be kept with the user's other columns.
    headings, columns = list(grid.headings), list(grid.columns)
    headings[index], columns[index] = "", Column.of([""] * len(cells))
    return replace(grid, headings=headings, columns=columns, points=points_of(shapes, next(iter(systems), None)))
