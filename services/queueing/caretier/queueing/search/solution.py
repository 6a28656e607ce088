"""A plan as a search edits it: one site at a time, with an estimate of what that costs, and a way back."""

from typing import Any, NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.domain.scenario.options import Changes
from caretier.jit import inner_kernel, signed
from caretier.queueing.scoring.fixed_point import Model, pairs_of
from caretier.queueing.search.penalty import Rules
from caretier.queueing.search.surrogate import Surrogate, close_hospital, new_surrogate, open_hospital

MOST_EDITS = 4096
# The fixed cost of an edit, in pairs.
EDIT_WORK = 60
_SUMS = np.dtype(
    [("spend", np.float64), ("estimate", np.float64), *((n, np.int64) for n in ("changes", "edits", "work"))]
)


class Solution(NamedTuple):
    model: Model
    rules: Rules
    surrogate: Surrogate
    chosen: Indexes  # The option at each site.
    # The changes that the budget could buy, by new tier. Tier t's start at first[t], with the made[t] made ones.
    pool: Indexes
    first: Counts
    made: Counts
    place: Counts  # Each option's in the pool, or -1.
    used: Floats  # Of each linear limit.
    journal: Indexes  # The option that each edit replaced.
    sums: Any


def new_solution(model: Model, rules: Rules, affordable: Flags, changes: Changes) -> Solution:
    network = model.network
    chosen, is_made = network.today.copy(), np.zeros(len(affordable), dtype=np.bool_)
    chosen[network.site[list(changes)]], is_made[list(changes)] = changes, True
    pool = np.flatnonzero(affordable | is_made).astype(np.uint32)
    pool = pool[np.lexsort((~is_made[pool], network.tier[pool]))]
    place = np.full(len(affordable), -1)
    place[pool] = np.arange(len(pool))
    first = np.searchsorted(network.tier[pool], np.arange(network.tiers + 2))
    made, used = np.bincount(network.tier[is_made], minlength=network.tiers + 1), rules.usage[:, chosen].sum(axis=1)
    sums = np.array([(network.price[chosen].sum(), 0, len(changes), 0, 0)], _SUMS)[0]
    journal = np.empty(MOST_EDITS, dtype=np.uint32)
    return Solution(model, rules, new_surrogate(model), chosen, pool, first, made, place, used, journal, sums)


@inner_kernel
def edit(solution: Solution, option: int) -> None:
    """Give the option's site that option."""
    solution.journal[solution.sums.edits] = _switch(solution, option, True)
    solution.sums.edits += 1


@inner_kernel
def undo(solution: Solution, edits: int) -> None:
    """Go back to when there had been this many edits."""
    while solution.sums.edits > edits:
        solution.sums.edits -= 1
        _switch(solution, signed(solution.journal[solution.sums.edits]), False)


@inner_kernel
def _switch(solution: Solution, option: int, anew: bool) -> int:
    model, rules, sums, network = solution.model, solution.rules, solution.sums, solution.model.network
    old = signed(solution.chosen[network.site[option]])
    solution.chosen[network.site[option]] = option
    for each, step in ((old, -1), (option, 1)):
        tier = signed(network.tier[each])
        if each != network.today[network.site[each]]:
            # Swap it with the change at the border between the made and the rest.
            border, place = solution.first[tier] + solution.made[tier] - (step < 0), solution.place[each]
            other = solution.pool[border]
            solution.pool[place], solution.place[other], solution.pool[border], solution.place[each] = (
                other,
                place,
                each,
                border,
            )
            solution.made[tier] += step
            sums.changes += step
            sums.spend += step * network.price[each]
            sums.estimate += step * network.price[each] * rules.capital_charge / network.open_hours
        excess = 0.0
        for limit in range(len(rules.allowed)):
            excess -= max(solution.used[limit] - rules.allowed[limit], 0.0)
            solution.used[limit] += step * rules.usage[limit, each]
            excess += max(solution.used[limit] - rules.allowed[limit], 0.0)
        sums.estimate += solution.surrogate.prices.penalty * excess
        if tier:
            if step > 0:
                sums.estimate += open_hospital(model, rules, solution.surrogate, each, anew)
            else:
                sums.estimate += close_hospital(model, rules, solution.surrogate, each)
            first, end = pairs_of(model, each)
            sums.work += signed(end - first)
    sums.work += EDIT_WORK
    return old
