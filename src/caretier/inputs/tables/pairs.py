"""A table with a number for each zone and site, long or wide. Pairs are matched by id, never by position."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Counts, Floats
from caretier.domain.problems import refuse
from caretier.domain.scenario.places import CellFault
from caretier.inputs.tables.cells import fold
from caretier.inputs.tables.columns import repeated_column
from caretier.inputs.tables.ids import columns_of, rows_of, unmatched
from caretier.inputs.tables.table import Table

# These name the site in a long table. In a corner, they may head either kind of id, or the columns.
_NEUTRAL_CORNERS = ("id", "to")


class Quantity(NamedTuple):
    """What the numbers are."""

    column: str  # In a long table.
    fix: str  # For one that is out of range.
    word_for: Callable[[str], float | None]  # What a cell that is no number stands for, if anything.
    may_repeat: bool  # Whether a pair may have two rows that agree.
    empty: float = np.nan  # What an empty cell stands for.
    coded: float = np.nan  # What a code of `no_data` stands for.
    whole: bool = False  # Whether they count people.


class Pairs(NamedTuple):
    values: Floats  # By site and zone. NaN where the table is silent.
    columns: dict[str, str]
    strange: dict[str, list[str]]  # For "zone" and "site": ids in the table that the scenario lacks.


def read_long(table: Table, quantity: Quantity, zones: Sequence[str], sites: Sequence[str]) -> Pairs:
    strange, rows = {}, {}
    for kind, ids in (("zone", zones), ("site", sites)):
        cells = table.text(kind)
        rows[kind] = rows_of(cells, ids)
        strange[kind] = unmatched(cells, rows[kind])
    given = read_values(table, quantity, [quantity.column])[:, 0]
    kept = np.flatnonzero((rows["zone"] >= 0) & (rows["site"] >= 0) & ~np.isnan(given))
    pairs, given = (rows["site"] * len(zones) + rows["zone"])[kept], given[kept]
    values = np.full(len(sites) * len(zones), np.nan)
    np.fmin.at(values, pairs, given)
    clashes = np.flatnonzero(values[pairs] != given).tolist() if quantity.may_repeat else _repeats(pairs)
    table.note(
        CellFault(int(kept[i]), quantity.column, "another row is for this pair too", "Keep one row for each pair.")
        for i in clashes
    )
    return Pairs(values.reshape(len(sites), len(zones)), dict(table.used), strange)


def read_wide(
    table: Table, quantity: Quantity, zones: Sequence[str], sites: Sequence[str], way: str | None
) -> Pairs | None:
    """Zones down and sites across, or the other way round, if `way` does not say. None if no heading is an id."""
    by_zone = _Layout.of(table, "zone", zones, "site", sites)
    by_site = _Layout.of(table, "site", sites, "zone", zones)
    layout = {"zones": by_zone, "sites": by_site}[way] if way else _way_round(table, by_zone, by_site, zones, sites)
    (down, across), first, rows, columns = layout
    if not (wanted := np.flatnonzero(columns >= 0).tolist()):
        return None
    heading = table.headings[first] or str(first + 1)
    table.note(CellFault(row, heading, "an earlier row has this id", "Delete one of them.") for row in _repeats(rows))
    refuse(repeated_column(table.source, table.headings[index], "id") for index in _repeats(columns))
    given, values = read_values(table, quantity, wanted), np.full((len(sites), len(zones)), np.nan)
    (values.T if down == "zone" else values)[np.ix_(rows[rows >= 0], columns[wanted])] = given[rows >= 0]
    others = [name for index, name in enumerate(table.headings) if columns[index] < 0 and index != first and name]
    named = {down: table.headings[first] or f"column {first + 1}", quantity.column: f"a column for each {across}"}
    return Pairs(values, named, {down: unmatched(table.text(first), rows), across: others})


def read_values(table: Table, quantity: Quantity, columns: Sequence[int] | Sequence[str]) -> Floats:
    values = table.matrix(
        columns, empty=quantity.empty, word_for=quantity.word_for, whole=quantity.whole, coded=quantity.coded
    )
    names = [column if isinstance(column, str) else table.headings[column] for column in columns]
    table.note(
        CellFault(int(row), names[place], f"{values[row, place]:.10g} is out of range", quantity.fix)
        for row, place in np.argwhere((values < 0) | ((values > limits.MAX_AMOUNT) & (values < np.inf)))
    )
    return values


class _Layout(NamedTuple):
    kinds: tuple[str, str]  # What goes down, and what across.
    first: int  # The column of ids.
    rows: Counts
    columns: Counts

    @property
    def pairs(self) -> int:
        return int((self.columns >= 0).sum() * (self.rows >= 0).sum())

    @property
    def cells(self) -> int:
        return len(self.rows) * (len(self.columns) - self.first - 1)

    def placed(self, numbers: Floats, shape: tuple[int, int]) -> Floats:
        """The table's numbers by zone and site."""
        values, rows, columns = np.full(shape, np.nan), self.rows >= 0, self.columns >= 0
        within = np.ix_(self.rows[rows], self.columns[columns])
        (values if self.kinds[0] == "zone" else values.T)[within] = numbers[np.ix_(rows, columns)]
        return values

    @classmethod
    def of(cls, table: Table, down: str, ids: Sequence[str], across: str, headings: Sequence[str]) -> "_Layout":
        """The ids are in the column named for them, or else in the first, or the second if the first numbers rows."""
        columns = columns_of(table.headings, headings)
        if table.has(down):
            places = [table.headings.index(table.used[down])]
        else:
            places = [0, 1] if len(columns) > 1 and columns[1] < 0 else [0]
        rows = {place: rows_of(table.text(place), ids) for place in places}
        first = max(places, key=lambda place: int((rows[place] >= 0).sum()))
        columns[first] = -1
        return cls((down, across), first, rows[first], columns)


