"""Rows between the headings and the data: labels, units or HXL tags."""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np

from caretier.domain.problems import Caution, quote
from caretier.inputs.tables.cells import BROKEN, fold
from caretier.inputs.tables.columns import IDS
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.numbers import is_number
from caretier.inputs.tables.reading import Request

_ROWS_COMPARED = 20
_HXL_TAG = re.compile(r"#[a-z]\w*(?: ?\+[a-z]\w*)*", re.IGNORECASE)
_LABEL = re.compile(r"\D*?[^\W\d]{2}.*", re.DOTALL)
# What stands in a real row for a number.
_NO_NUMBER = re.compile(
    r"na|nan|null|none|nil|inf(inity)?|yes|no|true|false|tb[acd]|unknown|missing|suppressed|closed|(not?|see) .*"
)


def without_labels(grid: Grid, used: Mapping[str, int], request: Request) -> Grid:
    count = request.reading.label_rows
    if count is None:
        count = 0 if grid.is_layer or not len(grid.rows) else _count(grid, used, request)
    return grid.kept(np.arange(len(grid.rows)) >= count)


def _count(grid: Grid, used: Mapping[str, int], request: Request) -> int:
    first, *below = zip(*(itertools.islice(column, _ROWS_COMPARED) for column in grid.columns), strict=True)
    _check_one_header(grid, first, used, request)
    if _is_hxl(first) and not any(map(_is_hxl, below)):
        grid.notes.append(f"Row {grid.rows[0]} holds HXL tags, and is skipped.")
        return 1
    if label := _label_over_numbers(first, below, used, request):
        confirm = request.fix("label_rows", 1, "Delete it if that is right.", " if that is right")
        said = f"Row {grid.rows[0]} is skipped as a row of labels, since it has {quote(label)} above numbers."
        grid.warnings.append(Caution("label_row", f"{said} {confirm} If it is data, give it its numbers."))
        return 1
    return 0


def _check_one_header(grid: Grid, first: Sequence[str], used: Mapping[str, int], request: Request) -> None:
    """A heading merged over two rows would make a place of the second, with a year for its population."""
    for index in (used[name] for name in IDS if name in used and request.reading.header_row is None):
        if first[index] == grid.headings[index]:
            row = int(grid.rows[0])
            fix = request.fix("header_row", row, "Keep one row of headings.", " to take the lower ones")
            fault = "the headings go on in this row"
            raise request.error("second_header", f"row {row}, column {grid.label(index)}", fault, fix)


def _is_hxl(cells: Sequence[str]) -> bool:
    return any(cells) and all(map(_HXL_TAG.fullmatch, filter(None, cells)))


def _label_over_numbers(
    first: Sequence[str], below: Sequence[Sequence[str]], used: Mapping[str, int], request: Request
) -> str | None:
    """A real row may lack its numbers too. But it gives one reason for all, and its id is like the others."""
    if not below or any(is_number(cell) or cell.startswith(BROKEN) for cell in first):
        return None
    columns = list(zip(*below, strict=True))
    ids = [used[name] for name in IDS if name in used] or [0]
    read = {index for name, index in used.items() if name != "tier"} if request.needed else range(len(first))
    numeric = [index for index in sorted(read) if index not in ids and _are_numbers(columns[index])]
    labels = [first[index] for index in numeric]
    if not labels or not all(_LABEL.fullmatch(cell) and not _NO_NUMBER.fullmatch(fold(cell)) for cell in labels):
        return None
    odd_id = any(not has_digit(first[index]) and all(map(has_digit, columns[index])) for index in ids)
    return labels[0] if odd_id or not first[ids[0]] or len(set(labels)) > 1 else None


def _are_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > sum(map(bool, cells))


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
