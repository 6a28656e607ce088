"""Why a plan won, and how sure that is. proto/caretier/v1/search.proto defines each figure."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import Plan, listed
from caretier.domain.results.figures import Figures, Interval, plain
from caretier.domain.scenario.scenario import Scenario

# A gap between formula and simulation above which the search may have been misled.
LARGE_GAP = 0.05
# Plans within this share of the winner's objective are near-best.
NEAR_BEST = 0.01
_A_MINUTE = 1 / 60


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
class Evidence:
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

    def as_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = plain(asdict(self))
        in_futures = document["robustness"]["plans"] if self.robustness else ()
        for holder in filter(
            None, (*document["runners_up"], document["least_budget"], *document["fairness"], *in_futures)
        ):
            holder["plan"] = listed(holder["plan"])
        return document


def cautions(scenario: Scenario, best: Figures, baseline: Figures, evidence: Evidence | None) -> Iterator[str]:
    if best.objective < baseline.objective and _serves_fewer(best, baseline):
        yield (
            f"This plan costs less, but SERVES FEWER PEOPLE than today: {best.unserved_share:.2%} go unserved, where"
            f" {baseline.unserved_share:.2%} do now. To rule that out, set max_unserved_share under [objective],"
            " or give each unserved patient an unserved_cost."
        )
    if doubts := list(formula_doubts(scenario, best)):
        yield from doubts
    elif evidence and evidence.formula_gap is not None and abs(gap := evidence.formula_gap) > LARGE_GAP:
        interval = best.intervals.objective if best.intervals else None
        if not interval or not interval.low <= evidence.formula_objective <= interval.high:
            yield (
                f"The formula that guided the search reads {abs(gap):.0%} {'high' if gap > 0 else 'low'} against the"
                " simulation of this plan, so a better plan may have been missed. Either simulation.warm_up is too"
                " short, or a few small hospitals overflow into each other, which the formula handles poorly."
            )


def formula_doubts(scenario: Scenario, figures: Figures) -> Iterator[str]:
    """Where a simulation has shown the formula to be a poor guide, beyond its noise."""
    for name, future in (figures.futures or {}).items():
        yield from (f"In the future {name}: {each}" for each in formula_doubts(scenario.futures[name], future))
    settings, formula, intervals = scenario.settings, figures.formula, figures.intervals
    if formula is None or intervals is None:
        return
    waits = {name: (wait, figures.tiers[name].mean_wait or 0.0) for name, wait in formula.mean_wait.items()}
    gaps = {
        name: _gap(wait, met, intervals.tiers[name].mean_wait)
        for name, (wait, met) in waits.items()
        if abs(wait - met) > _A_MINUTE
    }
    # Errors in the cost can cancel, so the waits are looked at too.
    gap = _gap(formula.objective, figures.objective, intervals.objective)
    misses = [("cost", gap)] if abs(gap) > LARGE_GAP else []
    misses += [(f"mean wait at {name} hospitals", gap) for name, gap in gaps.items() if abs(gap) > 2 * LARGE_GAP]
    if misses and (settings.opening_hours or settings.has_general_service):
        cause, (what, gap) = "these opening hours" if settings.opening_hours else "this service_cv", misses[0]
        yield (
            f"With {cause} the steady-state formula is A POOR GUIDE: its {what} is {abs(gap):.0%} too"
            f" {'high' if gap > 0 else 'low'}. Trust the simulated figures. A search is steered by the formula, so it"
            " may miss a better plan: set the plans that you are weighing side by side with `compare`."
        )
    for name, gap in gaps.items() if settings.aversion else ():
        if abs(gap) > LARGE_GAP:
            yield (
                f"Patients chose by a mean wait of {waits[name][0]:.3g} hours at {name} hospitals, and met"
                f" {waits[name][1]:.3g}. Patients who learned the true waits would choose otherwise."
            )


def _gap(formula: float, simulated: float, interval: Interval | None) -> float:
    return formula / simulated - 1 if simulated and not (interval and interval.low <= formula <= interval.high) else 0.0


def _serves_fewer(best: Figures, baseline: Figures) -> bool:
    """By more than rounding, and by more than the simulation's noise."""
    new, old = (each.intervals.unserved_share if each.intervals else None for each in (best, baseline))
    noise = ((new.high - new.low) ** 2 + (old.high - old.low) ** 2) ** 0.5 / 2 if new and old else 0.0
    return best.unserved_share - baseline.unserved_share > max(noise, 1e-4)
