"""Scores batches of plans."""

from collections.abc import Hashable

import numpy as np

from caretier.choice.weights import weigh
from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.layouts import Batch, Queues, Weights
from caretier.domain.model.aggregates import Aggregates
from caretier.domain.model.verdict import Formulation, Scores, Verdict, across_futures
from caretier.domain.scenario.scenario import Scenario, coefficients_of, futures_of
from caretier.jit import allocating_kernel, kernel
from caretier.queueing.network.anderson import EXACT
from caretier.queueing.network.paper import Columns, Totals, correct_totals, first_rates, sum_totals
from caretier.queueing.network.sums import dot
from caretier.queueing.queue import queue_figures
from caretier.queueing.scoring.aggregates import (
    TRAVEL,
    UNSERVED,
    Network,
    aggregates_from,
    apply,
    network_of,
    new_sums,
    sum_hospitals,
    sum_stranded,
)
from caretier.queueing.scoring.assessment import attempts_of
from caretier.queueing.scoring.fixed_point import Model, Pairs, arrange, solve_plan
from caretier.queueing.scoring.similar import sum_similar


class Scorer:
    """Holds what is worked out once for a scenario. Safe to use from many threads."""

    def __init__(self, scenario: Scenario, weights: Weights, arranged: dict[Hashable, Pairs] | None = None) -> None:
        """`arranged` has the weights that are known, by the coefficients that they are for."""
        self.scenario = scenario
        self._arranged = arranged or {coefficients_of(scenario.present): arrange(scenario, weights)}
        self._futures = futures_of(scenario)
        self._formulations = [Formulation(future) for future in self._futures]
        self.models = [self._model_of(future) for future in self._futures]

    def alike(self, scenario: Scenario) -> "Scorer":
        """For one of this scenario's futures, or for a scenario with its sites, travel and travel costs."""
        return self if scenario is self.scenario else Scorer(scenario, self.models[0].pairs.weights, self._arranged)

    def score(self, batch: Batch, model: str) -> Scores:
        return self.verdict(batch, model).scores

    def verdict(
        self, batch: Batch, model: str, demand: float = 1.0, price: Floats | None = None, *, similar: bool = False
    ) -> Verdict:
        """`demand` is a multiple of the scenario's, and `price` stands in for the options' own.

        Plans that are `similar` may be solved together. Their scores' last digits then depend on the batch.
        """
        verdicts = []
        for formulation, whole in zip(self._formulations, self.models, strict=True):
            network = whole.network if price is None else whole.network._replace(price=price)
            if demand != 1:
                network = network._replace(demand=network.demand * demand, total_demand=network.total_demand * demand)
            own = whole._replace(network=network, attempts=attempts_of(model, formulation.scenario))
            verdicts.append(formulation.verdict(_aggregates(own, batch, similar)))
        return across_futures(self.scenario, verdicts)

    def _model_of(self, future: Scenario) -> Model:
        if (coefficients := coefficients_of(future)) not in self._arranged:
            self._arranged[coefficients] = arrange(future, weigh(future))
        aversion, attempts = np.array(future.settings.aversion, np.float64), attempts_of("retry", future)
        return Model(network_of(future), future.options.queues, self._arranged[coefficients], attempts, aversion)


def _aggregates(model: Model, batch: Batch, similar: bool) -> Aggregates:
    network, queues, pairs, attempts, aversion = model
    sums, left = new_sums(network, len(batch.sizes)), np.ones(len(batch.sizes), dtype=np.bool_)
    extras = aversion, pairs.size_power, pairs.elsewhere, network.referrals
    is_plain = attempts == 1 and not (pairs.weights.ranked or network.fair.needed or any(map(len, extras)))
    if similar:
        sum_similar(model, batch, left, sums)
    if not is_plain or _sum_fast(network, queues, pairs.columns, batch, left, sums):
        _sum_each(model, batch, left, sums)
    return aggregates_from(network, sums, batch)


@kernel
def _sum_fast(network: Network, queues: Queues, columns: Columns, batch: Batch, left: Flags, sums: Floats) -> int:
    """The paper model, from a typical plan's totals. Clears `left` where it can score, and counts the rest."""
    base = sum_totals(columns, _typical(network, batch), len(network.demand))
    totals = Totals(base.chosen.copy(), base.weight.copy(), base.trip.copy())
    end = 0
    for plan, size in enumerate(batch.sizes):
        changes = batch.options[end : end + size]
        end += size
        hospitals = apply(network, changes, totals.chosen)
        if not correct_totals(columns, base, totals):
            continue
        left[plan] = False
        sum_stranded(network, network.demand, totals.weight, sums, plan)
        rates, sums[TRAVEL, plan] = first_rates(columns, network.demand, hospitals, totals)
        balking, wait = queue_figures(queues, hospitals, rates)
        sums[UNSERVED, plan] += dot(rates, balking, 0)
        sum_hospitals(network, queues, changes, hospitals, rates, balking, wait, sums, plan)
    return int(left.sum())


@kernel
def _sum_each(model: Model, batch: Batch, left: Flags, sums: Floats) -> None:
    """Either model, for the plans that are `left`. Each starts cold, so that its score owes nothing to the others."""
    chosen, warm_start = model.network.today.copy(), np.ones(len(model.network.today))
    end = 0
    for plan, size in enumerate(batch.sizes):
        changes = batch.options[end : end + size]
        end += size
        if left[plan]:
            solve_plan(model, changes, chosen, warm_start, EXACT, sums, plan)


@allocating_kernel
def _typical(network: Network, batch: Batch) -> Indexes:
    """The option at each site in the plan that has the changes common to most of the batch."""
    chosen, votes = network.today.copy(), np.zeros(len(network.price), dtype=np.uint32)
    for option in batch.options:
        votes[option] += 1
    for option in range(len(votes)):
        if 2 * votes[option] > len(batch.sizes):
            chosen[network.site[option]] = option
    return chosen
