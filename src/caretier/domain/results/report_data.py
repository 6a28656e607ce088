"""All that a report needs of a run. It is read from the events, and no model is run for it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

from caretier.domain import limits
from caretier.domain.model.plan import Plan
from caretier.domain.problems import InputError, Problem, quote, refuse
from caretier.domain.results.comparison import TODAY
from caretier.domain.results.figures import Figures, Interval, SegmentFigures
from caretier.domain.results.runs import RunResult
from caretier.domain.results.zone_flows import ZoneFlows
from caretier.domain.scenario.groups import report_problems
from caretier.domain.scenario.settings import ReportSettings, Residents


class Account(NamedTuple):
    """The formula's account of one network."""

    segments: SegmentFigures
    travel: Interval | None  # For the travel a patient served.
    flows: ZoneFlows | None = None  # None where a run did not record them.
    figures: Figures | None = None  # The formula's own, even where the network was simulated.


class Network(NamedTuple):
    """Today's, a search's winner, or one of the options that were compared."""

    name: str
    plan: Plan
    figures: Figures
    account: Account


class Finding(NamedTuple):
    """The best plan of a generation or of a chain."""

    tried: int  # Plans or moves so far.
    objective: float
    feasible: bool


class Simulated(NamedTuple):
    """One plan's replications for one purpose."""

    candidate: int
    purpose: str
    formula: float
    mean: float
    interval: Interval | None
    replications: int
    standing: str  # In a selection, or its group among the paper's.


@dataclass(frozen=True)
class ReportData:
    result: RunResult
    started: str = ""  # ISO 8601, in UTC.
    versions: Mapping[str, str] | None = None
    today: Account | None = None
    plan: Account | None = None
    winner: int | None = None
    findings: Sequence[Finding] = ()
    simulated: Sequence[Simulated] = ()
    rounds: Sequence[Sequence[int]] = ()  # The paper's: each group's simulations.
    options: Sequence[Network] = ()  # Those of a comparison, in the order given.

    @property
    def networks(self) -> list[Network]:
        """Today's, and then the options or the winner. A run with no result has none."""
        result = self.result
        if not (self.today and result.baseline):
            return []
        today = Network(TODAY, {}, result.baseline, self.today)
        if self.options or not (self.plan and result.best):
            return [today, *self.options]
        name = "Plan" if result.best.feasible else "Nearest plan"
        return [today, Network(name, result.plan or {}, result.best, self.plan)]

    def of_option(self, place: int) -> "ReportData":
        """One of a comparison's options, standing where a search's winner would. It has no evidence."""
        compared, option = self.result.comparison, self.options[place]
        assert compared
        own = compared.plans[place]
        rise = own.differences.objective.interval
        result = replace(
            self.result,
            plan=own.plan,
            best=own.figures,
            saving_interval=rise and Interval(-rise.high, -rise.low),
            travel_per_patient={"best": own.travel_per_patient, "baseline": compared.travel_per_patient},
            sensitivity=own.sensitivity,
            comparison=replace(compared, plans=(replace(own, above_cheapest=None),), cheapest=0),
        )
        return replace(self, result=result, plan=option.account, options=[option])


def as_asked(
    data: ReportData,
    by: str | Iterable[str],
    residents: Mapping[str, str | Iterable[str]] | None,
    within: Sequence[float],
) -> ReportData:
    """With these in place of the scenario's own [report]. No model reads that, so every figure still holds."""
    columns, within = _names(by), list(within)
    if not ((scenario := data.result.scenario) and (columns or within or residents is not None)):
        return data
    if len(residents or ()) > 1:
        raise InputError(Problem("residents", "", "it names several columns", "Name one.", "invalid_value"))
    if wrong := [each for each in within if not (isinstance(each, Real) and 0 <= float(each) <= limits.MAX_AMOUNT)]:
        raise InputError(Problem("within", "", f"{quote(wrong[0])} is no trip", "Write 0 or more.", "invalid_value"))
    given: dict[str, object] = {"by": columns} if columns else {}
    given |= {"within": [float(each) for each in within]} if within else {}
    if residents is not None:
        chosen = (Residents(column=str(column), values=_names(values)) for column, values in residents.items())
        given["residents"] = next(chosen, None)
    asked = (scenario.settings.report or ReportSettings()).model_copy(update=given)
    refuse(replace(each, source=each.place, place="") for each in report_problems(asked, scenario.zones))
    scenario = replace(scenario, settings=scenario.settings.model_copy(update={"report": asked}))
    return replace(data, result=replace(data.result, scenario=scenario))


def _names(given: str | Iterable[str]) -> list[str]:
    return [str(each) for each in ([given] if isinstance(given, str | int) else given)]
