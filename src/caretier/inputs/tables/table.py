"""A table that has been read, and the faults found in it so far. Cells stay text until a caller asks for numbers."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.problems import Caution, Problem, quote
from caretier.domain.scenario.places import CellFault
from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import BROKEN, STORED, Column, fold
from caretier.inputs.tables.columns import missing_column
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.ids import parts_advice
from caretier.inputs.tables.numbers import (
    COMMA,
    POINT,
    Decimals,
    Evidence,
    first_either_way,
    is_number,
    number,
    numbers,
)
from caretier.inputs.tables.reading import Request
from caretier.inputs.tables.selection import POSITIONS, SKIP_UNPLACED, filtered, recoded, unplaced

_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_SKIP = f" To leave out all that have no position, write {SKIP_UNPLACED} beside the file's name."


class Table:
    """A column is asked for by our name, or by its index in `headings`. Rows count from 0."""

    def __init__(self, grid: Grid, used: Mapping[str, int], request: Request) -> None:
        self._request, self._used = request, used
        self._overlong = (
            {row: grid.overlong[row] for row in grid.rows.tolist() if row in grid.overlong} if grid.overlong else {}
        )
        grid = grid.kept(~np.isin(grid.rows, list(self._overlong)))
        self._decimals = Decimals(grid, used, request.reading.decimal)
        self._grid = grid = filtered(grid, used, request)
        self._ours = recoded(grid, used, request)
        self._missing = [name for name in request.needed if name not in used]
        self._undecided: dict[str, Problem] = {}
        self._faults: dict[tuple[int, str], tuple[str, str]] = {}
        self.source = request.source
        self.headings = grid.headings
        self.used = {name: grid.headings[index] for name, index in used.items()}
        self.notes, self.warnings = grid.notes, grid.warnings
        self.points, self.possible_totals = grid.points, grid.possible_totals
        if self.points:
            lost = np.flatnonzero(~(np.isfinite(self.points.x) & np.isfinite(self.points.y))).tolist()
            fix = "Draw it, or delete the feature." + (_SKIP if request.section else "")
            self.note(CellFault(row, "geometry", "the feature has no usable geometry", fix) for row in lost)

    def __len__(self) -> int:
        return len(self._grid.rows)

    def has(self, name: str) -> bool:
        return name in self._used

    def find(self, heading: str) -> int | None:
        """The first column with this heading, or else with it in another letter case or spacing."""
        exactly, loosely = self._indexes
        return exactly.get(heading, loosely.get(fold(heading)))

    def row_number(self, row: int) -> int:
        """As a spreadsheet shows it. A map layer's features count from 1."""
        return int(self._grid.rows[row])

    def text(self, column: str | int) -> list[str]:
        """A column that is absent has empty cells."""
        if isinstance(column, str) and not self.has(column):
            return [""] * len(self)
        cells = self._column(column)
        if cells.holds(BROKEN):
            broken = ((row, cell) for row, cell in enumerate(cells) if cell.startswith(BROKEN))
            self._keep((row, self._label(column), *_broken(cell)) for row, cell in broken)
        return cells.text()

    def names(self, column: str | int, known: Iterable[str]) -> list[str]:
        """Text that should be one of the known names, in any letter case and spacing."""
        exact = dict.fromkeys(known)
        spelling = {fold(name): name for name in exact}
        cells = self.text(column)
        named = {cell: cell if cell in exact else spelling.get(fold(cell), cell) for cell in set(cells)}
        return [named[cell] for cell in cells]

    def is_numeric(self, column: str | int) -> bool:
        """Whether it has numbers, and nothing else but empty cells."""
        if isinstance(column, str) and not self.has(column):
            return False
        evidence = Evidence([self._column(column)])
        return evidence.has_numbers and not evidence.has_words

    def numbers(
        self, column: str | int, empty: float | None = None, *, whole: bool = False, coded: float | None = None
    ) -> Floats:
        """A cell that is not a finite number is NaN and a noted fault. So is an empty one, unless `empty` is given.

        `whole` says that the numbers count people, so that 12.345 is more likely thousands than a fraction.
        """
        if isinstance(column, str) and not self.has(column):
            if empty is None and column not in self._missing:
                self._missing.append(column)
            return np.full(len(self), math.nan if empty is None else empty)
        return self.matrix([column], empty, whole=whole, coded=coded).reshape(len(self))

    def matrix(
        self,
        indexes: Sequence[str | int],
        empty: float | None = None,
        word_for: Callable[[str], float | None] = lambda _: None,
        *,
        whole: bool = False,
        coded: float | None = None,
    ) -> Floats:
        """Like `numbers` for several columns, which share one decimal mark. `word_for` may give a word a value.

        A cell that holds a code of `no_data` is `coded`, or else is like an empty one.
        """
        columns = [self._column(each) for each in indexes]
        self._refuse_merged(indexes)
        mark = self._mark(indexes, columns, whole)
        values = np.full((len(self), len(columns)), math.nan)
        if mark is None:
            return values
        faults: list[tuple[int, str, str]] = []
        for place, (key, column) in enumerate(zip(indexes, columns, strict=True)):
            found = numbers(column, mark)
            declared = self._declared(column, found)
            if (bad := ~np.isfinite(found) & ~declared).any():
                found[bad] = math.nan
                words = list(itertools.compress(column, bad.tolist()))
                meanings = {word: word_for(word) if word else empty for word in set(words)}
                found[bad] = [math.nan if meanings[word] is None else meanings[word] for word in words]
                bad[bad.copy()] = [meanings[word] is None for word in words]
                cells = zip(np.flatnonzero(bad).tolist(), itertools.compress(column, bad.tolist()), strict=True)
                faults += [
                    (row, self._label(key), cell) for row, cell in itertools.islice(cells, limits.MAX_FAULTS + 1)
                ]
                faults = sorted(faults)[: limits.MAX_FAULTS + 1]
            if declared.any():
                found[declared] = self._for_codes(key, declared, empty if coded is None else coded)
            values[:, place] = found
        self._keep((row, label, *self._not_a_number(cell, mark)) for row, label, cell in faults)
        return values

    def glance(self, index: int) -> Floats:
        """A column's numbers, roughly, to tell what it is. Any other cell is NaN, and no fault is noted."""
        column = self._column(index)
        found = numbers(column, POINT)
        if column.holds(COMMA):
            found = np.where(np.isnan(found), numbers(column, COMMA), found)
        return np.where(np.isfinite(found) & ~self._declared(column, found), found, math.nan)

    @cached_property
    def extra(self) -> dict[str, list[str]]:
        """The columns that are none of ours, by heading."""
        extra: dict[str, list[str]] = {}
        for index, (heading, column) in enumerate(zip(self.headings, self._grid.columns, strict=True)):
            if index not in self._used.values() and (heading or not column.is_empty()):
                extra[heading if heading and heading not in extra else f"column {index + 1}"] = column.text()
        return extra

    def note(self, faults: Iterable[CellFault]) -> None:
        """Keep the first fault of each cell. A fault names its column by our name, or else by their heading."""
        self._keep(
            (row, self._label(column), fault, fix)
            for row, column, fault, fix in faults
            if column not in self._missing and not (column in POSITIONS and (row, "geometry") in self._faults)
        )

    def faulty_rows(self) -> set[int]:
        return {row for row, _ in self._faults}

    def note_unplaced(self) -> None:
        """For a table whose every row needs a position."""
        rows = np.flatnonzero(unplaced(self._grid, self._used)).tolist()
        for name in filter(self.has, POSITIONS) if rows else ():
            cells = self.text(name)
            fault, fix = "the cell is empty", f"Give the position, or delete the row.{_SKIP}"
            self.note(CellFault(row, name, fault, fix) for row in rows if not cells[row])

    def advice(self, key: str, value: str, purpose: str) -> str:
        """How to set a key for this table, in a scenario or as a flag."""
        return self._request.fix(key, value, "", purpose)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Caution(code, text))

    def cautions(self) -> list[Caution]:
        """The warnings, each with the file's name."""
        return [each.about(self.source) for each in self.warnings]

    def problems(self) -> Iterator[Problem]:
        """The first also shows how text that is not Unicode was read, since that may be the cause."""
        shown = [each for each in self.warnings if each.code == "encoding"]
        for problem in self._problems():
            yield replace(problem, fix=f"{problem.fix} {shown.pop()}") if shown else problem

    def _problems(self) -> Iterator[Problem]:
        """Those of whole columns, then of rows, then of cells from the top down."""
        unused = [
            heading for index, heading in enumerate(self.headings) if heading and index not in self._used.values()
        ]
        for name in self._missing:
            yield missing_column(name, unused, self._request)
        yield from dict.fromkeys(self._undecided.values())
        for row, count in itertools.islice(self._overlong.items(), limits.MAX_FAULTS):
            fault = f"the row has {count} cells and the header has {len(self.headings)}"
            fix = "Put quotes around a cell that holds the separator, and write numbers without commas."
            if not len(self) and count == len(self.headings) + 1:
                otherwise = "Or add the heading that is missing."
                fix += " " + self._request.fix("row_names", True, otherwise, " if the first column has no heading")
            yield Problem(self.source, f"row {row}", fault, fix, "long_row")
        advice = {self._label("id"): parts_advice(self._grid, self._used, self._request)} if self._faults else {}
        for (row, label), (fault, fix) in sorted(self._faults.items())[: limits.MAX_FAULTS]:
            yield Problem(self.source, self._place(row, label), fault, fix + advice.pop(label, ""), "bad_cell")
        if max(len(self._faults), len(self._overlong)) > limits.MAX_FAULTS:
            fault, fix = f"there are over {limits.MAX_FAULTS:,} faults", "Mend these to see the rest."
            yield Problem(self.source, "", fault, fix, "too_many_faults")

    @cached_property
    def _indexes(self) -> tuple[dict[str, int], dict[str, int]]:
        backwards = list(enumerate(self.headings))[::-1]
        return {heading: index for index, heading in backwards}, {fold(heading): index for index, heading in backwards}

    def _column(self, column: str | int) -> Column:
        return self._ours[column] if isinstance(column, str) else self._grid.columns[column]

    def _label(self, column: str | int) -> str:
        index = self._used.get(column) if isinstance(column, str) else column
        return str(column) if index is None else self._grid.label(index)

    def _place(self, row: int, label: str) -> str:
        sheet = f"sheet {quote(self._grid.sheet)}, " if self._grid.sheet else ""
        return f"{sheet}{'feature' if self._grid.is_layer else 'row'} {self.row_number(row)}, column {label}"

    def _keep(self, faults: Iterable[tuple[int, str, str, str]]) -> None:
        """Stops reading `faults` once it has more than can be shown, since each may be costly to word."""
        new = (each for each in faults if each[1] not in self._undecided and each[:2] not in self._faults)
        for row, label, fault, fix in itertools.islice(new, limits.MAX_FAULTS + 1):
            self._faults[row, label] = fault, fix

    def _refuse_merged(self, keys: Sequence[str | int]) -> None:
        for key in keys:
            if span := self._grid.merged.get(self._used[key] if isinstance(key, str) else key):
                fault = f"this heading is merged over columns {span}, and more than the first holds numbers"
                fix = "Give each its own heading. If they are parts of one number, add a column of their sums."
                label = self._label(key)
                self._undecided[label] = Problem(self.source, f"column {label}", fault, fix, "merged_heading")

    def _declared(self, column: Column, found: Floats) -> Flags:
        """The cells that hold a code of `no_data`, given the column's numbers."""
        reading = self._request.reading
        declared = np.isin(found, reading.coded_numbers)
        if (words := {fold(code) for code in reading.no_data if isinstance(code, str)}) and np.isnan(found).any():
            cells = {cell for cell in set(column) if fold(cell) in words}
            declared |= np.fromiter(map(cells.__contains__, column), np.bool_, len(found))
        return declared

    def _for_codes(self, key: str | int, declared: Flags, meaning: float | None) -> float:
        note = f"Cells that hold a code of {self._request.key('no_data')} are read as having no value."
        self.notes += [note] if note not in self.notes else []
        if meaning is not None:
            return meaning
        fault, fix = "the cell holds a code for no data, and a number is needed", "Write one, or leave the row out."
        self._keep((row, self._label(key), fault, fix) for row in np.flatnonzero(declared).tolist())
        return math.nan

    def _mark(self, keys: Sequence[str | int], columns: Sequence[Column], whole: bool) -> str | None:
        indexes = [self._used[key] if isinstance(key, str) else key for key in keys]
        mark, witness, assumed = self._decimals.decide(indexes, columns)
        doubtful = whole and assumed
        if mark is not None and witness is None and not doubtful:
            return mark
        found = ((key, first_either_way(column)) for key, column in zip(keys, columns, strict=True))
        label, (row, cell) = next((self._label(key), first) for key, first in found if first)
        point, comma = (f"{number(cell, each):g}" for each in (POINT, COMMA))
        if mark is None:
            purpose = f' for {comma}, or "." for {point}'
            fix = self._request.fix("decimal", COMMA, "Save the numbers like 1234.5, or as a workbook.", purpose)
            fault = f"{quote(cell)} could be {point} or {comma}, and nothing else in the file says which"
            problem = Problem(self.source, self._place(row, label), fault, fix, "decimal_mark")
            self._undecided.update(dict.fromkeys(map(self._label, keys), problem))
        elif doubtful:
            read, other = (point, comma) if mark == POINT else (comma, point)
            confirm = self._request.fix("decimal", mark, "", " if it is right as read")
            self.warn(
                "decimal_mark",
                f"{quote(cell)} in column {label} is read as {read}, and may mean {other}."
                f" If so, save the column with no separator of thousands. {confirm}",
            )
        elif witness is not None:
            note = (
                f"{quote(cell)} in column {label} is read as {point if mark == POINT else comma}, "
                f"since column {self._label(witness)} has a decimal {_MARK_NAMES[mark]}."
            )
            self.notes += [note] if note not in self.notes else []
        return mark

    def _not_a_number(self, cell: str, mark: str) -> tuple[str, str]:
        if not cell:
            return "the cell is empty", "Write a number, or delete the row."
        if cell.startswith(BROKEN):
            return _broken(cell)
        if is_number(cell) and math.isnan(number(cell, mark)):
            why = self._request.key("decimal") + " says" if self._request.reading.decimal else "in the other cells"
            fault = f"{quote(cell)} is not written with a decimal {_MARK_NAMES[mark]}, as {why}"
            return fault, f"Write every number like 1234{mark}5."
        return f"{quote(cell.lstrip())} is not a finite number", f"Write a plain number like 1234{mark}5, with no unit."


def _broken(cell: str) -> tuple[str, str]:
    return (
        f"the cell holds {cell.lstrip().partition(STORED)[0]}",
        "Give it a value of its own, and save it from a spreadsheet.",
    )
