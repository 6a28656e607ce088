"""A plan as a search edits it: one site at a time, with an estimate of what that costs, and a way back."""

from typing import Any, NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import by_reference, inlined_kernel, inner_kernel, kernel, signed
from caretier.queueing.scoring.fixed_point import Model, pairs_of
from caretier.queueing.search.ladders import HIGHEST, LOWEST, Ladders, has_ladder, ladders_of
from caretier.queueing.search.penalty import Rules
from caretier.queueing.search.surrogate import Surrogate, close_hospital, new_surrogate, open_hospital, restaff_hospital

MOST_EDITS = 4096
# The fixed cost of an edit, in pairs.
EDIT_WORK = 60
_SUMS = np.dtype(
    [
        ("spend", np.float64),
        ("estimate", np.float64),
        *((n, np.int64) for n in ("changes", "edits", "work", "staffable")),
    ]
)


@by_reference
class Solution(NamedTuple):
    model: Model
    rules: Rules
    surrogate: Surrogate
    chosen: Indexes  # The option at each site.
    # The changes to buildings that the budget could buy, by new tier.
    # Tier t's start at first[t], with the made[t] made ones.
    pool: Indexes
    first: Counts
    made: Counts
    place: Counts  # Each option's in the pool, or -1.
    ladders: Ladders
    # The first `sums.staffable` sites here have a hospital whose servers can change. The second row is its inverse.
    roster: Counts
    used: Floats  # Of each linear limit.
    journal: Indexes  # The option that each edit replaced.
    sums: Any


def new_solution(scenario: Scenario, model: Model, rules: Rules, changes: Changes) -> Solution:
    network, space, ladders = model.network, space_of(scenario), ladders_of(scenario)
    chosen, options = network.today.copy(), np.arange(len(network.price))
    chosen[network.site[list(changes)]] = changes
    is_building = space.is_free & (network.column == options)
    is_made = is_building & np.isin(options, network.column[chosen])
    pool = np.flatnonzero((is_building & (network.price <= rules.budget)) | is_made).astype(np.uint32)
    pool = pool[np.lexsort((~is_made[pool], network.tier[pool]))]
    place = np.full(len(options), -1)
    place[pool] = np.arange(len(pool))
    is_fixed = ladders.rung[chosen, LOWEST] == ladders.rung[chosen, HIGHEST]
    roster = np.argsort(is_fixed, kind="stable")
    return Solution(
        model,
        rules,
        new_surrogate(model),
        chosen,
        pool,
        first=np.searchsorted(network.tier[pool], np.arange(network.tiers + 2)),
        made=np.bincount(network.tier[is_made], minlength=network.tiers + 1),
        place=place,
        ladders=ladders,
        roster=np.array([roster, np.argsort(roster)]),
        used=rules.usage[:, chosen].sum(axis=1),
        journal=np.empty(MOST_EDITS, dtype=np.uint32),
        sums=np.array([(network.price[chosen].sum(), 0, len(changes), 0, 0, (~is_fixed).sum())], _SUMS)[0],
    )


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


@kernel
def _switch(solution: Solution, option: int, anew: bool) -> int:
    model, rules, sums, network = solution.model, solution.rules, solution.sums, solution.model.network
    site = signed(network.site[option])
    old = signed(solution.chosen[site])
    solution.chosen[site] = option
    only_servers = network.column[old] == network.column[option]
    for each, step in ((old, -1), (option, 1)):
        if each != network.today[site]:
            sums.changes += step
            sums.spend += step * network.price[each]
            sums.estimate += step * network.price[each] * rules.capital_charge / network.open_hours
        excess = 0.0
        for limit in range(len(rules.allowed)):
            excess -= max(solution.used[limit] - rules.allowed[limit], 0.0)
            solution.used[limit] += step * rules.usage[limit, each]
            excess += max(solution.used[limit] - rules.allowed[limit], 0.0)
        sums.estimate += solution.surrogate.prices.penalty * excess
        if only_servers:
            continue
        tier, building = signed(network.tier[each]), signed(network.column[each])
        if solution.place[building] >= 0:
            _swap(solution.pool, solution.place, building, solution.first[tier] + solution.made[tier] - (step < 0))
            solution.made[tier] += step
        if has_ladder(solution.ladders, each):
            _swap(solution.roster[0], solution.roster[1], site, sums.staffable - (step < 0))
            sums.staffable += step
        if tier:
            if step > 0:
                sums.estimate += open_hospital(model, rules, solution.surrogate, each, anew)
            else:
                sums.estimate += close_hospital(model, rules, solution.surrogate, each)
            first, end = pairs_of(model, each)
            sums.work += signed(end - first)
    if only_servers and old != option:
        sums.estimate += restaff_hospital(model, rules, solution.surrogate, old, option, anew)
    sums.work += EDIT_WORK
    return old


@inlined_kernel
def _swap(items: Any, place: Counts, item: int, border: int) -> None:
    """Exchange an item with the one at the border between the two parts of a list."""
    other, was = items[border], place[item]
    items[was], place[other], items[border], place[item] = other, was, item, border
