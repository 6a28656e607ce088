"""A region laid flat, in km, and the shapes that stand for its zones."""

from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from caretier.domain.arrays import Counts, Floats
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.travel import EARTH_RADIUS_KM, middle_of, on_the_globe

# With more zones than this, each is a disc, which is lighter than a cell and looks the same at that size.
_MOST_CELLS = 3000
_MOST_COMPARED = 800  # Comparing every pair of so many points is quicker than importing SciPy's tree.
# Boundaries that enclose this share of the zones are the region's own edge, and not a river or a ring road.
_NEARLY_ALL = 0.8


class Rings(NamedTuple):
    """One inside another of the same zone is a hole. A zone that has none is a disc."""

    zone: Counts  # By ring: its zone's place in `Land.placed`.
    counts: Counts  # By ring: how many of the points are its own.
    points: Floats


class Land(NamedTuple):
    """Points are rows of east and north. A site's is NaN where its position is unknown."""

    placed: Counts  # The zones that have a position.
    zones: Floats  # Of those.
    radius: Floats
    rings: Rings
    shapes: Literal[
        "own", "bounded", "nearest", "discs"
    ]  # Bounded: the boundaries part nearly every zone from the rest.
    sites: Floats
    boundaries: Floats  # Lines, with a row of NaN between one and the next.
    base_map: dict[str, Floats]  # Its layers as such lines, and its "places". Empty if there is none.
    axes: Floats  # From a point on the unit globe to km east and north.

    def flat(self, lon: Floats, lat: Floats) -> Floats:
        return np.asarray(on_the_globe(lon, lat) @ self.axes)

    def degrees(self, east: float, north: float) -> tuple[float, float] | None:
        """The longitude and latitude that `flat` puts here. None beyond the edge of the globe."""
        if not (height := 1 - (east**2 + north**2) / EARTH_RADIUS_KM**2) >= 0:
            return None
        x, y, z = (self.axes @ (east, north) + np.cross(*self.axes.T) * np.sqrt(height)) / EARTH_RADIUS_KM**2
        return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))

    def place_of(self, zones: int) -> Counts:
        """By row of the zones: its place in `placed`, or -1."""
        place = np.full(zones, -1)
        place[self.placed] = np.arange(len(self.placed))
        return place


def lay_out(scenario: Scenario) -> Land | None:
    """None if no zone has a position. The view is from straight above the region's middle."""
    zones, sites = scenario.zones, scenario.sites
    placed = np.flatnonzero(~np.isnan(zones.lon))
    if not len(placed):
        return None
    up = middle_of(on_the_globe(zones.lon[placed], zones.lat[placed]))
    east = np.array([-up[1], up[0], 0]) / length if (length := np.hypot(*up[:2])) else np.array([1.0, 0, 0])
    axes = EARTH_RADIUS_KM * np.column_stack([east, np.cross(up, east)])

    def flat(lon: Floats, lat: Floats) -> Floats:
        return np.asarray(on_the_globe(lon, lat) @ axes)

    points = flat(zones.lon[placed], zones.lat[placed])
    distinct, place = np.unique(points.round(4), axis=0, return_inverse=True)
    radius = _spacing(distinct)
    lines = np.empty((0, 2)) if scenario.boundaries is None else flat(*scenario.boundaries)
    none = Rings(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 2)))
    base = scenario.base_map
    drawn = {name: flat(*each) for name, each in {**base.layers, "places": base.places}.items()} if base else {}
    land = Land(placed, points, radius[place], none, "discs", flat(sites.lon, sites.lat), lines, drawn, axes)
    if own := scenario.outlines:
        places = {zones.id[row]: k for k, row in enumerate(placed.tolist())}
        zone = np.array([places.get(key, -1) for key in own.zone])
        if (kept := zone >= 0).any():
            rings = Rings(
                zone[kept], own.points[kept].astype(np.int64), flat(own.lon, own.lat)[kept.repeat(own.points)]
            )
            return land._replace(rings=rings, shapes="own", radius=land.radius / 4)
    if 3 <= len(distinct) <= _MOST_CELLS:
        cells, bounded = _cells(distinct, radius, lines if len(lines) else drawn.get("coast", lines))
        edges, zone = shapely.get_rings(cells[place], return_index=True)
        rings = Rings(zone, shapely.get_num_coordinates(edges), shapely.get_coordinates(edges))
        return land._replace(rings=rings, shapes="bounded" if bounded else "nearest")
    order = np.argsort(-land.radius, kind="stable")  # Large discs go under small ones.
    return land._replace(placed=placed[order], zones=points[order], radius=land.radius[order])


def neighbours(points: Floats, most: int) -> Counts:
    """For each point, its nearest, from itself on."""
    most = min(most, len(points))
    if len(points) <= _MOST_COMPARED:
        return np.argsort(np.linalg.norm(points[:, None] - points, axis=2), kind="stable")[:, :most]
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(points, most)[1])


def _spacing(points: Floats) -> Floats:
    """The mean distance to the five nearest others. A remote zone's is capped, or it would cover the map."""
    if len(points) < 2:
        return np.ones(1)
    spacing = np.linalg.norm(points[neighbours(points, 6)[:, 1:]] - points[:, None], axis=2).mean(axis=1)
    return np.asarray(np.minimum(spacing, 1.5 * np.quantile(spacing, 0.98)))


def _cells(points: Floats, radius: Floats, lines: Floats) -> tuple[NDArray[Any], bool]:
    """The land nearest to each point, within the boundaries; and whether those are the zones' own outlines."""
    centres, smooth = shapely.points(points), float(np.quantile(radius, 0.8))
    whole = shapely.union_all(shapely.buffer(centres, 0.6 * radius + smooth, quad_segs=6)).buffer(-smooth, quad_segs=6)
    coast, areas = _enclosed(lines, smooth / 40)
    if (inside := shapely.contains(coast, centres)).mean() >= _NEARLY_ALL:
        strays = shapely.buffer(centres[~inside], 0.4 * radius[~inside], quad_segs=4)
        whole = whole.intersection(shapely.union_all([coast, *strays]))
    nearest = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=whole, ordered=True)
    pieces = shapely.intersection(shapely.get_parts(nearest), whole.simplify(smooth / 60))
    zone, area = shapely.STRtree(areas).query(centres, "within")
    alone = (np.bincount(area)[area] == 1) & (np.bincount(zone)[zone] == 1)
    if outlined := bool(alone.sum() >= _NEARLY_ALL * len(points)):
        pieces[zone] = np.where(alone, areas[area], shapely.intersection(pieces[zone], areas[area]))
    own = [min(shapely.get_parts(piece), key=centre.distance) for piece, centre in zip(pieces, centres, strict=True)]
    return np.array(own, object), outlined


def _enclosed(lines: Floats, width: float) -> tuple[shapely.Geometry, NDArray[Any]]:
    """All that the lines go around, and each area between them. They are thickened, to close small gaps."""
    parts = (each[~np.isnan(each[:, 0])] for each in np.split(lines, np.flatnonzero(np.isnan(lines[:, 0]))))
    if not (strings := [shapely.LineString(each) for each in parts if len(each) > 1]):
        return shapely.Polygon(), np.empty(0, object)
    thick = shapely.union_all(shapely.buffer(shapely.simplify(strings, width / 2), width, quad_segs=1))
    rings, part = shapely.get_rings(shapely.get_parts(thick), return_index=True)
    shapes, is_hole = shapely.polygons(rings), np.diff(part, prepend=-1) == 0
    return shapely.union_all(shapes[~is_hole]), shapely.buffer(shapes[is_hole], width, join_style="bevel")
