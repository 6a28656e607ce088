"""A survey's cells that are not numbers: names, and answers of yes or no."""

import re
from collections.abc import Sequence

import numpy as np

from caretier.domain.arrays import Flags
from caretier.domain.problems import quote
from caretier.domain.scenario.places import CellFault
from caretier.domain.survey import Labels
from caretier.inputs.tables import Table
from caretier.inputs.tables.cells import fold, narrow

_YES = {"1", "yes", "y", "true", "t", "x", "是"}
_NO = {"0", "no", "n", "false", "f", "否"}
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")


def code(cell: str) -> str:
    """What is compared. Letter case, width and spacing do not count, and 1.0 is 1."""
    folded = fold(cell)
    return whole[1] if (whole := _WHOLE.fullmatch(folded)) else folded


def spelt_as(name: str, known: Sequence[str]) -> str:
    return name if name in known else next((each for each in known if code(each) == code(name)), name)


def codes(table: Table, column: str | int) -> list[str]:
    cells = table.text(column)
    coded = {cell: code(cell) for cell in set(cells)}
    return [coded[cell] for cell in cells]


def filled(table: Table, column: str) -> list[str]:
    cells = table.text(column)
    if "" in cells:
        fix = "Fill it in, or delete the row."
        table.note(CellFault(row, column, "the cell is empty", fix) for row, cell in enumerate(cells) if not cell)
    return cells


def names(table: Table, column: str) -> list[str]:
    """Spellings of one name all become the first of them, full-width letters last."""
    cells = filled(table, column)
    first: dict[str, str] = {}
    written = sorted(dict.fromkeys(cells), key=lambda cell: narrow(cell) != cell)
    spelling = {cell: first.setdefault(code(cell), cell) for cell in written}
    return [spelling[cell] for cell in cells]


def flags(table: Table, column: str | int, empty_is_no: bool = False) -> Flags:
    cells = Labels.of(table.text(column))
    said = [code(cell) for cell in cells.names]
    unclear = np.array([not (each in _YES or each in _NO or (empty_is_no and not each)) for each in said], dtype=bool)
    heading = column if isinstance(column, str) else table.headings[column]
    fix = "Write yes or no, 1 or 0, or true or false. --value can translate other codes."
    table.note(
        CellFault(row, heading, f"{quote(cells.names[cells.codes[row]])} is neither yes nor no", fix)
        for row in np.flatnonzero(unclear[cells.codes]).tolist()
    )
    return np.array([each in _YES for each in said], dtype=bool)[cells.codes]


def chosen_rows(table: Table, column: str, case: Sequence[str], alternative: Sequence[str]) -> Flags:
    """The column says yes or no in each row, or names the case's choice in some or all of its rows."""
    said, coded = codes(table, column), {name: code(name) for name in set(alternative)}
    words, known = set(said), set(coded.values())
    if words <= _YES | _NO | {""}:
        # Alternatives may be called 0 and 1. Only a name would be the same in every row of a case.
        named = words <= known and len(set(zip(case, said, strict=True))) == len(set(case))
    else:
        named = sum(map(known.__contains__, said)) > sum(map((_YES | _NO).__contains__, said)) or words <= known | {""}
    if not named:
        return flags(table, column, empty_is_no=True)
    cells, fix = table.text(column), "Name one of the case's alternatives."
    table.note(
        CellFault(row, column, f"{quote(cells[row])} is no alternative", fix)
        for row, each in enumerate(said)
        if each and each not in known
    )
    choices = set(zip(case, said, strict=True))
    return np.array([(one, coded[name]) in choices for one, name in zip(case, alternative, strict=True)], dtype=bool)
