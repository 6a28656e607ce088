"""Users name an option by its site, its tier and perhaps its servers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from caretier.domain.problems import MOST_SHOWN, Phrase, about_tier, nearest, quote, suggest
from caretier.domain.scenario.decisions.options import Options
from caretier.domain.scenario.places import CellFault, Sites, id_faults
from caretier.domain.scenario.settings import Settings


class Staffed(str):
    """A tier's name in a plan, with a number of servers. As text, and in comparisons, it is the name alone."""

    servers: int

    def __new__(cls, tier: str, servers: int) -> "Staffed":
        staffed = super().__new__(cls, tier)
        staffed.servers = servers
        return staffed

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.servers

    def __repr__(self) -> str:
        return f"Staffed({str(self)!r}, {self.servers})"


def staffed(tier: str, servers: int | None) -> str:
    return str(tier) if servers is None else Staffed(tier, servers)


def servers_of(tier: str) -> int | None:
    """Of a plan's entry. None means the base."""
    return tier.servers if isinstance(tier, Staffed) else None


def name_of(options: Options, option: int) -> str:
    """An option as a plan's entry for its site."""
    return staffed(options.tier_name(option), int(options.staff[option]) if options.is_level(option) else None)


def option_named(settings: Settings, options: Options, site: int, tier: str) -> int | None:
    """None if the hospital cannot have that number of servers. The number counts only where servers are a decision."""
    base, servers = options.number(site, tier), servers_of(tier)
    if servers is None or servers == options.staff[base] or not settings.has_staffing:
        return base
    return next((each for each in options.ladder(base) if options.staff[each] == servers), None)


def naming_faults(
    names: Sequence[str], tiers: Sequence[str], settings: Settings, sites: Sites, options: Options
) -> Iterator[CellFault]:
    """Of a plan's entries: `names` are its sites' ids."""
    yield from id_faults(names, "site")
    rows, unknown = sites.rows, 0
    for row, (site, tier) in enumerate(zip(names, tiers, strict=True)):
        if site and site not in rows:
            unknown += 1
            match = nearest(str(site), rows) if unknown <= MOST_SHOWN else None
            anew = Phrase("Use an id from the scenario's sites file.", "Use one of scenario.sites.id.")
            fix = f"Did you mean {quote(match)}?" if match else anew
            yield CellFault(row, "site", f"unknown site {quote(site)}", fix)
        if tier not in options.names:
            named = str(tier) if isinstance(tier, Staffed) else tier
            yield CellFault(row, "tier", f"unknown tier {quote(named)}", suggest(str(tier), settings.tiers))
        elif site in rows:
            base, option = options.number(rows[site], tier), option_named(settings, options, rows[site], tier)
            if math.isnan(options.price[base if option is None else option]):
                yield CellFault(row, "tier", *_why_not(sites, rows[site], tier))
            elif option is None:
                yield CellFault(row, "servers", *_why_not_these_servers(settings, options, base, site, tier))


def _why_not_these_servers(settings: Settings, options: Options, base: int, site: str, tier: str) -> tuple[str, str]:
    if not tier:
        return f"{quote(site)} has no hospital in this plan, so it has no servers", "Leave the number out."
    fault = f"{quote(site)} cannot have {servers_of(tier)} servers as a {tier} hospital"
    usual, others = options.staff[base], [options.staff[each] for each in options.ladder(base) if each != base]
    if not others:
        return fault, about_tier(
            f"It has {usual:g}. To let that change, add min_servers and max_servers {{tier}}.", tier
        )
    step = settings.tiers[tier].server_step or 1
    allowed = f"{others[0]:g} to {others[-1]:g}" + f" in steps of {step}" * (step > 1)
    return fault, f"Write its base of {usual:g}, or {allowed}; or change min_servers, max_servers or server_step."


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
