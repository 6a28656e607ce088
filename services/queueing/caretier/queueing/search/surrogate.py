"""What opening or closing a hospital would do to a solved plan, estimated from that hospital's own pairs alone.

Each open hospital is replaced by its tangent: a fixed cost, and a cost m_j for each arrival, which covers the waits
that it lengthens and the patients that it makes balk. Then segments no longer affect each other, and a change costs

    Δ Σ_s λ_s × (the expected trip and m_j, over a patient's attempts)  ±  the hospital's fixed cost

Without queues this is exact. With them it only picks the moves that are worth solving in full.

Where patients know the waits, a hospital's weights are scaled by its wait, and most of a new arrival's effect is to
send another patient elsewhere. While a limit of fairness is broken, the trips and the losses that it counts cost more.
With referrals, λ_s stays as it was solved, and a visit is also charged for the visits that it leads to.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.jit import by_reference, inlined_kernel, inner_kernel, kernel, signed
from caretier.queueing.network.equilibrium import cleared
from caretier.queueing.network.second_attempts import Solved
from caretier.queueing.queue import one_queue
from caretier.queueing.scoring import aggregates
from caretier.queueing.scoring.fairness import PATIENTS_OF, SERVED_OF, row_of
from caretier.queueing.scoring.fixed_point import Model, pairs_of
from caretier.queueing.search.penalty import Rules, all_patients, group_excess, overload, uncovered, underuse

# Weights are added and taken away again, so none may be lost in the rounding of a larger one.
_LEAST_WEIGHT = 1e-12
# Half the width of the secant that stands for a tangent, as a share of the arrival rate.
_STEP = 0.01
_LEAST_ATTRACTION = 1e-4
_PRICES = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("penalty", "unserved", "stranded", "balk", "warm_start"),
            *("uncovered", "aversion", "size_power", "displaced"),
        )
    ]
)


@by_reference
class Surrogate(NamedTuple):
    occupant: Counts  # By column: the option that is open there, or -1.
    # By option.
    rate: Floats  # The arrivals at which its tangent was taken.
    marginal: Floats  # m_j
    fixed: Floats
    balking: Floats
    attraction: Floats  # What its wait and its servers make of its column's weights.
    # By segment: its cost, and under logit Σ w, Σ w·(trip + m), Σ w·B and the hospitals in reach.
    cost: Floats
    weight: Floats
    charge: Floats
    refusal: Floats
    hospitals: Floats
    # Under the nearest rule, the trips of its first attempt and its last.
    nearest: Floats
    furthest: Floats
    # What fairness adds to the cost of a unit of travel, and of a patient unserved.
    far: Floats
    lost: Floats
    # A row of λ_s. With referrals, a row for each tier follows: what the referrals of a patient served there cost.
    demand: Floats
    overload_weight: Floats  # By tier, from `evaluate`.
    # The cost of a unit of penalty, a patient unserved, a segment stranded and a balk; arrivals a first attempt;
    # the cost of a patient uncovered; the means of the aversion to waits and of utility.size; and the cost of a patient
    # who goes elsewhere because of either.
    prices: Any


def new_surrogate(model: Model) -> Surrogate:
    options, segments = len(model.network.price), len(model.network.demand)
    by_option, by_segment = np.zeros((5, options)), np.zeros((9, segments))
    demand = np.zeros((1 + model.network.tiers * bool(len(model.network.referrals)), segments))
    overload_weight, prices = np.zeros(model.network.tiers + 1), np.zeros(1, _PRICES)[0]
    return Surrogate._make(
        (np.full(len(model.pairs.weights.start) - 1, -1), *by_option, *by_segment, demand, overload_weight, prices)
    )


@inner_kernel
def linearise(
    model: Model, rules: Rules, surrogate: Surrogate, hospitals: Indexes, solved: Solved, sums: Floats
) -> None:
    """Start again from a solved plan."""
    prices, demand, total = surrogate.prices, solved.demand, all_patients(model.network, sums)
    over = sums[aggregates.UNSERVED] > rules.max_unserved * total
    prices.unserved = rules.unserved_cost + (prices.penalty / total if over else 0.0)
    prices.aversion = prices.size_power = 0.0
    for s in range(len(demand) if len(model.pairs.size_power) else 0):
        prices.size_power += model.pairs.size_power[s % len(model.pairs.size_power)] * demand[s] / total
    for s in range(len(demand) if len(model.aversion) else 0):
        prices.aversion += model.aversion[s % len(model.aversion)] * demand[s] / total
    if model.network.fair.needed:
        _price_fairness(model, rules, surrogate, sums)
    prices.stranded = prices.penalty if rules.max_unserved == math.inf else 0.0
    for column in range(len(surrogate.occupant)):
        surrogate.occupant[column] = -1
    if len(model.network.referrals):
        _price_referrals(model, surrogate, solved)
    for s in range(len(demand)):
        surrogate.weight[s] = surrogate.charge[s] = surrogate.refusal[s] = surrogate.hospitals[s] = 0.0
        surrogate.demand[0, s] = demand[s]
    for s, weight in enumerate(model.pairs.elsewhere):
        surrogate.weight[s] = min(weight, 1 / _LEAST_WEIGHT)
        surrogate.charge[s] = surrogate.weight[s] * (rules.elsewhere_cost + prices.uncovered)
    _price_a_balk(model, rules, surrogate, hospitals, solved)
    for j, option in enumerate(hospitals):
        _linearise_hospital(model, rules, surrogate, option, solved.rates[j])
        _count_in(model, rules, surrogate, option, 1.0)
    _cost_segments(model, rules, surrogate, -1)


@inner_kernel
def open_hospital(model: Model, rules: Rules, surrogate: Surrogate, option: int, anew: bool) -> float:
    """The change in cost. Unless `anew`, the hospital has the tangent that it had when it closed."""
    if anew:
        matters = model.queues.service_rate[option] < math.inf or model.network.min_volume[option] > 0
        rate = _draw(model, surrogate, option) * surrogate.prices.warm_start if matters else 0.0
        if surrogate.prices.aversion and rate:
            aversion, wait = surrogate.prices.aversion, one_queue(model.queues, option, rate)[1]
            rate = cleared(model.queues, option, aversion, rate, wait, -aversion * wait, 1.0)[0]
        _linearise_hospital(model, rules, surrogate, option, rate)
    _count_in(model, rules, surrogate, option, 1.0)
    return float(_cost_segments(model, rules, surrogate, option) + surrogate.fixed[option])


@inner_kernel
def close_hospital(model: Model, rules: Rules, surrogate: Surrogate, option: int) -> float:
    _count_in(model, rules, surrogate, option, -1.0)
    return float(_cost_segments(model, rules, surrogate, option) - surrogate.fixed[option])


@kernel
def restaff_hospital(model: Model, rules: Rules, surrogate: Surrogate, old: int, new: int, anew: bool) -> float:
    """The change in cost when an open hospital gets other servers. It visits no pair, however many servers move.

    The hospital's queue is solved again at the arrivals that it has, or that its new wait and size would draw. The
    difference joins its fixed cost, and the rest of its tangent stays. Unless `anew`, that has been done before.
    """
    if anew:
        prices, before = surrogate.prices, surrogate.rate[old]
        cost, balking, wait = _own_cost(model, rules, surrogate, old, before)
        change = -cost - before * balking * prices.balk
        rate = before * _size_factor(model, surrogate, new) / _size_factor(model, surrogate, old)
        if prices.aversion and rate:
            longer = one_queue(model.queues, new, rate)[1]
            rate = cleared(model.queues, new, prices.aversion, rate, longer, prices.aversion * (wait - longer), 1.0)[0]
        cost, balking, _ = _own_cost(model, rules, surrogate, new, rate)
        change += cost + rate * balking * prices.balk - (rate - before) * prices.displaced
        change += (model.network.running_cost[new] - model.network.running_cost[old]) / model.network.open_hours
        surrogate.rate[new], surrogate.fixed[new] = rate, surrogate.fixed[old] + change
        surrogate.marginal[new], surrogate.balking[new] = surrogate.marginal[old], surrogate.balking[old]
        surrogate.attraction[new] = surrogate.attraction[old]
    surrogate.occupant[model.network.column[new]] = new
    return float(surrogate.fixed[new] - surrogate.fixed[old])


@kernel
def _price_referrals(model: Model, surrogate: Surrogate, solved: Solved) -> None:
    """From what each segment's patients cost when they were last estimated."""
    demand, classes = surrogate.demand, model.network.classes
    for tier in range(1, len(demand)):
        for s in range(len(solved.demand)):
            demand[tier, s] = 0.0
    for each in model.network.referrals:
        for zone in range(0, len(solved.demand), classes):
            s, cost = zone + each["target"], surrogate.prices.unserved
            if solved.in_reach[s] and demand[0, s] > 0:
                cost = surrogate.cost[s] / demand[0, s]
            demand[each["tier"], zone + each["source"]] += each["share"] * cost


