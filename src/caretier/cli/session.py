"""What a command works through: its output and its client, and their flags. Nothing heavy is imported at the top."""

import contextlib
import functools
import io
import json
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from caretier.cli.options import env
from caretier.cli.terminal import INFEASIBLE, Warnings, tell, warn
from caretier.domain.problems import CaretierError

if TYPE_CHECKING:
    from caretier.client import Client, Result
    from caretier.domain.requests import Progress, Watcher
    from caretier.domain.results.report_data import ReportData
    from caretier.report.document import Block


@dataclass(kw_only=True)
class Output:
    as_json: Annotated[
        bool, Option("--json", help="Print one JSON document, and nothing else, on standard output.")
    ] = False
    opened: contextlib.ExitStack = field(default_factory=contextlib.ExitStack, init=False)

    def show(self, document: object, screen: Iterable["Block"]) -> None:
        """The work is over, so the client and the progress bars are closed first."""
        self.opened.close()
        if self.as_json:
            print(json.dumps(document, indent=2, allow_nan=False), flush=True)
            return
        from rich.console import Console

        from caretier.report.render.terminal import show

        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # For a terminal that lacks a name's letters.
        console = Console(highlight=False)
        console.width = min(console.width, 100) if console.is_terminal else 100
        show(screen, console)

    def say(self, document: object, *lines: str) -> None:
        from caretier.report.document import verbatim

        self.show(document, [verbatim(*lines)])


@dataclass(kw_only=True)
class Session(Output):
    server: Annotated[str | None, env("HOST:PORT", "SERVER", "Use a deployment: its optimizer's address.")] = None
    token_file: Annotated[Path | None, env("FILE", "TOKEN_FILE", "Holds your token. Or set CARETIER_TOKEN.")] = None
    tls: Annotated[bool, Option("--tls", envvar="CARETIER_TLS", help="Use TLS, trusting the public CAs.")] = False
    ca: Annotated[Path | None, env("FILE", "CA", "Use TLS, trusting this CA.")] = None
    cert: Annotated[Path | None, env("FILE", "CERT", "Your certificate, for mutual TLS.")] = None
    key: Annotated[Path | None, env("FILE", "KEY", "Its key.")] = None
    insecure: Annotated[
        bool, Option("--insecure", envvar="CARETIER_INSECURE", help="Send the token to another machine without TLS.")
    ] = False
    workers: int | None = field(default=None, init=False)
    verbose: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        from caretier.client.arguments import advice

        advice.handlers, advice.propagate = [Warnings()], False

    @functools.cached_property
    def client(self) -> "Client":
        from caretier.access.files import read_secret
        from caretier.client import Access, Client

        access = None
        if self.server is not None:
            inherited = os.environ.get("CARETIER_TOKEN")
            token = read_secret(self.token_file, "--token-file") if self.token_file else inherited
            access = Access(
                token=token or None, tls=self.tls, ca=self.ca, cert=self.cert, key=self.key, insecure=self.insecure
            )
        return self.opened.enter_context(Client(self.server, workers=self.workers, access=access))

    @functools.cached_property
    def progress(self) -> "Watcher":
        from caretier.cli.progress import watching

        return self.opened.enter_context(watching(verbose=self.verbose))

    def show_result(self, result: "Result", page: str | None = None, screen: Iterable["Block"] | None = None) -> None:
        from caretier.client import arguments

        self.show((document := result.as_dict()) | ({"report": page} if page else {}), _screen_of(result, page, screen))
        if self.as_json:
            arguments.warn(document["warnings"])


def _screen_of(result: "Result", page: str | None, short: Iterable["Block"] | None) -> Iterator["Block"]:
    """Nothing is imported or worked out unless it is shown."""
    from caretier.report.sections.comparison.screen import run_screen
    from caretier.report.sections.result.contents import result_screen

    yield from run_screen(result, page) if result.comparison else short or result_screen(result, page)


def _compile_templates() -> None:
    """SciPy is left for later: a job may be importing it, and two threads that do so can fail."""
    from caretier.report.render.html.page import compile_templates

    compile_templates()


@dataclass(kw_only=True)
class Working(Session):
    """Of a command that computes."""

    workers: Annotated[int | None, Option(metavar="N", help="Threads to compute on. Default: one a core.")] = None


@dataclass(kw_only=True)
class Searching(Working):
    """Of a command that ends in one run's result."""

    verbose: Annotated[bool, Option("--verbose", help="Log every stage, and print all that `show` does.")] = False

    def progress_towards(self, report: bool) -> "Watcher":
        """Once jobs are under way, a thread compiles the report's templates, for which every core would wait later."""
        from concurrent.futures import ThreadPoolExecutor

        pool, watch = self.opened.enter_context(ThreadPoolExecutor(1)), self.progress
        prepare = functools.cache(lambda: pool.submit(_compile_templates))

        def watching(progress: "Progress") -> None:
            watch(progress)
            if report and progress.done:
                prepare()

        return watching

    def show_search(self, result: "Result", *, report: bool = False, out: Path | None = None) -> None:
        """A search that found no feasible plan is a failure. A report that cannot be written is only a warning."""
        from caretier.client.runs import report_data, write_report
        from caretier.domain.results.report_data import ReportData
        from caretier.files.writing import unused_name
        from caretier.report.verdicts import NO_PLAN, why_infeasible

        is_short, data, page = not (self.verbose or self.as_json), ReportData(result), None
        try:
            if report or is_short:
                data = report_data(self.client, result.run)
            if report:
                page = str(write_report(self.client, result.run, data, out and unused_name(out.with_suffix(".html"))))
        except CaretierError as error:
            # The result is in hand, so a run that cannot be read again costs the screen only the lines about zones.
            if report:
                warn(f"No report was written. {error}")
        self.show_result(result, page, self._short_screen(replace(data, result=result), page) if is_short else None)
        if result.scenario and result.best and not result.best.feasible:
            if self.as_json or not sys.stdout.isatty():
                reason = why_infeasible(result.scenario, result.best, result, in_lines=True)
                tell(f"{result.scenario.settings.name}: {NO_PLAN}. {reason}")
            raise Exit(INFEASIBLE)

    def _short_screen(self, data: "ReportData", page: str | None) -> Iterable["Block"]:
        from caretier.report.sections.result.short import short_screen

        is_remote = data.result.run == data.result.id
        return short_screen(data, page, ["--server", self.server] if self.server and is_remote else [])
