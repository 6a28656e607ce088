"""Reads a plan file: the changes from today, as site,tier."""

from collections.abc import Callable
from pathlib import Path

from caretier.domain.model.plan import plan_faults
from caretier.domain.problems import Caution, InputError, Problem, refuse
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.tables import read_table


def read_plan(path: Path, scenario: Scenario, warn: Callable[[Caution], object] = lambda _: None) -> dict[str, str]:
    if path.suffix == ".duckdb":
        fix = f"`caretier export {path} --out plan.csv` writes its plan."
        raise InputError(Problem(str(path), "", "this is a run file, and not a plan file", fix, "wrong_format"))
    table = read_table(path, ("site", "tier"), section=None, ids=scenario.sites.id)
    sites, tiers = table.text("site"), table.names("tier", scenario.settings.tiers)
    table.note(plan_faults(sites, tiers, scenario))
    refuse(table.problems())
    for warning in table.cautions():
        warn(warning)
    return dict(zip(sites, tiers, strict=True))
