"""The one reader of users' tables. Cells stay text until a caller asks for numbers."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.places import CellFault
from caretier.domain.problems import InputError, Problem, nearest, quote, refuse
from caretier.inputs.text import read_text

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 20
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d[\d.,'’\s]*")  # noqa: RUF001
_TOTALS = ("total", "totals", "sum", "grand total", "合计", "总计")

Row = tuple[int, list[str]]


class Table:
    """Columns of text, and the faults found in them so far. Rows are numbered as a spreadsheet shows them."""

    def __init__(self, source: str, header: list[str], rows: list[Row], needed: Sequence[str]) -> None:
        self._source = source
        self._misshapen = dict(_misshapen_rows(source, header, rows))
        rows = [row for row in rows if row[0] not in self._misshapen]
        self._numbers = [number for number, _ in rows]
        self._faults: dict[tuple[int, str], CellFault] = {}
        self._needed: dict[str, list[str]] = {}
        self.extra: dict[str, list[str]] = {}
        for place, heading in enumerate(header):
            cells = [row[place] if place < len(row) else "" for _, row in rows]
            if heading.casefold() in needed:
                self._needed[heading.casefold()] = cells
            elif heading or any(cells):
                self.extra[heading if heading and heading not in self.extra else f"column {place + 1}"] = cells
        self._missing = [name for name in needed if name not in self._needed]

    def __len__(self) -> int:
        return len(self._numbers)

    def text(self, column: str) -> list[str]:
        return self._needed.get(column, [""] * len(self))

    def names(self, column: str, known: Iterable[str]) -> list[str]:
        """Text that should be one of the known names, in any letter case."""
        spelling = {name.casefold(): name for name in known}
        return [spelling.get(cell.casefold(), cell) for cell in self.text(column)]

    def numbers(self, column: str) -> Floats:
        """A cell that is not a plain finite number is noted as a fault."""
        values = np.array([float(cell) if _NUMBER.fullmatch(cell) else math.nan for cell in self.text(column)])
        cells = self.text(column)
        self.note(
            CellFault(int(row), column, *_not_a_number(cells[row])) for row in np.flatnonzero(~np.isfinite(values))
        )
        return values

    def note(self, faults: Iterable[CellFault]) -> None:
        """Keep the first fault of each cell. A missing column is one fault, not one a row."""
        for fault in faults:
            if fault.column not in self._missing:
                self._faults.setdefault((fault.row, fault.column), fault)

    def problems(self) -> Iterator[Problem]:
        for name in self._missing:
            match = nearest(name, self.extra)
            fix = (
                f"If {quote(match)} is that column, rename it." if match else "Add it, or rename the one that holds it."
            )
            yield Problem(self._source, f"column {name}", "this column is missing", fix)
        yield from self._misshapen.values()
        for _, (row, column, fault, fix) in sorted(self._faults.items()):
            yield Problem(self._source, f"row {self._numbers[row]}, column {column}", fault, fix)


def read_table(path: Path, needed: Sequence[str]) -> Table:
    """Read delimited text. The header is the first row that names most of the needed columns."""
    source, text = str(path), read_text(path, limits.MAX_FILE_BYTES)
    separator, header_row = _find_header(text, needed, source)
    (_, header), *rows = (row for row in _rows(text, separator, source) if row[0] >= header_row)
    headings = [heading.casefold() for heading in header]
    twice = [name for name in needed if headings.count(name) > 1]
    refuse(Problem(source, f"column {name}", "two columns have this name", "Rename or delete one.") for name in twice)
    return Table(source, header, rows, needed)


def _rows(text: str, separator: str, source: str, strict: bool = True) -> Iterator[Row]:
    number = 0
    try:
        lines = io.StringIO(text, newline="")
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict), 1):
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
    except csv.Error:
        if strict:
            fault = "a quotation mark is not closed, or text follows a closing one"
            fix = 'Put quotes around the whole cell, and write a quote inside it as "".'
            raise InputError(Problem(source, f"row {number + 1}", fault, fix)) from None


def _find_header(text: str, needed: Sequence[str], source: str) -> tuple[str, int]:
    matches = [
        (len(set(needed) & {cell.casefold() for cell in cells}), -number, separator)
        for separator in _SEPARATORS
        for number, cells in itertools.islice(_rows(text, separator, source, strict=False), _MOST_TITLE_ROWS + 1)
    ]
    found, row, separator = max(matches, key=lambda match: match[:2], default=(0, 0, ""))
    if not found:
        fault = "no row names the columns" if matches else "the file is empty"
        fix = f"Start with the header {','.join(needed)}, separated by commas, semicolons or tabs."
        raise InputError(Problem(source, "", fault, fix))
    return separator, -row


def _misshapen_rows(source: str, header: list[str], rows: list[Row]) -> Iterator[tuple[int, Problem]]:
    """Rows whose cells cannot be trusted to be what their columns say."""
    named = max(place for place, heading in enumerate(header) if heading) + 1
    for number, cells in rows:
        if len(cells) > len(header) and any(cells[named:]):
            fault = f"the row has {len(cells)} cells and the header has {len(header)}"
            fix = "Put quotes around a cell that holds the separator, and write numbers without commas."
            yield number, Problem(source, f"row {number}", fault, fix)
    if rows and next(cell for cell in rows[-1][1] if cell).casefold().rstrip(":") in _TOTALS:
        yield rows[-1][0], Problem(source, f"row {rows[-1][0]}", "this is a totals row", "Delete it.")


def _not_a_number(cell: str) -> tuple[str, str]:
    if not cell:
        return "the cell is empty", "Write a number, or delete the row."
    if _GROUPED.fullmatch(cell):
        return f"{quote(cell)} has a decimal comma or a thousands separator", "Write numbers like 1234.5."
    return f"{quote(cell)} is not a finite number", "Write a plain number like 1234.5, with no unit."
