"""Random moves. A move is about one tier's buildings, or about servers. It then brings the plan back within the budget.

Kinds of move are numbered by their tier, and the moves of servers come last.
"""

import math

import numpy as np

from caretier.domain.arrays import Indexes
from caretier.jit import inlined_kernel, inner_kernel, kernel, signed
from caretier.queueing.search.ladders import HIGHEST, LOWEST, OWN, has_ladder, stepped, with_at_most
from caretier.queueing.search.solution import MOST_EDITS, Solution, edit, undo

NOTHING = -1
_RELOCATE, _ADD, _DROP = 0.6, 0.7, 0.8  # Cumulative chances. The rest are two or three edits of any kind.
_TRIES_NEARBY = 6
_MOST_RIVALS = 16
_MOST_TRIALS = 64


@inner_kernel
def propose(solution: Solution, nearby: Indexes, kind: int, rng: np.random.Generator) -> bool:
    """Make a move. False if none came of it, or it broke a hard limit: then the caller undoes it."""
    sums, site = solution.sums, NOTHING
    edits, spend = sums.edits, sums.spend
    if kind > solution.model.network.tiers:
        _move_servers(solution, nearby, NOTHING, rng)
    else:
        site = _move_buildings(solution, nearby, kind, rng)
    if sums.edits == edits:
        return False
    # Trading one dear change for many cheap ones is slow, so it is allowed as seldom as it is slow.
    most = min(sums.edits + int(2 / (rng.random() + 1e-4)), MOST_EDITS - 8)
    rivals = int((_MOST_RIVALS + 1) ** rng.random())
    if not _trim(solution, edits, most, rivals, rng):
        return False
    if sums.spend < spend and rng.random() < 0.7:
        _fill(solution, edits, most, rivals, rng)
    # A building seldom pays with the servers that it comes with, so those around it are put to better use.
    for _ in range(int((_MOST_TRIALS + 1) ** rng.random()) - 1 if sums.staffable and site != NOTHING else 0):
        if sums.edits < MOST_EDITS - 16:
            edits, before = sums.edits, sums.estimate
            _move_servers(solution, nearby, site, rng)
            if sums.estimate >= before or _is_over_a_hard_limit(solution):
                undo(solution, edits)
                sums.estimate = before
    return True


@inner_kernel
def _move_buildings(solution: Solution, nearby: Indexes, tier: int, rng: np.random.Generator) -> int:
    """Returns the site where the move began."""
    network, kind = solution.model.network, rng.random()
    adding = _RELOCATE <= kind < _ADD or not solution.made[tier] or (kind >= _DROP and rng.random() < 0.5)
    option = _pick(solution, nearby, tier, adding, NOTHING, rng)
    if option == NOTHING:
        return NOTHING
    site = signed(network.site[option])
    edit(solution, option)
    for _ in range(1 + (rng.random() < 0.25) if kind >= _DROP else kind < _RELOCATE and not adding):
        other, adding = (tier, True) if kind < _RELOCATE else (_below(network.tiers + 1, rng), rng.random() < 0.5)
        option = _pick(solution, nearby, other, adding, site if rng.random() < 0.6 else NOTHING, rng)
        if option != NOTHING:
            edit(solution, option)
    return site


@kernel
def _move_servers(solution: Solution, nearby: Indexes, near: int, rng: np.random.Generator) -> None:
    """Step one hospital's servers up or down. Half the time, another gives or takes as many."""
    ladders, servers = solution.ladders, solution.model.queues.servers
    if not solution.sums.staffable:
        return
    site = near if near != NOTHING and rng.random() < 0.5 else _staffable_site(solution, nearby, near, rng)
    site = site if has_ladder(ladders, solution.chosen[site]) else _staffable_site(solution, nearby, near, rng)
    old = signed(solution.chosen[site])
    low, own, high = ladders.rung[old, LOWEST], ladders.rung[old, OWN], ladders.rung[old, HIGHEST]
    new = stepped(ladders, old, high if own == low or (own < high and rng.random() < 0.5) else low, rng.random())
    theirs = signed(solution.chosen[_staffable_site(solution, nearby, site if rng.random() < 0.3 else NOTHING, rng)])
    wanted = theirs
    if theirs != old and rng.random() < 0.5:
        wanted = with_at_most(ladders, servers, theirs, servers[theirs] + servers[old] - servers[new])
        if wanted != theirs:  # It may not have had room for so many.
            new = with_at_most(ladders, servers, old, servers[old] + servers[theirs] - servers[wanted])
    for option in (new, wanted):
        if option != solution.chosen[solution.model.network.site[option]]:
            edit(solution, option)


@inner_kernel
def _staffable_site(solution: Solution, nearby: Indexes, near: int, rng: np.random.Generator) -> int:
    for _ in range(0 if near == NOTHING or not nearby.shape[1] else _TRIES_NEARBY):
        site = signed(nearby[near, int((nearby.shape[1] + 1) ** rng.random()) - 1])
        if has_ladder(solution.ladders, solution.chosen[site]):
            return site
    return signed(solution.roster[0, _below(solution.sums.staffable, rng)])


