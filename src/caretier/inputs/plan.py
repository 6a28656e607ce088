"""Reads a plan file: the changes from today, as site,tier."""

from collections.abc import Callable, Sequence
from pathlib import Path

from caretier.domain.model.plan import plan_faults
from caretier.domain.problems import Caution, InputError, Problem, refuse, some_of
from caretier.domain.scenario.places import Sites
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.tables.formats.reader import read_table

# What `export` writes beside a plan, to describe it.
_EXPORTED = ("tier_today", "change", "plan_status", "price", "saves_a_year", "served_a_year", "lon", "lat")


def read_plan(path: Path, scenario: Scenario, warn: Callable[[Caution], object] = lambda _: None) -> dict[str, str]:
    if path.suffix == ".duckdb":
        fix = f"`caretier export {path} --out plan.csv` writes its plan."
        raise InputError(Problem(str(path), "", "this is a run file, and not a plan file", fix, "wrong_format"))
    table = read_table(path, ("site", "tier"), section=None, ids=scenario.sites.id)
    sites, tiers = table.text("site"), table.names("tier", scenario.settings.tiers)
    table.note(plan_faults(sites, tiers, scenario))
    refuse(table.problems())
    if ignored := [heading for heading, cells in table.extra.items() if _asks(heading, cells, sites, scenario.sites)]:
        table.warn("unused_column", f"Only site and tier count. These columns are ignored: {some_of(ignored)}.")
    for warning in table.cautions():
        warn(warning)
    return dict(zip(sites, tiers, strict=True))


def _asks(heading: str, cells: Sequence[str], ids: Sequence[str], sites: Sites) -> bool:
    """Whether a column says anything new. One that repeats the sites' own does not."""
    if heading in _EXPORTED or not any(cells):
        return False
    theirs = sites.extra.get(heading) or sites.extra.get(heading.removeprefix("source_")) or [""] * len(sites)
    own = dict(zip(sites.id, theirs, strict=True))
    return any(cell and cell != own[site] for site, cell in zip(ids, cells, strict=True))
