"""Merges nearby zones: demand aggregation.

A merged zone's weight for a hospital is the mean of its members' shares of today's weights, by their patients. So
today's first choices and their trips hardly change, and a hospital that only some members reach counts in part.
"""

from collections.abc import Sequence

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.guides.pruning import blocks, permanent_hospitals, with_pairs
from caretier.queueing.scoring.fixed_point import Model, Pairs

# Zones are told apart by their trips to this many sites, so they need no positions.
_LANDMARKS = 32
_TINY = 1e-280


def merged(scenario: Scenario, models: Sequence[Model], zones: int) -> list[Model]:
    """With at most so many zones, unless that could hide a broken limit. There is a model for each future."""
    if zones >= len(scenario.zones) or not _can_merge(scenario, models[0]):
        return list(models)
    classes = len(scenario.settings.classes)
    into = (_clusters(scenario, zones)[:, None] * classes + np.arange(classes)).ravel()
    distinct = {id(model.pairs): model.pairs for model in models}
    smaller = {key: _merged_pairs(scenario, pairs, into) for key, pairs in distinct.items()}
    networks = (
        model.network._replace(demand=np.bincount(into, model.network.demand).astype(np.float64)) for model in models
    )
    return [
        model._replace(network=network, pairs=smaller[id(model.pairs)])
        for model, network in zip(models, networks, strict=True)
    ]


def _can_merge(scenario: Scenario, model: Model) -> bool:
    """Not where one zone's own trips, or its having no hospital in reach, decide whether a plan is feasible."""
    weights, options = model.pairs.weights, scenario.options
    if weights.ranked or model.network.fair.needed:
        return False
    is_safe = scenario.demand == 0
    for option in permanent_hospitals(scenario).tolist():
        is_safe[weights.segment[weights.start[option] : weights.start[option + 1]]] = True
    users = np.array([np.count_nonzero(scenario.settings.users_of(tier)) for tier in options.names])
    columns = np.flatnonzero(options.usable_bases)
    reach_all = np.diff(weights.start)[columns] == users[options.tier[columns]] * len(scenario.zones)
    return bool(is_safe.all() or reach_all.all())


def _clusters(scenario: Scenario, count: int) -> Counts:
    """Each zone joins its nearest centre. The next centre is the zone with the most patients × distance²."""
    sites = np.unique(np.linspace(0, len(scenario.sites) - 1, _LANDMARKS).astype(np.int64))
    trips = np.array([scenario.travel_to(site) for site in sites.tolist()])
    trips = np.minimum(trips, 2 * trips[np.isfinite(trips)].max(initial=0) + 1)
    patients = scenario.demand.reshape(len(scenario.zones), -1).sum(axis=1)
    cluster, gap, centre = np.zeros(len(patients), np.int64), np.full(len(patients), np.inf), int(patients.argmax())
    for number in range(count):
        distance = abs(trips - trips[:, [centre]]).max(axis=0)
        cluster[distance < gap] = number
        gap = np.minimum(gap, distance)
        centre = int((patients * gap**2).argmax())
    return np.asarray(np.unique(cluster, return_inverse=True)[1])


def _merged_pairs(scenario: Scenario, pairs: Pairs, into: Counts) -> Pairs:
    """`into` is each segment's merged one."""
    weights, size, factor = pairs.weights, int(into.max()) + 1, _factors(scenario, pairs, into)
    parts = []
    for first, end, block in blocks(weights.start):
        segment, sizes = weights.segment[block], np.diff(weights.start[first : end + 1])
        cell = np.repeat(np.arange(end - first) * size, sizes) + into[segment]
        share = np.maximum(pairs.columns.weight[block] * factor[segment], _TINY)
        sums = np.bincount(cell, share), np.bincount(cell, share * weights.travel[block])
        cells = np.flatnonzero(sums[0])
        parts.append((cells + first * size, sums[0][cells], sums[1][cells] / sums[0][cells]))
    cell, weight, travel = map(np.concatenate, zip(*parts, strict=True))
    start = np.searchsorted(cell, np.arange(len(weights.start)) * size).astype(np.uint32)
    segment, top = (cell % size).astype(np.uint32), np.full(size, _TINY)
    np.maximum.at(top, segment, weight)
    weight /= top[segment]
    utility = np.log(weight)
    if len(pairs.elsewhere):  # Its utility is by class, so the hospitals' move instead.
        pairs = pairs._replace(elsewhere=np.bincount(into, pairs.elsewhere * factor) / top)
        own = np.tile(weights.elsewhere, size // len(weights.elsewhere))
        utility += np.where(own > -np.inf, own - np.log(np.maximum(pairs.elsewhere, _TINY)), 0)[segment]
    return with_pairs(scenario, pairs, start, segment, utility, weight, travel)


def _factors(scenario: Scenario, pairs: Pairs, into: Counts) -> Floats:
    """By segment: its share of the merged one's patients, over its total weight today, or its greatest possible."""
    # A class that is only referred has no patients of its own, so its zone's stand in.
    own = scenario.demand.reshape(len(scenario.zones), -1)
    columns, patients = pairs.columns, (own + 1e-6 * own.sum(axis=1, keepdims=True) + 1e-18 * own.mean()).ravel()
    total = pairs.elsewhere.copy() if len(pairs.elsewhere) else np.zeros(len(patients))
    for option in scenario.options.hospitals(()).tolist():
        column = slice(columns.start[option], columns.end[option])
        total[columns.segment[column]] += columns.weight[column]
    return np.asarray(patients / np.bincount(into, patients)[into] / np.maximum(total, 1))
