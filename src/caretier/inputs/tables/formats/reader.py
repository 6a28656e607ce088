"""Takes a file through the steps that all forms share."""

from collections.abc import Collection, Sequence
from pathlib import Path

from caretier.inputs.tables.columns import match_columns
from caretier.inputs.tables.formats.forms import read_grid
from caretier.inputs.tables.layout.labels import without_labels
from caretier.inputs.tables.layout.own_ids import with_ids
from caretier.inputs.tables.layout.totals import without_foot
from caretier.inputs.tables.layout.wkt import with_shapes
from caretier.inputs.tables.reading import Reading, Request
from caretier.inputs.tables.table import Table

_AS_FOUND = Reading()


def read_table(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    reading: Reading = _AS_FOUND,
    section: str | None = "",
    ids: Collection[str] = (),
    *,
    placed: bool = False,
) -> Table:
    """Read a table with our `needed` and `optional` columns. The caller refuses its `problems()` after using it.

    Messages name a setting as a key under the scenario's [`section`], as a flag if that is "", or not at all if None.
    A table with nothing but `ids` in its first needed column is all data, even if one of them is called Total.
    `placed` says that its rows need positions, and that no travel table knows them by their ids.
    """
    request = Request(str(path), needed, optional, reading, section)
    grid = read_grid(path, request)
    used, notes = match_columns(grid.headings, request)
    grid.notes.extend(notes)
    if ids and needed[0] in used and set(grid.columns[used[needed[0]]].text()) <= set(ids):
        return Table(grid, used, request)
    grid = without_foot(without_labels(grid, used, request), request)
    grid = with_shapes(grid, used, request, placed)
    return Table(*with_ids(grid, used, request, placed), request)
