"""What a run came to."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from caretier.domain.figures import Figures, Interval
from caretier.domain.scenario import Scenario


@dataclass(frozen=True)
class Effort:
    """How much work a run has recorded."""

    events: int
    generations: int
    candidates: int
    simulations: int  # To choose the winner.
    replications: int  # To measure the winner and today afresh.


@dataclass(frozen=True, repr=False)
class RunResult:
    """`status` is "finished", "running", "interrupted" or "failed". What is not known yet is None."""

    run: str
    status: str
    id: str | None = None
    scenario: Scenario | None = None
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

    def __repr__(self) -> str:
        return f"<Result of {self.run}: {self.status}>"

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
            "plan": None if self.plan is None else [{"site": site, "tier": tier} for site, tier in self.plan.items()],
            "grounds": self.grounds,
            "best": self.best.as_dict() if self.best else None,
            "baseline": self.baseline.as_dict() if self.baseline else None,
            "saving_interval": list(self.saving_interval) if self.saving_interval else None,
        }


@dataclass(frozen=True)
class RunEntry:
    """One line in a list of runs. `status` can also be "unreadable", with the reason in `failure`."""

    run: str
    status: str
    name: str | None = None
    started: str | None = None  # ISO 8601, in UTC.
    objective: float | None = None
    feasible: bool | None = None
    failure: str | None = None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
