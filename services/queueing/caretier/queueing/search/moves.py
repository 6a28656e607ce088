"""Random moves. A move is about one tier, and brings the plan back within the budget by way of any."""

import math

import numpy as np

from caretier.domain.arrays import Indexes
from caretier.jit import inner_kernel, signed
from caretier.queueing.search.solution import MOST_EDITS, Solution, edit, undo

NOTHING = -1
_RELOCATE, _ADD, _DROP = 0.6, 0.7, 0.8  # Cumulative chances. The rest are two or three edits of any kind.
_TRIES_NEARBY = 6
_MOST_RIVALS = 16


@inner_kernel
def propose(solution: Solution, nearby: Indexes, tier: int, rng: np.random.Generator) -> bool:
    """Make a move. False if none came of it, or it broke a hard limit: then the caller undoes it."""
    network, sums = solution.model.network, solution.sums
    edits, spend, kind = sums.edits, sums.spend, rng.random()
    adding = _RELOCATE <= kind < _ADD or not solution.made[tier] or (kind >= _DROP and rng.random() < 0.5)
    option = _pick(solution, nearby, tier, adding, NOTHING, rng)
    if option == NOTHING:
        return False
    site = signed(network.site[option])
    edit(solution, option)
    for _ in range(1 + (rng.random() < 0.25) if kind >= _DROP else kind < _RELOCATE and not adding):
        other, adding = (tier, True) if kind < _RELOCATE else (_below(network.tiers + 1, rng), rng.random() < 0.5)
        option = _pick(solution, nearby, other, adding, site if rng.random() < 0.6 else NOTHING, rng)
        if option != NOTHING:
            edit(solution, option)
    # Trading one dear change for many cheap ones is slow, so it is allowed as seldom as it is slow.
    most = min(sums.edits + int(2 / (rng.random() + 1e-4)), MOST_EDITS - 8)
    rivals = int((_MOST_RIVALS + 1) ** rng.random())
    if not _trim(solution, edits, most, rivals, rng):
        return False
    if sums.spend < spend and rng.random() < 0.7:
        _fill(solution, edits, most, rivals, rng)
    return True


@inner_kernel
def _pick(solution: Solution, nearby: Indexes, tier: int, adding: bool, near: int, rng: np.random.Generator) -> int:
    """The option that would make a change to this tier, or take one back. It is near a site, if one is given."""
    network = solution.model.network
    for _ in range(0 if near == NOTHING or not nearby.shape[1] else _TRIES_NEARBY):
        site = nearby[near, int((nearby.shape[1] + 1) ** rng.random()) - 1]
        option = signed(network.base[site, tier])
        if solution.place[option] >= 0 and (solution.chosen[site] != option) == adding:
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
    network, rules, sums = solution.model.network, solution.rules, solution.sums
    while sums.spend > rules.budget or sums.changes > rules.max_changes:
        over, best, least = sums.spend - rules.budget, NOTHING, math.inf
        for tier in range(network.tiers + 1 if sums.edits < most else 0):
            for _ in range(min(rivals, solution.made[tier])):
                change = signed(solution.pool[solution.first[tier] + _below(solution.made[tier], rng)])
                freed, option = (
                    min(network.price[change], over) if over > 0 else 1.0,
                    network.today[network.site[change]],
                )
                # What would take more edits than are left is no way out.
                if freed * (most - sums.edits) >= over and not _is_touched(solution, since, change):
                    loss = _peek(solution, signed(option)) / freed
                    if loss < least:
                        best, least = signed(option), loss
        if best == NOTHING:
            return False
        edit(solution, best)
    return True


@inner_kernel
def _fill(solution: Solution, since: int, most: int, rivals: int, rng: np.random.Generator) -> None:
    """Spend what is left on the changes that gain most for their price."""
    network, rules, sums = solution.model.network, solution.rules, solution.sums
    while sums.edits < most and sums.changes < rules.max_changes:
        left, best, least = rules.budget - sums.spend, NOTHING, 0.0
        for tier in range(network.tiers + 1):
            border = solution.first[tier] + solution.made[tier]
            for _ in range(min(rivals, solution.first[tier + 1] - border)):
                option = signed(solution.pool[border + _below(solution.first[tier + 1] - border, rng)])
                price = network.price[option] - network.price[solution.chosen[network.site[option]]]
                if price <= left and not _is_touched(solution, since, option):
                    loss = _peek(solution, option) / max(price, left / (most - sums.edits), 1e-200)
                    if loss < least:
                        best, least = option, loss
        if best == NOTHING:
            return
        edit(solution, best)


@inner_kernel
def _peek(solution: Solution, option: int) -> float:
    before = solution.sums.estimate
    edit(solution, option)
    change = solution.sums.estimate - before
    undo(solution, solution.sums.edits - 1)
    return float(change)


@inner_kernel
def _is_touched(solution: Solution, since: int, option: int) -> bool:
    """Whether the move began at this option's site. A repair must not simply take the move back."""
    site, touched = solution.model.network.site, False
    for place in range(since, min(since + 3, solution.sums.edits)):
        touched |= site[solution.journal[place]] == site[option]
    return touched


@inner_kernel
def _below(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)
