"""Keys and columns about servers that have no effect, or not the one that is likely meant."""

from collections.abc import Iterable, Iterator

import numpy as np

from caretier.domain.arrays import Flags
from caretier.domain.problems import Caution, quote, some_of
from caretier.domain.scenario.decisions.names import servers_of
from caretier.domain.scenario.places import STAFFING_COLUMNS
from caretier.domain.scenario.scenario import Scenario

_ADD_A_RANGE = "Add min_servers or max_servers"


def without_staffing(finding: str) -> Caution:
    reason = "Servers are a decision only where some tier sets a key such as min_servers or max_servers."
    return Caution("servers_ignored", f"{finding}. {reason}")


def ignored_servers(entries: Iterable[str], scenario: Scenario) -> list[Caution]:
    """Of a plan's entries."""
    ignored = not scenario.settings.has_staffing and any(servers_of(each) is not None for each in entries)
    return [without_staffing("The plan's numbers of servers are ignored")] if ignored else []


def ignored_staffing(scenario: Scenario) -> Iterator[Caution]:
    settings, sites = scenario.settings, scenario.sites
    if settings.has_staffing:
        return
    own = [name for name in STAFFING_COLUMNS if not np.isnan(sites.own_value(name)).all()]
    if columns := list(dict.fromkeys([*own, *sites.staffing_headings().values()])):
        yield without_staffing(f"These columns of the sites have no effect on servers: {some_of(columns)}")
    if named := [site for site, change in settings.required.items() if change.servers]:
        yield without_staffing(f"The servers that are required at {some_of(named)} are ignored")


def idle_staffing(scenario: Scenario) -> Iterator[Caution]:
    settings, options, sites = scenario.settings, scenario.options, scenario.sites
    if not settings.has_staffing:
        return
    is_level = options.usable_levels
    for number, (name, tier) in enumerate(settings.tiers.items(), 1):
        keys = [key for key in ("server_cost", "server_step", "size_elasticity") if getattr(tier, key)]
        keys += [key for key in ("min_servers", "max_servers") if getattr(tier, key)]
        members = options.usable & (options.tier == number)
        if keys and members.any() and not (members & is_level).any():
            ranged = tier.min_servers or tier.max_servers
            fix = "Look at the range, at server_step and at locked sites" if ranged else f"{_ADD_A_RANGE} there"
            text = f"No hospital of the tier {quote(name)} can change its servers, so these have no effect"
            yield Caution("idle_key", f"{text}: {', '.join(keys)}. {fix}.")
    given = ~np.isnan(sites.own_value("server_cost"))
    if given.any() and not given[options.site[is_level]].any():
        text = f"The server_cost of {sites.named(given)} is not used, since their servers cannot change."
        yield Caution("unused_value", f"{text} {_ADD_A_RANGE}.")


def odd_ranges(scenario: Scenario) -> Iterator[Caution]:
    """The base is allowed wherever the range lies."""
    settings, options, sites = scenario.settings, scenario.options, scenario.sites
    if not settings.has_staffing:
        return
    bases = np.unique(options.column[options.usable & np.isfinite(options.queues.service_rate)])
    today = options.tier[options.today][options.site[bases]]
    holds = (today == 0) | (today == options.tier[bases])
    for key, sign, side in (("max_servers", 1, "below"), ("min_servers", -1, "above")):
        of_tiers = np.array([None, *(getattr(tier, key) for tier in settings.tiers.values())], np.float64)
        own = sites.own_value(key)[options.site[bases]]
        bound = np.where(holds & ~np.isnan(own), own, of_tiers[options.tier[bases]])
        if len(outside := bases[sign * (options.staff[bases] - bound) > 0]):
            yield Caution(
                "base_out_of_range",
                f"At {sites.named(np.isin(np.arange(len(sites)), options.site[outside]))}, {key} is {side} the"
                " hospital's usual servers. A plan may keep those all the same. The range is of all its servers, and"
                " not of those added.",
            )


def idle_workforces(scenario: Scenario) -> Iterator[Caution]:
    options = scenario.options
    for name, workforce in scenario.settings.workforce.items():
        members = _of_tiers(scenario, workforce.tiers)
        if not (members & options.usable_levels).any():
            yield Caution(
                "idle_key",
                f"No hospital of the workforce {quote(name)} can change its servers, so staff cannot move, and only"
                f" building, upgrading and closing count against max_added. {_ADD_A_RANGE} to its tiers.",
            )


def free_servers(scenario: Scenario) -> Iterator[Caution]:
    settings, options = scenario.settings, scenario.options
    limited = [tier for workforce in settings.workforce.values() for tier in workforce.tiers]
    base = options.column
    free = options.usable & (options.staff > options.staff[base]) & ~_of_tiers(scenario, limited)
    free &= (options.price == options.price[base]) & (options.running_cost == options.running_cost[base])
    for number in np.unique(options.tier[free]).tolist():
        yield Caution(
            "free_servers",
            f"More servers cost nothing in the tier {quote(options.names[number])}, and no workforce limits them, so a"
            " search may add all that max_servers allows. Add server_cost, server_running_cost or a [workforce.NAME].",
        )


def _of_tiers(scenario: Scenario, tiers: Iterable[str]) -> Flags:
    return np.isin(scenario.options.tier, [scenario.options.names.index(tier) for tier in tiers])
