"""What was understood of a scenario."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from caretier.domain.scenario import Scenario


@dataclass(frozen=True)
class TierSummary:
    hospitals: int  # Today.
    capacity: float | None  # Patients an opening hour, today. None where there is no queue.
    possible_changes: int  # Sites that a plan may give this tier.


@dataclass(frozen=True)
class Summary:
    name: str
    budget: float
    currency: str
    zones: int
    population: float
    demand: float  # Patients an opening hour.
    classes: Mapping[str, float]  # Each one's part of the demand.
    sites: int
    candidate_sites: int
    tiers: Mapping[str, TierSummary]
    settings: Mapping[str, Any]  # Every key, defaults included.

    def as_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return asdict(self)


def summarize(scenario: Scenario) -> Summary:
    settings, options = scenario.settings, scenario.options
    by_class = scenario.demand.reshape(len(scenario.zones), -1).sum(axis=0)
    tiers = {}
    for number, (name, tier) in enumerate(settings.tiers.items(), 1):
        today = options.today[options.tier[options.today] == number]
        capacity = None if tier.service_rate is None else float(options.queues.service_rate[today].sum())
        tiers[name] = TierSummary(len(today), capacity, int((options.tier[options.changes] == number).sum()))
    return Summary(
        name=settings.name,
        budget=settings.budget,
        currency=settings.currency,
        zones=len(scenario.zones),
        population=float(scenario.zones.population.sum()),
        demand=float(scenario.demand.sum()),
        classes=dict(zip(settings.classes, by_class.tolist(), strict=True)),
        sites=len(scenario.sites),
        candidate_sites=list(scenario.sites.tier).count(""),
        tiers=tiers,
        settings=settings.model_dump(),
    )
