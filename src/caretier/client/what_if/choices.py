"""What a plan may do at one site, and at what price. All of it is read from the scenario's table of options."""

import math
from typing import NamedTuple

from caretier.domain.model.plan import Plan, changes_of, plan_faults
from caretier.domain.scenario.decisions.names import Staffed, name_of, option_named, servers_of
from caretier.domain.scenario.places import CellFault
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import counted, kind_of
from caretier.report.hospitals import names_of
from caretier.report.words import capitalised, rounded_money


class Choice(NamedTuple):
    entry: str  # For the plan.
    words: str
    price: float
    running: float  # The rise in running costs from today, a year.
    servers: int

    def cost(self, currency: str) -> str:
        price = f"{rounded_money(self.price)} {currency}" if currency else f"Costs {rounded_money(self.price)}"
        price = price if self.price else "No capital"
        yearly = f", {rounded_money(abs(self.running))} {'more' if self.running > 0 else 'less'} a year"
        return price + yearly * bool(self.running)


class Choices(NamedTuple):
    chosen: Choice
    tiers: list[Choice]  # With their usual servers. Today's is first.
    levels: list[Choice]  # The chosen tier's, from the fewest servers. Empty if those cannot change.
    refusals: list[str]  # Why there are no more.


def site_names(scenario: Scenario) -> list[str]:
    return [f"Site {name}" if name.isdigit() else name for name in names_of(scenario.sites)]


def choices_at(scenario: Scenario, plan: Plan, site: int) -> Choices:
    options, key = scenario.options, scenario.sites.id[site]
    today, chosen = int(options.today[site]), option_at(scenario, plan, site)
    bases = [today, *(each for each in [*options.base[site, 1:].tolist(), int(options.base[site, 0])] if each != today)]
    tiers, levels = (
        [choice_of(scenario, each) for each in found if not math.isnan(options.price[each])]
        for found in (bases, options.ladder(chosen))
    )
    # A hospital that cannot close is worth explaining. A tier that it cannot have is so only if it can do nothing.
    denied = [name for name in options.names if name not in [it.entry for it in tiers] and not (name and tiers[1:])]
    refusals = [_as_advice(it) for name in denied for it in plan_faults([key], [name], scenario)]
    return Choices(choice_of(scenario, chosen), tiers, levels * (len(levels) > 1), list(dict.fromkeys(refusals)))


def _as_advice(fault: CellFault) -> str:
    """Less what only the author of a plan file could do."""
    fix = fault.fix.removeprefix("Give it a tier, ").replace(", or remove it from the plan", "")
    return f"{capitalised(fault.fault)}. {capitalised(fix)}"


def option_at(scenario: Scenario, plan: Plan, site: int) -> int:
    entry = plan.get(scenario.sites.id[site], scenario.sites.tier[site])
    option = option_named(scenario.settings, scenario.options, site, entry)
    assert option is not None
    return option


def choice_of(scenario: Scenario, option: int) -> Choice:
    options = scenario.options
    today = int(options.today[options.site[option]])
    old, new, servers = options.tier_name(today), options.tier_name(option), int(options.staff[option])
    if option == today:
        words = "Keep as today" if old else "Build nothing"
    elif old == new:
        words = f"From {options.staff[today]:,.0f} to {counted(servers, 'server')}"
    else:
        words = "Close" if not new else f"Upgrade to {new}" if old else f"Build {kind_of(new)}"
        words += f" with {counted(servers, 'server')}" * options.is_level(option)
    running = float(options.running_cost[option] - options.running_cost[today])
    return Choice(name_of(options, option), words, float(options.price[option]), running, servers)


def buildable(scenario: Scenario) -> dict[str, float]:
    """The tiers that may be built at a site with no values of its own, with their prices. The cheapest is first."""
    prices = {name: tier.build_cost for name, tier in scenario.settings.tiers.items() if tier.build_cost is not None}
    return dict(sorted(prices.items(), key=lambda each: each[1]))


def with_servers(scenario: Scenario, plan: Plan, site: int, *, levels: int = 0, servers: int = 0) -> str:
    """A site's entry, so many levels up or down, or with so many more servers. Those may not be allowed."""
    options, option = scenario.options, option_at(scenario, plan, site)
    ladder = options.ladder(option)
    option = ladder[min(max(ladder.index(option) + levels, 0), len(ladder) - 1)]
    return Staffed(options.tier_name(option), int(options.staff[option]) + servers)


def takers(scenario: Scenario, plan: Plan, servers: int) -> list[int]:
    """The sites whose hospitals may have this many more servers than the plan gives them."""
    options = scenario.options
    return [
        int(options.site[option])
        for option in options.hospitals(changes_of(plan, scenario)).tolist()
        for other in options.ladder(option)
        if options.staff[other] == options.staff[option] + servers and not math.isnan(options.price[other])
    ]


def difference(before: Plan, after: Plan) -> dict[str, str | None]:
    """The entries of `after` that are not those of `before`, with None for a site that it leaves as today."""

    def said(plan: Plan, site: str) -> object:
        return (str(plan[site]), servers_of(plan[site])) if site in plan else None

    return {site: after.get(site) for site in {**before, **after} if said(before, site) != said(after, site)}
