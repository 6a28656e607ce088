"""Walker's alias method: a draw from any discrete distribution with one uniform number and one comparison."""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.jit import inlined_kernel, kernel


class AliasTables(NamedTuple):
    """Distribution d has the slots from start[d] up to start[d + 1]. A slot gives itself, or else its alias."""

    start: Indexes
    keep: Floats
    alias: Indexes


@kernel
def build(start: Indexes, probability: Floats) -> AliasTables:
    keep, alias = np.empty(len(probability)), np.empty(len(probability), dtype=np.uint32)
    light, heavy = np.empty(len(probability), dtype=np.uint32), np.empty(len(probability), dtype=np.uint32)
    for d in range(len(start) - 1):
        lights = heavies = 0
        for slot in range(start[d], start[d + 1]):
            keep[slot], alias[slot] = probability[slot] * (start[d + 1] - start[d]), slot
            if keep[slot] < 1:
                light[lights] = slot
                lights += 1
            else:
                heavy[heavies] = slot
                heavies += 1
        # A slot that is left over is full but for rounding, and is its own alias.
        while lights and heavies:
            giver, taker = heavy[heavies - 1], light[lights - 1]
            alias[taker] = giver
            keep[giver] -= 1 - keep[taker]
            if keep[giver] < 1:
                light[lights - 1] = giver
                heavies -= 1
            else:
                lights -= 1
    return AliasTables(start, keep, alias)


@inlined_kernel
def draw(keep: Floats, alias: Indexes, first: int, end: int, uniform: float) -> np.uint32:
    """A slot from `first` up to `end`. The whole part of the scaled number picks one, and the rest decides on it."""
    slot, rest = slot_of(first, end, uniform)
    return np.uint32(slot + gives_alias(rest - keep[slot]) * (np.int64(alias[slot]) - slot))


@inlined_kernel
def slot_of(first: int, end: int, uniform: float) -> tuple[np.uint32, float]:
    scaled = uniform * (end - first)
    whole = np.uint32(scaled)
    return np.uint32(first + whole), float(scaled - whole)


@inlined_kernel
def gives_alias(over_keep: float) -> np.uint32:
    """1 or 0, from a sign. The compiler makes a branch of a comparison, which is mispredicted half the time."""
    return np.uint32(math.copysign(0.5, over_keep) + 0.5)
