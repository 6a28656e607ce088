"""Plans beside today's network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from caretier.domain.model.plan import Plan
from caretier.domain.problems import Caution
from caretier.domain.results.documents import Document
from caretier.domain.results.figures import Figures, Interval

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
class ComparedPlan(Document):
    name: str
    plan: Plan
    figures: Figures
    travel_per_patient: float | None  # All trips, the wasted ones too, a patient served.
    differences: Differences


@dataclass(frozen=True)
class Compared(Document):
    baseline: Figures
    travel_per_patient: float | None  # Today's.
    plans: tuple[ComparedPlan, ...]
    warnings: Sequence[Caution] = field(default_factory=list, compare=False, kw_only=True)  # About the scenario.
