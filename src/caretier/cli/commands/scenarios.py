"""The commands that write a scenario."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caretier.cli import terminal
from caretier.cli.options import AsJson, Reading, ScenarioPath, Server, Settings, Workers


def init(
    zones: Annotated[Path, Argument(metavar="ZONES", help="A table or map layer of where people live.")],
    sites: Annotated[Path, Argument(metavar="SITES", help="One of the hospitals.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write scenario.toml in.")],
    travel: Annotated[Path | None, Option(metavar="FILE", help="A travel table, long or wide.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Write a first scenario for your own tables."""
    from caretier.report.sections.scenario import draft_screen

    with terminal.client(server) as client:
        draft = client.init(zones, sites, travel=travel, out=out)
    terminal.emit(draft.as_dict(), draft_screen(draft), as_json)
    terminal.warn(*draft.warnings)


def calibrate(
    scenario: ScenarioPath,
    observed: Annotated[Path, Option(metavar="FILE", help="A year's visits, as site,visits or zone,site,visits.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="For the new scenario. Default: ./NAME-calibrated.")] = None,
    settings: Settings = None,
    reading: Reading = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Fit demand and utilities to observed visits."""
    from caretier.report.sections.calibration import calibration_screen

    with terminal.client(server, workers) as client, terminal.progress() as progress:
        keys = terminal.settings_of(settings)
        found = client.calibrate(
            scenario, observed=observed, out=out, reading=reading, settings=keys, progress=progress
        )
    terminal.emit(found.as_dict(), calibration_screen(found, found.scenario, found.notes), as_json)
    terminal.warn(*found.warnings)
