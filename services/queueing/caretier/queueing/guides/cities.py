"""Finds the cities of a region, between which few patients travel, and makes each a scenario of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from caretier.domain.arrays import Counts
from caretier.domain.model.limit import Limit
from caretier.domain.model.variants import altered
from caretier.domain.model.verdict import Verdict
from caretier.domain.scenario.decisions.levels import Levels
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.scenario.settings import Future
from caretier.queueing.guides.pruning import least_weights
from caretier.queueing.scoring.fixed_point import Model

Places = TypeVar("Places", Zones, Sites)

# While today's hospitals stay, under this share of a zone's patients would choose another city's, at any attempt.
_CROSSING = 0.1
# Where there are more, some are searched together.
_MOST_CITIES = 12
_ROUNDING = 1e-9


class Cities(NamedTuple):
    """Numbered from 1. A place that belongs to none has 0."""

    of_zone: Counts
    of_site: Counts


class City(NamedTuple):
    scenario: Scenario
    options: Counts  # The region's number for each of its own. They rise.

    def part_of(self, plan: Changes) -> Changes:
        """In its own numbers."""
        return tuple(np.flatnonzero(np.isin(self.options, plan)).tolist())

    def put_in(self, plan: Changes, part: Changes) -> Changes:
        """The region's plan, with this in place of the city's part."""
        return tuple(sorted(set(plan).difference(self.options.tolist()).union(self.options[list(part)].tolist())))


def cities_of(scenario: Scenario, model: Model) -> Cities | None:
    """The connected parts of the graph of the pairs that matter, or None if there is only one."""
    weights, options, classes = model.pairs.weights, scenario.options, len(scenario.settings.classes)
    floor = None if weights.ranked else least_weights(scenario, model, options.hospitals(()), _CROSSING)
    patients = scenario.demand.reshape(-1, classes).sum(axis=1)
    part, home = np.arange(len(patients)), np.full(len(scenario.sites), -1)
    for column in np.flatnonzero(np.diff(weights.start)).tolist():
        pairs, site = slice(weights.start[column], weights.start[column + 1]), options.site[column]
        segments = weights.segment[pairs]
        zones = (
            segments if floor is None else segments[model.pairs.columns.weight[pairs] >= floor[segments]]
        ) // classes
        if not len(zones := zones[patients[zones] > 0]):
            continue
        home[site] = zones[0] if home[site] < 0 else home[site]
        if (part[zones] != part[home[site]]).any():
            part[np.isin(part, part[zones])] = part[home[site]]
            if not np.ptp(part[patients > 0]):
                return None
    # A part with no patients in some future could not be a scenario.
    futures = (each.demand.reshape(-1, classes).sum(axis=1) for each in futures_of(scenario))
    return _grouped(part, home, np.min([np.bincount(part, each, len(part)) for each in futures], axis=0))


def _grouped(part: Counts, home: Counts, patients: Counts) -> Cities | None:
    """The largest part first, each joins the city with the fewest patients. `home` is a zone of each site's, or -1."""
    parts = np.unique(part[home[home >= 0]])
    if len(parts := parts[patients[parts] > 0]) < 2:
        return None
    city, sizes = np.zeros(len(part), np.int64), np.zeros(min(len(parts), _MOST_CITIES))
    for each in parts[np.argsort(-patients[parts], kind="stable")].tolist():
        city[each] = sizes.argmin() + 1
        sizes[sizes.argmin()] += patients[each]
    return Cities(city[part], np.where(home >= 0, city[part[home]], 0))


def city_in(scenario: Scenario, cities: Cities, number: int) -> City:
    """It has all the region's limits, to meet by itself."""
    rows, places = np.flatnonzero(cities.of_zone == number), np.flatnonzero(cities.of_site == number)
    zones, sites, options = _some(scenario.zones, rows), _some(scenario.sites, places), scenario.options
    bases = options.base[places].ravel()
    own = np.flatnonzero(np.isin(options.levels.base, bases))
    levels = Levels(
        np.searchsorted(bases, options.levels.base[own]).astype(np.uint32),
        options.levels.added[own],
        options.levels.base_servers[bases],
    )
    changed = {
        "required": {site: change for site, change in scenario.settings.required.items() if site in sites.id},
        "futures": {name: _future_of(future, zones.id) for name, future in scenario.settings.futures.items()},
    }
    settings = scenario.settings.model_copy(update={**changed, "sensitivity": None, "report": None})
    travel = None if scenario.travel is None else scenario.travel[np.ix_(places, rows)]
    city = Scenario(settings, zones, sites, travel, levels=levels, counts_running_cost=scenario.counts_running_cost)
    return City(city, np.append(bases, options.base.size + own))


def with_its_slack(city: Scenario, own: Verdict, region: Verdict) -> Scenario:
    """The city, free to use as much of each limit on a share as the region has to spare under one plan.

    The region's share is a mean of its cities', so it then stays about within the limit, whatever each of them does.
    """
    shares = {(each.limit.kind, each.limit.subject, each.future): float(each.value[0]) for each in own.checks}
    bounds: dict[tuple[str, ...], float] = {}
    for limit, value, _, _, future in region.checks:
        if (kind := limit.kind).unit == "share" and not kind.of_each_group:
            *section, key = kind.path(limit.subject)
            path = (*section, "share_within_limit" if kind.name == "balking" else key)
            bound = _allowed(limit, shares[kind, limit.subject, future], float(value[0])) + kind.sign * _ROUNDING
            loosest = max if kind.sign > 0 else min  # Of the futures.
            bounds[path] = min(max(loosest(bound, bounds.get(path, bound)), _ROUNDING), 1)
    return altered(city, bounds.items())


def _allowed(limit: Limit, own: float, region: float) -> float:
    """Where the region misses the limit, every city must come the same fraction of the way to a perfect share."""
    if limit.kind.sign * (limit.bound - region) >= 0:
        return own + limit.bound - region
    perfect = float(limit.kind.sign < 0)
    return perfect + (own - perfect) * (limit.bound - perfect) / (region - perfect)


def _future_of(future: Future, zones: Sequence[str]) -> Future:
    cells = {name: values for name, values in future.zones.set.items() if name in zones}
    return future.model_copy(update={"zones": future.zones.model_copy(update={"set": cells})})


def _some(places: Places, rows: Counts) -> Places:
    """Each field is a column, a mapping of columns, or None."""

    def taken(column: object) -> object:
        if isinstance(column, Mapping):
            return {name: taken(each) for name, each in column.items()}
        if isinstance(column, Sequence):
            return [column[row] for row in rows.tolist()]
        return column[rows] if isinstance(column, np.ndarray) else None

    columns: dict[str, Any] = {each.name: taken(getattr(places, each.name)) for each in fields(places)}
    return replace(places, **columns)
