"""What the sections about a plan are built from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from caretier.domain.arrays import Floats
from caretier.domain.model.plan import Plan
from caretier.domain.problems import Caution
from caretier.domain.results.evidence import Evidence
from caretier.domain.results.figures import Figures
from caretier.domain.results.report_data import ReportData
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import IN_HOURS
from caretier.report.document import Cell, Kind, Tone
from caretier.report.impact.access import patients_a_year
from caretier.report.impact.summary import Impact

TODAY = "Today"
_LIMITS = {
    "max_changes": "the number of changes",
    "min_hospitals": "least number",
    "max_hospitals": "greatest number",
    "min_volume": "least volume",
    "min_servers": "the fewest servers allowed",
    "max_servers": "the most servers allowed",
}
_KINDS: dict[str, Kind] = {
    "objective": "cost",
    "unserved_share": "share",
    "elsewhere_share": "share",
    "spend": "money",
    "running_cost": "money",
    "hospitals": "count",
}


@dataclass(frozen=True)
class Subject:
    """Networks under one scenario, and the run that found the last of them, if one did."""

    scenario: Scenario
    plan: Plan
    networks: Mapping[str, Figures]  # By heading, with today's first. A run with no result has none.
    data: ReportData = ReportData(RunResult("", ""))  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(cls, data: ReportData) -> "Subject | None":
        """None for a run that cannot be read yet."""
        result, networks = data.result, {}
        if result.best and result.baseline:
            name = data.options[0].name if result.comparison else "Plan" if result.best.feasible else "Nearest plan"
            networks = {TODAY: result.baseline, name: result.best}
        return cls(result.scenario, result.plan or {}, networks, data) if result.scenario else None

    @property
    def settings(self) -> Settings:
        return self.scenario.settings

    @property
    def result(self) -> RunResult:
        return self.data.result

    @property
    def evidence(self) -> Evidence | None:
        return self.result.evidence

    @property
    def baseline(self) -> Figures:
        return next(iter(self.networks.values()))

    @property
    def best(self) -> Figures:
        return list(self.networks.values())[-1]

    @property
    def visits(self) -> Floats:
        """A year, by segment, with those who are referred under the plan."""
        assert self.data.plan
        return patients_a_year(self.scenario, self.data.plan.segments)

    @cached_property
    def warnings(self) -> list[Caution]:
        """The result works them out each time that it is asked."""
        return self.result.warnings

    @property
    def value_unit(self) -> str:
        """Of the value put on patients' time. A draft counts it in hours, until it is given prices."""
        said = {each.code: each for each in self.warnings}
        is_mixed = "costs_in_hours" in said or any(each.running_cost for each in self.networks.values())
        return "hours" if IN_HOURS in said.get("assumed_values", "") and not is_mixed else self.settings.currency

    @cached_property
    def impact(self) -> Impact:
        """Of a finished run."""
        today, *_, plan = self.data.networks
        return Impact(self.scenario, today, plan)

    @property
    def sides(self) -> dict[str, Figures]:
        """By the ending of their columns' keys."""
        return {"": self.best, "_today": self.baseline}


def figure(figures: Figures, key: str, tier: str | None = None, within: str = "") -> Cell:
    """One of a network's or a tier's figures, with its interval. `within` is the network's path in the JSON."""
    intervals = figures.intervals
    value = getattr(figures.tiers[tier] if tier else figures, key)
    interval = getattr(intervals.tiers[tier] if intervals and tier else intervals, key, None)
    path = within and (f"{within}.tiers.{tier}.{key}" if tier else f"{within}.{key}")
    return Cell(value, _KINDS.get(key, "amount"), interval, figure=path)


def limits_cell(text: str, tone: Tone = "") -> Cell:
    """A file has the limits under their keys, and people read them in words."""
    words = re.sub(rf"\b({'|'.join(_LIMITS)})\b", lambda found: _LIMITS[found[0]], text)
    return Cell(text, words=words, tone=tone)


def servers_in(figures: Figures, tier: str) -> Cell:
    return Cell(sum(each.servers or 0 for each in figures.hospitals if each.tier == tier), "count")


def change(before: float | None, after: float | None, *, points: bool = False, judged: bool = True) -> Cell:
    """Of a burden, so that a fall is good."""
    if before is None or after is None:
        return Cell(None, "amount")
    if after and not before and not points:
        return Cell(1e18, "amount", words="from 0", tone="bad" if judged else "")
    gap = 100 * (after - before if points else after / before - 1 if before else 0)
    if abs(gap) < 0.05:
        return Cell(0, "amount", words="same")
    words = f"{'+−'[gap < 0]}{abs(gap):,.1f}{' points' if points else '%'}"
    return Cell(gap, "amount", words=words, tone="" if not judged else "good" if gap < 0 else "bad")
