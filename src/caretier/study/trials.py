"""What an open problem came to: its plans, and each of them tried in each setting."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from caretier.domain.model.plan import Plan
from caretier.domain.results.figures import ClassFigures, Figures, Interval
from caretier.domain.scenario.scenario import Scenario
from caretier.study.outcomes import Outcome

MET, BROKEN, BORDERLINE = "met", "broken", "borderline"


@dataclass(frozen=True)
class Estimate:
    """A simulated figure, and how far its interval reaches."""

    mean: float
    margin: float

    @classmethod
    def of(cls, mean: float | None, interval: Interval | None) -> "Estimate | None":
        return None if mean is None or not interval else cls(mean, max(interval.high - mean, mean - interval.low))

    def noise_against(self, other: "Estimate") -> float:
        """As if they were independent. Replications share seeds, so this errs on the large side."""
        return math.hypot(self.margin, other.margin)


@dataclass(frozen=True)
class Chosen:
    """A run's winner."""

    run: str
    plan: Plan
    spend: float
    layout: Mapping[str, float | None]
    added_central: Mapping[str, int]  # By district, the most first.

    @classmethod
    def of(cls, scenario: Scenario, winner: Outcome) -> "Chosen":
        plan = winner.plan or {}
        sites = zip(scenario.sites.id, scenario.sites.tier, scenario.sites.extra["district"], strict=True)
        added = Counter(sorted(district for site, today, district in sites if plan.get(site) == "central" != today))
        return cls(winner.run or "", plan, winner.spend or 0.0, winner.layout, dict(added.most_common()))


@dataclass(frozen=True)
class Trial:
    """One plan in one setting. Its limits are borderline where the simulation and the formula disagree."""

    figures: Mapping[str, Estimate | None]
    formula_objective: float
    limits: str
    classes: Mapping[str, ClassFigures] | None = None

    @classmethod
    def of(cls, simulated: Figures, formula: Figures) -> "Trial":
        assert simulated.intervals
        intervals = simulated.intervals
        figures = {"objective": Estimate.of(simulated.objective, intervals.objective)}
        for name, tier in simulated.tiers.items():
            figures[f"{name}_wait"] = Estimate.of(tier.mean_wait, intervals.tiers[name].mean_wait)
        figures["central_share"] = _central_share(simulated)
        figures["unserved_share"] = Estimate.of(simulated.unserved_share, intervals.unserved_share)
        limits = BORDERLINE if simulated.feasible != formula.feasible else MET if simulated.feasible else BROKEN
        return cls(figures, formula.objective, limits, simulated.classes)


@dataclass(frozen=True)
class OpenProblem:
    """`trials` are by setting and then by plan, `least_budgets` by setting, and `worst_regrets` by plan."""

    plans: Mapping[str, Chosen]
    trials: Mapping[str, Mapping[str, Trial]]
    budget_noise: float  # Limits are met by whole hospitals, so two searches can end a central one's price apart.
    least_budgets: Mapping[str, float | None] = field(default_factory=dict)
    worst_regrets: Mapping[str, float] = field(default_factory=dict)
    findings: Mapping[str, Sequence[str]] = field(default_factory=dict)  # By subject.


def _central_share(figures: Figures) -> Estimate | None:
    """Of the patients served. With s = c / (c + d), ds = s(1 − s)(dc/c − dd/d), and arrivals stand in for c and d."""
    assert figures.intervals
    served, relative = dict.fromkeys(figures.tiers, 0.0), 0.0
    for each in figures.hospitals:
        served[each.tier] += each.arrival_rate * (1 - each.balking)
    for name, tier in figures.tiers.items():
        rate = Estimate.of(tier.arrival_rate, figures.intervals.tiers[name].arrival_rate)
        relative += rate.margin / rate.mean if rate and rate.mean else 0.0
    if not (total := sum(served.values())):
        return None
    share = served["central"] / total
    return Estimate(share, share * (1 - share) * relative)
