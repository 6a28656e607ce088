"""XLSX, XLS and ODS. calamine reads the values, and an inspection of the sheet supplies what it leaves out."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from caretier.domain.problems import quote
from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import BROKEN, EXACT, STORED, cell_of
from caretier.inputs.tables.formats.sheets import choose
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.layout.header import find_header, first_rows, under_header
from caretier.inputs.tables.numbers import Evidence, is_number
from caretier.inputs.tables.reading import Request

UNCALCULATED = "a formula that was never calculated"


@dataclass
class Inspection:
    """What a sheet holds that calamine hides, or would run out of memory on. Rows and columns count from 0.

    `broken` says what a cell holds in place of a value. `padded` gives its format, such as 00000.
    `stand_ins` are formulas whose value was not worked out, and `raised` are cells with some text in superscript.
    """

    height: int = 0
    width: int = 0
    filled: int = 0
    broken: dict[tuple[int, int], str] = field(default_factory=dict)
    padded: dict[tuple[int, int], str] = field(default_factory=dict)
    stand_ins: set[tuple[int, int]] = field(default_factory=set)
    raised: set[tuple[int, int]] = field(default_factory=set)

    def fill(self, row: int, column: int, count: int = 1) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.filled += count

    def check(self, sheet: str, request: Request) -> None:
        """calamine takes memory for every cell up to the farthest, filled or not."""
        if self.height * self.width > min(limits.MAX_CELLS, self.filled + limits.MAX_EMPTY_CELLS):
            fault = (
                f"the cells reach row {self.height:,} and column {self.width:,}, and the limit is "
                f"{limits.MAX_CELLS:,} cells, of which {limits.MAX_EMPTY_CELLS:,} may be empty"
            )
            fix = "Delete any stray cell far from the rest, and the rows and columns that are not needed."
            raise request.error("too_large", f"sheet {quote(sheet)}", fault, fix)


class _Sheet:
    def __init__(self, sheet: CalamineSheet, inspection: Inspection) -> None:
        self._values: list[list[object]] = sheet.to_python(skip_empty_area=False)  # type: ignore[assignment]
        self._patches: dict[int, dict[int, str]] = {}
        for (row, column), zeros in inspection.padded.items():
            value = self._value(row, column)
            if isinstance(value, int | float):
                shown = f"{value:0{len(zeros)}.{len(zeros.partition('.')[2])}f}"
                if float(shown) == value:
                    self._patch(row, column, EXACT + shown)
        for (row, column), content in inspection.broken.items():
            self._patch(row, column, BROKEN + content)
        for place in inspection.stand_ins:
            self._patch(*place, f"{BROKEN}{UNCALCULATED}{STORED}{cell_of(self._value(*place))}")
        for place in inspection.raised:
            if is_number(cell := cell_of(self._value(*place))):
                self._patch(*place, f"{BROKEN}a raised footnote mark, which would make it {cell}{STORED}{cell}")
        self._merged = sheet.merged_cell_ranges or []
        for (top, left), (bottom, _) in self._merged:
            self._spread(top, left, min(bottom, len(self._values) - 1))

    def merged_headings(self, header: int, grid: Grid) -> dict[int, str]:
        """As a Grid has them. `header` counts from 0."""
        return {
            left: f"{_letters(left)} {'and' if right == left + 1 else 'to'} {_letters(right)}"
            for (top, left), (bottom, right) in self._merged
            if top <= header <= bottom and Evidence(grid.columns[left + 1 : right + 1]).has_numbers
        }

    def rows(self) -> Iterator[list[str]]:
        for row in range(max(len(self._values), max(self._patches, default=-1) + 1)):
            cells = list(map(cell_of, self._values[row])) if row < len(self._values) else []
            for column, cell in self._patches.get(row, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
            yield cells

    def _value(self, row: int, column: int) -> object:
        return self._values[row][column] if row < len(self._values) and column < len(self._values[row]) else ""

    def _patch(self, row: int, column: int, cell: str) -> None:
        self._patches.setdefault(row, {})[column] = cell

    def _spread(self, top: int, column: int, bottom: int) -> None:
        """Text that is merged down several rows holds for each. A number might be for each, or for all together."""
        cell = cell_of(self._value(top, column))
        if cell.startswith(EXACT):
            cell = f"{BROKEN}part of a merged number"
        for row in range(top + 1, bottom + 1):
            if any(value != "" for value in self._values[row]):
                self._patch(row, column, cell)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def read_workbook(data: bytes, inspect: Callable[[str], Inspection], request: Request) -> Grid:
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if request.reading.sheet is None:
            sheets = [each for each in sheets if each.visible == SheetVisibleEnum.Visible]
        inspected = cache(inspect)

        def load(name: str) -> _Sheet:
            inspected(name).check(name, request)
            return _Sheet(book.get_sheet_by_name(name), inspected(name))

        def headings(name: str) -> list[str] | None:
            sample = first_rows(load(name).rows(), request)
            return find_header(sample, request).cells if sample else None

        name, notes = choose([each.name for each in sheets], headings, request, "sheet")
        sheet = load(name)
    grid = under_header(sheet.rows(), sample := first_rows(sheet.rows(), request), request, strip=False)
    grid.merged.update(sheet.merged_headings(find_header(sample, request).number - 1, grid))
    return replace(grid, notes=notes + grid.notes, sheet=name if len(book.sheet_names) > 1 else None)