@kernel
def _price_fairness(model: Model, rules: Rules, surrogate: Surrogate, sums: Floats) -> None:
    """The slopes of what `evaluate` adds for each limit that is broken."""
    network, fair, penalty = model.network, model.network.fair, surrogate.prices.penalty
    surrogate.prices.uncovered = penalty / all_patients(network, sums) if uncovered(rules, network, sums) else 0.0
    for s in range(len(surrogate.lost)):
        surrogate.far[s], surrogate.lost[s] = 0.0, surrogate.prices.uncovered
        if fair.groups:
            group = signed(fair.group[s])
            too_far, too_few = group_excess(rules, fair, sums, group)
            patients, served = sums[row_of(fair, PATIENTS_OF, group)], sums[row_of(fair, SERVED_OF, group)]
            if too_far and served > 0:
                surrogate.far[s] = penalty / served / (rules.max_group_travel or 1.0)
                surrogate.lost[s] += surrogate.far[s] * rules.max_group_travel
            if too_few or (too_far and served <= 0):
                surrogate.lost[s] += penalty / patients


@inlined_kernel
def _unfairness(model: Model, surrogate: Surrogate, segment: int, trip: float) -> float:
    return float(surrogate.far[segment] * trip + surrogate.prices.uncovered * (trip > model.network.fair.within))


