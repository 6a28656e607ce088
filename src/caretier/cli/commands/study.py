"""The command that runs the paper's case study."""

from pathlib import Path
from typing import Annotated

from typer import Option

from caretier.cli import terminal
from caretier.cli.options import Seed
from caretier.cli.session import Working
from caretier.domain.problems import InputError, Problem

_PARTS = "1, exploration, 2, 3, 4, weights, waits, known-waits, prices, ageing"


def study(
    session: Working,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the runs and the report.")] = Path("study"),
    only: Annotated[list[str] | None, Option(metavar="PARTS", help=f"Some of {_PARTS}. Default: all.")] = None,
    seed: Seed = 1,
    effort: Annotated[float | None, Option(metavar="X", help="Anneal X times as long as usual.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A key for every case. Repeatable.")
    ] = None,
    markdown: Annotated[bool, Option("--markdown", help="Print the main tables and findings as Markdown.")] = False,
) -> None:
    """Test the paper's findings, and work through its open problems. Run it again to resume."""
    from caretier.study.report.screens import study_screen

    if markdown and session.as_json:
        raise InputError(Problem("--markdown", "", "--json is given too", "Leave out one of them."))
    given = terminal.settings_of(settings)
    parts = ",".join(only) if only else ()
    found = session.client.study(
        out=out, only=parts, seed=seed, effort=effort, settings=given, progress=session.progress
    )
    if markdown:
        session.say(None, found.as_markdown())
    else:
        session.show(found.as_dict(), study_screen(found))
    if session.as_json:
        terminal.warn(*found.warnings)
