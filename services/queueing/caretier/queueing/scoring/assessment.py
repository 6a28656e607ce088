"""One plan's full figures by formula."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from caretier.choice.open_columns import KeptColumns, OpenColumns
from caretier.choice.probabilities import arrival_rates, choose
from caretier.choice.referrals import demand_of
from caretier.choice.weights import weigh, weighed_by_future, weights_at_size, weights_by_future
from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.domain.results.breakdown import Breakdown, Served, break_down, needs_breakdown
from caretier.domain.results.figures import Assessment, SegmentFigures
from caretier.domain.results.loads import Loads, count_stranded_zones, expected_loads, figures, is_summed_by_columns
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.network.retry import Flows, solve
from caretier.queueing.network.second_attempts import Solved
from caretier.queueing.scoring.segments import sum_by_columns

# Sees each future with its flows, which are too large to keep.
Inspect: TypeAlias = Callable[[Scenario, Flows], None]


def attempts_of(model: str, scenario: Scenario) -> int:
    """In the paper model a patient who balks goes home, and without queues nobody balks."""
    settings = scenario.settings
    return {"paper": 1, "retry": settings.patients.attempts if settings.has_queues else 1}[model]


def assess(
    scenario: Scenario, weights: Weights, changes: Changes, model: str, inspect: Inspect | None = None
) -> Assessment:
    """With futures, a segment's figures are over its patients in all of them, by weight."""
    places = scenario.options.column[scenario.options.hospitals(changes)]
    futures = [(future, OpenColumns(own, places)) for future, own in weights_by_future(scenario, weights)]
    return _assess(scenario, futures, changes, model, inspect)


def assess_from_kept(scenario: Scenario, kept: KeptColumns, changes: Changes) -> Assessment:
    """The very figures of `assess` by the retry model, with no weighing of the whole scenario."""
    hospitals = scenario.options.hospitals(changes)
    own, places = kept.of(scenario, hospitals), scenario.options.column[hospitals]
    futures = weighed_by_future(scenario, own, lambda future: OpenColumns(weigh(future, hospitals), places))
    return _assess(scenario, futures, changes, "retry", None)


def _assess(
    scenario: Scenario,
    futures: list[tuple[Scenario, OpenColumns]],
    changes: Changes,
    model: str,
    inspect: Inspect | None,
) -> Assessment:
    loads, sums, demands = zip(*(_solve(*each, changes, model, inspect) for each in futures), strict=True)
    referred = np.dot(scenario.settings.weights, np.subtract(demands, [future.demand for future, _ in futures]))
    if scenario.futures:
        patients = np.array(scenario.settings.weights)[:, None] * demands
        patients[:, ~patients.any(axis=0)] = 1
        loads, sums = (
            (expected_loads(scenario, loads),),
            (np.einsum("fs,fks->ks", patients / patients.sum(axis=0), sums),),
        )
    served, served_travel, travel, waiting, unserved, elsewhere = sums[0]
    over_served = np.where(served > 0, served, np.nan)
    segments = SegmentFigures(
        mean_travel=served_travel / over_served,
        total_travel=travel,
        mean_wait=waiting / over_served,
        unserved_share=np.minimum(unserved, 1),
        elsewhere_share=elsewhere if scenario.settings.has_elsewhere else np.empty(0),
        referred=referred if len(scenario.referrals) else np.empty(0),
    )
    return Assessment(figures(scenario, changes, loads[0], model), segments)


def _solve(
    scenario: Scenario, columns: OpenColumns, changes: Changes, model: str, inspect: Inspect | None
) -> tuple[Loads, Floats, Floats]:
    """The loads, the sums for a patient of each segment as `Summed` has them, and each segment's patients."""
    hospitals, attempts = scenario.options.hospitals(changes), attempts_of(model, scenario)
    if (sized := weights_at_size(scenario, columns.weights, hospitals, columns.places)) is not columns.weights:
        columns = OpenColumns(sized, columns.places)

    def flows_from(warm_start: Floats | None) -> Flows:
        unaware, queues = choose(sized, columns.places, len(scenario.demand)), scenario.options.queues
        return solve(unaware, demand_of(scenario), queues, hospitals, attempts, scenario.settings.aversion, warm_start)

    if is_summed_by_columns(scenario, hospitals) and (summed := sum_by_columns(scenario, columns, hospitals, attempts)):
        solved, travel, sums = summed
        if inspect:
            inspect(
                scenario,
                flows_from(np.divide(solved.rates, solved.first, np.ones(len(travel)), where=solved.first > 0)),
            )
        return _loads(scenario, solved, travel, sums, solved.in_reach > 0), sums, solved.demand
    flows = flows_from(None)
    if inspect:
        inspect(scenario, flows)
    return _by_pairs(scenario, hospitals, flows)


def _by_pairs(scenario: Scenario, hospitals: Indexes, flows: Flows) -> tuple[Loads, Floats, Floats]:
    choices, demand, in_reach = flows.choices, flows.demand, np.diff(flows.choices.start)
    segment = np.repeat(np.arange(len(demand), dtype=np.uint32), in_reach)
    joins = flows.visits * (1 - flows.balking[choices.hospital])
    breakdown = None
    if needs_breakdown(scenario):
        served = Served(segment, choices.hospital, choices.travel, demand[segment] * joins)
        breakdown = break_down(scenario, hospitals, demand, served, demand * flows.elsewhere)

    def by_segment(values: Floats) -> Floats:
        return np.bincount(segment, values, len(demand)).astype(np.float64)

    rows = [by_segment(joins), by_segment(joins * choices.travel), by_segment(flows.visits * choices.travel)]
    sums = np.array([*rows, by_segment(joins * flows.wait[choices.hospital]), flows.unserved, flows.elsewhere])
    travel = arrival_rates(choices, demand, flows.visits * choices.travel, len(hospitals))
    return _loads(scenario, flows, travel, sums, in_reach > 0, breakdown), sums, demand


def _loads(
    scenario: Scenario,
    solved: Flows | Solved,
    travel: Floats,
    sums: Floats,
    has_choice: Flags,
    breakdown: Breakdown | None = None,
) -> Loads:
    demand = solved.demand
    unserved, elsewhere = min(float((demand * sums[-2]).sum()), float(demand.sum())), demand * sums[-1]
    return Loads(
        arrival_rate=solved.rates,
        balking=solved.balking,
        mean_wait=solved.wait,
        travel=travel,
        served_travel=travel * (1 - solved.balking),
        unserved=unserved,
        unserved_share=unserved / float(demand.sum()),
        stranded_zones=count_stranded_zones(scenario, has_choice),
        breakdown=breakdown,
        coverage=float(breakdown.covered.sum() / demand.sum()) if breakdown else 0.0,
        elsewhere=float(elsewhere.sum()),
        elsewhere_share=float(elsewhere.sum() / demand.sum()),
        referred=float((demand - scenario.demand).sum()),
    )