def _way_round(table: Table, by_zone: _Layout, by_site: _Layout, zones: Sequence[str], sites: Sequence[str]) -> _Layout:
    """Where zones and sites share ids, either way round matches. Zones go down unless something says otherwise."""
    both = by_zone, by_site
    if not (by_zone.pairs and by_site.pairs):
        return max(both, key=lambda each: (each.pairs, each.columns.max()))
    for each in both:
        if table.has(each.kinds[0]) and fold(table.used[each.kinds[0]]) not in _NEUTRAL_CORNERS:
            return each
    numbers = np.full((len(table), len(table.headings)), np.nan)
    for index in np.flatnonzero((by_zone.columns >= 0) | (by_site.columns >= 0)).tolist():
        numbers[:, index] = table.glance(index)
    # A square of all places may be filled only where there is a site.
    used = [(numbers > 0) & (each.rows >= 0)[:, None] & (each.columns >= 0) for each in both]
    loses = [bool((theirs & ~ours).any()) for ours, theirs in (used, used[::-1])]
    layout = by_site if (loses[1], -by_site.pairs) < (loses[0], -by_zone.pairs) else by_zone
    shape = len(zones), len(sites)
    fits_one_way = len(zones) != len(sites) and layout.pairs == len(zones) * len(sites) == layout.cells
    same = np.array_equal(by_zone.placed(numbers, shape), by_site.placed(numbers, shape), equal_nan=True)
    if not fits_one_way and not same:
        down, across = layout.kinds
        table.warn(
            "shared_ids",
            f"Zones and sites share ids, and it is read with {down}s down and {across}s across."
            f" {table.advice('down', f'{down}s', f' if that is right, or {across}s if not')}",
        )
    return layout


def _repeats(places: Counts) -> list[int]:
    again = places >= 0
    again[np.unique(places, return_index=True)[1]] = False
    return [int(each) for each in np.flatnonzero(again)]
