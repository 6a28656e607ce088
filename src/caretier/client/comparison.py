"""From plan files to a comparison that can print itself."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from caretier.client.arguments import StrPath, plan_in, warn
from caretier.domain.model.plan import Plan, changes_of
from caretier.domain.problems import ErrorCollector, InputError
from caretier.domain.requests import EvaluateRequest
from caretier.domain.results.comparison import Compared
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.report.render.terminal import as_text
from caretier.report.sections.comparison import comparison_screen

Compare: TypeAlias = Callable[[Scenario, Sequence[tuple[str, Changes]], EvaluateRequest], Compared]


@dataclass(frozen=True)
class Comparison(Compared):
    scenario: Scenario = field(compare=False)

    _hidden = ("scenario",)

    def __str__(self) -> str:
        return as_text(comparison_screen(self.scenario, self))


def compare_plans(
    load: Callable[[], Scenario],
    plans: Iterable[Plan | StrPath],
    request: Callable[[], EvaluateRequest],
    compare: Compare,
) -> Comparison:
    alone = isinstance(plans, str | os.PathLike | Mapping) or not isinstance(plans, Iterable)
    given: list[object] = [plans] if alone else list(plans)
    found = ErrorCollector()
    asked, loaded = found.attempt(request), found.attempt(load)
    read = [found.attempt(plan_in, plan, loaded) for plan in given] if loaded else []
    if asked is None or loaded is None or found.problems:
        raise InputError(*found.problems)
    named = [(name, changes_of(plan or {}, loaded)) for name, plan in zip(_names(given), read, strict=True)]
    compared = compare(loaded, named, asked)
    warn(compared.warnings)
    return Comparison(**vars(compared), scenario=loaded)


def _names(plans: Sequence[object]) -> list[str]:
    """A file's stem, or its whole path where two share one."""
    paths = [Path(plan) if isinstance(plan, str | os.PathLike) else None for plan in plans]
    stems = [path.stem for path in paths if path]
    names = [
        f"Plan {number}" if path is None else path.stem if stems.count(path.stem) == 1 else str(path)
        for number, path in enumerate(paths, 1)
    ]
    return [name.encode(errors="replace").decode() for name in names]
