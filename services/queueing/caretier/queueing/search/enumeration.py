"""Scores every plan within the budget and max_changes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.layouts import Batch
from caretier.domain.model.plan import pack, unpack
from caretier.domain.model.ranks import Rank, rank_of
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.futures import criterion
from caretier.jit import by_reference, kernel
from caretier.queueing.scoring.scorer import Scorer

_PAIRS_A_BATCH, _MOST_PLANS_A_BATCH = 5_000_000, 4096


@by_reference
class _Space(NamedTuple):
    """Arrays are by change, in the order of the sites."""

    option: Indexes
    price: Floats
    counts: Floats  # 1 if it counts against `most_changes`.
    cheapest: Floats  # Of it and those after it.
    next_site: Counts  # The first change at a later site.
    budget: float
    most_changes: float
    most: int  # The longest that a plan can be.


@by_reference
class _Cursor(NamedTuple):
    """The plan that comes next, in dictionary order."""

    changes: Counts
    spend: Floats  # Before each of its changes, and after the last.
    counted: Floats  # The same, for `counts`.
    place: Counts  # How many changes it has, or -1 after the last plan; and its number.


def best_of_all(
    scorer: Scorer, best_costs: Sequence[float], part: int, parts: int, keep: int, checkpoint: Callable[[], None]
) -> tuple[list[Changes], int]:
    """The best plans among every `parts`th, and how many were scored. `best_costs` are as in `criterion`."""
    scenario, options = scorer.scenario, scorer.scenario.options
    free = space_of(scenario)
    changes, price, site = free.free, free.price[free.free], options.site[free.free]
    cheapest, later = np.minimum.accumulate(price[::-1])[::-1].copy(), np.searchsorted(site, site, side="right")
    counts = free.is_a_change[changes].astype(np.float64)
    most = int(min(len(np.unique(site)), free.most_changes + len(free.required)))
    space = _Space(changes, price, counts, cheapest, later, free.budget, float(free.most_changes), most)
    cursor = _Cursor(
        np.zeros(most + 1, dtype=np.int64), np.zeros(most + 2), np.zeros(most + 2), np.zeros(2, dtype=np.int64)
    )
    size = min(
        _PAIRS_A_BATCH // (len(scorer.models[0].pairs.weights.segment) + len(scenario.groups.names) + 1) + 1,
        _MOST_PLANS_A_BATCH,
    )
    best: list[tuple[Rank, Changes]] = []
    tried = 0
    while cursor.place[0] >= 0:
        checkpoint()
        batch = _next_plans(space, cursor, part, parts, size)
        batch = pack([free.whole(plan) for plan in unpack(batch)]) if free.required else batch
        verdict, ends = scorer.verdict(batch, "retry"), np.cumsum(batch.sizes)
        scores, costs = verdict.scores, np.array([each.objective for each in verdict.futures])
        if best_costs:
            scores = scores._replace(objective=criterion(scenario.settings.weights, best_costs, costs))
        for plan in np.lexsort((batch.sizes, scores.spend, _rounded(scores.objective), scores.violation))[:keep]:
            found = tuple(sorted(batch.options[ends[plan] - batch.sizes[plan] : ends[plan]].tolist()))
            best.append((rank_of(found, scores.objective[plan], scores.spend[plan], scores.violation[plan]), found))
        best, tried = sorted(best)[:keep], tried + len(ends)
    return [found for _, found in best], tried


def _rounded(objectives: Floats) -> Floats:
    """So that a crowd of equals cannot push the cheapest of them out by their last digits."""
    return np.array([rank_of((), each, 0, 0).objective for each in objectives.tolist()])


@kernel
def _next_plans(space: _Space, cursor: _Cursor, part: int, parts: int, size: int) -> Batch:
    sizes, options = np.empty(size, dtype=np.uint32), np.empty(size * space.most, dtype=np.uint32)
    depth, number, plans, filled = cursor.place[0], cursor.place[1], 0, 0
    while depth >= 0 and plans < size:
        if number % parts == part:
            for k in range(depth):
                options[filled + k] = space.option[cursor.changes[k]]
            sizes[plans], plans, filled = depth, plans + 1, filled + depth
        number += 1
        change = space.next_site[cursor.changes[depth - 1]] if depth else 0
        while depth >= 0:
            spend, counted = cursor.spend[depth], cursor.counted[depth]
            if depth == space.most or change == len(space.price) or spend + space.cheapest[change] > space.budget:
                depth -= 1
                change = cursor.changes[max(depth, 0)] + 1
            elif spend + space.price[change] > space.budget or counted + space.counts[change] > space.most_changes:
                change += 1
            else:
                cursor.changes[depth], cursor.spend[depth + 1] = change, spend + space.price[change]
                cursor.counted[depth + 1] = counted + space.counts[change]
                depth += 1
                break
    cursor.place[0], cursor.place[1] = depth, number
    return Batch(sizes[:plans], options[:filled])
