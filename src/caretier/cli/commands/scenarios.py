"""The commands that write a scenario."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caretier.cli import table_flags as flags
from caretier.cli.options import AsJson, ScenarioPath, Server, Settings, Workers


def init(
    zones: Annotated[Path, Argument(metavar="ZONES", help="A table or map layer of where people live.")],
    sites: Annotated[Path, Argument(metavar="SITES", help="One of the hospitals.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write scenario.toml in.")],
    travel: Annotated[Path | None, Option(metavar="FILE", help="A travel table, long or wide.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Write a first scenario for your own tables."""
    from caretier.cli import terminal

    with terminal.client(server) as client:
        draft = client.init(zones, sites, travel=travel, out=out)
    terminal.print_draft(draft, as_json)


def calibrate(
    scenario: ScenarioPath,
    observed: Annotated[Path, Option(metavar="FILE", help="A year's visits, as site,visits or zone,site,visits.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="For the new scenario. Default: ./NAME-calibrated.")] = None,
    settings: Settings = None,
    where: flags.Where = None,
    column: flags.Columns = None,
    value: flags.Values = None,
    sheet: flags.Sheet = None,
    header_row: flags.HeaderRow = None,
    encoding: flags.Encoding = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Fit demand and utilities to observed visits."""
    from caretier.cli import terminal

    with terminal.client(server, workers) as client, terminal.progress() as progress:
        reading = flags.reading_of(where, column, value, sheet, header_row, encoding, separator, decimal)
        calibration = client.calibrate(
            scenario,
            observed=observed,
            out=out,
            reading=reading,
            settings=terminal.settings_of(settings),
            progress=progress,
        )
    terminal.print_calibration(calibration, as_json)
