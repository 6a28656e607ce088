"""What map layers share: GDAL reads them, features become rows, and each shape becomes a point."""

import contextlib
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from caretier.inputs.tables.cells import Column, tidy
from caretier.inputs.tables.grid import Grid, Points


@contextlib.contextmanager
def copied(parts: Mapping[str, bytes | None]) -> Iterator[Path]:
    """A folder for GDAL that holds only these files. It would take a user's path for an address, or write beside it."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for name, data in parts.items():
            if data is not None:
                Path(folder, name).write_bytes(data)
        yield Path(folder)


def shapes_of(wkb: NDArray[Any]) -> NDArray[Any]:
    """A ring that is left open is closed, and a shape that is past mending is None."""
    with np.errstate(invalid="ignore"):
        return np.asarray(shapely.from_wkb(wkb, on_invalid="fix"))


def points_of(shapes: NDArray[Any], crs: str | None) -> Points:
    """A point on each shape, since a centroid can lie outside it. NaN for a shape that is None or empty."""
    with np.errstate(invalid="ignore"):
        inside = shapely.point_on_surface(shapes)
        inside[shapely.is_empty(inside)] = None
        return Points(shapely.get_x(inside), shapely.get_y(inside), crs, shapes)


def layer(headings: Sequence[str], columns: Sequence[Sequence[str]], count: int, points: Points | None) -> Grid:
    names = [tidy(heading.strip()) for heading in headings]
    return Grid(names, list(map(Column.of, columns)), np.arange(1, count + 1), points=points, is_layer=True)
