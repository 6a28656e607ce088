"""Drops the logit pairs that hardly any patient would choose, under any plan.

Let L_s be the weight of the hospitals that no plan can change, less what a patient's earlier attempts can rule out. A
pair is dropped if w_sj < ε·L_s / sites. A plan has at most one hospital at a site, so the dropped weights of its
hospitals sum to under ε·L_s. So at each attempt, under ε of a segment's patients would have chosen one of them.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.scoring.fixed_point import Model, Pairs

NEGLIGIBLE = 1e-4  # ε
# A column that has every segment is vectorised, so dropping fewer pairs than this would gain nothing.
_WORTH_DROPPING = 0.5
_PAIRS_AT_A_TIME = 500_000


def pruned(scenario: Scenario, models: Sequence[Model]) -> list[Model]:
    """There is a model for each future. All keep the same pairs."""
    weights = models[0].pairs.weights
    if weights.ranked:
        return list(models)
    floors = [least_weights(scenario, model, permanent_hospitals(scenario), NEGLIGIBLE) for model in models]
    kept = np.zeros(len(weights.segment), np.bool_)
    for (_, _, pairs), (model, floor) in itertools.product(blocks(weights.start), zip(models, floors, strict=True)):
        kept[pairs] |= model.pairs.columns.weight[pairs] >= floor[weights.segment[pairs]]
    if np.count_nonzero(kept) >= len(kept) * (1 - _WORTH_DROPPING):
        return list(models)
    distinct = {id(model.pairs): model.pairs for model in models}
    smaller = {key: _only(scenario, pairs, kept) for key, pairs in distinct.items()}
    return [model._replace(pairs=smaller[id(model.pairs)]) for model in models]


def least_weights(scenario: Scenario, model: Model, hospitals: Indexes, share: float) -> Floats:
    """By segment: smaller weights than this draw under `share` of its patients in all, while `hospitals` are open."""
    options, columns = scenario.options, model.pairs.columns
    total, top = np.zeros((2, len(model.network.demand)))
    for option in hospitals.tolist():
        pairs = slice(columns.start[option], columns.end[option])
        segments, weight = columns.segment[pairs], columns.weight[pairs]
        total[segments] += weight
        top[segments] = np.maximum(top[segments], weight)
    # Known waits and sizes rescale the weights, by this much at most.
    swing = model.aversion.max(initial=0) * model.queues.max_wait.max()
    swing += abs(model.pairs.size_power).max(initial=0) * np.ptp(options.size_gain)
    left = np.maximum(total - (model.attempts - 1) * top, 0)
    return np.asarray(share * np.exp(-swing) * left / len(scenario.sites))


def permanent_hospitals(scenario: Scenario) -> Indexes:
    """Today's that no plan can close, or give another tier."""
    options, today = scenario.options, scenario.options.hospitals(())
    rebuilt = options.changes[options.column[options.changes] != options.today[options.site[options.changes]]]
    return np.asarray(today[~np.isin(options.site[today], options.site[rebuilt])])


def blocks(start: Indexes) -> Iterator[tuple[int, int, slice]]:
    """Runs of whole columns, few enough to work on at once: the first, the one after the last, and their pairs."""
    cuts = np.unique([0, *np.searchsorted(start, np.arange(0, start[-1], _PAIRS_AT_A_TIME)), len(start) - 1])
    for first, end in itertools.pairwise(cuts.tolist()):
        yield first, end, slice(int(start[first]), int(start[end]))


def with_pairs(
    scenario: Scenario, pairs: Pairs, start: Indexes, segment: Indexes, utility: Floats, weight: Floats, travel: Floats
) -> Pairs:
    """With these in place of its own. `start` is by column."""
    column, sizes = scenario.options.column, np.diff(start)
    trip = np.repeat(scenario.options.queues.travel_cost[: len(sizes)], sizes) * weight * travel
    return pairs._replace(
        weights=pairs.weights._replace(start=start, segment=segment, utility=utility, travel=travel),
        columns=pairs.columns._replace(
            start=start[column], end=start[column + 1], segment=segment, weight=weight, trip=trip
        ),
    )


def _only(scenario: Scenario, pairs: Pairs, kept: Flags) -> Pairs:
    weights, places = pairs.weights, np.flatnonzero(kept)
    start = np.searchsorted(places, weights.start).astype(np.uint32)
    values = weights.utility[places], pairs.columns.weight[places], weights.travel[places]
    return with_pairs(scenario, pairs, start, weights.segment[places], *values)
