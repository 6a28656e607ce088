"""What reaches standard output and standard error, and the exit status. Nothing heavy is imported at the top."""

import contextlib
import io
import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from caretier.cli.target import Target
from caretier.domain.problems import CaretierError, InputError, Problem, quote

if TYPE_CHECKING:
    from caretier.client import Client, Result
    from caretier.domain.requests import Watcher
    from caretier.report.document import Block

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
def client(server: Target | None, workers: int | None = None) -> Iterator["Client"]:
    from caretier.client import Client
    from caretier.client.arguments import advice

    advice.handlers, advice.propagate = [_Warnings()], False
    address, access = (server.address, server.access()) if server else (None, None)
    with Client(address, workers=workers, access=access) as opened:
        yield opened


def progress() -> contextlib.AbstractContextManager["Watcher"]:
    from caretier.cli.progress import watching

    return watching()


def settings_of(pairs: Sequence[str] | None) -> dict[str, object]:
    from caretier.cli import settings

    return settings.settings_of(pairs)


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
    from caretier.report.words import printable

    print(printable(message), file=sys.stderr)


def warn(*warnings: str) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def print_result(result: "Result", as_json: bool, *, searched: bool = False, report: str | None = None) -> None:
    """A search that found no feasible plan is a failure. Showing such a run later is not."""
    from caretier.report.sections.result.contents import result_screen
    from caretier.report.verdicts import NO_PLAN, why_infeasible

    emit(result.as_dict() | ({"report": report} if report else {}), result_screen(result, report), as_json)
    if as_json:
        warn(*result.warnings)
    if searched and result.scenario and result.best and not result.best.feasible:
        if as_json or not sys.stdout.isatty():
            reason = why_infeasible(result.scenario, result.best, result, in_lines=True)
            tell(f"{result.scenario.settings.name}: {NO_PLAN}. {reason}")
        raise typer.Exit(INFEASIBLE)


def report_on(opened: "Client", result: "Result", out: Path | None) -> str | None:
    """The result matters more than its report, so a report that cannot be written is only a warning."""
    from caretier.report.files import unused_name

    try:
        return str(opened.report(result.run, out=unused_name(out.with_suffix(".html")) if out else None))
    except CaretierError as error:
        warn(f"No report was written. {error}")
        return None


def print_lines(document: object, lines: Sequence[str], as_json: bool) -> None:
    from caretier.report.document import verbatim

    emit(document, [verbatim(*lines)], as_json)


def emit(document: object, screen: Iterable["Block"], as_json: bool) -> None:
    from rich.console import Console

    from caretier.report.render.terminal import show

    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False), flush=True)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For a terminal that lacks a name's letters.
    console = Console(highlight=False)
    console.width = min(console.width, 100) if console.is_terminal else 100
    show(screen, console)
