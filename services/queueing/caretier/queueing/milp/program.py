"""Sparse linear limits, and HiGHS holding them."""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from caretier.domain.arrays import Counts, Floats


class Inequalities(NamedTuple):
    """For each row, Σ value × variable ≤ most. Entries for one row and variable add up."""

    row: Counts
    variable: Counts
    value: Floats
    most: Floats


def dense(matrix: Floats, most: Floats) -> Inequalities:
    row, variable = np.nonzero(matrix)
    return Inequalities(row, variable, matrix[row, variable], most)


def highs_with(cost: Floats, blocks: Sequence[Inequalities]) -> highspy.Highs:
    """Variables are from 0 to 1. One thread makes its answers repeat."""
    highs, count = highspy.Highs(), len(cost)  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost)
    for row, variable, value, most in blocks:
        cells, cell = np.unique(row * count + variable, return_inverse=True)
        sums = np.bincount(cell, value, len(cells)).astype(np.float64)
        cells, sums = cells[sums != 0], sums[sums != 0]
        start = np.searchsorted(cells, np.arange(len(most)) * count).astype(np.int32)
        least, columns = np.full(len(most), -np.inf), (cells % count).astype(np.int32)
        highs.addRows(len(most), least, most, len(sums), start, columns, sums)
    return highs
