"""The open hospitals' columns of weights, where more servers make a hospital larger in patients' eyes."""

import math

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.jit import kernel
from caretier.queueing.network.paper import Columns

# Size may add or take this much utility. Beyond that, a weight could overflow or underflow.
_MOST_UTILITY = 50.0


@kernel
def resized(
    columns: Columns, trips: Floats, hospitals: Indexes, gain: Floats, power: Floats
) -> tuple[Columns, Floats, bool]:
    """Copies of these options' columns and trips, with weights times e^(power × gain). False if that is too much."""
    start, end = np.empty(len(gain), dtype=np.uint32), np.empty(len(gain), dtype=np.uint32)
    pairs = np.uint32(0)
    for option in hospitals:
        start[option] = pairs
        end[option] = pairs = np.uint32(pairs + columns.end[option] - columns.start[option])
    segment, rows = np.empty(np.int64(pairs), dtype=np.uint32), np.empty((3, np.int64(pairs)))
    factor, sound = np.empty(len(power)), True
    for option in hospitals:
        for k in range(len(power)):
            factor[k] = math.exp(power[k] * gain[option])
            sound &= abs(power[k] * gain[option]) <= _MOST_UTILITY
        for k in range(np.int64(end[option] - start[option])):
            old, new = columns.start[option] + k, start[option] + k
            segment[new] = columns.segment[old]
            scale = factor[columns.segment[old] % np.uint32(len(power))]
            rows[0, new], rows[1, new], rows[2, new] = (
                scale * columns.weight[old],
                scale * columns.trip[old],
                trips[old],
            )
    return Columns(start, end, segment, rows[0], rows[1]), rows[2], sound