@inner_kernel
def _price_a_balk(model: Model, rules: Rules, surrogate: Surrogate, hospitals: Indexes, solved: Solved) -> None:
    """A balk leads to an average arrival, or to none. That arrival causes balks in turn, so the price is solved for."""
    prices = surrogate.prices
    first = arrivals = balks = direct = echo = staying = cost_of_stay = balks_of_stay = 0.0
    for j, option in enumerate(hospitals):
        rate = solved.rates[j]
        _, _, cost_slope, balking_slope, _, stays = _secant(model, rules, surrogate, option, rate)
        staying, cost_of_stay = staying + stays * rate, cost_of_stay + stays * rate * cost_slope
        balks_of_stay += stays * rate * rate * balking_slope
        first, arrivals, balks = first + solved.first[j], arrivals + rate, balks + rate * solved.balking[j]
        direct, echo = direct + rate * cost_slope, echo + rate * rate * balking_slope
    if prices.aversion and staying > 0:  # An extra patient ends up where a wait hardly grows.
        direct, echo = cost_of_stay / staying * arrivals, balks_of_stay / staying * arrivals
    prices.warm_start, prices.balk = 1.0, prices.unserved
    if balks > 0 and first > 0:
        again = min(max((arrivals - first) / balks, 0.0), 1.0)
        arrival = (rules.travel_weight * solved.travel + direct + balks * prices.unserved) / arrivals
        prices.balk = (again * arrival + (1 - again) * prices.unserved) / max(1 - again * echo / arrivals, 0.05)
        prices.warm_start = arrivals / first
    displaces = (prices.aversion != 0 or prices.size_power != 0) and arrivals > 0
    prices.displaced = (direct + echo * prices.balk) / arrivals if displaces else 0.0


