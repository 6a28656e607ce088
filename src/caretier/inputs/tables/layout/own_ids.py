"""Ids for a table that has them in several columns, or not at all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from caretier.domain.problems import quote
from caretier.inputs.tables.cells import BROKEN, Column
from caretier.inputs.tables.columns import IDS, find, parts_of
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import PLUS, Request


def with_ids(grid: Grid, used: Mapping[str, int], request: Request, placed: bool) -> tuple[Grid, dict[str, int]]:
    """Adds a column for each id that has to be made."""
    made = {}
    for name in (name for name in IDS if name in used):
        if len(parts := parts_of(grid.headings, request.reading.columns.get(name, ""))) > 1:
            made[name] = PLUS.join(parts), _joined(grid, [find(grid.headings, part)[0] for part in parts], request)
    if "id" in request.needed and "id" not in used and _may_be_numbered(grid, used, request, placed):
        prefix = "candidate-" if request.section == "candidates" else ""  # They share one list with the sites.
        made["id"] = "(row number)", [f"{prefix}{row + 1}" for row in range(len(grid.rows))]
        grid.notes.append(f"No column is the id, so the rows are numbered from {prefix}1.")
    headings = [*grid.headings, *(heading for heading, _ in made.values())]
    columns = [*grid.columns, *(Column.of(cells) for _, cells in made.values())]
    indexes = {name: index for index, name in enumerate(made, len(grid.headings))}
    return replace(grid, headings=headings, columns=columns), {**used, **indexes}


def _joined(grid: Grid, indexes: Sequence[int], request: Request) -> list[str]:
    ids: list[str] = []
    sources: dict[str, list[str]] = {}
    for row, cells in zip(grid.rows, zip(*(grid.columns[index] for index in indexes), strict=True), strict=True):
        parts = [cell.lstrip() for cell in cells]
        name = request.reading.joiner.join(parts).strip() if any(parts) else ""
        if sources.setdefault(name, parts) != parts:
            fault = f"{quote(parts)} and {quote(sources[name])} both make the id {quote(name)}"
            fix = request.fix("joiner", "-", "Give the ids a column of their own.", " to keep the parts apart")
            raise request.error("ambiguous_id", f"row {row}", fault, fix)
        ids.append(next((cell for cell in cells if cell.startswith(BROKEN)), name))
    return ids


def _may_be_numbered(grid: Grid, used: Mapping[str, int], request: Request, placed: bool) -> bool:
    """Unasked, only where no other table could mean something else by those numbers."""
    if request.reading.columns.get("id") == "":
        return True
    spare = (column.text() for index, column in enumerate(grid.columns) if index not in used.values())
    return placed and not any(all(cells) and len(set(cells)) == len(cells) for cells in spare)
