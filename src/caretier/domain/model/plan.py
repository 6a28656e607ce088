"""Plans as users state them, by name, and as the mathematics takes them, by option."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from caretier.domain.layouts import Batch
from caretier.domain.problems import Problem, quote, refuse
from caretier.domain.scenario.decisions.names import name_of, naming_faults, option_named, servers_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.places import CellFault
from caretier.domain.scenario.scenario import Scenario

# The new tier of each site that changes, or "" where it closes. It is `Staffed` where the servers are not the base.
Plan: TypeAlias = Mapping[str, str]


def pack(plans: Sequence[Changes]) -> Batch:
    sizes = np.array([len(changes) for changes in plans], dtype=np.uint32)
    return Batch(sizes, np.fromiter(itertools.chain.from_iterable(plans), np.uint32))


def unpack(batch: Batch) -> list[Changes]:
    options = batch.options.tolist()
    ends = itertools.accumulate(batch.sizes.tolist(), initial=0)
    return [tuple(options[start:end]) for start, end in itertools.pairwise(ends)]


def listed(plan: Plan) -> list[dict[str, str | int]]:
    """As JSON has it."""
    return [
        {"site": site, "tier": str(tier), **({} if (servers := servers_of(tier)) is None else {"servers": servers})}
        for site, tier in plan.items()
    ]


def changes_of(plan: Plan, scenario: Scenario) -> Changes:
    """A plan's inner form. An entry that repeats what a site has today changes nothing."""
    sites, options = list(plan), scenario.options
    faults = plan_faults(sites, list(plan.values()), scenario)
    refuse(Problem("plan", f"site {quote(sites[row])}", fault, fix, "invalid_plan") for row, _, fault, fix in faults)
    named = (option_named(scenario.settings, options, scenario.sites.rows[site], plan[site]) for site in sites)
    return tuple(sorted(each for each in named if each is not None and each != options.today[options.site[each]]))


def plan_of(changes: Iterable[int], scenario: Scenario) -> dict[str, str]:
    """In the order of the sites."""
    options = scenario.options
    in_order = sorted(changes, key=options.site.__getitem__)
    return {scenario.sites.id[options.site[option]]: name_of(options, option) for option in in_order}


def plan_faults(sites: Sequence[str], tiers: Sequence[str], scenario: Scenario) -> Iterator[CellFault]:
    return naming_faults(sites, tiers, scenario.settings, scenario.sites, scenario.options)