@inner_kernel
def _linearise_hospital(model: Model, rules: Rules, surrogate: Surrogate, option: int, rate: float) -> None:
    cost, surrogate.balking[option], cost_slope, balking_slope, wait, stays = _secant(
        model, rules, surrogate, option, rate
    )
    own = cost_slope + balking_slope * rate * surrogate.prices.balk
    surrogate.marginal[option] = stays * own + (1 - stays) * surrogate.prices.displaced
    surrogate.attraction[option] = max(math.exp(-surrogate.prices.aversion * wait), _LEAST_ATTRACTION)
    surrogate.attraction[option] *= _size_factor(model, surrogate, option)
    surrogate.fixed[option], surrogate.rate[option] = cost - surrogate.marginal[option] * rate, rate


@inlined_kernel
def _size_factor(model: Model, surrogate: Surrogate, option: int) -> float:
    utility = surrogate.prices.size_power * model.network.size_gain[option]
    return math.exp(min(max(utility, -9.0), 9.0)) if utility else 1.0


@inner_kernel
def _secant(
    model: Model, rules: Rules, surrogate: Surrogate, option: int, rate: float
) -> tuple[float, float, float, float, float, float]:
    """A hospital's own cost and its balking near this arrival rate, and their slopes; its wait; and the share of an
    extra arrival that is left when the longer wait has put others off.
    """
    network = model.network
    cost = share = cost_slope = balking_slope = mean_wait = rise = 0.0
    for side in (-1.0, 1.0):
        near = rate * (1 + side * _STEP)
        own, balking, wait = _own_cost(model, rules, surrogate, option, near)
        mean_wait, rise = mean_wait + wait / 2, rise + side * wait / (2 * _STEP)
        cost, share = cost + own / 2, share + balking / 2
        if rate > 1e-200:
            cost_slope += side * own / (2 * _STEP * rate)
            balking_slope += side * balking / (2 * _STEP * rate)
    cost += network.running_cost[option] / network.open_hours
    return cost, share, cost_slope, balking_slope, mean_wait, 1 / (1 + surrogate.prices.aversion * rise)


@inner_kernel
def _own_cost(model: Model, rules: Rules, surrogate: Surrogate, option: int, rate: float) -> tuple[float, float, float]:
    """Of a hospital's waits and its penalties at this arrival rate; and its balking and its wait."""
    network, queues = model.network, model.queues
    balking, wait = one_queue(queues, option, rate)
    penalty = surrogate.overload_weight[network.tier[option]] * overload(balking, queues.balking_limit[option])
    penalty += underuse(network.min_volume[option], rate * (1 - balking) * network.open_hours)
    return (
        rules.wait_weight * queues.wait_cost[option] * rate * wait + surrogate.prices.penalty * penalty,
        balking,
        wait,
    )


@inner_kernel
def _draw(model: Model, surrogate: Surrogate, option: int) -> float:
    """The first attempts that a hospital would get if it opened."""
    weights, demand, rate = model.pairs.weights, surrogate.demand[0], 0.0
    first, end = pairs_of(model, option)
    for pair in range(first, end):
        s = weights.segment[pair]
        if weights.ranked:
            rate += demand[s] * (weights.travel[pair] < surrogate.nearest[s])
        else:
            weight = max(model.pairs.columns.weight[pair], _LEAST_WEIGHT)
            rate += demand[s] * weight / (max(surrogate.weight[s], 0.0) + weight)
    return rate


