"""The order of a plan's changes with the least discounted cost, and its years."""

import math
from collections.abc import Callable, Iterator

from caretier.domain.arrays import Counts
from caretier.domain.model.plan import plan_of
from caretier.domain.results.figures import Schedule, Year
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.scheduling.enumeration import best_of_every_order
from caretier.queueing.scheduling.horizon import Horizon
from caretier.queueing.scheduling.local_search import searched_order
from caretier.queueing.scoring.scorer import Scorer

# In pairs of a segment and a hospital, summed over the networks solved.
_WORK = 600_000_000
_LEAST_SOLVES, _MOST_SOLVES = 1_500, 50_000


def schedule_of(scorer: Scorer, changes: Changes, checkpoint: Callable[[], None]) -> Schedule:
    scenario = scorer.scenario
    if (spend := scenario.options.spend(changes)) > scenario.settings.budget * BUDGET_SLACK:
        return Schedule(over_budget=spend - scenario.settings.budget)
    horizon = Horizon(scorer, changes, checkpoint)
    pairs = len(scorer.models) * len(scenario.demand) * max(len(scenario.options.hospitals(changes)), 1)
    solves = min(max(_WORK // pairs, _LEAST_SOLVES), _MOST_SOLVES)
    exact = best_of_every_order(horizon, solves)
    order, compared = exact or searched_order(horizon, solves)
    years, (violation, cost) = tuple(_years(scenario, horizon, order)), horizon.value(order).tolist()
    return Schedule(cost, years, exact is not None, compared, violation)


def _years(scenario: Scenario, horizon: Horizon, order: Counts) -> Iterator[Year]:
    settings, budgets = scenario.settings, scenario.settings.yearly_budgets
    for year in horizon.years:
        objective, breaks, lapses = horizon.account(year, horizon.in_effect(order, year))
        yield Year(
            year=year + 1,
            buys=plan_of(horizon.changes[order == year].tolist(), scenario),
            opens=plan_of(horizon.changes[order + horizon.lead == year].tolist(), scenario),
            budget=budgets[year] if year < len(budgets) else 0.0,
            spend=math.fsum(horizon.price[order == year]),
            carried=max(math.fsum([*budgets[: year + 1], *-horizon.price[order <= year]]), 0.0),
            demand=settings.demand_in(year + 1),
            objective=objective,
            cost=objective * settings.patients.open_hours_per_year,
            breaks=breaks,
            lapses=lapses,
        )
