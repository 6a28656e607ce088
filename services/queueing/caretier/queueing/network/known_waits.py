"""The open hospitals' columns of weights, as patients who know the waits see them."""

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.jit import allocating_kernel, inner_kernel, kernel
from caretier.queueing.network.columns import span
from caretier.queueing.network.paper import Columns
from caretier.queueing.queue import decay

# A wait may take this much from a utility. Beyond that, the least weight would underflow.
_MOST_DISUTILITY = 50.0


@kernel
def own_columns(columns: Columns, hospitals: Indexes) -> tuple[Columns, Indexes]:
    """Room for the hospitals' columns alone, and their places in it."""
    start, places = np.zeros(len(hospitals) + 1, dtype=np.uint32), np.empty(len(hospitals), dtype=np.uint32)
    for j, option in enumerate(hospitals):
        start[j + 1], places[j] = start[j] + columns.end[option] - columns.start[option], j
    segment = np.empty(np.int64(start[-1]), dtype=np.uint32)
    for j, option in enumerate(hospitals):
        for k in range(start[j + 1] - start[j]):
            segment[start[j] + k] = columns.segment[columns.start[option] + k]
    return Columns(start[:-1], start[1:], segment, np.empty(len(segment)), np.empty(len(segment))), places


@allocating_kernel
def _disutility_of(aversion: Floats, wait: Floats) -> Floats:
    """e^(−a·W_j) by class and hospital, with one row if all classes are alike. No row if a wait is too long for it."""
    rows, most = 1, 0.0
    for each in aversion:
        rows, most = rows if each == aversion[0] else len(aversion), max(most, each)
    for each in wait:
        rows = 0 if most * each > _MOST_DISUTILITY else rows
    factors = np.empty((rows, len(wait)))
    for k in range(rows):
        row, each = factors[k], aversion[k]
        for j in range(len(wait)):
            row[j] = decay(each * wait[j])
    return factors


@kernel
def columns_knowing_waits(
    unaware: Columns,
    values: Floats,
    hospitals: Indexes,
    aversion: Floats,
    wait: Floats,
    class_of: Indexes,
    aware: Floats,
) -> bool:
    """Fill `aware` with values_sj·e^(−a_s·W_j), a hospital after another, unless a wait is too long for that."""
    disutility = _disutility_of(aversion, wait)
    if len(disutility):
        _multiply(unaware, values, hospitals, disutility, class_of, aware)
    return len(disutility) > 0


@inner_kernel
def _multiply(
    unaware: Columns, values: Floats, hospitals: Indexes, disutility: Floats, class_of: Indexes, aware: Floats
) -> None:
    target = np.uint32(0)
    for j in range(len(hospitals)):
        (first, length, _), one, other = span(unaware, hospitals[j], 0), disutility[0, j], disutility[-1, j]
        if len(disutility) == 1:
            for k in range(length):
                aware[target + k] = values[first + k] * one
        elif len(disutility) == 2:  # A choice of two is vectorised, and a look-up is not.
            for k in range(length):
                aware[target + k] = values[first + k] * (other if class_of[target + k] else one)
        else:
            for k in range(length):
                aware[target + k] = values[first + k] * disutility[class_of[target + k], np.uint32(j)]
        target = np.uint32(target + length)


@kernel
def classes_of(columns: Columns, classes: int, segments: int) -> Indexes:
    """By pair."""
    of_segment = np.empty(segments, dtype=np.uint32)
    for s in range(segments):
        of_segment[s] = s % classes
    of_pair = np.empty(len(columns.segment), dtype=np.uint32)
    for pair in range(len(of_pair)):
        of_pair[pair] = of_segment[columns.segment[pair]]
    return of_pair
