"""One plan's sums, by whichever form of the model is fastest and still right for it."""

from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import choices_knowing_waits, choose
from caretier.choice.weights import size_powers
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Queues, Weights
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import by_reference, inlined_kernel, kernel
from caretier.queueing.network.nearest import Rows, choose_nearest, sort_rows
from caretier.queueing.network.paper import Columns, elsewhere_weights, prepare
from caretier.queueing.network.retry import solve_from
from caretier.queueing.network.second_attempts import Solved, solve_by_columns
from caretier.queueing.network.sizes import resized
from caretier.queueing.scoring.aggregates import (
    ELSEWHERE,
    REFERRED,
    TRAVEL,
    UNSERVED,
    Network,
    apply,
    demand_in,
    sum_hospitals,
    sum_stranded,
)
from caretier.queueing.scoring.fairness import FAIRNESS_ROWS, GONE, count_served, sum_fairness


@by_reference
class Pairs(NamedTuple):
    """The weights, and their fast form: columns under logit, or rows under the nearest rule. The other is empty."""

    weights: Weights
    columns: Columns
    rows: Rows
    size_power: Floats  # utility.size by class, or empty where no level of servers changes a size.
    elsewhere: Floats  # Its weight by segment, or empty.
    rough: bool = False  # Whether third and later attempts may be approximated.


@by_reference
class Model(NamedTuple):
    network: Network
    queues: Queues
    pairs: Pairs
    attempts: int
    aversion: Floats  # −utility.wait by class, or empty.


def arrange(scenario: Scenario, weights: Weights) -> Pairs:
    no_indexes, no_floats = np.empty(0, dtype=np.uint32), np.empty(0)
    if weights.ranked:
        columns = Columns(no_indexes, no_indexes, no_indexes, no_floats, no_floats)
        return Pairs(weights, columns, sort_rows(weights, len(scenario.demand)), no_floats, no_floats)
    columns, rows = prepare(scenario, weights), Rows(no_indexes, no_indexes, no_floats)
    return Pairs(weights, columns, rows, size_powers(scenario), elsewhere_weights(scenario, weights))


@kernel
def solve_plan(
    model: Model, changes: Indexes, chosen: Indexes, warm_start: Floats, tolerance: float, sums: Floats, plan: int
) -> tuple[Indexes, Solved]:
    """Fill in `chosen` and the plan's column of sums. `warm_start` is by site, and otherwise as in `solve_from`."""
    network, queues, pairs, attempts, aversion = (
        model.network,
        model.queues,
        model.pairs,
        model.attempts,
        model.aversion,
    )
    hospitals = apply(network, changes, chosen)
    guess = np.empty(len(hospitals))
    for j, option in enumerate(hospitals):
        guess[j] = warm_start[network.site[option]]
    sound = False
    if not pairs.weights.ranked and (attempts <= 2 or pairs.rough):
        columns, trips, sound = pairs.columns, pairs.weights.travel, True
        if len(pairs.size_power):
            columns, trips, sound = resized(columns, trips, hospitals, network.size_gain, pairs.size_power)
        if sound:
            solved, sound = solve_by_columns(
                columns, trips, pairs.elsewhere, network, queues, hospitals, attempts, aversion, guess, tolerance
            )
    if not sound:
        solved = _solve_by_choices(model, hospitals, guess, tolerance)
    for row in range(len(sums)):
        sums[row, plan] = 0
    sums[TRAVEL, plan], sums[UNSERVED, plan], sums[ELSEWHERE, plan] = solved.travel, solved.unserved, solved.elsewhere
    for s in range(len(solved.demand) if len(network.referrals) else 0):
        sums[REFERRED, plan] += solved.demand[s] - network.demand[s]
    sum_stranded(network, solved.demand, solved.in_reach, sums, plan)
    sum_hospitals(network, queues, changes, hospitals, solved.rates, solved.balking, solved.wait, sums, plan)
    if network.fair.needed:
        sum_fairness(network.fair, solved.demand, solved.served, sums, plan)
    return hospitals, solved


@kernel
def _solve_by_choices(model: Model, hospitals: Indexes, guess: Floats, tolerance: float) -> Solved:
    network, queues, pairs, attempts, aversion = (
        model.network,
        model.queues,
        model.pairs,
        model.attempts,
        model.aversion,
    )
    demand, columns = network.demand, np.empty(len(hospitals), dtype=np.uint32)
    for j, option in enumerate(hospitals):
        columns[j] = network.column[option]
    if pairs.weights.ranked:
        choices = choose_nearest(pairs.rows, columns, len(network.price), attempts)
    else:
        choices = choose(pairs.weights, columns, len(demand))
        if len(pairs.size_power):  # A larger size enters as a shorter wait would.
            shrinking = np.empty(len(hospitals))
            for j, option in enumerate(hospitals):
                shrinking[j] = -network.size_gain[option]
            choices = choices_knowing_waits(choices, pairs.size_power, shrinking)
    flows = solve_from(choices, demand_in(network), queues, hospitals, attempts, aversion, guess, tolerance)
    choices, demand, in_reach, travel, unserved, gone = (
        flows.choices,
        flows.demand,
        np.empty(len(demand)),
        0.0,
        0.0,
        0.0,
    )
    served = np.zeros((FAIRNESS_ROWS, len(demand) if network.fair.needed else 0))
    for s in range(len(demand)):
        in_reach[s] = choices.start[s + 1] - choices.start[s]
        unserved += demand[s] * flows.unserved[s] if in_reach[s] else 0.0
        gone += demand[s] * flows.elsewhere[s]
        if network.fair.needed:
            served[GONE, s] = demand[s] * flows.elsewhere[s]
        for pair in range(choices.start[s], choices.start[s + 1]):
            if choices.hospital[pair] == len(hospitals):
                continue
            cost = queues.travel_cost[hospitals[choices.hospital[pair]]]
            travel += cost * demand[s] * flows.visits[pair] * choices.travel[pair]
            if network.fair.needed:
                joins = demand[s] * flows.visits[pair] * (1 - flows.balking[choices.hospital[pair]])
                count_served(network.fair, served, s, joins, choices.travel[pair])
    return Solved(flows.first, flows.rates, flows.balking, flows.wait, in_reach, travel, unserved, served, gone, demand)


@inlined_kernel
def pairs_of(model: Model, option: int) -> tuple[np.uint32, np.uint32]:
    """Where an option's column starts and ends in the weights."""
    start, column = model.pairs.weights.start, model.network.column[option]
    return start[column], start[column + 1]
