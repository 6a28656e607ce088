"""Drafts the keys for ids, positions and trips that are not one plain column each."""

import numpy as np

from caretier.inputs.draft.template import Described
from caretier.inputs.scenario.positions import likely_scale
from caretier.inputs.tables import Table
from caretier.inputs.tables.ids import unique_together
from caretier.inputs.tables.notation.durations import duration
from caretier.inputs.tables.reading import PLUS


def make_ids(table: Table, described: Described) -> list[str]:
    """For a table in which no one column tells the rows apart. Ids that repeat by a slip are left to be refused."""
    spare = [index for index, heading in enumerate(table.headings) if heading and heading not in table.used.values()]
    own = [table.headings.index(table.used["id"])] if table.has("id") else []
    columns = {table.headings[index]: table.text(index) for index in sorted(spare + own)}
    if parts := unique_together(columns, table.used.get("id")):
        described.columns["id"] = PLUS.join(parts)
        return ["".join(cells) for cells in zip(*(columns[part] for part in parts), strict=True)]
    if own:
        return table.text("id")
    described.columns["id"] = ""
    described.doubts["id"] = "no column is an id, so the rows are numbered"
    return [str(row + 1) for row in range(len(table))]


def guess_scale(table: Table) -> int | None:
    if table.points or not (table.is_numeric("lon") and table.is_numeric("lat")):
        return None
    return likely_scale(table.numbers("lon", np.nan), table.numbers("lat", np.nan))


def clock_columns(table: Table) -> list[str]:
    """The headings over times such as 1:05."""
    cells = ((heading, table.text(index)[:20]) for index, heading in enumerate(table.headings))
    return [heading for heading, first in cells if 2 * sum(map(bool, map(duration, first))) > sum(map(bool, first))]


def minutes(cell: str) -> float | None:
    return found.seconds / 60 if (found := duration(cell)) else None
