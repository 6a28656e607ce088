"""The objective and the constraints inside a kernel, where they steer a search. No recorded score comes from here.

Weights, bounds and linear limits are read from the domain's records. The limits on flows are copied here, because a
kernel cannot call those records, and tests/queueing/search/test_penalty.py holds the copy equal.
"""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.domain.layouts import FAIRNESS_SLACK, VOLUME_SLACK, Queues
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.costs import COST_TERMS
from caretier.domain.scenario.decisions.options import BUDGET_SLACK
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.jit import by_reference, inlined_kernel, inner_kernel
from caretier.queueing.network.second_attempts import Solved
from caretier.queueing.scoring import aggregates
from caretier.queueing.scoring.aggregates import Network
from caretier.queueing.scoring.fairness import ELSEWHERE_OF, PATIENTS_OF, SERVED_OF, TRAVEL_OF, Fair, row_of


@by_reference
class Rules(NamedTuple):
    travel_weight: float
    wait_weight: float
    unserved_cost: float
    elsewhere_cost: float
    capital_charge: float
    budget: float
    max_changes: float
    max_unserved: float  # A share. Infinite where every zone needs a hospital in reach instead.
    coverage: float
    max_group_travel: float
    max_group_unserved: float
    share_within_limit: Floats  # By tier number.
    by_patients: Flags
    # Each linear limit, as Σ usage ≤ allowed, over its scale.
    usage: Floats  # By limit and option.
    allowed: Floats
    limit_tier: Counts


class Penalised(NamedTuple):
    objective: float
    violation: float
    penalty: float  # The violation, and more for each hospital by how far it is over. So it has a slope to follow.


def rules_of(scenario: Scenario) -> Rules:
    settings, options, limits = scenario.settings, scenario.options, limits_of(scenario.settings)
    weight = {term.name: term.weight(scenario) for term in COST_TERMS}
    bound = {(limit.kind.name, limit.subject): float(limit.bound) for limit in limits}
    usages = [
        (limit, limit.usage(future.options))
        for limit in limits
        if limit.kind.per_option
        for future in (futures_of(scenario) if limit.kind.scope == "flows" else [scenario])
    ]
    linear = [limit for limit, _ in usages]
    factor = np.array([limit.kind.sign / limit.kind.scale(limit.bound) for limit in linear])
    # Every future's penalty has these, and they should count once. Stored runs counted a tier's limits in each.
    factor = factor / [1 if limit.tier else len(futures_of(scenario)) for limit in linear]
    return Rules(
        travel_weight=weight["travel"],
        wait_weight=weight["wait"],
        unserved_cost=weight["unserved"],
        elsewhere_cost=weight["elsewhere"],
        capital_charge=weight["capital"],
        budget=settings.budget * BUDGET_SLACK,
        max_changes=bound.get(("max_changes", None), math.inf),
        max_unserved=bound.get(("unserved", None), math.inf),
        coverage=bound.get(("coverage", None), 0.0),
        max_group_travel=bound.get(("group_travel", None), math.inf),
        max_group_unserved=bound.get(("group_unserved", None), math.inf),
        share_within_limit=np.array([bound.get(("balking", tier), 0.0) for tier in options.names]),
        by_patients=np.array([False, *(tier.share_of == "patients" for tier in settings.tiers.values())]),
        usage=factor[:, None] * np.reshape([usage for _, usage in usages], (len(linear), len(options))),
        allowed=factor * np.array([limit.bound for limit in linear]) + [limit.kind.slack for limit in linear],
        limit_tier=np.array([limit.tier_number for limit in linear], dtype=np.int64),
    )


