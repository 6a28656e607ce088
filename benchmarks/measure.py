"""What the benchmarks share: Shanghai, timers, and the form of a finding."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Container, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from caretier.choice.weights import weigh
from caretier.client import Client, Figures
from caretier.domain.layouts import Weights
from caretier.domain.scenario.decisions.names import staffed
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.bundled import example_folder
from caretier.inputs.scenario.load import read_scenario

SHANGHAI = example_folder("shanghai")

_scratch = tempfile.TemporaryDirectory(prefix="caretier-bench-")
SCRATCH = Path(_scratch.name)


class MissingDataError(Exception):
    """A benchmark that cannot run counts as missed."""


class Finding(NamedTuple):
    measured: str
    target: str
    met: bool


class Timed(NamedTuple):
    """A whole command, from start to exit."""

    document: dict[str, Any]
    seconds: float
    peak_bytes: int
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of processor time)"


@functools.cache
def shanghai() -> tuple[Scenario, Weights]:
    scenario = read_scenario(SHANGHAI)
    return scenario, weigh(scenario)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def public_data(name: str) -> Path:
    folder = Path(os.environ.get("CARETIER_TEST_DATA", ""), name).resolve()
    if not folder.is_dir():
        raise MissingDataError(f"CARETIER_TEST_DATA has no {name}")
    return folder


def by_formula(scenario: Scenario, result: dict[str, Any]) -> Figures:
    """A run's plan by the retry model."""
    return Client().evaluate(
        scenario, {change["site"]: staffed(change["tier"], change.get("servers")) for change in result["plan"]}
    )


def command(*arguments: object, statuses: Container[int] = (0,), cache: Path | None = None) -> Timed:
    """Run caretier with --json, as a user would. `cache` is for its kernels, in place of the usual folder."""
    environment = {**os.environ, **({"CARETIER_CACHE": str(cache)} if cache else {})}
    return timed([sys.executable, "-m", "caretier", *arguments], environment, statuses)


def timed(line: Iterable[object], environment: Mapping[str, str], statuses: Container[int]) -> Timed:
    words = [*map(str, line), "--json"]
    # Python would otherwise compile a checkout's source again in every command, as it does for no installed package.
    environment = {**environment, "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=SCRATCH, env=environment
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in statuses:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), words)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Timed(json.loads(output), time.perf_counter() - start, peak, usage.ru_utime + usage.ru_stime)


def median(runs: Iterable[Timed]) -> Timed:
    ordered = sorted(runs, key=lambda run: run.seconds)
    return ordered[len(ordered) // 2]


@functools.cache
def paper_run(seed: int) -> Timed:
    return command("optimize", SHANGHAI, "--method", "paper", "--seed", seed, "--out", SCRATCH / f"paper-{seed}.duckdb")
