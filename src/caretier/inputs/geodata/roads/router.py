"""Minutes from a set of zones to any site. Only the roads around the zones are read, unless a trip needs more."""

import hashlib
import itertools
import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.problems import InputError, Problem
from caretier.domain.requests import Progress, Watcher
from caretier.inputs.geodata.extract import Bounds, Extract
from caretier.inputs.geodata.roads import cache
from caretier.inputs.geodata.roads.graph import Graph, graph_of, in_space
from caretier.inputs.geodata.roads.rules import Profile
from caretier.inputs.geodata.roads.scraps import without_scraps
from caretier.inputs.geodata.roads.search import MOST_WALK_KM, Network
from caretier.inputs.geodata.roads.ways import read_ways

# A point is far from the roads beyond this. If it is outside the extract too, its own roads are unknown.
FAR_KM = 2.0
_KM_A_DEGREE = 111.0
_LEAST_MARGIN_KM, _GROWTH = 2 * MOST_WALK_KM, 3
_DECIMALS = 4


class Routes(NamedTuple):
    """Each value is infinite where there is no way."""

    minutes: Floats  # By site and zone.
    zone_km: Floats  # To the road.
    site_km: Floats


def _unwatched(_: Progress) -> None:
    pass


class Router:
    """Keeps its graph in memory. A site's trips do not depend on the other sites, nor on what is in the cache."""

    def __init__(
        self, extract: Extract, profile: Profile, lon: Floats, lat: Floats, watch: Watcher | None = None
    ) -> None:
        self.extract, self.profile = extract, profile
        self._lon, self._lat, self._watch = lon, lat, watch or _unwatched
        self._roads = extract.sha256, profile.mode, sorted(profile.speeds.items())
        self._key = cache.key_of(self._roads, hashlib.sha256(np.array([lon, lat], float).tobytes()).digest())
        self._networks: dict[Bounds | None, Network] = {}
        self._last: dict[tuple[float, float], tuple[Floats, float]] = {}  # The latest routes, by position.
        self._lock = threading.Lock()

    def minutes_to(self, lon: float, lat: float) -> Floats:
        """From every zone to a site at this position, by one search. Nothing is written to the cache but a graph."""
        return self._column(lon, lat)[0]

    def routes(self, lon: Floats, lat: Floats, watch: Watcher | None = None) -> Routes:
        """To each of these sites, with a search only for those that the cache lacks. `watch` replaces the router's."""
        self._watch = watch or self._watch
        minutes, site_km = np.empty((len(lon), len(self._lon))), np.empty(len(lon))
        positions, unknown = list(zip(lon.tolist(), lat.tolist(), strict=True)), []
        for row, position in enumerate(positions):
            if position in self._last:
                minutes[row], site_km[row] = self._last[position]
            elif stored := cache.fetch(cache.key_of(self._key, position)):
                minutes[row], site_km[row] = stored["minutes"], stored["km"]
            else:
                unknown.append(row)
        zone_km = self._zone_km()
        for done, row in enumerate(unknown, 1):
            minutes[row], site_km[row] = self._column(*positions[row])
            cache.keep(cache.key_of(self._key, positions[row]), {"minutes": minutes[row], "km": site_km[row]})
            self._watch(Progress("Finding routes", done, len(unknown)))
        if unknown:
            cache.trim()
        self._last = dict(zip(positions, zip(minutes, site_km.tolist(), strict=True), strict=True))
        return Routes(minutes, zone_km, site_km)

    def outside(self, lon: Floats, lat: Floats) -> Flags:
        return ~self.extract.bounds.holds(lon, lat) if self.extract.bounds else np.zeros(len(lon), bool)

    def _zone_km(self) -> Floats:
        if not (stored := cache.fetch(self._key)):
            stored = {"km": self._known(self._lon, self._lat, self._network(next(self._windows())).zones.km)}
            cache.keep(self._key, stored)
        return np.asarray(stored["km"])

    def _known(self, lon: Floats, lat: Floats, km: Floats) -> Floats:
        return np.where(self.outside(lon, lat) & (km > FAR_KM), np.inf, km)

    def _column(self, lon: float, lat: float) -> tuple[Floats, float]:
        """From the first window that is proved to hold the best route from every zone."""
        position = np.array([lon]), np.array([lat])
        site, around = in_space(*position), _widened(Bounds(lon, lat, lon, lat), MOST_WALK_KM)
        for window in self._windows():
            if window and not (around and _covers(window, around)):
                continue
            joins = (network := self._network(window)).join(site)
            joins = joins._replace(km=self._known(*position, joins.km))
            if (minutes := network.minutes_to(site[0], joins)) is not None:
                minutes[np.isinf(self._known(self._lon, self._lat, network.zones.km))] = np.inf
                return minutes.round(_DECIMALS), float(joins.km[0])
        raise AssertionError("the whole extract has no exits")

    def _windows(self) -> Iterator[Bounds | None]:
        """Ever wider, and last None, for the whole extract."""
        box = Bounds(*map(float, (self._lon.min(), self._lat.min(), self._lon.max(), self._lat.max())))
        margin = max(_LEAST_MARGIN_KM, _KM_A_DEGREE * max(box.north - box.south, box.east - box.west) / 2)
        for power in itertools.count():
            if not (wide := _widened(box, margin * _GROWTH**power)):
                break
            # On a grid, so that a small change to the zones seldom needs another graph.
            window = Bounds(
                *(math.floor(4 * each) / 4 for each in wide[:2]), *(math.ceil(4 * each) / 4 for each in wide[2:])
            )
            if self.extract.bounds and _covers(window, self.extract.bounds):
                break
            yield window
        yield None

    def _network(self, window: Bounds | None) -> Network:
        with self._lock:
            if window not in self._networks:
                zones = in_space(self._lon, self._lat)
                self._networks[window] = Network(self._graph(window), zones, self.profile.walk)
            return self._networks[window]

    def _graph(self, window: Bounds | None) -> Graph:
        if stored := cache.fetch(key := cache.key_of(self._roads, window)):
            return Graph(**stored)
        ways = read_ways(self.extract, self.profile, window, self._watch)
        self._watch(Progress("Joining up the roads", 0, 0))
        graph = without_scraps(graph_of(ways, window), ways)
        if ways.is_whole and not graph.joinable.any():
            fault = f"it has no road that is open to travel by {self.profile.mode}"
            fix = "Check `mode` and [travel.speeds]. If they are right, the file may be cut short: download it again."
            raise InputError(Problem(str(self.extract.path), "", fault, fix, "no_roads"))
        cache.keep(key, graph._asdict())
        cache.trim()
        return graph


def _widened(box: Bounds, km: float) -> Bounds | None:
    """None if it would reach a pole or 180°."""
    north = km / _KM_A_DEGREE
    if (furthest := max(-box.south, box.north) + north) >= 90:
        return None
    east = north / math.cos(math.radians(furthest))
    wide = Bounds(box.west - east, box.south - north, box.east + east, box.north + north)
    return wide if max(-wide.west, wide.east) < 180 else None


def _covers(outer: Bounds, inner: Bounds) -> bool:
    return bool(outer.holds(np.array(inner[::2]), np.array(inner[1::2])).all())
