"""What patients bear under a plan, by segment, and for any grouping of segments."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.results.figures import SegmentFigures
from caretier.domain.results.report_data import ReportData
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.report.document import Kind


class Measure(NamedTuple):
    """How a burden is named and shown."""

    name: str
    key: str  # In files.
    kind: Kind
    felt: float  # The least change that anyone would feel.
    level: str
    change: str
    worst: str
    own_unit: str = ""

    def unit(self, settings: Settings) -> str:
        return self.own_unit or settings.travel.unit

    @property
    def scale(self) -> int:
        """From a value to that unit."""
        return 100 if self.kind == "share" else 1


MEASURES = {
    "trip": Measure("Travel", "travel", "amount", 1e-6, "Travel a patient served", "Change in travel", "Longest trips"),
    "wait": Measure("Wait", "mean_wait", "amount", 1 / 60, "Mean wait", "Change in waits", "Longest waits", "hours"),
    "unserved": Measure(
        "Unserved", "unserved_share", "share", 0.001, "Patients unserved", "Change in unserved", "Most unserved", "%"
    ),
    "elsewhere": Measure(
        "Elsewhere", "elsewhere_share", "share", 0.001, "Going elsewhere", "Change in elsewhere", "Most elsewhere", "%"
    ),
}


class Burden(NamedTuple):
    """A value for each segment or group, and the patients that it is a mean over. It is 0 where there are none."""

    values: Floats
    weights: Floats

    def by(self, group: Counts) -> "Burden":
        weights = np.bincount(group, self.weights).astype(np.float64)
        return Burden(_ratio(np.bincount(group, self.values * self.weights).astype(np.float64), weights), weights)

    def of(self, members: Counts) -> "Burden":
        return Burden(self.values[members], self.weights[members])

    @property
    def known(self) -> Floats:
        """The values, with NaN where there is nobody."""
        return np.where(self.weights > 0, self.values, np.nan)


Burdens = dict[str, Burden]  # By measure.


def burdens(scenario: Scenario, segments: SegmentFigures) -> Burdens:
    """`trip` is all travel, wasted trips too, for each patient served. Without queues there is no `wait`."""
    patients = segments.patients(scenario.demand)
    served = patients * segments.served_share
    found = {"trip": Burden(_ratio(patients * segments.total_travel, served), served)}
    if scenario.settings.has_queues:
        found["wait"] = Burden(np.nan_to_num(segments.mean_wait), served)
    found["unserved"] = Burden(segments.unserved_share, patients)
    return found | ({"elsewhere": Burden(segments.elsewhere_share, patients)} if len(segments.elsewhere_share) else {})


def burdens_of(data: ReportData, *, by_zone: bool) -> tuple[Burdens, Burdens]:
    """Today's and the plan's, of a finished run."""
    scenario = data.result.scenario
    assert scenario
    today, plan = (burdens(scenario, each.segments) for each in (data.today, data.plan) if each)
    if by_zone:
        today, plan = ({key: it.by(zone_of_segment(scenario)) for key, it in side.items()} for side in (today, plan))
    return today, plan


def zone_of_segment(scenario: Scenario) -> Counts:
    return np.arange(len(scenario.demand)) // len(scenario.settings.classes)


def _ratio(totals: Floats, counts: Floats) -> Floats:
    return np.divide(totals, counts, out=np.zeros(len(totals)), where=counts > 0)
