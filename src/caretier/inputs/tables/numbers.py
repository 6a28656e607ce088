"""Numbers as people write them, and whether 1,234 is about one or about a thousand."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.inputs.tables.cells import EXACT, JOINT, Column
from caretier.inputs.tables.grid import Grid

POINT, COMMA = ".", ","
_SPACERS = " '\u2019\xa0\u2009\u202f"
_MINUS = "\u2212"
_DEGREES = ("lon", "lat")
_LABELS = ("id", "zone", "site", "tier", "case", "alternative")


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}([{other}{_SPACERS}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d*)?" if mark == POINT else ""
    return re.compile(rf"[+{_MINUS}-]?(?:{plain}|{grouped}{lakhs})", re.ASCII)


_GRAMMARS = {POINT: _grammar(POINT, COMMA), COMMA: _grammar(COMMA, POINT)}
_PLAINLY = {
    POINT: str.maketrans(_MINUS, "-", _SPACERS + COMMA),
    COMMA: str.maketrans(_MINUS + COMMA, "-.", _SPACERS + POINT),
}
_NOT_PLAIN = {POINT: re.compile(r"[^0-9.eE+\0-]"), COMMA: re.compile(r"[^0-9,eE+\0-]")}
_EITHER_WAY = re.compile(rf"[+{_MINUS}-]?[1-9]\d{{0,2}}[.,]\d{{3}}", re.ASCII)
_ONES_FOR_DIGITS = str.maketrans("23456789", "11111111")


def is_number(cell: str) -> bool:
    return cell.startswith(EXACT) or any(grammar.fullmatch(cell) for grammar in _GRAMMARS.values())


def number(cell: str, mark: str) -> float:
    """NaN for a cell that is not a number with this decimal mark."""
    if cell.startswith(EXACT):
        return float(cell)
    return float(cell.translate(_PLAINLY[mark])) if _GRAMMARS[mark].fullmatch(cell) else math.nan


def numbers(column: Column, mark: str) -> Floats:
    return np.concatenate([np.zeros(0), *(_block_numbers(block, mark) for block in column.blocks)])


def _block_numbers(block: str, mark: str) -> Floats:
    unmarked = block.removeprefix(EXACT).replace(JOINT + EXACT, JOINT) if mark == POINT else block
    if not _NOT_PLAIN[mark].search(unmarked):
        with contextlib.suppress(ValueError):
            return np.array([float(cell or "nan") for cell in unmarked.replace(COMMA, POINT).split(JOINT)])
    cells = block.split(JOINT)
    values = {cell: number(cell, mark) for cell in set(cells)}
    return np.array([values[cell] for cell in cells])


class Evidence:
    """What some columns show of their decimal mark.

    `only` counts the cells that are numbers with just one of the marks. `either` holds the marks in cells like 1,234,
    which are numbers with both, a thousand times apart.
    """

    def __init__(self, columns: Iterable[Column]) -> None:
        self.only: Counter[str] = Counter()
        self.either: set[str] = set()
        self.has_numbers = self.has_words = self.has_codes = False
        shapes: Counter[str] = Counter()
        for column in columns:
            for block in column.blocks:
                # Millions of numbers come in a few hundred shapes.
                shapes.update(block.translate(_ONES_FOR_DIGITS).replace("10", "11").split(JOINT))
        for shape, count in shapes.items():
            if shape:
                self._add(shape, count)

    def _add(self, cell: str, count: int) -> None:
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(cell)]
        self.has_numbers |= bool(marks) or cell.startswith(EXACT)
        self.has_words |= not marks and not cell.startswith(EXACT)
        self.has_codes |= cell.startswith(("00", "01"))
        if len(marks) == 1:
            self.only[marks[0]] += count
        elif _EITHER_WAY.fullmatch(cell):
            self.either.add(cell[-4])


def first_either_way(column: Column) -> tuple[int, str] | None:
    """The row and text of the first cell like 1,234."""
    return next(((row, cell) for row, cell in enumerate(column) if _EITHER_WAY.fullmatch(cell)), None)


class Decision(NamedTuple):
    """`mark` is None if nothing decides it. `witness` is the other column that did."""

    mark: str | None
    witness: int | None = None
    assumed: bool = False  # Whether it makes a fraction of 1,234 on no evidence from the column itself.


class Decimals:
    """`grid` still has the rows that a filter leaves out, since they are evidence too."""

    def __init__(self, grid: Grid, used: Mapping[str, int], setting: str | None) -> None:
        self._grid, self._used, self._setting = grid, used, setting
        self._degrees = {used[name] for name in _DEGREES if name in used}

    def decide(self, indexes: Sequence[int], columns: Sequence[Column]) -> Decision:
        if self._setting:
            return Decision(self._setting)
        has_commas = any(column.holds(COMMA) for column in columns)
        if not has_commas and not any(column.holds(POINT) for column in columns):
            return Decision(POINT)
        own = Evidence(columns)
        if marks := self._shown(own, indexes):
            return Decision(marks[0])
        if not own.either:
            return Decision(POINT)
        mark, witness, _ = self._by_other_columns(own, indexes)
        return Decision(mark, witness, assumed=mark in own.either)

    def _by_other_columns(self, own: Evidence, indexes: Sequence[int]) -> Decision:
        usual = POINT if own.either == {POINT} and self._grid.separator == COMMA else None
        labels = {self._used[name] for name in _LABELS if name in self._used}
        for group in (indexes, set(self._used.values()) - labels, set(range(len(self._grid.columns))) - labels):
            shown = {mark: index for index in sorted(group) for mark in self._witnesses[index]}
            if usual and shown:
                return Decision(usual if POINT in shown else None)
            if shown:
                return Decision(*shown.popitem()) if len(shown) == 1 else Decision(None)
        return Decision(usual)

    def _shown(self, evidence: Evidence, indexes: Sequence[int]) -> list[str]:
        """The marks in use, the commonest first. No position in degrees runs to thousands."""
        if not evidence.only and self._degrees.issuperset(indexes):
            return sorted(evidence.either, reverse=True)
        return [mark for mark, _ in evidence.only.most_common()]

    @cached_property
    def _witnesses(self) -> list[list[str]]:
        """A column of codes or words shows nothing, though some of its cells look like numbers."""
        each = (Evidence([column]) for column in self._grid.columns)
        return [[] if own.has_words or own.has_codes else self._shown(own, [index]) for index, own in enumerate(each)]
