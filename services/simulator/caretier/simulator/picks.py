"""Each segment's alias table of hospitals, under one plan.

In a large region the tables outgrow the processor's caches. A read then waits for memory, for longer than all else that
a patient needs, unless many reads are under way at once. So a slot has all that a pick needs, and slots are read ahead.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices, choose
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.jit import inlined_kernel, kernel
from caretier.simulator.alias import AliasTables, build, gives_alias, slot_of

NOWHERE = np.uint32(2**32 - 1)
# The trip and the hospital that it gives, and then its alias's.
_SLOT = np.dtype([("keep", np.float64), ("travel", np.float64, 2), ("hospital", np.uint32, 2)])
_CACHED_SLOTS = 100_000


class Picks(NamedTuple):
    choices: Choices  # Less their probabilities, which the slots hold.
    slots: Any  # One for each pair of `choices`, and a last for those who have no hospital in reach.


def picks_of(weights: Weights, columns: Indexes, segments: int) -> Picks:
    choices = choose(weights, columns, segments)
    room = np.empty((len(choices.travel) + 2) * _SLOT.itemsize, np.uint8)
    # Aligned, so that no slot lies across two lines of the cache.
    slots = np.frombuffer(room.data, _SLOT, len(choices.travel) + 1, -room.ctypes.data % _SLOT.itemsize)
    slots[-1] = 1.0, 0.0, NOWHERE
    _fill_slots(build(choices.start, choices.probability), choices, slots)
    return Picks(choices._replace(probability=np.empty(0), without_favourite=np.empty(0)), slots)


class LastPicks:
    """A plan's replications come together, and share its tables. Safe to use from many threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: tuple[Weights, Indexes, Picks] | None = None

    def of(self, weights: Weights, columns: Indexes, segments: int) -> Picks:
        with self._lock:
            if not (self._kept and self._kept[0] is weights and np.array_equal(self._kept[1], columns)):
                self._kept = None  # Its memory is free for the next.
                self._kept = weights, columns, picks_of(weights, columns, segments)
            return self._kept[2]


@kernel
def _fill_slots(tables: AliasTables, choices: Choices, slots: Any) -> None:
    for own, alias in enumerate(tables.alias):
        slot = slots[own]
        slot.keep = tables.keep[own]
        slot.travel[0], slot.travel[1] = choices.travel[own], choices.travel[alias]
        slot.hospital[0], slot.hospital[1] = choices.hospital[own], choices.hospital[alias]


@inlined_kernel
def pick(start: Indexes, slots: Any, segment: int, uniform: float) -> tuple[np.uint32, float]:
    """The hospital, and the trip to it."""
    place, rest = _place(start, slots, segment, uniform)
    return _given(slots, place, rest - slots[place].keep)


@inlined_kernel
def pick_each(
    start: Indexes, slots: Any, segments: Indexes, uniforms: Floats, hospitals: Indexes, trips: Floats
) -> None:
    """The loop that first reads the slots is kept short, so that its reads overlap."""
    for k in range(len(segments)):
        hospitals[k], trips[k] = _place(start, slots, segments[k], uniforms[k])
    for k in range(len(segments)):
        trips[k] -= slots[hospitals[k]].keep
    for k in range(len(segments)):
        hospitals[k], trips[k] = _given(slots, hospitals[k], trips[k])


@inlined_kernel
def outgrow_the_cache(slots: Any) -> bool:
    return len(slots) > _CACHED_SLOTS


@inlined_kernel
def _place(start: Indexes, slots: Any, segment: int, uniform: float) -> tuple[np.uint32, float]:
    first, end = start[segment], start[segment + 1]
    return slot_of(first, end, uniform) if first < end else (np.uint32(len(slots) - 1), 0.0)


@inlined_kernel
def _given(slots: Any, place: np.uint32, over_keep: float) -> tuple[np.uint32, float]:
    slot, side = slots[place], gives_alias(over_keep)
    return slot.hospital[side], slot.travel[side]
