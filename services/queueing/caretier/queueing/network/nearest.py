"""The nearest rule, fast: each segment's columns in order of travel, so that the first open ones are soon found."""

from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.jit import by_reference, kernel


@by_reference
class Rows(NamedTuple):
    """Segment s has the pairs from start[s] up to start[s + 1]. Equal trips are in the order of the sites."""

    start: Indexes
    column: Indexes
    travel: Floats


def sort_rows(weights: Weights, segments: int) -> Rows:
    order = np.lexsort((weights.travel, weights.segment))
    column = np.repeat(np.arange(len(weights.start) - 1, dtype=np.uint32), np.diff(weights.start))
    start = np.concatenate([[0], np.cumsum(np.bincount(weights.segment, minlength=segments))]).astype(np.uint32)
    return Rows(start, column[order], weights.travel[order])


@kernel
def choose_nearest(rows: Rows, columns: Indexes, in_all: int, most: int) -> Choices:
    """What `choose` gives, for patients who try at most this many."""
    segments, place = len(rows.start) - 1, np.full(in_all, -1, dtype=np.int32)
    for j, column in enumerate(columns):
        place[column] = j
    start, hospital = np.zeros(segments + 1, dtype=np.uint32), np.empty(segments * most, dtype=np.uint32)
    travel, probability, pairs = np.empty(segments * most), np.empty(segments * most), 0
    for s in range(segments):
        for pair in range(rows.start[s], rows.start[s + 1]):
            if place[rows.column[pair]] >= 0:
                hospital[pairs], travel[pairs] = place[rows.column[pair]], rows.travel[pair]
                probability[pairs] = pairs == start[s]
                pairs += 1
                if pairs == start[s] + most:
                    break
        start[s + 1] = pairs
    return Choices(start, hospital[:pairs], travel[:0], travel[:pairs], probability[:pairs], travel[:0], True)
