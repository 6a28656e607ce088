"""A calibration's page: observed against modelled, as plain SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from caretier.domain.calibration.records import Calibrated, HospitalVisits
from caretier.domain.scenario.settings import Settings
from caretier.report.document import Text
from caretier.report.render.html import palette
from caretier.report.render.html.page import Charts, render
from caretier.report.render.html.scatter import round_step
from caretier.report.sections import calibration as said


class _Axis(NamedTuple):
    top: float
    ticks: list[float]


class _Scatter(NamedTuple):
    caption: str
    hospitals: Sequence[HospitalVisits]
    axis: _Axis


def calibration_page(calibrated: Calibrated, settings: Settings, notes: Sequence[str]) -> bytes:
    shown = {"Visits to each hospital": calibrated.hospitals}
    if calibrated.holdout:
        shown["Visits from zones that the fit never saw"] = calibrated.holdout.hospitals
    scatters = [
        _Scatter(caption, each, _axis(max(max(it.observed, it.modelled) for it in each)))
        for caption, each in shown.items()
    ]
    header = [Text("Observed and modelled visits", "title"), Text(said.headline(calibrated), "lead")]
    return render(
        "calibration.html",
        f"{settings.name}: calibration",
        Charts(),
        header=[*header, *(Text(each, "alarm") for each in calibrated.warnings), *said.scores(calibrated)],
        scatters=scatters,
        trips=calibrated.trips,
        trip_axis=_axis(max((max(each.observed, each.modelled) for each in calibrated.trips), default=1)),
        unit=settings.travel.unit,
        palette=palette,
        values=list(said.values(calibrated)),
        hospitals=[said.hospitals(calibrated), *(Text(each, "note") for each in notes)],
    )


def _axis(most: float) -> _Axis:
    """From 0, in at most five round steps."""
    step = round_step(most)
    ticks = [step * each for each in range(math.ceil(most / step) + 1)]
    return _Axis(ticks[-1], ticks)
