"""What a run came to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from caretier.domain.checks.catalogue import search_warnings, warnings_of
from caretier.domain.model.scope import open_decisions
from caretier.domain.problems import Caution
from caretier.domain.requests import COMPARE, Leader
from caretier.domain.results.comparison import Compared
from caretier.domain.results.documents import Document
from caretier.domain.results.evidence import Evidence, NextUnit
from caretier.domain.results.figures import Figures, Interval, Schedule
from caretier.domain.results.sensitivity.records import Sensitivity
from caretier.domain.results.warnings.catalogue import of_each_network, result_warnings
from caretier.domain.results.warnings.scored import Scored
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario, Understood

_SEARCH_CHANGED = Caution(
    "search_changed",
    "An earlier release began this run, and it went on with this release's search. So its plan may differ from the one"
    " that the earlier release would have found, and from a new run's with the same seed.",
)


@dataclass(frozen=True)
class Effort:
    """How much work a run has recorded."""

    events: int
    generations: int
    candidates: int
    simulations: int  # To choose the winner.
    replications: int  # To validate the winner, and to measure today.


@dataclass(frozen=True)
class TimelineEntry(Document):
    number: int
    time: str  # ISO 8601, in UTC.
    kind: str
    hash: str
    summary: str
    caller: str | None = None
    leader: Leader | None = None  # After this event.

    _hidden = ("leader",)  # A plan for each of thousands of events would swamp the JSON.


@dataclass(frozen=True, repr=False)
class RunResult(Document):
    """`status` is "finished", "running", "interrupted", "cancelled", "failed" or "partial". The unknown is None."""

    run: str
    status: str
    id: str | None = None
    scenario: Scenario | None = field(default=None, compare=False)  # The final hash covers it.
    method: str | None = None
    seed: int | None = None
    engine: str | None = None
    effort: Effort | None = None
    final_hash: str | None = None
    failure: str | None = None
    plan: Mapping[str, str] | None = None
    grounds: str | None = None
    best: Figures | None = None
    baseline: Figures | None = None
    saving_interval: Interval | None = None  # For baseline.objective − best.objective.
    leader: Leader | None = None
    waiting_for: str | None = None
    timeline: Sequence[TimelineEntry] | None = None
    evidence: Evidence | None = None
    travel_per_patient: Mapping[str, float | None] | None = None  # Of "best" and "baseline". Wasted trips count.
    start: Changes = ()
    understood: Understood = field(default=Understood(), compare=False)
    next_unit: NextUnit | None = None
    sensitivity: Sensitivity | None = None
    comparison: Compared | None = None  # Such a run has no winner: no `plan`, and no `best`.
    model: str | None = None  # The one that a comparison was asked for.
    search_changed: bool = False  # Whether an earlier release's annealing began it, and this one's went on.

    _derived = ("name", "provenance", "decisions", "yearly_saving", "schedule", "warnings")
    _hidden = ("scenario", "start", "understood", "model", "search_changed")
    _optional = ("timeline", "schedule", "comparison")

    def __repr__(self) -> str:
        return f"<Result of {self.run}: {self.status}>"

    def as_read(self, understood: Understood) -> "RunResult":
        """With what was found in the files, which is kept beside the events."""
        compared = self.comparison
        compared = compared and replace(compared, warnings=understood.before(compared.warnings))
        return replace(self, understood=understood, comparison=compared)

    @property
    def name(self) -> str | None:
        return self.scenario.settings.name if self.scenario else None

    @property
    def provenance(self) -> str | None:
        return self.scenario.settings.provenance if self.scenario else None

    @property
    def decisions(self) -> list[str] | None:
        """The kinds that were open to the search. Its plan is the best only among these."""
        return open_decisions(self.scenario) if self.scenario and self.method != COMPARE else None

    @property
    def yearly_saving(self) -> float | None:
        if not (self.scenario and self.best and self.baseline):
            return None
        return (self.baseline.objective - self.best.objective) * self.scenario.settings.patients.open_hours_per_year

    @property
    def schedule(self) -> Schedule | None:
        return self.best.schedule if self.best else None

    @property
    def warnings(self) -> list[Caution]:
        """What a reader must know before acting on the plan."""
        if not (self.scenario and self.method):
            return []
        if self.comparison:
            return [*self.plan_warnings, *self.comparison.warnings]
        if self.method == COMPARE:
            return self.understood.before(warnings_of(self.scenario, simulated=self.model == "simulation"))
        return [*self.plan_warnings, *self.understood.before(search_warnings(self.scenario, self.method, self.start))]

    @property
    def plan_warnings(self) -> list[Caution]:
        """Those that were not known before the search."""
        if self.comparison:
            return list(self.best.warnings) if self.best else of_each_network(self.comparison)
        if not (self.scenario and self.best and self.baseline):
            return []
        scored = Scored(self.scenario, self.best, self.baseline, self.evidence, self.next_unit, self.sensitivity)
        return [*result_warnings(scored), *[_SEARCH_CHANGED] * self.search_changed]


@dataclass(frozen=True)
class Act:
    """Who restored or deleted a run, and when."""

    caller: str | None
    time: str  # ISO 8601, in UTC.


@dataclass(frozen=True)
class RunEntry(Document):
    """One line in a list of runs. `status` can also be "deleted", or "unreadable" with the reason in `failure`."""

    run: str
    status: str
    name: str | None = None
    started: str | None = None  # ISO 8601, in UTC.
    objective: float | None = None
    feasible: bool | None = None
    failure: str | None = None
    waiting_for: str | None = None
    final_hash: str | None = None
    caller: str | None = None
    restored: Act | None = None
    deleted: Act | None = None
    compared: Sequence[str] | None = None  # The names of a comparison's plans. It has no `objective`.

    _optional = ("compared",)


@dataclass(frozen=True)
class Verification(Document):
    """`fault` is the first thing found wrong. `events` and `final_hash` are of the chain as far as it holds."""

    run: str
    fault: str | None = None
    events: int = 0
    final_hash: str | None = None
    recomputed: int = 0
    approximate: int = 0  # Recomputed samples from another build or processor that agree only roughly.
    finished: bool = False  # Whether the last event is the run's result.
    # How many "rounds" and "chains" an earlier release's annealing made. Only their plans' scores were recomputed.
    unrepeated: Mapping[str, int] = field(default_factory=dict)

    _derived = ("ok",)

    @property
    def ok(self) -> bool:
        return self.fault is None
