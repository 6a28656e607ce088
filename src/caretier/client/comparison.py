"""From plan files and runs to named plans, and a comparison that can print itself."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from caretier.client.arguments import StrPath, plan_in, winner_of
from caretier.client.runs import Result
from caretier.domain.model.plan import Plan, changes_of
from caretier.domain.problems import Caution, ErrorCollector, InputError, Problem, some_of
from caretier.domain.requests import EvaluateRequest
from caretier.domain.results.comparison import Compared, check_count
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import counted
from caretier.report.render.terminal import as_text
from caretier.report.sections.comparison.screen import comparison_screen
from caretier.wire.scenario import encode_sites, encode_zones

# What the JSON of a recorded comparison takes from its run's.
_OF_THE_RUN = ("run", "status", "id", "name", "provenance", "method", "seed", "engine", "effort", "final_hash")
# Keys that say how a scenario is searched or described, and not what it is.
_INCIDENTAL = {"name", "provenance", "search", "simulation", "sensitivity", "required", "report"}


@dataclass(frozen=True)
class Comparison(Compared):
    scenario: Scenario = field(compare=False)
    result: Result | None = field(default=None, compare=False)  # The run, where it was recorded.
    report: Path | None = field(default=None, compare=False)

    _hidden = ("scenario", "result", "report")

    def __str__(self) -> str:
        return as_text(comparison_screen(self.scenario, self, self.result, self.report))

    @property
    def run(self) -> str | None:
        """For `report`, `export`, `verify` and the other verbs that take a run."""
        return self.result.run if self.result else None

    @property
    def final_hash(self) -> str | None:
        return self.result.final_hash if self.result else None

    def as_dict(self) -> dict[str, Any]:
        run = replace(self.result, comparison=None, baseline=None).as_dict() if self.result else {}
        own = {key: run[key] for key in _OF_THE_RUN if key in run}
        return super().as_dict() | own | ({"report": str(self.report)} if self.report else {})


def read_plans(
    load: Callable[[], Scenario],
    plans: Iterable[Plan | StrPath],
    names: Iterable[str] | None,
    request: Callable[[], EvaluateRequest],
    run_in: Callable[[object], RunResult | None],
    *,
    recorded: bool,
) -> tuple[Scenario, list[tuple[str, Changes]], EvaluateRequest]:
    """All of their problems are raised at once."""
    alone = isinstance(plans, str | os.PathLike | Mapping) or not isinstance(plans, Iterable)
    given: list[object] = [plans] if alone else list(plans)
    check_count(len(given))
    found, runs = ErrorCollector(), dict[int, RunResult]()

    def read(place: int, scenario: Scenario) -> Changes:
        if run := run_in(given[place]):
            runs[place] = run
        return changes_of(plan_in(winner_of(run, scenario) if run else given[place], scenario), scenario)

    asked, loaded, own = found.attempt(request), found.attempt(load), found.attempt(_own_names, names, len(given))
    changes = [found.attempt(read, place, loaded) or () for place in range(len(given))] if loaded else []
    if asked is None or loaded is None or found.problems:
        raise InputError(*found.problems)
    usual = _usual_names(given, short=recorded)
    usual = [
        "Optimized plan" if place in runs and runs[place].id == name and len(runs) == 1 else name
        for place, name in enumerate(usual)
    ]
    named = [(name.encode(errors="replace").decode(), each) for name, each in zip(own or usual, changes, strict=True)]
    if doubts := [each for run in runs.values() for each in _other_scenario(run, loaded)]:
        warnings = [*loaded.understood.warnings, *dict.fromkeys(doubts)]
        loaded = replace(loaded, understood=replace(loaded.understood, warnings=warnings))
    return loaded, named, asked


def _own_names(names: Iterable[str] | None, plans: int) -> list[str] | None:
    if names is None:
        return None
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if not all(isinstance(each, str) and each.strip() for each in listed):
        raise InputError(Problem("names", "", "one is empty, or is not text", "Give each a name.", "invalid_value"))
    if len(listed) != plans:
        fault, fix = f"{counted(len(listed), 'name')} for {counted(plans, 'plan')}", "Give one for each, in order."
        raise InputError(Problem("names", "", fault, fix, "invalid_value"))
    return listed


def _usual_names(plans: Sequence[object], *, short: bool) -> list[str]:
    """A file's stem. Where two share one it is the whole path, or if `short` as much as tells them apart."""
    paths = [Path(plan) if isinstance(plan, str | os.PathLike) else None for plan in plans]

    def name(path: Path) -> str:
        namesakes = [each for each in paths if each and each.stem == path.stem]
        if len(namesakes) > 1 and not short:
            return str(path)
        taken = {ending for each in namesakes if each != path for ending in _endings(each)}
        return next((each for each in _endings(path) if each not in taken), str(path))

    return [name(path) if path else f"Plan {number}" for number, path in enumerate(paths, 1)]


def _endings(path: Path) -> Iterator[str]:
    yield from (path.stem, path.name)
    for count in range(2, len(path.parts) + 1):
        yield Path(*path.parts[-count:]).with_suffix("").as_posix()


def _other_scenario(run: RunResult, ours: Scenario) -> Iterator[Caution]:
    """The same ids may stand for other places, and a winner is only the winner of its own scenario."""
    assert run.scenario
    if differing := differences(ours, run.scenario):
        yield Caution(
            "other_scenario",
            f"The plan of {Path(run.run).name} was found for a scenario that differs in {some_of(differing)}."
            " It is scored under this one, where a search might find another.",
        )


def differences(ours: Scenario, theirs: Scenario) -> list[str]:
    """The tables and the settings in which another search would meet another problem."""
    settings = (key for key, value in ours.settings if value != getattr(theirs.settings, key))
    # By the bytes that a scenario's hash is of, so that no column is missed, and an empty cell equals itself.
    same = {
        "zones": encode_zones(ours.zones).SerializeToString() == encode_zones(theirs.zones).SerializeToString(),
        "sites": encode_sites(ours.sites).SerializeToString() == encode_sites(theirs.sites).SerializeToString(),
    }
    same["trips"] = not all(same.values()) or np.array_equal(np.asarray(ours.travel), np.asarray(theirs.travel))
    return [name for name, is_same in same.items() if not is_same] + [key for key in settings if key not in _INCIDENTAL]
