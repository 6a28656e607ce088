"""Reads a plan file: the changes from today, as site,tier and perhaps servers."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from caretier.domain.checks.staffing import without_staffing
from caretier.domain.model.plan import plan_faults
from caretier.domain.problems import Caution, InputError, Problem, quote, refuse, some_of
from caretier.domain.scenario.decisions.names import staffed
from caretier.domain.scenario.places import CellFault, Sites
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.tables.columns import heading_key
from caretier.inputs.tables.formats.reader import read_table
from caretier.inputs.tables.table import Table

# What `export` writes beside a plan, to describe it.
_EXPORTED = (
    "tier_today",
    "servers_today",
    "change",
    "plan_status",
    "price",
    "saves_a_year",
    "served_a_year",
    "lon",
    "lat",
)


def read_plan(path: Path, scenario: Scenario, warn: Callable[[Caution], object] = lambda _: None) -> dict[str, str]:
    if path.suffix == ".duckdb":
        fix = f"`caretier export {path} --out plan.csv` writes its plan."
        raise InputError(Problem(str(path), "", "this is a run file, and not a plan file", fix, "wrong_format"))
    table, sites, tiers = _entries(path, scenario)
    refuse(table.problems())
    asking = [heading for heading, cells in table.extra.items() if _asks(heading, cells, sites, scenario.sites)]
    if ignored := [heading for heading in asking if heading_key(heading) != "servers"]:
        counting = "site, tier and servers" if scenario.settings.has_staffing else "site and tier"
        table.warn("unused_column", f"Only {counting} count. These columns are ignored: {some_of(ignored)}.")
    if ignored != asking:
        table.warnings.append(without_staffing("The column 'servers' is ignored"))
    for warning in table.cautions():
        warn(warning)
    return dict(zip(sites, tiers, strict=True))


def sound_rows(path: Path, scenario: Scenario) -> dict[str, str]:
    """The plan without its faulty rows. A fault of the whole file, such as a missing column, is raised."""
    table, sites, tiers = _entries(path, scenario)
    refuse(each for each in table.problems() if each.code not in ("bad_cell", "long_row"))
    faulty = table.faulty_rows()
    return {site: tiers[row] for row, site in enumerate(sites) if row not in faulty}


def _entries(path: Path, scenario: Scenario) -> tuple[Table, list[str], list[str]]:
    """Each row's site and tier. Their faults are noted in the table."""
    optional = ("servers",) if scenario.settings.has_staffing else ()
    table = read_table(path, ("site", "tier"), optional, section=None, ids=scenario.sites.id)
    sites = table.text("site")
    tiers = list(map(staffed, table.names("tier", scenario.settings.tiers), _servers(table)))
    table.note(plan_faults(sites, tiers, scenario))
    return table, sites, tiers


def _servers(table: Table) -> list[int | None]:
    """None for an empty cell, which means the base."""
    numbers = table.numbers("servers", empty=math.nan).tolist()
    fix = "Write a whole number, or leave it empty for the hospital's usual servers."
    table.note(
        CellFault(row, "servers", f"{number:.10g} is not a whole number", fix)
        for row, number in enumerate(numbers)
        if number % 1 > 0
    )
    table.note(
        CellFault(row, "servers", f"{quote(cell)} looks like servers to add", "Write how many it will have in all.")
        for row, cell in enumerate(table.text("servers") if table.has("servers") else ())
        if cell.startswith("+")
    )
    return [int(number) if number.is_integer() else None for number in numbers]


def _asks(heading: str, cells: Sequence[str], ids: Sequence[str], sites: Sites) -> bool:
    """Whether a column says anything new. One that repeats the sites' own does not."""
    if heading in _EXPORTED or not any(cells):
        return False
    theirs = sites.extra.get(heading) or sites.extra.get(heading.removeprefix("source_")) or [""] * len(sites)
    own = dict(zip(sites.id, theirs, strict=True))
    return any(cell and cell != own[site] for site, cell in zip(ids, cells, strict=True))
