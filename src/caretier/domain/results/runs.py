"""What a run came to."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from caretier.domain.model.plan import listed
from caretier.domain.results.evidence import Evidence, cautions
from caretier.domain.results.figures import Figures, Interval
from caretier.domain.scenario.scenario import Scenario


@dataclass(frozen=True)
class Effort:
    """How much work a run has recorded."""

    events: int
    generations: int
    candidates: int
    simulations: int  # To choose the winner.
    replications: int  # To measure the winner and today afresh.


@dataclass(frozen=True)
class Leader:
    """The best plan of a run that has not finished: by the formula, or by its one simulation."""

    candidate: int
    model: str
    objective: float
    feasible: bool
    plan: Mapping[str, str]


@dataclass(frozen=True)
class TimelineEntry:
    number: int
    time: str  # ISO 8601, in UTC.
    kind: str
    hash: str
    summary: str
    caller: str | None = None


@dataclass(frozen=True, repr=False)
class RunResult:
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

    def __repr__(self) -> str:
        return f"<Result of {self.run}: {self.status}>"

    @property
    def yearly_saving(self) -> float | None:
        if not (self.scenario and self.best and self.baseline):
            return None
        return (self.baseline.objective - self.best.objective) * self.scenario.settings.patients.open_hours_per_year

    @property
    def warnings(self) -> list[str]:
        """What a reader must know before acting on the plan."""
        if not (self.scenario and self.best and self.baseline):
            return []
        return list(cautions(self.scenario, self.best, self.baseline, self.evidence))

    def as_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {
            "run": self.run,
            "status": self.status,
            "id": self.id,
            "name": self.scenario.settings.name if self.scenario else None,
            "provenance": self.scenario.settings.provenance if self.scenario else None,
            "method": self.method,
            "seed": self.seed,
            "engine": self.engine,
            "effort": asdict(self.effort) if self.effort else None,
            "final_hash": self.final_hash,
            "failure": self.failure,
            "plan": None if self.plan is None else listed(self.plan),
            "grounds": self.grounds,
            "best": self.best.as_dict() if self.best else None,
            "baseline": self.baseline.as_dict() if self.baseline else None,
            "saving_interval": list(self.saving_interval) if self.saving_interval else None,
            "yearly_saving": self.yearly_saving,
            "travel_per_patient": self.travel_per_patient,
            "leader": asdict(self.leader) | {"plan": listed(self.leader.plan)} if self.leader else None,
            "waiting_for": self.waiting_for,
            "evidence": self.evidence.as_dict() if self.evidence else None,
            "warnings": self.warnings,
        } | ({} if self.timeline is None else {"timeline": [asdict(entry) for entry in self.timeline]})


@dataclass(frozen=True)
class Act:
    """Who restored or deleted a run, and when."""

    caller: str | None
    time: str  # ISO 8601, in UTC.


@dataclass(frozen=True)
class RunEntry:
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

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Verification:
    """`fault` is the first thing found wrong. `events` and `final_hash` are of the chain as far as it holds."""

    run: str
    fault: str | None = None
    events: int = 0
    final_hash: str | None = None
    recomputed: int = 0
    approximate: int = 0  # Recomputed samples from another build or processor that agree only roughly.
    finished: bool = False  # Whether the last event is the run's result.

    @property
    def ok(self) -> bool:
        return self.fault is None

    def as_dict(self) -> dict[str, Any]:
        return {"ok": self.ok} | asdict(self)
