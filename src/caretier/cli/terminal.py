"""What reaches standard output and standard error, and the exit status."""

import contextlib
import io
import json
import logging
import os
import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer
from rich.console import Console

from caretier.access.files import read_secret
from caretier.cli.progress import watching as progress
from caretier.cli.settings import settings_of
from caretier.cli.target import Target
from caretier.client import (
    Access,
    Calibration,
    CaretierError,
    ChoiceFits,
    Client,
    Draft,
    Figures,
    InputError,
    Problem,
    Result,
    RunEntry,
    Scenario,
    Study,
    Summary,
    Verification,
    load_scenario,
)
from caretier.client.arguments import advice, read_arguments
from caretier.domain.model.plan import Plan
from caretier.domain.problems import quote
from caretier.domain.requests import EvaluateRequest
from caretier.report import audits, screens
from caretier.report.calibrations import calibration_screen
from caretier.report.files import unused_name
from caretier.report.fits import fits_screen
from caretier.report.summaries import draft_screen, summary_screen
from caretier.report.tables import whole_lines
from caretier.report.verdicts import why_infeasible
from caretier.report.words import printable
from caretier.study.report.screens import study_screen

__all__ = ["load_scenario", "progress", "settings_of"]

FAILED, BAD_INPUT, INFEASIBLE = 1, 2, 3


@contextlib.contextmanager
def explaining() -> Iterator[None]:
    """What caretier can explain becomes a message and an exit status."""
    try:
        yield
    except (CaretierError, KeyboardInterrupt) as error:
        if isinstance(error, InputError) and len(error.problems) > 1:
            # A table's reader stops counting at 1,000.
            tell(f"There are {len(error.problems):,} problems{' or more' * (len(error.problems) > 1000)}.")
        for line in (str(error) or "Interrupted.", *getattr(error, "__notes__", ())):
            tell(line)
        if isinstance(error, KeyboardInterrupt):
            raise
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextlib.contextmanager
def client(server: Target | None, workers: int | None = None) -> Iterator[Client]:
    advice.handlers, advice.propagate = [_Warnings()], False
    with explaining():
        address, access = (server.address, _access(server)) if server else (None, None)
        with Client(address, workers=workers, access=access) as opened:
            yield opened


def _access(server: Target) -> Access:
    token = read_secret(server.token_file, "--token-file") if server.token_file else os.environ.get("CARETIER_TOKEN")
    return Access(
        token=token or None, tls=server.tls, ca=server.ca, cert=server.cert, key=server.key, insecure=server.insecure
    )


def read_evaluation(
    scenario: Path,
    plan: Path | None,
    pairs: Sequence[str] | None,
    warm_up: float | None,
    hours: float | None,
    *request: Any,
) -> tuple[Scenario, Plan]:
    """The screen needs these too, and a plan from a pipe can be read only once."""
    overrides = {"simulation.warm_up": warm_up, "simulation.hours": hours}
    return read_arguments(scenario, plan, overrides, lambda: EvaluateRequest(*request), settings_of(pairs))[:2]


def read_settings(pairs: Sequence[str]) -> dict[str, float]:
    return read_numbers("--set", pairs, "search.generations=100")


def read_numbers(flag: str, pairs: Sequence[str], example: str) -> dict[str, float]:
    settings = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        try:
            settings[key.strip()] = float(value)
        except ValueError:
            fix = f"Write KEY=NUMBER, such as {example}."
            raise InputError(Problem(flag, "", f"{quote(pair)} is not allowed", fix)) from None
    return settings


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(*warnings: str) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def print_result(result: Result, as_json: bool, *, searched: bool = False, report: str | None = None) -> None:
    """A search that found no feasible plan is a failure. Showing such a run later is not."""
    _emit(result.as_dict() | ({"report": report} if report else {}), screens.result_screen(result, report), as_json)
    if as_json:
        warn(*result.warnings)
    if searched and result.scenario and result.best and not result.best.feasible:
        if as_json or not sys.stdout.isatty():
            reason = why_infeasible(result.scenario, result.best, result)
            tell(f"{result.scenario.settings.name}: {reason}")
        raise typer.Exit(INFEASIBLE)


def report_on(opened: Client, result: Result, out: Path | None) -> str | None:
    """The result matters more than its report, so a report that cannot be written is only a warning."""
    try:
        return str(opened.report(result.run, out=unused_name(out.with_suffix(".html")) if out else None))
    except CaretierError as error:
        warn(f"No report was written. {error}")
        return None


def print_figures(scenario: Scenario, plan: Plan, figures: Figures, as_json: bool) -> None:
    _emit(figures.as_dict(), screens.evaluation_screen(scenario, plan, figures), as_json)


def print_summary(scenario: Scenario, summary: Summary, as_json: bool) -> None:
    _emit(summary.as_dict(), summary_screen(scenario, summary), as_json)
    warn(*summary.warnings)


def print_draft(draft: Draft, as_json: bool) -> None:
    _emit(draft.as_dict(), draft_screen(draft), as_json)
    warn(*draft.warnings)


def print_calibration(calibration: Calibration, as_json: bool) -> None:
    _emit(calibration.as_dict(), calibration_screen(calibration, calibration.scenario, calibration.notes), as_json)
    warn(*calibration.warnings)


def print_study(study: Study, as_json: bool) -> None:
    _emit(study.as_dict(), study_screen(study), as_json)
    if as_json:
        warn(*study.warnings)


def print_runs(entries: Sequence[RunEntry], as_json: bool) -> None:
    _emit({"runs": [entry.as_dict() for entry in entries]}, audits.runs_screen(entries), as_json)


def print_fits(fitted: ChoiceFits, as_json: bool) -> None:
    _emit(fitted.as_dict(), fits_screen(fitted.fits, fitted.notes, fitted.classes), as_json)


def print_example(name: str, folder: Path, as_json: bool) -> None:
    if name.casefold() == "survey":
        file = str(folder / "survey.csv")
        flags = "--case respondent --alternative tier --chosen chosen --attributes travel --constants --by age"
        lines = [f"Wrote {file}, which is synthetic. Next:", f"caretier fit-choice {shlex.quote(file)} {flags}"]
        print_lines({"survey": file}, lines, as_json)
        return
    advice = f"Wrote {folder / 'scenario.toml'} and its tables. Next: caretier check {shlex.quote(str(folder))}"
    print_lines({"scenario": str(folder)}, [advice], as_json)


def print_verification(found: Verification, as_json: bool, *, hash_given: bool) -> None:
    _emit(found.as_dict(), audits.verification_screen(found, hash_given), as_json)
    if not found.ok:
        raise typer.Exit(FAILED)


def print_deployment(document: Mapping[str, Any], as_json: bool) -> None:
    lines = [f"{name:10} {each['address']:16} pid {each['pid']}" for name, each in document["processes"].items()]
    lines += [f"Data and logs are in {document['data']}. Ctrl-C stops everything."]
    print_lines(document, [*lines, f"Ready. Try: caretier demo --server {document['server']}"], as_json)


def print_lines(document: object, lines: Sequence[str], as_json: bool) -> None:
    _emit(document, iter([whole_lines(lines)]), as_json)


def print_screen(document: object, screen: screens.Screen, as_json: bool) -> None:
    _emit(document, screen, as_json)


def _emit(document: object, screen: screens.Screen, as_json: bool) -> None:
    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False), flush=True)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For a terminal that lacks a name's letters.
    console = Console(highlight=False)
    console.width = min(console.width, 100) if console.is_terminal else 100
    screens.show(screen, console)
