"""Plans beside today's network."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from caretier.domain.model.plan import Plan, listed
from caretier.domain.results.figures import Figures, Interval, plain

MAX_PLANS = 100


@dataclass(frozen=True)
class Difference:
    """A plan's figure less today's. None if either is a mean over nobody. Only a simulation has an interval."""

    value: float | None
    interval: Interval | None = None


@dataclass(frozen=True)
class Differences:
    objective: Difference
    unserved_share: Difference
    travel_per_patient: Difference
    mean_wait: Mapping[str, Difference]  # By each tier that has a queue.


@dataclass(frozen=True)
class ComparedPlan:
    name: str
    plan: Plan
    figures: Figures
    travel_per_patient: float | None  # All trips, the wasted ones too, a patient served.
    differences: Differences

    def as_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "plan": listed(self.plan),
            "figures": self.figures.as_dict(),
            "travel_per_patient": self.travel_per_patient,
            "differences": plain(asdict(self.differences)),
        }


@dataclass(frozen=True)
class Compared:
    baseline: Figures
    travel_per_patient: float | None  # Today's.
    plans: Sequence[ComparedPlan]

    def as_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {
            "baseline": self.baseline.as_dict(),
            "travel_per_patient": self.travel_per_patient,
            "plans": [each.as_dict() for each in self.plans],
        }
