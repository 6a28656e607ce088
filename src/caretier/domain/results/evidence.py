"""Why a plan won, and how sure that is. search.proto and next_unit.proto define each figure."""

from dataclasses import dataclass

from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import Plan
from caretier.domain.results.documents import Document
from caretier.domain.results.figures import Interval
from caretier.domain.results.sensitivity.records import UnderAssumption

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
    servers: int | None = None
    required: bool = False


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
    servers: int | None = None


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


@dataclass(frozen=True)
class RequirementCost:
    cost: float | None
    objective: float
    plan: Plan
    spend: float
    feasible: bool


@dataclass(frozen=True)
class ServerStep:
    site: str
    tier: str
    servers: int
    added: int
    gain: float
    allowed: bool
    breaks: tuple[Constraint, ...]


@dataclass(frozen=True)
class EasedLimit:
    limit: Constraint
    by: float | None
    gain: float
    plan: Plan


@dataclass(frozen=True)
class ServerMoves:
    moved: int
    objective: float
    gain: float
    plan: Plan


@dataclass(frozen=True)
class NextUnit:
    more: tuple[ServerStep, ...]
    fewer: tuple[ServerStep, ...]
    screened: bool
    limits: tuple[EasedLimit, ...]
    moves: ServerMoves | None
    moves_today: ServerMoves | None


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
    requirement: RequirementCost | None = None
    sensitivity: tuple[UnderAssumption, ...] = ()
    lower_bound: float | None = None
    gap: float | None = None
    obstacles: tuple[str, ...] = ()
