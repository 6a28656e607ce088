"""Plans as users state them, by name, and as the mathematics takes them, by option."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from caretier.domain.layouts import Batch
from caretier.domain.problems import MOST_SHOWN, Phrase, Problem, about_tier, nearest, quote, refuse, suggest
from caretier.domain.scenario.options import Changes
from caretier.domain.scenario.places import CellFault, Sites, id_faults
from caretier.domain.scenario.scenario import Scenario

# The new tier of each site that changes, or "" where it closes.
Plan: TypeAlias = Mapping[str, str]


def pack(plans: Sequence[Changes]) -> Batch:
    sizes = np.array([len(changes) for changes in plans], dtype=np.uint32)
    return Batch(sizes, np.fromiter(itertools.chain.from_iterable(plans), np.uint32))


def unpack(batch: Batch) -> list[Changes]:
    options = batch.options.tolist()
    ends = itertools.accumulate(batch.sizes.tolist(), initial=0)
    return [tuple(options[start:end]) for start, end in itertools.pairwise(ends)]


def changes_of(plan: Plan, scenario: Scenario) -> Changes:
    """A plan's inner form. An entry that repeats today's tier changes nothing."""
    sites = list(plan)
    faults = plan_faults(sites, list(plan.values()), scenario)
    refuse(Problem("plan", f"site {quote(sites[row])}", fault, fix, "invalid_plan") for row, _, fault, fix in faults)
    return tuple(
        scenario.options.number(site, plan[name])
        for site, (name, today) in enumerate(zip(scenario.sites.id, scenario.sites.tier, strict=True))
        if plan.get(name, today) != today
    )


def plan_of(changes: Changes, scenario: Scenario) -> dict[str, str]:
    options = scenario.options
    return {scenario.sites.id[options.site[option]]: options.tier_name(option) for option in changes}


def listed(plan: Plan) -> list[dict[str, str]]:
    """As JSON has it."""
    return [{"site": site, "tier": tier} for site, tier in plan.items()]


def plan_faults(sites: Sequence[str], tiers: Sequence[str], scenario: Scenario) -> Iterator[CellFault]:
    yield from id_faults(sites, "site")
    rows = {name: row for row, name in enumerate(scenario.sites.id)}
    options, unknown = scenario.options, 0
    for row, (site, tier) in enumerate(zip(sites, tiers, strict=True)):
        if site and site not in rows:
            unknown += 1
            match = nearest(str(site), rows) if unknown <= MOST_SHOWN else None
            anew = Phrase("Use an id from the scenario's sites file.", "Use one of scenario.sites.id.")
            fix = f"Did you mean {quote(match)}?" if match else anew
            yield CellFault(row, "site", f"unknown site {quote(site)}", fix)
        if tier not in options.names:
            yield CellFault(row, "tier", f"unknown tier {quote(tier)}", suggest(str(tier), scenario.settings.tiers))
        elif site in rows and math.isnan(options.price[options.number(rows[site], tier)]):
            yield CellFault(row, "tier", *_why_not(scenario.sites, rows[site], tier))


def _why_not(sites: Sites, row: int, tier: str) -> tuple[str, str]:
    site, today = sites.id[row], sites.tier[row]
    if sites.locked and sites.locked[row]:
        return f"{quote(site)} is locked", Phrase(
            "Unlock it in the sites file, or remove it from the plan.",
            "Unlock it in scenario.sites.locked, or remove it from the plan.",
        )
    if tier and sites.allowed and sites.allowed[row] and tier not in sites.allowed[row]:
        fault = f"{quote(site)} is allowed to become only {' or '.join(sites.allowed[row])}"
        return fault, Phrase(
            f"Add {tier} to its allowed tiers in the sites file, or remove it from the plan.",
            f"Add {tier} to its scenario.sites.allowed, or remove it from the plan.",
        )
    if not tier:
        fix = about_tier("Give it a tier, add close_cost {tier}, or remove it from the plan.", today)
        return f"closing {quote(site)} has no price", fix
    if not today:
        fault = f"building a {tier} hospital at {quote(site)} has no price"
        return fault, about_tier("Add build_cost {tier}, or remove it from the plan.", tier)
    fault = f"changing {quote(site)} from {today} to {tier} has no price"
    return fault, Phrase(
        f"Add {today} to upgrade_cost under [tiers.{tier}], or remove it from the plan.",
        f"Add {quote(today)} to the upgrade_cost of the tier {quote(tier)}, or remove it from the plan.",
    )
