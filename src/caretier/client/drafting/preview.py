"""Each table of a scenario as it is understood, with its problems by row, whether or not the scenario loads."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, cast

from caretier.client.drafting.revision import Revision
from caretier.domain.problems import ErrorCollector, InputError, Problem, quote
from caretier.domain.requests import Watcher
from caretier.domain.scenario.keys import parse_keys
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.draft.tables import NAMES
from caretier.inputs.scenario.candidates import like_sites
from caretier.inputs.scenario.load import read_gathered
from caretier.inputs.scenario.positions import POSITION_COLUMNS, Positions, read_positions
from caretier.inputs.scenario.sources import Placed, PlacesSource, SitesSource, TravelSource, ZonesSource
from caretier.inputs.scenario.travel import LONG_COLUMNS
from caretier.inputs.tables import Reading, Table
from caretier.inputs.tables.formats.reader import read_table
from caretier.inputs.tables.formats.sheets import SeveralSheetsError

Source = PlacesSource | SitesSource | TravelSource

_SOURCES: dict[str, type[Reading]] = {
    "zones": ZonesSource,
    "sites": SitesSource,
    "candidates": PlacesSource,
    "travel": TravelSource,
}
_NAMES = {"zones": (*NAMES["zones"], "name"), "travel": LONG_COLUMNS}
_OF_SITES = (*NAMES["sites"], "name")
_ROW = re.compile(r"\b(?:row|feature) (\d+)(?:, column (.*))?$", re.DOTALL)
_FIRST_ROWS, _MOST_FAULTY_ROWS, _MOST_COLUMNS = 15, 50, 12


class Row(NamedTuple):
    number: int  # As a spreadsheet shows it.
    cells: Sequence[str]
    problems: Sequence[Problem]
    id: str  # Empty unless one column tells this row from all others.


@dataclass
class Preview:
    """`shown` are the headings over the `rows`: those with problems, and then the first few others."""

    section: str
    file: Path
    has_keys: bool  # False for a file of candidates, which is read as the sites are.
    problems: list[Problem]  # Those that are beside no row.
    count: int | None = None  # None if it cannot be read.
    headings: Sequence[str] = ()
    sheets: Sequence[str] = ()
    used: Mapping[str, str] = field(default_factory=dict)  # Our names, and their headings.
    shown: Sequence[str] = ()
    rows: Sequence[Row] = ()
    faulty: int = 0
    has_shapes: bool = False
    positions: Positions | None = None
    notes: Sequence[str] = ()


class Understanding(NamedTuple):
    """`scenario` is None if it does not load. `problems` are all of them, and `others` those of no table."""

    scenario: Scenario | None
    tables: Sequence[Preview]
    problems: Sequence[Problem]
    others: Sequence[Problem]


def understand(revision: Revision, watch: Watcher | None = None) -> Understanding:
    found = ErrorCollector()
    scenario = found.attempt(read_gathered, revision.gathered, watch)
    others, tables = list(found.problems), []
    for section, source, has_keys in _sources(revision):
        own = [each for each in others if _is_about(each, source)]
        others = [each for each in others if not _is_about(each, source)]
        # A warning does not say which sheet it is about.
        own += _doubted_rows(scenario, source) if scenario and not source.sheet else ()
        tables.append(_preview(section, source, has_keys, own, placed=not revision.value("travel", "file")))
    return Understanding(scenario, tables, found.problems, others)


def table_of(revision: Revision, section: str) -> Table | None:
    if (source := _source(revision, section)) is None:
        return None
    return ErrorCollector().attempt(_read, section, source, source, not revision.value("travel", "file"))


def _source(revision: Revision, section: str) -> Source | None:
    """None if its keys are wrong, which loading the scenario reports."""
    with contextlib.suppress(InputError):
        if isinstance(keys := revision.value(section), dict) and keys.get("file"):
            return cast(Source, parse_keys(_SOURCES[section], keys, ""))
    return None


def _sources(revision: Revision) -> Iterator[tuple[str, Source, bool]]:
    for section in _SOURCES:
        if source := _source(revision, section):
            yield section, source, True
        if isinstance(source, SitesSource):
            likes = (ErrorCollector().attempt(like_sites, source, name) for name in source.candidate_files)
            yield from (("candidates", like, False) for like in likes if like)


def _is_about(problem: Problem, source: Source) -> bool:
    """One workbook may hold several tables."""
    on_other_sheet = problem.place.startswith("sheet ") and quote(source.sheet) not in problem.place
    return Path(problem.source) == Path(source.file or "") and not (source.sheet and on_other_sheet)


def _doubted_rows(scenario: Scenario, source: Source) -> Iterator[Problem]:
    """A warning about one row belongs beside it too."""
    for each in scenario.understood.warnings:
        if found := re.fullmatch(rf"{re.escape(str(Path(source.file or '')))}, (row \d+): (.*?)\. ([A-Z].*)", each):
            yield Problem(source.file or "", found[1], found[2], found[3], each.code)


def _read(section: str, source: Source, reading: Reading, placed: bool) -> Table:
    names = list(dict.fromkeys([*_NAMES.get(section, _OF_SITES), *reading.columns, *reading.values]))
    return read_table(Path(source.file or ""), (), names, reading, section, placed=placed and section != "travel")


def _preview(section: str, source: Source, has_keys: bool, problems: list[Problem], *, placed: bool) -> Preview:
    preview = Preview(section, Path(source.file or ""), has_keys, problems)
    table = ErrorCollector().attempt(_read, section, source, source, placed)
    if table is None or source.sheet:
        preview.sheets = _sheets(preview.file, section)
    if table is None:  # Its headings are still needed, to choose other columns.
        plain = Reading(**source.model_dump(include={"sheet", "encoding", "separator", "header_row"}))
        if (table := ErrorCollector().attempt(read_table, preview.file, (), (), plain, section)) is None:
            return preview
    elif isinstance(source, Placed):
        preview.positions = ErrorCollector().attempt(read_positions, table, source, section, needed=False)
    preview.count, preview.headings, preview.has_shapes = len(table), table.headings, bool(table.points)
    preview.used = {name: heading for name, heading in ({**table.used, **source.columns}).items() if heading}
    if preview.positions and not preview.positions.columns and table.points:  # The shapes come before any columns.
        preview.used = {name: heading for name, heading in preview.used.items() if name not in POSITION_COLUMNS}
    preview.notes = [note for note in table.notes if not note.startswith(("Column ", "The positions are not used"))]
    _add_rows(preview, table)
    return preview


def _sheets(file: Path, section: str) -> Sequence[str]:
    try:
        read_table(file, (), (), section=section)
    except InputError as error:
        return error.sheets if isinstance(error, SeveralSheetsError) else ()
    return ()


def _add_rows(preview: Preview, table: Table) -> None:
    row_of = {table.row_number(row): row for row in range(len(table))} if preview.problems else {}
    by_row: dict[int, list[Problem]] = {}
    for problem in preview.problems:
        if (found := _ROW.search(problem.place)) and int(found[1]) in row_of:
            by_row.setdefault(row_of[int(found[1])], []).append(problem)
    faulty = sorted(by_row)[:_MOST_FAULTY_ROWS]
    placed = {each for problems in by_row.values() for each in problems}
    preview.problems, preview.faulty = [each for each in preview.problems if each not in placed], len(by_row)

    used = [index for heading in preview.used.values() if (index := table.find(heading)) is not None]
    named = [index for index, heading in enumerate(table.headings) if heading]
    indexes = sorted(list(dict.fromkeys(used + named))[:_MOST_COLUMNS])
    columns = [table.text(index) for index in indexes]
    ids = table.text("id") if preview.used.get("id") in table.headings and faulty else []
    preview.shown = [table.headings[index] for index in indexes]
    preview.rows = [
        Row(
            table.row_number(row),
            [cells[row] for cells in columns],
            by_row.get(row, []),
            ids[row] if ids and ids.count(ids[row]) == 1 else "",
        )
        for row in [*faulty, *(row for row in range(min(len(table), _FIRST_ROWS)) if row not in by_row)]
    ]
