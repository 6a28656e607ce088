"""The commands that turn a run into a file for other people or programs."""

from pathlib import Path
from typing import Annotated

from typer import Option

from caretier.cli.options import RunName
from caretier.cli.session import Session


def report(
    session: Session,
    run: RunName,
    out: Annotated[Path | None, Option(metavar="FILE", help="The page to write. Default: beside the run file.")] = None,
    by: Annotated[list[str] | None, Option(metavar="COL", help="A column of the zones to group them by.")] = None,
) -> None:
    """Write a run's report, as one HTML file."""
    path = session.client.report(run, out=out, by=by or ())
    session.say({"report": str(path)}, f"Wrote {path}")


def export(
    session: Session,
    run: RunName,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write, ending in .csv, .xlsx or .geojson.")],
) -> None:
    """Write a run's result as a plan file, a workbook or a map layer."""
    path = session.client.export(run, out=out)
    best = session.client.show(run).best
    feasible = bool(best and best.feasible)
    line = f"Wrote {path}" if feasible else f"Wrote {path}, whose plan is NOT FEASIBLE."
    session.say({"export": str(path), "feasible": feasible}, line)
