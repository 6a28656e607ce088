"""A ladder is a hospital's options by rising number of servers. Moves go up and down it by any number of rungs."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.model.space import space_of
from caretier.domain.scenario.scenario import Scenario, per_scenario
from caretier.jit import by_reference, inlined_kernel, signed

LOWEST, OWN, HIGHEST = range(3)


@by_reference
class Ladders(NamedTuple):
    option: Indexes  # By rung. One ladder follows another.
    rung: Counts  # By option: its ladder's lowest, its own, and the highest. They are equal if its servers are fixed.


@per_scenario
def ladders_of(scenario: Scenario) -> Ladders:
    options, space = scenario.options, space_of(scenario)
    usable = np.append(space.free, space.start)
    usable = usable[np.lexsort((options.staff[usable], options.column[usable]))]
    column, rung = options.column[usable], np.zeros((len(options), 3), dtype=np.int64)
    rung[usable, LOWEST], rung[usable, OWN] = np.searchsorted(column, column), np.arange(len(usable))
    rung[usable, HIGHEST] = np.searchsorted(column, column, side="right") - 1
    return Ladders(usable, rung)


@inlined_kernel
def has_ladder(ladders: Ladders, option: int) -> bool:
    return bool(ladders.rung[option, LOWEST] < ladders.rung[option, HIGHEST])


@inlined_kernel
def stepped(ladders: Ladders, option: int, end: int, chance: float) -> int:
    """Some way towards the rung `end`. The length is log-uniform, so a long ladder is as quick as a short one."""
    own = ladders.rung[option, OWN]
    rungs = min(int((abs(end - own) + 1) ** chance), abs(end - own))
    return signed(ladders.option[own + rungs if end > own else own - rungs])


@inlined_kernel
def with_at_most(ladders: Ladders, servers: Floats, option: int, most: float) -> int:
    """On this option's ladder, the highest with no more servers than that, or else the lowest."""
    low, high = ladders.rung[option, LOWEST], ladders.rung[option, HIGHEST]
    while low < high:
        middle = (low + high + 1) // 2
        if servers[ladders.option[middle]] <= most:
            low = middle
        else:
            high = middle - 1
    return signed(ladders.option[low])
