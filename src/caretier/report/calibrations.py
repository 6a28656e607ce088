"""The screen of a calibration."""

from collections.abc import Sequence

from caretier.domain.calibration import Calibrated, HospitalVisits, Parameter
from caretier.domain.wording import counted, percent
from caretier.report.screens import Screen
from caretier.report.tables import table, text, whole_lines

_MOST_HOSPITALS = 30


def calibration_screen(calibrated: Calibrated, file: str, notes: Sequence[str]) -> Screen:
    yield text(
        f"Fitted to {counted(calibrated.counts, 'count')}. The model is now off by {percent(calibrated.misplaced)}"
        f" of the visits, where it was off by {percent(calibrated.misplaced_before)}."
        f" The dispersion is {calibrated.dispersion:,.1f}, and chance alone gives 1.",
        "bold",
    )
    headings = ["Class", "Value", "Before", "After", "Standard error", "Status"]
    yield table(headings, map(_parameter_cells, calibrated.parameters), right=[2, 3, 4])
    if doubts := _doubts(calibrated.parameters):
        yield text("\n".join(["What the counts cannot determine:", *doubts]))
    worst = sorted(calibrated.hospitals, key=lambda each: -abs(each.modelled - each.observed))
    headings = ["Hospital", "Observed", "Modelled", "Off by", "Modelled before"]
    yield table(headings, map(_hospital_cells, worst[:_MOST_HOSPITALS]), right=range(1, 5))
    cut = f" These are the {_MOST_HOSPITALS} of {len(worst):,} that fit worst: --json has all."
    yield text("\n".join(["Visits are patients served a year." + cut * (len(worst) > _MOST_HOSPITALS), *notes]))
    yield whole_lines([f"Wrote {file}"])


def _parameter_cells(each: Parameter) -> list[str]:
    error = "-" if each.standard_error is None else f"{each.standard_error:.2g}"
    return [each.patient_class, each.key, f"{each.before:.4g}", f"{each.after:.4g}", error, each.status]


def _doubts(parameters: Sequence[Parameter]) -> list[str]:
    reasons: dict[tuple[str, str], str] = {}
    for each in parameters:
        if each.reason:
            reasons.setdefault((each.key, each.status), each.reason)
    return [f"  {key} is {status}: {reason}." for (key, status), reason in reasons.items()]


def _hospital_cells(each: HospitalVisits) -> list[str]:
    off = f"{each.modelled / each.observed - 1:+.1%}" if each.observed else "-"
    return [each.site, f"{each.observed:,.0f}", f"{each.modelled:,.0f}", off, f"{each.before:,.0f}"]
