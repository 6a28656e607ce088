"""A caller's arguments as domain objects, with all of their problems raised at once.

The readers of files are imported where they are used, since a command that starts from a run needs none.
"""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from caretier.domain.checks.staffing import ignored_servers
from caretier.domain.model.plan import Plan, changes_of, plan_faults
from caretier.domain.problems import Caution, ErrorCollector, InputError, Problem, quote, refuse
from caretier.domain.requests import COMPARE, Watcher
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.keys import parse_keys
from caretier.domain.scenario.overrides import SOURCE
from caretier.domain.scenario.scenario import Scenario

if TYPE_CHECKING:
    from caretier.inputs.tables import Reading

R = TypeVar("R")
Read = TypeVar("Read", bound="Reading")
StrPath: TypeAlias = str | os.PathLike[str]
Overrides: TypeAlias = Mapping[str, object]  # By dotted key.

advice = logging.getLogger("caretier.advice")


def load_scenario(path: StrPath, *, settings: Overrides | None = None, progress: Watcher | None = None) -> Scenario:
    """Read a folder that holds scenario.toml, or that file. `settings` override its keys, as in {"budget": 3e9}."""
    from caretier.inputs.scenario.load import read_scenario

    return read_scenario(Path(path), settings, progress)


def scenario_in(scenario: Scenario | StrPath, settings: Overrides | None, watch: Watcher | None = None) -> Scenario:
    from caretier.inputs.scenario.variants import varied

    if not isinstance(scenario, Scenario):
        return load_scenario(scenario, settings=settings, progress=watch)
    return varied(scenario, settings) if settings else scenario


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        advice.warning("%s", warning)


def reading_in(keys: Mapping[str, object] | None, model: type[Read]) -> Read:
    """How to read a table, from the keys that a scenario would have for it."""
    return parse_keys(model, keys or {}, "reading")


def read_arguments(
    scenario: Scenario | StrPath,
    plan: Plan | StrPath | None,
    overrides: Mapping[str, float | None],
    request: Callable[[], R],
    settings: Overrides | None = None,
    load: Callable[[Scenario | StrPath, Overrides | None, Watcher | None], Scenario] = scenario_in,
    watch: Watcher | None = None,
) -> tuple[Scenario, Plan, R]:
    found = ErrorCollector()
    asked = found.attempt(request)
    loaded = found.attempt(load, scenario, settings, watch)
    named = found.attempt(plan_in, plan, loaded) if loaded else None
    if loaded and (given := {key: value for key, value in overrides.items() if value is not None}):
        fault, fix = "its own flag sets it too", "Leave out one of them."
        found.problems += [
            Problem(SOURCE, key, fault, fix, "conflicting_keys") for key in given if key in (settings or ())
        ]
        loaded = found.attempt(loaded.with_settings, given)
    if loaded is None or named is None or asked is None or found.problems:
        raise InputError(*found.problems)
    return loaded, named, asked


def winner_of(run: RunResult, scenario: Scenario) -> Plan:
    """Raises InputError if the run has none, or if this scenario does not allow it."""
    if run.method == COMPARE:
        fix = f"`caretier export {run.run} --option NAME --out plan.csv` writes one of its options."
        raise InputError(Problem(run.run, "", "this run is a comparison, so it has no winner", fix, "wrong_format"))
    if run.best is None:
        fix = "Wait for it to end." if run.status == "running" else "`caretier resume` goes on with it."
        raise InputError(Problem(run.run, "", "this run has no result, so it has no plan", fix, "unfinished_run"))
    plan = dict(run.plan or {})
    sites = list(plan)
    refuse(
        Problem(run.run, f"site {quote(sites[row])}", fault, fix, "invalid_plan")
        for row, _, fault, fix in plan_faults(sites, list(plan.values()), scenario)
    )
    return plan


def plan_in(plan: object, scenario: Scenario, tell: Callable[[Caution], object] = advice.warning) -> Plan:
    from caretier.inputs.plan import read_plan

    if plan is None:
        return {}
    if isinstance(plan, str | os.PathLike):
        return read_plan(Path(plan), scenario, tell)
    if not isinstance(plan, Mapping):
        fix = 'Give a plan file, or a mapping such as {"site": "tier"}.'
        raise InputError(Problem("plan", "", f"a {type(plan).__name__} is no plan", fix, "invalid_plan"))
    changes_of(plan, scenario)
    for warning in ignored_servers(plan.values(), scenario):
        tell(warning)
    return plan
