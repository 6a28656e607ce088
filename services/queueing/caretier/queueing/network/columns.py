"""Passes over one hospital's column of weights. One that has every segment needs no index, and so is vectorised."""

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.jit import inlined_kernel, inner_kernel, summing_kernel
from caretier.queueing.network.paper import Columns


@inlined_kernel
def span(columns: Columns, option: int, segments: int) -> tuple[np.uint32, np.uint32, bool]:
    """A column's first pair, its length, and whether it has every segment."""
    length = np.uint32(columns.end[option] - columns.start[option])
    return columns.start[option], length, bool(length == segments)


@summing_kernel
def gather(columns: Columns, values: Floats, option: int, by_segment: Floats) -> float:
    first, length, dense = span(columns, option, len(by_segment))
    total = 0.0
    if dense:
        for s in range(length):
            total += values[first + s] * by_segment[s]
    else:
        for k in range(length):
            total += values[first + k] * by_segment[columns.segment[first + k]]
    return total


@inner_kernel
def gather_each(columns: Columns, options: Indexes, by_segment: Floats, totals: Floats) -> None:
    for j in range(len(options)):
        totals[j] = gather(columns, columns.weight, options[j], by_segment)


@summing_kernel
def gather_odds(columns: Columns, values: Floats, option: int, by_segment: Floats, odds: Floats) -> float:
    """Σ_s values_sj·by_segment_s·g_sj, with the column's g as `scatter_odds` left it."""
    first, length, dense = span(columns, option, len(by_segment))
    total = 0.0
    for s in range(length if dense else np.uint32(0)):
        total += values[first + s] * by_segment[s] * odds[s]
    for k in range(np.uint32(0) if dense else length):
        total += values[first + k] * by_segment[columns.segment[first + k]] * odds[k]
    return total


@inlined_kernel
def scatter(columns: Columns, values: Floats, option: int, by_segment: Floats) -> None:
    first, length, dense = span(columns, option, len(by_segment))
    for s in range(length if dense else np.uint32(0)):
        by_segment[s] += values[first + s]
    for k in range(np.uint32(0) if dense else length):
        by_segment[columns.segment[first + k]] += values[first + k]


@inlined_kernel
def scatter_odds(columns: Columns, option: int, pool: Floats, factor: float, by_segment: Floats, odds: Floats) -> None:
    """Add factor × g_sj. Division is the dear part, so g is also left in `odds`."""
    first, length, dense = span(columns, option, len(pool))
    for s in range(length if dense else np.uint32(0)):
        odds[s] = each = odds_of(columns.weight[first + s], pool[s])
        by_segment[s] += factor * each
    for k in range(np.uint32(0) if dense else length):
        segment = columns.segment[first + k]
        odds[k] = each = odds_of(columns.weight[first + k], pool[segment])
        by_segment[segment] += factor * each


@inlined_kernel
def odds_of(weight: float, pool: float) -> float:
    return weight / (pool - weight)