@inner_kernel
def evaluate(
    rules: Rules,
    network: Network,
    queues: Queues,
    chosen: Indexes,
    hospitals: Indexes,
    solved: Solved,
    sums: Floats,
    overload_weight: Floats,
) -> Penalised:
    """For a plan within the budget and max_changes. `overload_weight` becomes each tier's weight on `overload`."""
    objective = rules.travel_weight * sums[aggregates.TRAVEL] + rules.wait_weight * sums[aggregates.WAITING]
    objective += rules.unserved_cost * sums[aggregates.UNSERVED]
    objective += rules.elsewhere_cost * sums[aggregates.ELSEWHERE]
    objective += (sums[aggregates.RUNNING] + rules.capital_charge * sums[aggregates.SPEND]) / network.open_hours
    violation = sums[aggregates.STRANDED]
    if rules.max_unserved < math.inf:
        patients = all_patients(network, sums)
        violation = max(sums[aggregates.UNSERVED] - rules.max_unserved * patients, 0.0) / patients
    if network.fair.needed:
        violation += uncovered(rules, network, sums)
        for group in range(network.fair.groups):
            too_far, too_few = group_excess(rules, network.fair, sums, group)
            violation += too_far + too_few
    violation += _linear_excess(rules, 0, chosen)
    tiers = network.tiers
    for tier in range(1, tiers + 1):
        row = aggregates.TIERS + tier - 1
        count = sums[row + aggregates.HOSPITALS * tiers]
        within, whole = sums[row + aggregates.WITHIN * tiers], count
        if rules.by_patients[tier]:
            within, whole = sums[row + aggregates.ARRIVALS_WITHIN * tiers], sums[row + aggregates.ARRIVALS * tiers]
        short = max(rules.share_within_limit[tier] - within / whole, 0.0) if whole else 0.0
        violation += short + _linear_excess(rules, tier, chosen)
        overload_weight[tier] = 1 / count if short else 0.0
    slope = 0.0
    for j, option in enumerate(hospitals):
        violation += underuse(
            network.min_volume[option], solved.rates[j] * (1 - solved.balking[j]) * network.open_hours
        )
        slope += overload_weight[network.tier[option]] * overload(solved.balking[j], queues.balking_limit[option])
    return Penalised(objective, violation, violation + slope)


@inner_kernel
def _linear_excess(rules: Rules, tier: int, chosen: Indexes) -> float:
    excess = 0.0
    for limit in range(len(rules.allowed)):
        if rules.limit_tier[limit] == tier:
            used = 0.0
            for option in chosen:
                used += rules.usage[limit, option]
            excess += max(used - rules.allowed[limit], 0.0)
    return excess


@inlined_kernel
def all_patients(network: Network, sums: Floats) -> float:
    return float(network.total_demand + sums[aggregates.REFERRED])


@inner_kernel
def uncovered(rules: Rules, network: Network, sums: Floats) -> float:
    return float(max(rules.coverage - sums[-network.fair.rows] / all_patients(network, sums) - FAIRNESS_SLACK, 0.0))


@inner_kernel
def group_excess(rules: Rules, fair: Fair, sums: Floats, group: int) -> tuple[float, float]:
    """By how much a group's mean trip is over its limit, as a share of that; and its unserved share."""
    patients, served = sums[row_of(fair, PATIENTS_OF, group)], sums[row_of(fair, SERVED_OF, group)]
    most, too_far = rules.max_group_travel, 0.0
    if most < math.inf and patients > 0:
        too_far = (sums[row_of(fair, TRAVEL_OF, group)] / served - most) / (most or 1.0) if served > 0 else 1.0
    cared_for = served + sums[row_of(fair, ELSEWHERE_OF, group)]
    too_few = 1 - cared_for / patients - rules.max_group_unserved if patients > 0 else 0.0
    return max(too_far - FAIRNESS_SLACK, 0.0), max(too_few - FAIRNESS_SLACK, 0.0)


@inner_kernel
def underuse(min_volume: float, volume: float) -> float:
    return 1 - volume / min_volume if volume < min_volume * VOLUME_SLACK else 0.0


@inner_kernel
def overload(balking: float, limit: float) -> float:
    """Rises smoothly from 0 at the limit towards 1."""
    return (balking - limit) / (balking - limit + 0.1) if balking > limit else 0.0
