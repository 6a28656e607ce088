"""Sums for plans that differ little from each other, in a large region."""

import itertools

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.layouts import Batch, Queues
from caretier.domain.model.plan import unpack
from caretier.domain.results.loads import MANY_PAIRS
from caretier.jit import kernel
from caretier.queueing.network.similar_plans import solve_similar, table_of
from caretier.queueing.scoring.aggregates import ELSEWHERE, TRAVEL, UNSERVED, Network, sum_hospitals, sum_stranded
from caretier.queueing.scoring.fixed_point import Model

_AT_A_TIME = 12


def sum_similar(model: Model, batch: Batch, left: Flags, sums: Floats) -> None:
    """Clears `left` where it can score. The first plan is solved alone, and the others start from it."""
    network, queues, pairs, attempts, aversion = model
    extras = aversion, pairs.size_power, network.referrals
    if attempts != 2 or pairs.weights.ranked or network.fair.needed or any(map(len, extras)):
        return
    plans = [np.array(changes, np.uint32) for changes in unpack(batch)]
    chosen = np.tile(network.today, (len(plans), 1))
    for own, changes in zip(chosen, plans, strict=True):
        own[network.site[changes]] = changes
    options = np.unique(chosen[network.tier[chosen] > 0])
    if len(options) * len(network.demand) < MANY_PAIRS:  # Its columns stay in the cache, so it is as quick alone.
        return
    table = table_of(pairs.columns, options, network.demand, pairs.elsewhere)
    is_open = np.ascontiguousarray(chosen[:, network.site[table.options]] == table.options)
    guess = np.zeros(len(options))
    for first, end in itertools.pairwise([0, *range(1, len(plans), _AT_A_TIME), len(plans)]):
        found = solve_similar(table, queues, is_open[first:end], guess)
        guess = found.again[0] if not first and found.solved[0] else guess
        for place in np.flatnonzero(found.solved).tolist():
            plan = first + place
            left[plan], own = False, is_open[plan]
            totals = found.travel[place], found.unserved[place], found.elsewhere[place]
            sums[[TRAVEL, UNSERVED, ELSEWHERE], plan] = totals
            figures = found.rates[place, own], found.balking[place, own], found.wait[place, own]
            _sum_plan(network, queues, plans[plan], table.options[own], found.pool[place], *figures, sums, plan)


@kernel
def _sum_plan(
    network: Network,
    queues: Queues,
    changes: Indexes,
    hospitals: Indexes,
    in_reach: Floats,
    rates: Floats,
    balking: Floats,
    wait: Floats,
    sums: Floats,
    plan: int,
) -> None:
    sum_stranded(network, network.demand, in_reach, sums, plan)
    sum_hospitals(network, queues, changes, hospitals, rates, balking, wait, sums, plan)
