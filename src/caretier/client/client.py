"""The verbs of the command line, as methods. What is slow to import is imported where it is needed."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self, TypeAlias

from caretier.client.results import Result
from caretier.domain import limits
from caretier.domain.figures import Figures
from caretier.domain.plan import Plan, changes_of
from caretier.domain.problems import refuse
from caretier.domain.requests import EvaluateRequest, OptimizeRequest, Watcher, whole_between
from caretier.domain.results import RunEntry
from caretier.domain.scenario import Scenario, check_simulation_size
from caretier.domain.summary import Summary, summarize
from caretier.inputs.bundled import example_folder, write_example
from caretier.inputs.plan import read_plan
from caretier.inputs.scenario import read_scenario

StrPath: TypeAlias = str | os.PathLike[str]


def load_scenario(path: StrPath) -> Scenario:
    """Read a folder that holds scenario.toml, or that file."""
    return read_scenario(Path(path))


class Client:
    """Runs the four services in this process, on `workers` threads: by default, one a core."""

    def __init__(self, *, workers: int | None = None) -> None:
        if workers is not None:
            refuse(whole_between("workers", workers, 1, limits.MAX_WORKERS))
        self._workers = workers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Each call cleans up after itself."""

    def example(self, name: str, folder: StrPath) -> Path:
        """Write a bundled scenario into a folder, and return the folder."""
        write_example(name, Path(folder))
        return Path(folder)

    def check(self, scenario: Scenario | StrPath) -> Summary:
        """Validate a scenario, and say what was understood."""
        return summarize(_scenario(scenario, {}))

    def evaluate(
        self,
        scenario: Scenario | StrPath,
        plan: Plan | StrPath | None = None,
        *,
        model: str = "retry",
        replications: int = 10,
        seed: int = 1,
        engine: str = "compiled",
        warm_up: float | None = None,
        hours: float | None = None,
        progress: Watcher | None = None,
    ) -> Figures:
        """Score today's network, or a plan: a plan file, or a mapping from site to new tier."""
        request = EvaluateRequest(model, replications, seed, engine)
        loaded = _scenario(scenario, {"simulation.warm_up": warm_up, "simulation.hours": hours})
        named = plan if plan is None or isinstance(plan, Mapping) else read_plan(Path(plan), loaded)
        changes = changes_of(named or {}, loaded)
        from caretier.client import embedded

        return embedded.evaluate(loaded, changes, request, self._workers, progress or _ignore)

    def optimize(
        self,
        scenario: Scenario | StrPath,
        *,
        method: str = "auto",
        budget: float | None = None,
        seed: int = 1,
        engine: str = "compiled",
        out: StrPath | None = None,
        progress: Watcher | None = None,
    ) -> Result:
        """Search for the best plan, and write the run file. If none is feasible, `result.best.feasible` is False."""
        request = OptimizeRequest(method, seed, engine)
        loaded = _scenario(scenario, {"budget": budget})
        if loaded.settings.has_queues:
            check_simulation_size(loaded)
        from caretier.client import embedded

        path = None if out is None else Path(out)
        return Result(**vars(embedded.optimize(loaded, request, path, self._workers, progress or _ignore)))

    def demo(self, *, seed: int = 1, out: StrPath | None = None, progress: Watcher | None = None) -> Result:
        """Optimize the bundled Shanghai."""
        return self.optimize(example_folder("shanghai"), seed=seed, out=out, progress=progress)

    def runs(self, folder: StrPath | None = None) -> list[RunEntry]:
        """The runs in a folder, by default ./runs, oldest first."""
        from caretier.client import files

        return files.list_runs(None if folder is None else Path(folder))

    def show(self, run: StrPath) -> Result:
        """A run's result, or how far it came."""
        return self.replay(run)

    def replay(self, run: StrPath) -> Result:
        """Rebuild a run's result from its events alone, checking their chain and computing nothing."""
        from caretier.client import files

        return Result(**vars(files.replay(Path(run))))


def _scenario(scenario: Scenario | StrPath, overrides: Mapping[str, float | None]) -> Scenario:
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    given = {key: value for key, value in overrides.items() if value is not None}
    return loaded.with_settings(given) if given else loaded


def _ignore(_: object) -> None:
    pass