@inner_kernel
def _count_in(model: Model, rules: Rules, surrogate: Surrogate, option: int, sign: float) -> None:
    surrogate.occupant[model.network.column[option]] = signed(option) if sign > 0 else -1
    weights, travel_cost = model.pairs.weights, rules.travel_weight * model.queues.travel_cost[option]
    marginal, balking, scale = (
        surrogate.marginal[option],
        surrogate.balking[option],
        sign * surrogate.attraction[option],
    )
    first, end = pairs_of(model, option)
    end = first if weights.ranked else end
    for pair in range(first, end):
        s, weight = weights.segment[pair], scale * max(model.pairs.columns.weight[pair], _LEAST_WEIGHT)
        surrogate.weight[s] += weight
        surrogate.charge[s] += weight * (travel_cost * weights.travel[pair] + marginal)
        surrogate.refusal[s] += weight * balking
        surrogate.hospitals[s] += sign
    for pair in range(first, end if model.network.fair.needed else first):
        s, weight = weights.segment[pair], scale * max(model.pairs.columns.weight[pair], _LEAST_WEIGHT)
        surrogate.charge[s] += weight * (1 - balking) * _unfairness(model, surrogate, signed(s), weights.travel[pair])
    for pair in range(first, end if len(model.network.referrals) else first):
        s, weight = weights.segment[pair], scale * max(model.pairs.columns.weight[pair], _LEAST_WEIGHT)
        surrogate.charge[s] += weight * (1 - balking) * surrogate.demand[model.network.tier[option], s]


@inner_kernel
def _cost_segments(model: Model, rules: Rules, surrogate: Surrogate, option: int) -> float:
    """Cost again the segments in reach of an option, or with -1 all of them, and return the change."""
    weights, rows, demand, change = model.pairs.weights, model.pairs.rows, surrogate.demand[0], 0.0
    first, end = (np.uint32(0), np.uint32(len(demand))) if option < 0 else pairs_of(model, option)
    for place in range(first, end):
        s = np.uint32(place) if option < 0 else weights.segment[place]
        cost, going, tried = 0.0, 1.0, 0
        if not weights.ranked:
            tried, inverse = (
                min(model.attempts, int(surrogate.hospitals[s])),
                1 / max(surrogate.weight[s], _LEAST_WEIGHT),
            )
            if len(model.pairs.elsewhere) and tried and model.pairs.elsewhere[s]:
                tried = min(model.attempts, tried + 1)
            for _ in range(tried):
                cost += going * surrogate.charge[s] * inverse
                going *= surrogate.refusal[s] * inverse
        elif option < 0 or weights.travel[place] <= surrogate.furthest[s]:
            surrogate.nearest[s] = surrogate.furthest[s] = math.inf
            for pair in range(rows.start[s], rows.start[s + 1]):
                other, trip = surrogate.occupant[rows.column[pair]], rows.travel[pair]
                if other >= 0:
                    cost += going * (
                        rules.travel_weight * model.queues.travel_cost[other] * trip + surrogate.marginal[other]
                    )
                    if model.network.fair.needed:
                        cost += going * (1 - surrogate.balking[other]) * _unfairness(model, surrogate, signed(s), trip)
                    if len(model.network.referrals):
                        cost += going * (1 - surrogate.balking[other]) * surrogate.demand[model.network.tier[other], s]
                    going, tried, surrogate.nearest[s] = (
                        going * surrogate.balking[other],
                        tried + 1,
                        min(surrogate.nearest[s], trip),
                    )
                    if tried == model.attempts:
                        surrogate.furthest[s] = trip
                        break
        else:
            continue
        cost = demand[s] * (cost + going * (surrogate.prices.unserved + surrogate.lost[s]))
        cost += surrogate.prices.stranded if not tried and demand[s] > 0 else 0.0
        change += cost - surrogate.cost[s]
        surrogate.cost[s] = cost
    return change
