"""From a scenario's files and a file of visits to a new scenario."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from caretier.domain.calibration import Calibrated, Visits
from caretier.domain.problems import InputError
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.warnings import warnings_of
from caretier.inputs.revision import calibrated_text
from caretier.inputs.scenario.extend import Gathered
from caretier.inputs.scenario.load import read_gathered
from caretier.inputs.scenario_writer import check_new, write_new
from caretier.inputs.tables import Reading
from caretier.inputs.visits import read_visits
from caretier.report.calibrations import calibration_screen
from caretier.report.screens import as_text


@dataclass(frozen=True)
class Calibration(Calibrated):
    """`scenario` is the file that was written, and `notes` say how the visits were read."""

    scenario: str
    notes: Sequence[str]

    def as_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return asdict(self)

    def __str__(self) -> str:
        return as_text(calibration_screen(self, self.scenario, self.notes))


def calibrate_files(
    gathered: Gathered,
    observed: Path,
    reading: Reading,
    out: Path | None,
    fit: Callable[[Scenario, Visits], Calibrated],
) -> Calibration:
    file, scenario = gathered.chain[-1].file, read_gathered(gathered)
    folder = out or Path(f"{file.resolve().parent.name or 'scenario'}-calibrated")
    check_new(folder / "scenario.toml")
    visits, notes, warnings = read_visits(observed, reading, scenario)
    try:
        fitted = fit(scenario, visits)
    except InputError as error:
        named = (replace(each, source=str(observed)) if each.source == "observed" else each for each in error.problems)
        raise InputError(*named) from None
    write_new(folder / "scenario.toml", calibrated_text(gathered, fitted, observed, folder))
    warnings = [*warnings_of(scenario, simulated=False), *warnings, *fitted.warnings, *_stale_futures(scenario, fitted)]
    fitted = replace(fitted, warnings=warnings)
    return Calibration(**vars(fitted), scenario=str(folder / "scenario.toml"), notes=notes)


def _stale_futures(scenario: Scenario, fitted: Calibrated) -> Iterator[str]:
    """A future's own value was chosen beside the old one, and is not moved."""
    for name, future in scenario.settings.futures.items():
        for each in fitted.parameters:
            if each.status == "held" or not (own := future.classes.get(each.patient_class)):
                continue
            is_demand = each.key == "visits_per_year"
            if (value := own.visits_per_year if is_demand else own.utility.get(each.key)) is not None:
                yield (
                    f"futures.{name}.classes.{each.patient_class}.{'utility.' * (not is_demand)}{each.key} is still"
                    f" {value:g}, though today's has moved from {each.before:.3g} to {each.after:.3g}. Revise it."
                )
