"""The tables' points on a plain map, for a scenario that does not load yet."""

import math
from collections.abc import Sequence

import numpy as np

from caretier.client.drafting.preview import Preview
from caretier.domain.arrays import Floats
from caretier.studio.shell import text
from caretier.studio.start.look import box
from caretier.studio.start.tables import TITLES

_WIDTH, _HEIGHT, _MARGIN = 400, 330, 24
_MOST_POINTS = 20_000  # Of each table.


def show_points(tables: Sequence[Preview]) -> None:
    layers = [(each.section, points) for each in tables if len(points := _points(each))]
    if not layers:
        text("The points are drawn here, once the tables' positions can be read.", "note no-points")
        return
    everywhere = np.concatenate([points for _, points in layers])
    (west, south), (east, north) = everywhere.min(axis=0), everywhere.max(axis=0)
    middle = np.array([west + east, south + north]) / 2
    stretch = np.array([max(math.cos(math.radians(middle[1])), 0.1), -1])
    spans = np.maximum(np.abs([east - west, north - south] * stretch), 1e-3)
    scale = min((_WIDTH - 2 * _MARGIN) / spans[0], (_HEIGHT - 2 * _MARGIN) / spans[1])
    with box("points", "svg").props(f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role=img aria-label="Map of the points"'):
        for section, points in sorted(layers, key=lambda each: each[0] == "sites"):
            pixels = (points - middle) * stretch * scale + (_WIDTH / 2, _HEIGHT / 2)
            dots = dict.fromkeys(f"M{x:.0f} {y:.0f}h0" for x, y in pixels.tolist())
            box(section, "path").props["d"] = "".join(list(dots)[:_MOST_POINTS])
    with box("key"):
        for section in dict(layers):
            text(TITLES[section], section)
    text(f"From {_degrees(west, south)} to {_degrees(east, north)}.", "note")


def _points(table: Preview) -> Floats:
    if table.positions is None:
        return np.empty((0, 2))
    points = np.column_stack([table.positions.lon, table.positions.lat])
    return points[(np.abs(points) <= (360, 90)).all(axis=1)]


def _degrees(lon: float, lat: float) -> str:
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"
