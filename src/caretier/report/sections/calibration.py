"""The screen of a calibration."""

from collections.abc import Sequence

from caretier.domain.calibration import Calibrated, HospitalVisits, Parameter
from caretier.domain.wording import counted, percent
from caretier.report.document import Blocks, Cell, Table, Text, cells, formatted, verbatim

_MOST_HOSPITALS = 30


def calibration_screen(calibrated: Calibrated, file: str, notes: Sequence[str]) -> Blocks:
    yield Text(
        f"Fitted to {counted(calibrated.counts, 'count')}. The model is now off by {percent(calibrated.misplaced)}"
        f" of the visits, where it was off by {percent(calibrated.misplaced_before)}."
        f" The dispersion is {calibrated.dispersion:,.1f}, and chance alone gives 1.",
        "title",
    )
    headings = ["Class", "Value", "Before", "After", "Standard error", "Status"]
    yield Table(headings, list(map(_parameter_cells, calibrated.parameters)))
    if doubts := _doubts(calibrated.parameters):
        yield Text("\n".join(["What the counts cannot determine:", *doubts]))
    worst = sorted(calibrated.hospitals, key=lambda each: -abs(each.modelled - each.observed))
    headings = ["Hospital", "Observed", "Modelled", "Off by", "Modelled before"]
    yield Table(headings, list(map(_hospital_cells, worst[:_MOST_HOSPITALS])))
    cut = f" These are the {_MOST_HOSPITALS} of {len(worst):,} that fit worst: --json has all."
    yield Text("\n".join(["Visits are patients served a year." + cut * (len(worst) > _MOST_HOSPITALS), *notes]))
    yield verbatim(f"Wrote {file}")


def _parameter_cells(each: Parameter) -> list[Cell | str]:
    values = formatted(each.before, ".4g"), formatted(each.after, ".4g"), formatted(each.standard_error, ".2g")
    return [each.patient_class, each.key, *values, each.status]


def _doubts(parameters: Sequence[Parameter]) -> list[str]:
    reasons: dict[tuple[str, str], str] = {}
    for each in parameters:
        if each.reason:
            reasons.setdefault((each.key, each.status), each.reason)
    return [f"  {key} is {status}: {reason}." for (key, status), reason in reasons.items()]


def _hospital_cells(each: HospitalVisits) -> list[Cell | str]:
    off = formatted(each.modelled / each.observed - 1 if each.observed else None, "+.1%", "share")
    return [each.site, *cells((each.observed, each.modelled), "count"), off, Cell(each.before, "count")]
