"""From what happens at each hospital, by formula or by count, to a plan's figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.model.aggregates import Aggregates, within_limit
from caretier.domain.model.costs import cost_of_each_term
from caretier.domain.model.plan import pack
from caretier.domain.model.verdict import Formulation, Verdict, across_futures
from caretier.domain.results.breakdown import Breakdown, class_figures, group_figures, needs_breakdown, summed
from caretier.domain.results.figures import Costs, Figures, HospitalFigures, TierFigures
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario, futures_of

MANY_PAIRS = 1_000_000  # Of a segment and a hospital.


@dataclass(frozen=True, eq=False)
class Loads:
    """An hour in the network. Arrays have one entry an open hospital, in site order."""

    arrival_rate: Floats  # λ_j
    balking: Floats  # B_j
    mean_wait: Floats  # W_j
    travel: Floats  # Σ_s λ_sj·d_sj
    served_travel: Floats  # The same, for those who join.
    unserved: float
    unserved_share: float
    stranded_zones: int
    breakdown: Breakdown | None = None  # In patients an hour.
    coverage: float = 0.0
    futures: Sequence["Loads"] = ()
    elsewhere: float = 0.0
    elsewhere_share: float = 0.0
    referred: float = 0.0


def expected_loads(scenario: Scenario, parts: Sequence[Loads]) -> Loads:
    """From one for each future. Means are over the patients of all of them, by weight."""
    weights = np.array(scenario.settings.weights)

    def mean(values: Sequence[Floats | float]) -> Floats:
        return np.asarray(weights @ np.array(values))

    served = [each.arrival_rate * (1 - each.balking) for each in parts]
    arrivals, joins = mean([each.arrival_rate for each in parts]), mean(served)
    waiting = mean([rate * each.mean_wait for rate, each in zip(served, parts, strict=True)])
    return Loads(
        arrival_rate=arrivals,
        balking=np.divide(arrivals - joins, arrivals, out=np.zeros(len(joins)), where=arrivals > 0),
        mean_wait=np.divide(waiting, joins, out=mean([each.mean_wait for each in parts]), where=joins > 0),
        travel=mean([each.travel for each in parts]),
        served_travel=mean([each.served_travel for each in parts]),
        unserved=float(mean([each.unserved for each in parts])),
        unserved_share=0.0,  # The verdict has it.
        stranded_zones=max(each.stranded_zones for each in parts),
        breakdown=summed([each.breakdown for each in parts], weights),
        futures=parts,
        elsewhere=float(mean([each.elsewhere for each in parts])),
        referred=float(mean([each.referred for each in parts])),
    )


def is_summed_by_columns(scenario: Scenario, hospitals: Indexes) -> bool:
    """Whether loads come by the fast form that lists no pair's chance. A small region is spared compiling it."""
    settings = scenario.settings
    is_plain = not (settings.aversion or len(scenario.referrals) or needs_breakdown(scenario))
    return (
        len(scenario.demand) * len(hospitals) >= MANY_PAIRS
        and settings.patients.rule == "logit"
        and (settings.patients.attempts <= 2 or not settings.has_queues)
        and is_plain
    )


def count_stranded_zones(scenario: Scenario, has_choice: Flags) -> int:
    """How many zones have a segment with demand and no hospital in reach."""
    stranded = (scenario.demand > 0) & ~has_choice
    return int(stranded.reshape(len(scenario.zones), -1).any(axis=1).sum())


def tier_members(scenario: Scenario, changes: Changes) -> Flags:
    """For each tier, which of the plan's hospitals are of it."""
    options = scenario.options
    return np.asarray(options.tier[options.hospitals(changes)] == np.arange(1, len(options.names))[:, None])


