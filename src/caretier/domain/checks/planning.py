"""What makes a search pointless."""

import math
from collections.abc import Iterator

from caretier.domain.model.space import requirement_problems
from caretier.domain.problems import Caution
from caretier.domain.scenario.decisions.options import BUDGET_SLACK
from caretier.domain.scenario.scenario import Scenario

# Demand over capacity. Beyond these, a rate is more likely in the wrong unit.
_LEAST_LOAD, _MOST_LOAD = 0.01, 10


def planning_warnings(scenario: Scenario) -> Iterator[Caution]:
    """What makes a search pointless, though today's network can still be evaluated and calibrated."""
    options, settings = scenario.options, scenario.settings
    prices, keep = options.price[options.changes], "so a search can only keep today's network"
    if not len(prices):
        yield Caution(
            "nothing_to_change",
            f"No site can be changed, {keep}. Add candidates under [sites] and a tier's build_cost,"
            " or an upgrade_cost or close_cost, and look at the sites' locked and allowed columns.",
        )
    elif settings.max_changes == 0:
        yield Caution("nothing_to_change", f"max_changes is 0, {keep}.")
    elif prices.min() > settings.budget * BUDGET_SLACK:
        text = f"The cheapest change costs {prices.min():,.10g} and the budget is {settings.budget:,.10g}, {keep}."
        yield Caution("budget_buys_nothing", text)
    for problem in requirement_problems(scenario):
        yield Caution("required_too_much", f"No search can start, since {problem.fault}. {problem.fix}")
    capacity = float((options.queues.service_rate * options.queues.servers)[options.hospitals(())].sum())
    demand = float(scenario.demand.sum())
    if 0 < capacity < math.inf and not _LEAST_LOAD <= demand / capacity <= _MOST_LOAD:
        yield Caution(
            "implausible_load",
            f"Demand is {demand:,.2f} patients an hour and today's hospitals can serve {capacity:,.2f}. Check that"
            " service_rate is for one server and an hour, and visits_per_year for one person.",
        )
