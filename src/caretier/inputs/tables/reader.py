"""Takes a file through the steps that all forms share."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from caretier.inputs.tables.columns import match_columns
from caretier.inputs.tables.formats.forms import read_grid
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Reading, Request
from caretier.inputs.tables.table import Table
from caretier.inputs.tables.totals import without_foot

_AS_FOUND = Reading()


def read_table(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    reading: Reading = _AS_FOUND,
    section: str | None = "",
    ids: Collection[str] = (),
) -> Table:
    """Read a table with our `needed` and `optional` columns. The caller refuses its `problems()` after using it.

    Messages name a setting as a key under the scenario's [`section`], as a flag if that is "", or not at all if None.
    A table with nothing but `ids` in its first needed column is all data, even if one of them is called Total.
    """
    request = Request(str(path), needed, optional, reading, section)
    grid = read_grid(path, request)
    used, notes = match_columns(grid.headings, request)
    grid.notes.extend(notes)
    if ids and needed[0] in used and set(grid.columns[used[needed[0]]].text()) <= set(ids):
        return Table(grid, used, request)
    _check_one_header(grid, used, request)
    return Table(without_foot(grid, request), used, request)


def _check_one_header(grid: Grid, used: Mapping[str, int], request: Request) -> None:
    """A heading merged over two rows would make a place of the second, with a year for its population."""
    if grid.is_layer or not len(grid.rows) or request.reading.header_row is not None:
        return
    for index in (used[name] for name in ("id", "zone", "site") if name in used):
        if next(iter(grid.columns[index])) == grid.headings[index]:
            row = int(grid.rows[0])
            fix = request.fix("header_row", row, "Keep one row of headings.", " to take the lower ones")
            fault = "the headings go on in this row"
            raise request.error("second_header", f"row {row}, column {grid.label(index)}", fault, fix)