def aggregates_of(scenario: Scenario, changes: Changes, loads: Loads) -> Aggregates:
    """Those of a batch of one plan."""
    options = scenario.options
    queues, hospitals = options.queues, options.hospitals(changes)
    volume = loads.arrival_rate * (1 - loads.balking) * scenario.settings.patients.open_hours_per_year
    members = tier_members(scenario, changes)
    within = members & (loads.balking <= queues.balking_limit[hospitals])
    groups = np.array(loads.breakdown[1:4]) if loads.breakdown else np.zeros((3, 0))
    leaving = loads.breakdown.group_elsewhere if loads.breakdown else np.zeros(0)
    return Aggregates(
        plans=pack([changes]),
        spend=np.array([options.spend(changes)]),
        travel=(queues.travel_cost[hospitals] * loads.travel).sum(keepdims=True),
        waiting=(queues.wait_cost[hospitals] * loads.arrival_rate * loads.mean_wait).sum(keepdims=True),
        unserved=np.array([loads.unserved]),
        unserved_share=np.array([loads.unserved_share]),
        elsewhere=np.array([loads.elsewhere]),
        elsewhere_share=np.array([loads.elsewhere_share]),
        referred=np.array([loads.referred]),
        stranded_zones=np.array([float(loads.stranded_zones)]),
        hospitals=members.sum(axis=1, keepdims=True, dtype=np.float64),
        within_limit=within.sum(axis=1, keepdims=True, dtype=np.float64),
        running_cost=options.running_cost[hospitals].sum(keepdims=True),
        arrivals=(members * loads.arrival_rate).sum(axis=1, keepdims=True),
        arrivals_within_limit=(within * loads.arrival_rate).sum(axis=1, keepdims=True),
        least_volume=np.where(members, volume, np.inf).min(axis=1, keepdims=True, initial=np.inf),
        volume_lacking=(members * np.maximum(options.min_volume[hospitals] - volume, 0)).sum(axis=1, keepdims=True),
        coverage=np.array([loads.coverage]),
        group_patients=groups[0, :, None],
        group_served=groups[1, :, None],
        group_travel=groups[2, :, None],
        group_elsewhere=leaving[:, None] if len(leaving) else np.zeros((1, 1)),
    )


def verdict_on(scenario: Scenario, changes: Changes, loads: Loads) -> Verdict:
    parts = zip(scenario.futures.values(), loads.futures, strict=True) if scenario.futures else [(scenario, loads)]
    verdicts = [Formulation(future).verdict(aggregates_of(future, changes, part)) for future, part in parts]
    return across_futures(scenario, verdicts)


def figures(scenario: Scenario, changes: Changes, loads: Loads, model: str) -> Figures:
    sums, verdict = aggregates_of(scenario, changes, loads), verdict_on(scenario, changes, loads)
    parts = zip(scenario.futures.items(), loads.futures, strict=True)
    futures = {name: figures(future, changes, part, model) for (name, future), part in parts}
    options, members = scenario.options, tier_members(scenario, changes)
    hospitals = options.hospitals(changes)
    yearly = [future.options.running_cost[hospitals].sum() for future in futures_of(scenario)]
    return Figures(
        model=model,
        objective=verdict.objective.item(),
        spend=sums.spend.item(),
        unserved_share=verdict.unserved_share.item(),
        tiers={
            name: _tier_figures(loads, members[row], *within_limit(tier, row, sums))
            for row, (name, tier) in enumerate(scenario.settings.tiers.items())
        },
        hospitals=tuple(_hospital_figures(scenario, hospitals, loads)),
        constraints=tuple(check.of_plan(0) for check in verdict.checks),
        groups=group_figures(scenario, loads.breakdown) if loads.breakdown else None,
        classes=class_figures(scenario, loads.breakdown) if loads.breakdown else None,
        futures=futures or None,
        running_cost=float(np.dot(scenario.settings.weights, yearly)),
        elsewhere_share=verdict.elsewhere_share.item(),
        referred=verdict.referred.item(),
        costs=_costs(scenario, sums, futures),
    )


def _costs(scenario: Scenario, sums: Aggregates, futures: Mapping[str, Figures]) -> Costs:
    if futures:
        return Costs(
            *np.dot(scenario.settings.weights, [astuple(it.costs) for it in futures.values() if it.costs]).tolist()
        )
    return Costs(**{name: cost.item() for name, cost in cost_of_each_term(scenario, sums).items()})


def _tier_figures(loads: Loads, members: Flags, within: Floats, whole: Floats) -> TierFigures:
    served = (loads.arrival_rate * (1 - loads.balking))[members]
    return TierFigures(
        hospitals=int(members.sum()),
        arrival_rate=float(loads.arrival_rate[members].sum()),
        mean_wait=_mean((served * loads.mean_wait[members]).sum(), served.sum()),
        mean_travel=_mean(loads.served_travel[members].sum(), served.sum()),
        share_within_limit=_mean(within.item(), whole.item()),
    )


def _mean(total: float, count: float) -> float | None:
    return float(total / count) if count > 0 else None


def _hospital_figures(scenario: Scenario, hospitals: Indexes, loads: Loads) -> Iterator[HospitalFigures]:
    options, ids = scenario.options, scenario.sites.id
    own = (
        each[hospitals] for each in (options.site, options.tier, options.queues.servers, options.queues.service_rate)
    )
    columns = (each.tolist() for each in (*own, loads.arrival_rate, loads.balking, loads.mean_wait))
    for site, tier, servers, service_rate, rate, balking, wait in zip(*columns, strict=True):
        queued = int(servers) if service_rate < np.inf else None
        yield HospitalFigures(ids[site], options.names[tier], rate, balking, wait, queued)