@inner_kernel
def _pick(solution: Solution, nearby: Indexes, tier: int, adding: bool, near: int, rng: np.random.Generator) -> int:
    """The option that would make a change to this tier, or take one back. It is near a site, if one is given."""
    network = solution.model.network
    for _ in range(0 if near == NOTHING or not nearby.shape[1] else _TRIES_NEARBY):
        site = nearby[near, int((nearby.shape[1] + 1) ** rng.random()) - 1]
        option = signed(network.base[site, tier])
        if solution.place[option] >= 0 and (network.column[solution.chosen[site]] != option) == adding:
            return option if adding else signed(network.today[site])
    border = solution.first[tier] + solution.made[tier]
    first, end = (border, solution.first[tier + 1]) if adding else (solution.first[tier], border)
    if first == end:
        return NOTHING
    option = signed(solution.pool[first + _below(end - first, rng)])
    return option if adding else signed(network.today[network.site[option]])


@inner_kernel
def _trim(solution: Solution, since: int, most: int, rivals: int, rng: np.random.Generator) -> bool:
    """Take back the changes that are missed least for what they free, until the plan is allowed."""
    network, sums, ladders = solution.model.network, solution.sums, solution.ladders
    while _is_over_a_hard_limit(solution):
        over, best, least = sums.spend - solution.rules.budget, NOTHING, math.inf
        for kind in range(network.tiers + 2 if sums.edits < most else 0):
            for _ in range(min(rivals, solution.made[kind] if kind <= network.tiers else sums.staffable)):
                if kind <= network.tiers:
                    site = signed(network.site[solution.pool[solution.first[kind] + _below(solution.made[kind], rng)]])
                    old, option = signed(solution.chosen[site]), signed(network.today[site])
                else:
                    site = signed(solution.roster[0, _below(sums.staffable, rng)])
                    old = signed(solution.chosen[site])
                    option = signed(network.column[old])
                    if over > 0 and rng.random() < 0.7:
                        option = stepped(ladders, old, ladders.rung[option, OWN], rng.random())
                freed = min(network.price[old] - network.price[option], over)
                if over <= 0:
                    freed = 1.0 if option == network.today[site] and option != old else 0.0
                # What would take more edits than are left is no way out.
                if freed > 0 and freed * (most - sums.edits) >= over and not _undoes(solution, since, old, kind):
                    loss = _peek(solution, option) / freed
                    if loss < least:
                        best, least = option, loss
        if best == NOTHING:
            return False
        edit(solution, best)
    return True


@inner_kernel
def _fill(solution: Solution, since: int, most: int, rivals: int, rng: np.random.Generator) -> None:
    """Spend what is left on the changes that gain most for their price."""
    network, rules, sums, ladders = solution.model.network, solution.rules, solution.sums, solution.ladders
    while sums.edits < most and sums.changes < rules.max_changes:
        left, best, least = rules.budget - sums.spend, NOTHING, 0.0
        for kind in range(network.tiers + 2):
            border, count = 0, sums.staffable
            if kind <= network.tiers:
                border = solution.first[kind] + solution.made[kind]
                count = solution.first[kind + 1] - border
            for _ in range(min(rivals, count)):
                if kind <= network.tiers:
                    option = signed(solution.pool[border + _below(count, rng)])
                else:
                    option = signed(solution.chosen[solution.roster[0, _below(count, rng)]])
                    option = stepped(ladders, option, ladders.rung[option, HIGHEST], rng.random())
                price = network.price[option] - network.price[solution.chosen[network.site[option]]]
                if price <= left and not _undoes(solution, since, option, kind):
                    loss = _peek(solution, option) / max(price, left / (most - sums.edits), 1e-200)
                    if loss < least:
                        best, least = option, loss
        if best == NOTHING:
            return
        edit(solution, best)


@inlined_kernel
def _is_over_a_hard_limit(solution: Solution) -> bool:
    return bool(solution.sums.spend > solution.rules.budget or solution.sums.changes > solution.rules.max_changes)


@inner_kernel
def _peek(solution: Solution, option: int) -> float:
    before = solution.sums.estimate
    edit(solution, option)
    change = solution.sums.estimate - before
    undo(solution, solution.sums.edits - 1)
    return float(change)


@inner_kernel
def _undoes(solution: Solution, since: int, option: int, kind: int) -> bool:
    """Whether the move began at this option's site. A repair must not simply take the move back.

    It may still change the servers of a hospital that the move has opened.
    """
    network, touched = solution.model.network, False
    for place in range(since, min(since + 3, solution.sums.edits)):
        before = solution.journal[place]
        if kind <= network.tiers:
            touched |= network.site[before] == network.site[option]
        else:
            touched |= network.column[before] == network.column[option]
    return touched


@inner_kernel
def _below(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)
