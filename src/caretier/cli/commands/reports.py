"""The commands that turn a run into a file for other people or programs."""

from pathlib import Path
from typing import Annotated

from typer import Option

from caretier.cli import terminal
from caretier.cli.options import AsJson, RunName, Server


def report(
    run: RunName,
    out: Annotated[Path | None, Option(metavar="FILE", help="The page to write. Default: beside the run file.")] = None,
    by: Annotated[list[str] | None, Option(metavar="COL", help="A column of the zones to group them by.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Write a run's report, as one HTML file."""
    with terminal.client(server) as client:
        path = client.report(run, out=out, by=by or ())
    terminal.print_lines({"report": str(path)}, [f"Wrote {path}"], as_json)


def export(
    run: RunName,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write, ending in .csv, .xlsx or .geojson.")],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Write a run's result as a plan file, a workbook or a map layer."""
    with terminal.client(server) as client:
        path = client.export(run, out=out)
        best = client.show(run).best
    feasible = bool(best and best.feasible)
    line = f"Wrote {path}" if feasible else f"Wrote {path}, whose plan is NOT FEASIBLE."
    terminal.print_lines({"export": str(path), "feasible": feasible}, [line], as_json)
