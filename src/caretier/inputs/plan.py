"""Reads a plan file: the changes from today, as site,tier."""

from pathlib import Path

from caretier.domain.model.plan import plan_faults
from caretier.domain.problems import InputError, Problem, refuse
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.tables import read_table


def read_plan(path: Path, scenario: Scenario) -> dict[str, str]:
    if path.suffix == ".duckdb":
        fix = f"`caretier export {path} --out plan.csv` writes its plan."
        raise InputError(Problem(str(path), "", "this is a run file, and not a plan file", fix))
    table = read_table(path, ("site", "tier"), section=None, ids=scenario.sites.id)
    sites, tiers = table.text("site"), table.names("tier", scenario.settings.tiers)
    table.note(plan_faults(sites, tiers, scenario))
    refuse(table.problems())
    return dict(zip(sites, tiers, strict=True))
