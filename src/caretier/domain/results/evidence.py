"""Why a plan won, and how sure that is. proto/caretier/v1/search.proto defines each figure."""

from dataclasses import dataclass

from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import Plan
from caretier.domain.results.documents import Document
from caretier.domain.results.figures import Interval

# Plans within this share of the winner's objective are near-best.
NEAR_BEST = 0.01


@dataclass(frozen=True)
class Contribution:
    site: str
    tier: str
    price: float
    undo_cost: float
    breaks: tuple[Constraint, ...]
    only_for_limit: bool


@dataclass(frozen=True)
class Headroom:
    growth: float
    breaks: Constraint | None


@dataclass(frozen=True)
class RunnerUp:
    candidate: int
    plan: Plan
    spend: float
    objective: float
    extra: float
    simulated_extra: Interval | None
    difference: float
    standing: str


@dataclass(frozen=True)
class Guarantee:
    decided: bool
    confidence: float
    indifference: float
    plans: int
    replications: int
    margin: float


@dataclass(frozen=True)
class Frequency:
    site: str
    tier: str
    share: float


@dataclass(frozen=True)
class LeastBudget:
    budget: float | None
    plan: Plan
    proven: bool


@dataclass(frozen=True)
class InFuture:
    future: str
    objective: float
    regret: float
    feasible: bool


@dataclass(frozen=True)
class PlanInFutures:
    role: str  # "winner", "today", "present" or "future".
    best_for: str | None
    plan: Plan
    spend: float
    futures: tuple[InFuture, ...]
    expected: float
    worst_regret: float
    present: float
    present_feasible: bool


@dataclass(frozen=True)
class Robustness:
    criterion: str
    cost: float
    plans: tuple[PlanInFutures, ...]


@dataclass(frozen=True)
class LimitCost:
    name: str
    cost: float
    objective: float
    plan: Plan
    spend: float


@dataclass(frozen=True, repr=False)
class Evidence(Document):
    proven: bool
    tried: int
    formula_objective: float
    formula_gap: float | None
    guarantee: Guarantee | None
    runners_up: tuple[RunnerUp, ...]
    changes: tuple[Contribution, ...]
    headroom: Headroom | None
    near_best: int
    frequencies: tuple[Frequency, ...]
    least_budget: LeastBudget | None
    robustness: Robustness | None = None
    fairness: tuple[LimitCost, ...] = ()
