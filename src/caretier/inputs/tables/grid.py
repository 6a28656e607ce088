"""What every form of file is read into: headings, and the columns under them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.problems import Caution
from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import JOINT, Column, tidy
from caretier.inputs.tables.reading import Request

# Few enough rows at a time that the garbage collector seldom runs.
_BLOCK_CELLS = 1500
_FEWEST_BLOCK_ROWS = 32


class Points(NamedTuple):
    """A point for each row of a map layer, in the layer's own coordinates. `crs` is None if the file does not say."""

    x: Floats
    y: Floats
    crs: str | None
    shapes: NDArray[Any]  # Shapely's, whose points these are.


@dataclass(frozen=True)
class Grid:
    """`rows` are numbered as the user sees them. `overlong` counts the cells of rows that outrun the header.

    `merged` names the columns of numbers that share one merged heading, by the index of the first.
    """

    headings: list[str]
    columns: list[Column]
    rows: Counts
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    possible_totals: list[int] = field(default_factory=list)  # The rows that were kept with a warning.
    overlong: dict[int, int] = field(default_factory=dict)
    separator: str | None = None
    points: Points | None = None
    sheet: str | None = None
    is_layer: bool = False
    merged: dict[int, str] = field(default_factory=dict)

    def label(self, index: int) -> str:
        return " ".join(self.headings[index].split()) or str(index + 1)

    def kept(self, keep: Flags) -> "Grid":
        if keep.all():
            return self
        held = self.points
        points = held and Points(held.x[keep], held.y[keep], held.crs, held.shapes[keep])
        return replace(self, columns=[each.kept(keep) for each in self.columns], rows=self.rows[keep], points=points)


def check_size(rows: int, columns: int, request: Request) -> None:
    if columns > limits.MAX_COLUMNS:
        raise request.error("too_large", "", f"the table has over {limits.MAX_COLUMNS:,} columns", "Use a smaller one.")
    if rows * columns > limits.MAX_CELLS:
        fix = "Delete the rows and columns that are not needed, and any stray cell far from the rest."
        raise request.error("too_large", "", f"the table spans over {limits.MAX_CELLS:,} cells", fix)


def gather(header: Sequence[str], rows: Iterator[list[str]], first: int, request: Request, strip: bool) -> Grid:
    """Turn rows, of which the first is numbered `first`, into columns. Empty rows are left out."""
    headings = [tidy(heading.strip()) for heading in header]
    width, count = len(headings), 0
    named = max((index for index, heading in enumerate(headings) if heading), default=0) + 1
    columns = [Column() for _ in headings]
    numbers = [np.zeros(0, np.int64)]
    overlong = {}
    check_size(0, width, request)
    while block := list(itertools.islice(rows, max(_BLOCK_CELLS // width, _FEWEST_BLOCK_ROWS))):
        filled = np.array([bool(row and (row[0].strip() or "".join(row).strip())) for row in block])
        if set(map(len, block)) != {width}:
            for index in np.flatnonzero(filled).tolist():
                row = block[index]
                if len(row) > width and "".join(row[named:]).strip():
                    overlong[first + index] = len(row)
                block[index] = row[:width] + [""] * (width - len(row))
        numbers.append(first + np.flatnonzero(filled))
        first, count = first + len(block), count + len(numbers[-1])
        check_size(count, width, request)
        for column, cells in zip(columns, zip(*itertools.compress(block, filled.tolist()), strict=True), strict=False):
            column.blocks.append(tidy(JOINT.join(map(str.strip, cells) if strip else cells)))
    return Grid(headings, columns, np.concatenate(numbers), overlong=overlong)
