"""The sums that the objective and the constraints take, as kernels make them."""

from typing import NamedTuple

import numpy as np

from caretier.choice.referrals import Demand
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Batch, Queues, Referrals
from caretier.domain.model.aggregates import Aggregates, needs_volumes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import allocating_kernel, by_reference, inner_kernel, kernel
from caretier.queueing.scoring.fairness import Fair, fair_of, fairness_aggregates

# The rows of the kernels' output, which has a column for each plan. Blocks with a row for each tier follow these,
# and then the rows of fairness.
SPEND, TRAVEL, WAITING, UNSERVED, STRANDED, RUNNING, ELSEWHERE, REFERRED, TIERS = range(9)
HOSPITALS, WITHIN, ARRIVALS, ARRIVALS_WITHIN, LEAST_VOLUME, VOLUME_LACKING, _BLOCKS = range(7)


@by_reference
class Network(NamedTuple):
    """The scenario, as kernels take it."""

    demand: Floats
    total_demand: float
    running_cost: Floats  # As far as the objective counts it.
    classes: int
    tiers: int
    today: Indexes
    base: Indexes
    column: Indexes
    site: Indexes
    tier: Indexes
    price: Floats
    needs_volumes: bool
    open_hours: float
    size_gain: Floats
    min_volume: Floats
    fair: Fair
    referrals: Referrals


def network_of(scenario: Scenario) -> Network:
    options, settings = scenario.options, scenario.settings
    return Network(
        scenario.demand,
        float(scenario.demand.sum()),
        options.running_cost * scenario.counts_running_cost,
        len(settings.classes),
        len(settings.tiers),
        options.today,
        options.base,
        options.column,
        options.site,
        options.tier,
        options.price,
        needs_volumes(settings, options),
        settings.patients.open_hours_per_year,
        options.size_gain,
        options.min_volume,
        fair_of(scenario),
        scenario.referrals,
    )


@allocating_kernel
def demand_in(network: Network) -> Demand:
    return Demand(network.demand, network.referrals, network.classes, network.tiers, network.tier)


def new_sums(network: Network, plans: int) -> Floats:
    return np.zeros((TIERS + _BLOCKS * network.tiers + network.fair.rows, plans))


def aggregates_from(network: Network, sums: Floats, plans: Batch) -> Aggregates:
    by_tier = sums[TIERS : -network.fair.rows].reshape(_BLOCKS, network.tiers, len(plans.sizes))
    patients = network.total_demand + sums[REFERRED]
    return Aggregates(
        plans=plans,
        spend=sums[SPEND],
        travel=sums[TRAVEL],
        waiting=sums[WAITING],
        unserved=sums[UNSERVED],
        unserved_share=np.minimum(sums[UNSERVED] / patients, 1),
        elsewhere=sums[ELSEWHERE],
        elsewhere_share=sums[ELSEWHERE] / patients,
        referred=sums[REFERRED],
        stranded_zones=sums[STRANDED],
        hospitals=by_tier[HOSPITALS],
        within_limit=by_tier[WITHIN],
        running_cost=sums[RUNNING],
        arrivals=by_tier[ARRIVALS],
        arrivals_within_limit=by_tier[ARRIVALS_WITHIN],
        least_volume=by_tier[LEAST_VOLUME],
        volume_lacking=by_tier[VOLUME_LACKING],
        **fairness_aggregates(network.fair, sums, patients),
    )


@allocating_kernel
def apply(network: Network, changes: Indexes, chosen: Indexes) -> Indexes:
    """Fill in a plan's option at each site, and return those that are open."""
    for site in range(len(chosen)):
        chosen[site] = network.today[site]
    for i in range(len(changes)):
        chosen[network.site[changes[i]]] = changes[i]
    hospitals, count = np.empty(len(chosen), dtype=np.uint32), np.uint64(0)
    for site in range(len(chosen)):
        hospitals[count] = chosen[site]
        count += np.uint64(chosen[site] != network.base[site, 0])
    return hospitals[:count]


@inner_kernel
def sum_stranded(network: Network, demand: Floats, in_reach: Floats, sums: Floats, plan: int) -> None:
    """Count the segments for which `in_reach` is 0."""
    zeros = 0
    for s in range(len(in_reach)):
        zeros += in_reach[s] == 0
    last_zone = -1
    for s in range(len(in_reach) if zeros else 0):
        if in_reach[s] == 0 and demand[s] > 0:
            sums[UNSERVED, plan] += demand[s]
            sums[STRANDED, plan] += s // network.classes != last_zone
            last_zone = s // network.classes


@allocating_kernel
def sum_hospitals(
    network: Network,
    queues: Queues,
    changes: Indexes,
    hospitals: Indexes,
    rates: Floats,
    balking: Floats,
    wait: Floats,
    sums: Floats,
    plan: int,
) -> None:
    spend = waiting = 0.0
    for option in changes:
        spend += network.price[option]
    tiers = network.tiers
    # Neighbouring sites tend to be of one tier, so counts are kept in registers until the tier changes.
    tier = count = within = 0
    for j in range(len(hospitals)):
        option = hospitals[j]
        if network.tier[option] - 1 != tier:
            sums[TIERS + tier, plan] += count
            sums[TIERS + tiers + tier, plan] += within
            tier, count, within = network.tier[option] - 1, 0, 0
        count += 1
        within += balking[j] <= queues.balking_limit[option]
        waiting += queues.wait_cost[option] * rates[j] * wait[j]
    sums[TIERS + tier, plan] += count
    sums[TIERS + tiers + tier, plan] += within
    sums[SPEND, plan], sums[WAITING, plan] = spend, waiting
    if network.needs_volumes:
        _sum_volumes(network, queues, hospitals, rates, balking, sums[:, plan])


@kernel
def _sum_volumes(
    network: Network, queues: Queues, hospitals: Indexes, rates: Floats, balking: Floats, sums: Floats
) -> None:
    tiers = network.tiers
    for tier in range(tiers):
        sums[TIERS + LEAST_VOLUME * tiers + tier] = np.inf
    for j, option in enumerate(hospitals):
        row, volume = TIERS + np.int64(network.tier[option]) - 1, rates[j] * (1 - balking[j]) * network.open_hours
        sums[RUNNING] += network.running_cost[option]
        sums[row + ARRIVALS * tiers] += rates[j]
        sums[row + ARRIVALS_WITHIN * tiers] += rates[j] * (balking[j] <= queues.balking_limit[option])
        sums[row + LEAST_VOLUME * tiers] = min(sums[row + LEAST_VOLUME * tiers], volume)
        sums[row + VOLUME_LACKING * tiers] += max(network.min_volume[option] - volume, 0.0)
