"""Leaves out a totals row and footnotes. A row that might be real stays, to be read or refused like any other."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from caretier.domain.outliers import is_sum
from caretier.domain.problems import Caution, quote
from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import JOINT, fold
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.numbers import COMMA, POINT, is_number, number, numbers
from caretier.inputs.tables.reading import Request

_WORDS = "(?:grand |sub-?)?totals?|sum|totale|totaal|summe|gesamt|insgesamt|合 ?计|总 ?计|小 ?计|合計|總計"
_TOTAL = re.compile(rf"(?:{_WORDS}) ?[:\uff1a]?")
_TOTAL_WITHIN = re.compile(rf"(?:\0(?:{_WORDS})| (?:sub-?)?total|[小合总]计):?\0")
_MAYBE_TOTAL = re.compile(
    rf"(?:{_WORDS})\b.*|overall|all(?: (?:area|zone|district|region|site|hospital)s)?"
    r"|.*\btotal|.*[合总]计|全[市国省区县]"
)
_NOTE = re.compile(
    r"(?:(?:data )?sources?|(?:foot)?notes?(?: \d+)?|quelle|fuente|fonte|bron|(?:数据|资料)?来源|备?注|说明) ?[:\uff1a]"
    r"|©|copyright\b"
)
_MARKED = re.compile(r"[*†]+ ?\w|[(\[]\w[)\]] ")
_FEWEST_WORDS = 4
_FEWEST_TO_SUSPECT = 5
_MOST_SUMMED = 20
_MOST_ROWS_SUMMED = 200_000


def without_foot(grid: Grid, request: Request) -> Grid:
    if grid.is_layer or not len(grid.rows):
        return grid
    tail = list(zip(*(column.last(limits.MAX_FOOT_ROWS) for column in grid.columns), strict=True))
    start = len(grid.rows) - len(tail)
    end = start + _end_of_data(tail, grid.rows[start:].tolist())
    notes = []
    if end < len(grid.rows):
        notes.append(
            f"The footnotes from row {grid.rows[end]} on are skipped, from {quote(_label(tail[end - start]))}."
        )
    keep = np.arange(len(grid.rows)) < end
    ends = {0: [next(iter(column)) for column in grid.columns], end - 1: list(tail[end - start - 1])} if end else {}
    for row, cells in sorted(ends.items(), reverse=True):
        if _is_total(grid.kept(keep), row, cells, request):
            keep[row] = False
            notes.append(f"Row {grid.rows[row]} is a totals row, and is skipped.")
    grid = grid.kept(keep)
    grid.notes.extend(notes)
    _doubt_totals_within(grid)
    return grid


def _label(cells: Sequence[str]) -> str:
    return next((cell for cell in map(str.strip, cells) if cell), "")


def _end_of_data(tail: Sequence[Sequence[str]], rows: Sequence[int]) -> int:
    """Footnotes start at a row that is plainly one, and nothing after it looks like data."""
    end = len(tail)
    for at in range(len(tail) - 1, 0, -1):
        cells, above = tail[at], tail[at - 1]
        label, filled = fold(_label(cells)), sum(map(bool, cells))
        prose = filled == 1 or not any(map(is_number, cells))
        under_numbers = any(map(is_number, above[1:]))
        marked = prose and under_numbers and _MARKED.match(label) and filled < sum(map(bool, above))
        if marked or (_NOTE.match(label) and sum(map(is_number, cells)) < 2):
            end = at
        elif not prose or (filled > 1 and filled >= sum(map(bool, tail[0]))):
            break
        elif under_numbers and filled == 1 and not is_number(label):
            column = next(index for index, cell in enumerate(cells) if cell)
            longest = max(len(row[column].split()) for row in tail[:at])
            sentence = len(label.split()) >= max(_FEWEST_WORDS, longest + 2)
            if _TOTAL.fullmatch(fold(_label(above))) or (sentence and rows[at] > rows[at - 1] + 1):
                end = at
    return end


def _is_total(grid: Grid, row: int, cells: Sequence[str], request: Request) -> bool:
    """The word Total nearly decides it. Any other label needs every number in the row to be a sum."""
    label, is_last = fold(_label(cells)), row == len(grid.rows) - 1
    codes = request.reading.coded_numbers
    gaps = [is_last and not cell and all(each.last(3)[:-1]) for cell, each in zip(cells, grid.columns, strict=True)]
    if _TOTAL.fullmatch(label):
        summed = (found for _, found in _sums(grid, row, cells, 1, codes))
        if any(gaps) or any(summed) or (is_last and not any(map(is_number, cells))):
            return True
        if is_last:
            fault = "this looks like a totals row, but the rows above do not add up to it"
            fix = "Check for lost rows, then delete or rename it."
            raise request.error("wrong_total", f"row {grid.rows[row]}", fault, fix)
        return False
    if not is_last or len(grid.rows) < 3:
        return False
    first = next(index for index, column in enumerate(grid.columns) if not column.is_empty())
    unlabelled = gaps[first] and all(map(is_number, filter(None, cells)))
    if unlabelled or _MAYBE_TOTAL.fullmatch(label) or any(_TOTAL.fullmatch(fold(cell)) for cell in cells):
        sums = [found for _, found in _sums(grid, row, cells, 2, codes)]
        if sums and all(sums):
            return True
    if len(grid.rows) < _MOST_ROWS_SUMMED and _any_sum_throughout(grid, row, cells, codes):
        _doubt(grid, row, "holds the sum of the others. Delete it if a total")
    return False


def _any_sum_throughout(grid: Grid, row: int, cells: Sequence[str], codes: Sequence[float]) -> bool:
    """Whether some number of the row is a sum in every column that has it.

    A row of one code, as for a zone with no way to any site, is near the sum of some column by chance.
    """
    sums = list(_sums(grid, row, cells, _FEWEST_TO_SUSPECT, codes))
    return bool({cell for cell, found in sums if found} - {cell for cell, found in sums if not found})


def _sums(
    grid: Grid, row: int, cells: Sequence[str], fewest: int, codes: Sequence[float]
) -> Iterator[tuple[str, bool]]:
    """Each number in the row but 0, and whether `fewest` or more others add up to it, with the `codes` or without."""
    pairs = zip(cells, grid.columns, strict=True)
    numeric = [(cell, column) for cell, column in pairs if is_number(cell) and cell.strip(" 0.,")]
    for cell, column in numeric[:_MOST_SUMMED]:
        found = False
        for mark in (POINT, COMMA):
            if np.isfinite(total := number(cell, mark)) and total not in codes:
                parts = np.delete(numbers(column, mark), row)
                found |= is_sum(total, parts, fewest) or is_sum(total, parts[~np.isin(parts, codes)], fewest)
        yield cell, found


def _doubt_totals_within(grid: Grid) -> None:
    column = next((column for column in grid.columns if not column.is_empty()), None)
    start = 0
    for block in column.blocks if column else ():
        text = f"{JOINT}{block.lower()}{JOINT}"
        if found := _TOTAL_WITHIN.search(text):
            row = start + text.count(JOINT, 1, found.end() - 1)
            _doubt(grid, row, "is labelled as a total. Delete it if it is one")
            return
        start += block.count(JOINT) + 1


def _doubt(grid: Grid, row: int, reason: str) -> None:
    grid.possible_totals.append(int(grid.rows[row]))
    grid.warnings.append(Caution("possible_total", f"Row {grid.rows[row]} is kept, but {reason}."))
