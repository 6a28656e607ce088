"""Which sites are near each other, and how unlike two plans are. Both are told from trips, so need no positions."""

import numpy as np
from numpy.typing import NDArray

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario, per_scenario

_NEARBY = 48
# The region is cut into this many areas, in several ways, so that no one border matters much.
_AREAS, _CUTS = 16, 8


@per_scenario
def nearby_sites(scenario: Scenario) -> Indexes:
    """A row for each site: the others, by their trip from the zone that is nearest to it."""
    sites = len(scenario.sites)
    homes, home_of = np.unique([scenario.travel_to(site).argmin() for site in range(sites)], return_inverse=True)
    trips = np.empty((len(homes), sites), dtype=np.float32)
    for site in range(sites):
        trips[:, site] = scenario.travel_to(site)[homes]
    order = np.array([_least(row, min(_NEARBY + 1, sites)) for row in trips])[home_of]
    itself_last = np.argsort(order == np.arange(sites)[:, None], axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(order, itself_last, axis=1)[:, :-1], dtype=np.uint32)


def _least(values: NDArray[np.float32], count: int) -> Counts:
    """The places of so many, in order. Ties go to the first."""
    places = np.flatnonzero(~(values > np.partition(values, count - 1)[count - 1]))
    return places[np.argsort(values[places], kind="stable")[:count]]


@per_scenario
def areas(scenario: Scenario) -> Counts:
    """A row for each site: its area in each cut. Areas form around zones drawn by their demand."""
    demand = scenario.demand.reshape(len(scenario.zones), -1).sum(axis=1)
    if len(scenario.sites) <= _AREAS:
        return np.arange(len(scenario.sites))[:, None].repeat(_CUTS, axis=1)
    centres = np.searchsorted(np.cumsum(demand), demand.sum() * np.random.default_rng(0).random((_CUTS, _AREAS)))
    centres = np.minimum(centres, len(demand) - 1)
    return np.array([scenario.travel_to(site)[centres].argmin(axis=1) for site in range(len(scenario.sites))])


def footprint(scenario: Scenario, changes: Changes) -> Floats:
    """How much of a plan is in each area and tier. A change counts by its price, and a free one as the cheapest.

    Then come the servers that each site gains, and those that it loses. They count by their price, or at least as
    that share of the cheapest change which they are of the hospital's base.
    """
    options, least = scenario.options, _least_price(scenario)
    tiers, chosen = len(options.names), np.array(changes, dtype=np.uint32)
    bases, sites = options.column[chosen], options.site[chosen]
    made = bases[bases != options.today[sites]]
    cells = (areas(scenario)[options.site[made]] * tiers + options.tier[made, None]) * _CUTS + np.arange(_CUTS)
    weight = np.maximum(options.price[made], least)
    buildings = np.bincount(cells.ravel(), weight.repeat(_CUTS), _AREAS * tiers * _CUTS).astype(np.float64)
    if not len(options.levels.base):
        return buildings
    added = options.staff[chosen] - options.staff[bases]
    share = abs(added) / np.maximum(options.staff[bases], 1)
    weight = np.maximum(options.price[chosen] - options.price[bases], least * share) * _CUTS
    return np.append(buildings, np.bincount(2 * sites + (added < 0), weight, 2 * len(scenario.sites)))


@per_scenario
def _least_price(scenario: Scenario) -> float:
    """Of a change to a building, or else of one to servers."""
    for prices in np.split(scenario.options.price, [scenario.options.base.size]):
        if (prices > 0).any():
            return float(prices[prices > 0].min())
    return 1.0


def difference(first: Floats, second: Floats) -> float:
    """Between two footprints: 0 if they are the same, and 1 if they have nothing in common."""
    return float(np.abs(first - second).sum() / (whole if (whole := first.sum() + second.sum()) else 1))
