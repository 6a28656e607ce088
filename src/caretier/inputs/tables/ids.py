"""Matches a table's ids to a scenario's, and gives hints on those that repeat or are left over."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from caretier.domain.arrays import Counts
from caretier.domain.problems import quote
from caretier.inputs.tables.cells import fold, narrow
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request


def rows_of(cells: Sequence[str], ids: Sequence[str]) -> Counts:
    """The place of each cell among the ids, or -1. Full-width letters count only where they tell two ids apart."""
    rows = {name: row for row, name in enumerate(ids)}
    found = np.fromiter(map(rows.get, cells, itertools.repeat(-1)), np.int64, len(cells))
    if strange := unmatched(cells, found):
        alike = Counter(map(narrow, ids))
        narrowed = {narrow(name): row for name, row in rows.items() if alike[narrow(name)] == 1}
        if others := {cell: narrowed[narrow(cell)] for cell in strange if narrow(cell) in narrowed}:
            return np.fromiter(map((rows | others).get, cells, itertools.repeat(-1)), np.int64, len(cells))
    return found


def columns_of(headings: Sequence[str], ids: Sequence[str]) -> Counts:
    """Like `rows_of`, but an id that heads no column may have one in another letter case, if that is unambiguous."""
    columns, folded = rows_of(headings, ids), [fold(name) for name in ids]
    alike, headed = Counter(folded), set(headings)
    spare = {key: row for row, key in enumerate(folded) if alike[key] == 1 and ids[row] not in headed}
    for index in np.flatnonzero(columns < 0).tolist():
        columns[index] = spare.get(fold(headings[index]), -1)
    return columns


def unmatched(cells: Sequence[str], rows: Counts) -> list[str]:
    return list(dict.fromkeys(itertools.compress(cells, (rows < 0).tolist())))


def lookalike(names: Iterable[str], others: Iterable[str]) -> str:
    """A hint, where one of the names and one of the others are the same id as two programs would write it."""
    plain = {_plain(other): other for other in others}
    for name in names:
        if (other := plain.get(_plain(name))) is not None:
            return f" Is {quote(other)} the same as {quote(name)}? Ids must match exactly, zeros, case and spaces too."
    return ""


def _plain(name: str) -> str:
    text = "".join(name.casefold().split()).lstrip("0")
    return text.rstrip("0").rstrip(".") if "." in text else text


def unique_together(columns: Mapping[str, Sequence[str]], needed: str | None = None) -> list[str]:
    """The headings of the fewest columns, up to three, that each repeat and together tell the rows apart."""
    repeating = [name for name, cells in columns.items() if all(cells) and 1 < len(set(cells)) < len(cells)][:8]
    for parts in (parts for count in (2, 3) for parts in itertools.combinations(repeating, count)):
        rows = list(zip(*(columns[name] for name in parts), strict=True))
        if needed in (None, *parts) and len(set(rows)) == len(rows):
            return list(parts)
    return []


def parts_advice(grid: Grid, used: Mapping[str, int], request: Request) -> str:
    """What to add to a fault in the column of ids, if they repeat for want of another column."""
    if "id" not in used or not request.section or len(set(grid.columns[used["id"]])) == len(grid.rows):
        return ""
    spare = (index for index, heading in enumerate(grid.headings) if heading and index not in used.values())
    columns = {grid.headings[index]: grid.columns[index].text() for index in sorted([*spare, used["id"]])}
    if not (parts := unique_together(columns, grid.headings[used["id"]])):
        return ""
    listed = ", ".join(f'"{part}"' for part in parts)
    return f" If an id has several parts, write `columns = {{ id = [{listed}] }}` under [{request.section}]."
