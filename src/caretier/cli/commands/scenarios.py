"""The commands that write a scenario."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caretier.cli import terminal
from caretier.cli.options import ScenarioPath, Settings
from caretier.cli.session import Session, Working
from caretier.cli.table_flags import Reading


def init(
    session: Session,
    zones: Annotated[Path, Argument(metavar="ZONES", help="A table or map layer of where people live.")],
    sites: Annotated[Path, Argument(metavar="SITES", help="One of the hospitals.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write scenario.toml in.")],
    travel: Annotated[Path | None, Option(metavar="FILE", help="A travel table, long or wide.")] = None,
) -> None:
    """Write a first scenario for your own tables."""
    from caretier.report.sections.scenario import draft_screen

    draft = session.client.init(zones, sites, travel=travel, out=out)
    session.show(draft.as_dict(), draft_screen(draft))
    terminal.warn(*draft.warnings)


def calibrate(
    session: Working,
    reading: Reading,
    scenario: ScenarioPath,
    observed: Annotated[Path, Option(metavar="FILE", help="A year's visits, as site,visits or zone,site,visits.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="For the new scenario. Default: ./NAME-calibrated.")] = None,
    settings: Settings = None,
) -> None:
    """Fit demand and utilities to observed visits."""
    from caretier.report.sections.calibration import calibration_screen

    keys = terminal.settings_of(settings)
    found = session.client.calibrate(
        scenario, observed=observed, out=out, reading=reading.as_dict(), settings=keys, progress=session.progress
    )
    session.show(found.as_dict(), calibration_screen(found, found.scenario, found.notes))
    terminal.warn(*found.warnings)
