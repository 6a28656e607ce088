"""Tells whether a file is one of a scenario's tables, which may be the only copy.

A run stores its scenario's values and not its paths. So a table is known by a scenario file that names it, or by
holding those values.
"""

import contextlib
import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.problems import InputError, Problem
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.files.receipts import is_as_written
from caretier.inputs.scenario.documents import files_named, parse_toml, read_settings_text
from caretier.inputs.tables.formats.forms import read_grid
from caretier.inputs.tables.formats.sheets import SeveralSheetsError
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.numbers import numbers
from caretier.inputs.tables.reading import Reading, Request

# Of a column's values. The rest may have been corrected since the run, or set by the scenario.
_MOST = 0.75
_MOST_SCENARIO_FILES = 500  # Around each place.
_QUOTED = re.compile(r"""(?<=["'])[^"'\n]+(?=["'])""")
_MARK_OF_AN_EXPORT = "plan_status"  # An export lists the zones and sites too.


class _Sheet(NamedTuple):
    """By column. `values` also has a map layer's coordinates, and a column once for each decimal mark."""

    headings: list[str]
    cells: list[list[str]]
    values: list[Floats]


def check_no_scenario_reads(file: Path, near: Iterable[Path]) -> None:
    """For a file that is about to be replaced. `near` is as in `scenario_naming`."""
    if scenario := scenario_naming(file, near):
        fault = f"{scenario} reads this file, so it is not replaced"
        raise InputError(Problem(str(file), "", fault, "Name another file.", "source_table"))


def scenario_naming(file: Path, near: Iterable[Path]) -> Path | None:
    """A scenario that reads `file`, from its folder, the one above, those `near`, or a folder in any of these."""
    own = file.resolve().parent
    for folder in dict.fromkeys([own, own.parent, *(each.resolve() for each in near)]):
        found = itertools.chain(folder.glob("*.toml"), folder.glob("*/*.toml"))
        with contextlib.suppress(OSError):
            for scenario in itertools.islice(found, _MOST_SCENARIO_FILES):
                if _names(scenario, file):
                    return scenario
    return None


def holds_table_of(file: Path, scenario: Scenario) -> bool:
    """Whether the file holds one of the scenario's tables, whatever its headings, its order and its other rows."""
    sheets = [_sheet(grid) for grid in _grids(file, None)]
    if any(_MARK_OF_AN_EXPORT in sheet.headings for sheet in sheets):
        return False
    return any(holds(sheet, scenario) for holds in (_holds_zones, _holds_sites, _holds_trips) for sheet in sheets)


def _names(scenario: Path, file: Path) -> bool:
    with contextlib.suppress(InputError, OSError, ValueError):
        text = read_settings_text(scenario)[0] if scenario.is_file() else ""
        try:
            names = files_named(parse_toml(text, scenario))
        except InputError:  # Someone is in the middle of editing it.
            names = _QUOTED.findall(text)
        paths = filter(os.path.exists, (scenario.parent / name for name in names))
        return any(path.samefile(file) for path in paths)
    return False


def _grids(file: Path, sheet: str | None) -> Iterator[Grid]:
    try:
        yield read_grid(file, Request(str(file), (), (), Reading(sheet=sheet), None))
    except SeveralSheetsError as error:
        for each in error.sheets:
            yield from _grids(file, each)
    except InputError:
        return


def _sheet(grid: Grid) -> _Sheet:
    values = [numbers(column, mark) for column in grid.columns for mark in ".,"]
    values += [grid.points.x, grid.points.y] if grid.points else []
    return _Sheet(grid.headings, [column.text() for column in grid.columns], [_distinct(each) for each in values])


def _holds_zones(sheet: _Sheet, scenario: Scenario) -> bool:
    zones = scenario.zones
    return _agreeing(sheet, zones.id, [zones.lon, zones.lat, zones.population, *zones.people.values()]) >= 2


def _holds_sites(sheet: _Sheet, scenario: Scenario) -> bool:
    """Hospitals and candidates may each have a file. A plan has ids too, but no positions and other tiers."""
    sites = scenario.sites
    stands, listed = np.array([bool(tier) for tier in sites.tier]), ~np.isin(sites.id, scenario.zones.id)
    for rows in map(np.flatnonzero, (stands | listed, stands, ~stands & listed, ~stands)):
        ids, tiers = np.array(sites.id)[rows].tolist(), np.array(sites.tier)[rows].tolist()
        values = [each[rows] for each in (sites.lon, sites.lat, *sites.own.values())]
        if _agreeing(sheet, ids, values) >= 2 or (any(tiers) and _gives_tiers(sheet, ids, tiers)):
            return True
    return False


def _holds_trips(sheet: _Sheet, scenario: Scenario) -> bool:
    if scenario.travel is None:
        return False
    lists = [sheet.headings, *sheet.cells]
    named = all(any(_has_most(each, places.id) for each in lists) for places in (scenario.zones, scenario.sites))
    return named and _has_most_values(np.concatenate(sheet.values), scenario.travel)


def _agreeing(sheet: _Sheet, ids: Sequence[str], columns: Iterable[Floats]) -> int:
    """How many of the stored columns are in the sheet. Counts that repeat another column are no further evidence."""
    distinct = {values.tobytes(): values for values in map(_distinct, columns)}
    found = sum(any(_has_most_values(theirs, ours) for theirs in sheet.values) for ours in distinct.values())
    return found + any(_has_most(cells, ids) for cells in sheet.cells)


def _gives_tiers(sheet: _Sheet, ids: Sequence[str], tiers: Sequence[str]) -> bool:
    """Whether every one of these sites has a row, and some column sorts them into today's tiers, by any names."""
    for named in (cells for cells in sheet.cells if set(ids) <= set(cells)):
        row_of = {name: row for row, name in enumerate(named)}
        for cells in (each for each in sheet.cells if each is not named):
            pairs = {(cells[row_of[name]], tier) for name, tier in zip(ids, tiers, strict=True)}
            kinds = {kind for kind, _ in pairs}
            renamed = len(pairs) == len(kinds) == len(set(tiers)) < len(ids) and not kinds & set(tiers) - {""}
            if renamed or all(kind.casefold() == tier.casefold() for kind, tier in pairs):
                return True
    return False


def _has_most(theirs: Iterable[str], ours: Collection[str]) -> bool:
    return len(set(ours).intersection(theirs)) >= _MOST * len(ours) > 0


def _has_most_values(theirs: Floats, ours: Floats) -> bool:
    wanted = _distinct(ours)
    return bool(len(wanted) and np.isin(wanted, theirs).mean() >= _MOST)


def _distinct(values: Floats) -> Floats:
    return np.unique(values[np.isfinite(values)].round(6))


def check_is_no_table(path: Path, result: RunResult) -> None:
    """To rename a scenario's table aside would leave the scenario reading an export in its place."""
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return
    folder = Path(result.run).absolute().parent
    check_no_scenario_reads(path, [Path(), folder, folder.parent])
    if result.scenario and not is_as_written(path) and holds_table_of(path, result.scenario):
        fault = "it holds a table that this run was read from, so it is not replaced"
        raise InputError(Problem(str(path), "", fault, "Name another file.", "source_table"))
