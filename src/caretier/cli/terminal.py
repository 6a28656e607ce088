"""What reaches standard output and standard error, and the exit status."""

import contextlib
import io
import json
import shlex
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer
from rich.console import Console

from caretier.cli.progress import watching
from caretier.client import CaretierError, Client, Figures, InputError, Result, RunEntry, Scenario, Summary
from caretier.domain.plan import Plan
from caretier.inputs.plan import read_plan
from caretier.inputs.scenario import read_scenario
from caretier.report import screens
from caretier.report.tables import text
from caretier.report.words import printable

FAILED, BAD_INPUT, INFEASIBLE = 1, 2, 3

progress = watching


@contextlib.contextmanager
def client(workers: int | None = None) -> Iterator[Client]:
    """What caretier can explain becomes a message and an exit status. SIGTERM stops work as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Client(workers=workers) as opened:
            yield opened
    except (CaretierError, KeyboardInterrupt) as error:
        if isinstance(error, InputError) and len(error.problems) > 1:
            tell(f"There are {len(error.problems):,} problems.")
        for line in (str(error) or "Interrupted.", *getattr(error, "__notes__", ())):
            tell(line)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None


def read(scenario: Path, plan: Path | None = None) -> tuple[Scenario, Plan]:
    loaded = read_scenario(scenario)
    return loaded, read_plan(plan, loaded) if plan else {}


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def print_result(result: Result, as_json: bool, *, searched: bool = False) -> None:
    """A search that found no feasible plan is a failure. Showing such a run later is not."""
    _emit(result.as_dict(), screens.result_screen(result), as_json)
    if searched and result.scenario and result.best and not result.best.feasible:
        tell(f"{result.scenario.settings.name}: {screens.why_infeasible(result.scenario, result.best)}")
        raise typer.Exit(INFEASIBLE)


def print_figures(scenario: Scenario, plan: Plan, figures: Figures, as_json: bool) -> None:
    _emit(figures.as_dict(), screens.evaluation_screen(scenario, plan, figures), as_json)


def print_summary(scenario: Scenario, summary: Summary, as_json: bool) -> None:
    _emit(summary.as_dict(), screens.summary_screen(scenario, summary), as_json)


def print_runs(entries: Sequence[RunEntry], as_json: bool) -> None:
    _emit({"runs": [entry.as_dict() for entry in entries]}, screens.runs_screen(entries), as_json)


def print_example(folder: Path, as_json: bool) -> None:
    advice = f"Wrote {folder / 'scenario.toml'} and its tables. Next: caretier check {shlex.quote(str(folder))}"
    _emit({"scenario": str(folder)}, iter([text(advice)]), as_json)


def _emit(document: object, screen: screens.Screen, as_json: bool) -> None:
    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False))
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For a terminal that lacks a name's letters.
    console = Console(highlight=False)
    console.width = min(console.width, 100) if console.is_terminal else 100
    screens.show(screen, console)
