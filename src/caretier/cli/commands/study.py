"""The command that runs the paper's case study."""

from pathlib import Path
from typing import Annotated

from typer import Option

from caretier.cli import terminal
from caretier.cli.options import AsJson, Seed, Server, Workers
from caretier.domain.problems import InputError, Problem


def study(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the runs and the report.")] = Path("study"),
    only: Annotated[
        list[str] | None,
        Option(
            metavar="PARTS",
            help="Some of 1, exploration, 2, 3, 4, weights, waits, known-waits, prices, ageing. Default: all.",
        ),
    ] = None,
    seed: Seed = 1,
    effort: Annotated[float | None, Option(metavar="X", help="Anneal X times as long as usual.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A key for every case. Repeatable.")
    ] = None,
    markdown: Annotated[bool, Option("--markdown", help="Print the main tables and findings as Markdown.")] = False,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Test the paper's findings, and work through its open problems. Run it again to resume."""
    from caretier.study.report.screens import study_screen

    with terminal.client(server, workers) as client, terminal.progress() as progress:
        if markdown and as_json:
            raise InputError(Problem("--markdown", "", "--json is given too", "Leave out one of them."))
        given = terminal.settings_of(settings)
        parts = ",".join(only) if only else ()
        found = client.study(out=out, only=parts, seed=seed, effort=effort, settings=given, progress=progress)
    if markdown:
        terminal.print_lines(None, [found.as_markdown()], as_json=False)
    else:
        terminal.emit(found.as_dict(), study_screen(found), as_json)
    if as_json:
        terminal.warn(*found.warnings)
