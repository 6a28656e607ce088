"""Opens a table for a first draft. Where reading a scenario would ask which sheet or column is meant, this guesses."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from caretier.domain.problems import ErrorCollector, InputError
from caretier.inputs.draft.guesses import Guess, choose_among
from caretier.inputs.scenario.places import SITE_COLUMNS, ZONE_COLUMNS
from caretier.inputs.tables import Reading, Table
from caretier.inputs.tables.columns import candidates
from caretier.inputs.tables.formats.reader import read_table
from caretier.inputs.tables.formats.sheets import SeveralSheetsError
from caretier.inputs.tables.reading import Request

NAMES = {"zones": ("id", *ZONE_COLUMNS), "sites": ("id", *SITE_COLUMNS)}
_SETTLED_BY_A_KEY = ("encoding", "ambiguous_sheet", "ambiguous_column", "second_header")
TITLES = {
    "zones": "zone|census|pop|area|tract|district|demand|人口|小区",
    "sites": "site|hospital|facilit|clinic|医院",
    "travel": "travel|time|distance|trip|matrix|距离|时间",
}


class Opened(NamedTuple):
    """`table` is None if only a setting would make it readable, since the settings are yet to be written."""

    table: Table | None
    sheet: Guess | None
    columns: dict[str, Guess]


def open_table(path: Path, names: Sequence[str], section: str, taken: Collection[str]) -> Opened:
    """`taken` are the file's sheets that hold other tables."""
    try:
        return Opened(read_table(path, (), names, section=section, placed="id" in names), None, {})
    except SeveralSheetsError as error:
        return _likeliest_sheet(path, names, section, [name for name in error.sheets if name not in taken])
    except InputError as error:
        if not all(problem.code in _SETTLED_BY_A_KEY for problem in error.problems):
            raise
    return ErrorCollector().attempt(_with_columns_chosen, path, names, section, None) or Opened(None, None, {})


def _likeliest_sheet(path: Path, names: Sequence[str], section: str, sheets: Sequence[str]) -> Opened:
    """By its name, then by how many of our columns it has."""
    found = {sheet: ErrorCollector().attempt(_with_columns_chosen, path, names, section, sheet) for sheet in sheets}
    readable = {sheet: opened for sheet, opened in found.items() if opened and opened.table}
    if not readable:
        return Opened(None, None, {})

    def likelihood(sheet: str) -> tuple[bool, int]:
        table = readable[sheet].table
        return bool(re.search(TITLES[section], sheet, re.IGNORECASE)), len(table.used) if table else 0

    best = max(readable, key=likelihood)
    return readable[best]._replace(sheet=Guess(best, [sheet for sheet in sheets if sheet != best]))


def _with_columns_chosen(path: Path, names: Sequence[str], section: str, sheet: str | None) -> Opened:
    reading = Reading(sheet=sheet)
    headings = read_table(path, (), (), reading, section).headings
    rivals = candidates(headings, Request(str(path), (), names, reading, section))
    chosen = {name: choose_among([headings[i] for i in indexes]) for name, indexes in rivals.items() if indexes[1:]}
    reading = Reading(sheet=sheet, columns={name: guess.heading for name, guess in chosen.items()})
    return Opened(read_table(path, (), names, reading, section, placed="id" in names), None, chosen)
