"""Every order of a plan, straight from the definition, with a scenario of its own for each year."""

import itertools
import random

import numpy as np

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.queueing.scoring.scorer import Scorer
from tests.support.scenarios import random_changes
from tests.support.staffing import with_staffing


def with_a_schedule(seed, sites=5):
    """A scenario, and a plan that its budgets can just pay for."""
    rng = random.Random(f"schedule {seed}")
    scenario = with_staffing(seed, *[(), (), ("wait",), ("fair",), ("futures",)][seed % 5], sites=sites)
    changes = max((random_changes(scenario, 10 * seed + each) for each in range(3)), key=len)
    shares = np.array([rng.choice([0, 1, 1, 2]) for _ in range(rng.randint(1, 3))] + [1])
    budgets = (shares / shares.sum() * scenario.options.spend(changes) * rng.choice([1.001, 1.3])).tolist()
    schedule = {"budgets": budgets, "growth": rng.choice([0, 0.1, -0.05]), "discount": rng.choice([0, 0.04, 0.5])}
    keys = {f"tiers.{name}.lead_years": rng.choice([0, 0, 1, 2]) for name in scenario.settings.tiers}
    return scenario.with_settings(keys | {"budget": None, "schedule": schedule}), changes


def in_year(scenario, year):
    """With no schedule, and that year's visits written out."""
    settings = scenario.settings
    factor = (1 + settings.schedule.growth) ** (year - 1)
    keys = {f"classes.{name}.visits_per_year": each.visits_per_year * factor for name, each in settings.classes.items()}
    for name, future in settings.futures.items():
        own = {kind: each.visits_per_year for kind, each in future.classes.items() if each.visits_per_year}
        keys |= {f"futures.{name}.classes.{kind}.visits_per_year": visits * factor for kind, visits in own.items()}
    return scenario.with_settings(keys | {"schedule": None, "budget": settings.budget})


def every_order(scenario, changes):
    """The summed violation and the discounted cost of each affordable order, by its changes' years of payment."""
    settings, options, budgets = scenario.settings, scenario.options, scenario.settings.schedule.budgets
    leads = []
    for option in changes:
        tier, today = options.tier_name(option), scenario.sites.tier[options.site[option]]
        leads.append(0 if tier in ("", today) else settings.tiers[tier].lead_years or 0)
    subsets = [each for size in range(len(changes) + 1) for each in itertools.combinations(changes, size)]
    years = {}
    for year in range(1, len(budgets) + max(leads, default=0) + 1):
        then = in_year(scenario, year)
        verdict = Scorer(then, weigh(then)).verdict(pack(subsets), "retry")
        kept = [each.shortfall for each in verdict.checks if each.shortfall[0] <= 0 and each.shortfall[-1] <= 0]
        cost = (
            verdict.objective * settings.patients.open_hours_per_year / (1 + settings.schedule.discount) ** (year - 1)
        )
        years[year] = {each: (sum(max(it[k], 0) for it in kept), cost[k]) for k, each in enumerate(subsets)}
    found = {}
    for order in itertools.product(range(1, len(budgets) + 1), repeat=len(changes)):
        bought = list(zip(changes, order, leads, strict=True))
        if all(
            sum(options.price[each] for each, paid, _ in bought if paid <= year) <= sum(budgets[:year]) + 1e-9
            for year in years
        ):
            rows = [years[year][tuple(each for each, paid, lead in bought if paid + lead <= year)] for year in years]
            found[order] = tuple(map(sum, zip(*rows, strict=True)))
    return found


def least(orders):
    violation = min(each for each, _ in orders.values())
    return violation, min(cost for each, cost in orders.values() if each <= violation * (1 + 1e-9))
