"""The table of decisions. An option is a row: a site, and a state that it could be in.

Plans are made of options, and kernels take every value by option. Only `list_options` knows how they are numbered.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.domain.layouts import Batch, Queues
from caretier.domain.scenario.decisions.levels import Levels, list_levels
from caretier.domain.scenario.places import Sites
from caretier.domain.scenario.settings import Settings

# A plan in its inner form: the options in which it differs from today, in rising order.
Changes: TypeAlias = tuple[int, ...]

# Prices are decimal and doubles are not: 0.1 + 0.2 has to fit a budget of 0.3.
BUDGET_SLACK = 1 + 1e-13


@dataclass(frozen=True, eq=False)
class Options:
    """Several options may have one site and tier. Arrays are by option, unless they say otherwise."""

    names: Sequence[str]  # By tier number. Tier 0 is no hospital.
    today: Indexes  # By site.
    base: Indexes  # By site and tier number: the option that a plan means when it names no more than those.
    site: Indexes
    tier: Indexes
    # Its column of choice weights. Options that look alike to patients share one, numbered as the first of them.
    column: Indexes
    price: Floats  # 0 for today's option, and NaN for a change that is not allowed.
    max_travel: Floats
    size: Floats
    size_gain: Floats  # The logarithm of what its number of servers multiplies its column's size by.
    running_cost: Floats  # A year, its servers' included.
    min_volume: Floats
    staff: Floats  # Its servers as a plan names them, whatever the future. 0 where there is no hospital.
    queues: Queues
    levels: Levels
    promised: Flags  # Whether it makes the change that is required at its site.

    def __len__(self) -> int:
        return len(self.price)

    def number(self, site: int, tier: str) -> int:
        """With the base number of servers."""
        return int(self.base[site, self.names.index(tier)])

    def ladder(self, option: int) -> list[int]:
        """The options that differ from this one in servers alone, and itself, from the fewest servers to the most."""
        base = int(self.column[option])
        first, end = np.searchsorted(self.levels.base, np.array([base, base + 1], np.uint32)) + self.base.size
        return sorted([base, *range(first, end)], key=self.staff.__getitem__)

    def is_level(self, option: int) -> bool:
        return bool(self.column[option] != option)

    def tier_name(self, option: int) -> str:
        return self.names[int(self.tier[option])]

    @property
    def usable(self) -> Flags:
        """The options that are a hospital in some plan."""
        return np.asarray(~np.isnan(self.price) & (self.tier > 0))

    @property
    def usable_bases(self) -> Flags:
        """The usable options that have their base number of servers."""
        return np.asarray(self.usable & (self.column == np.arange(len(self))))

    @property
    def usable_levels(self) -> Flags:
        return np.asarray(self.usable & ~self.usable_bases)

    @property
    def changes(self) -> Indexes:
        """The options that a plan may list."""
        allowed = ~np.isnan(self.price)
        allowed[self.today] = False
        return np.flatnonzero(allowed).astype(np.uint32)

    def hospitals(self, changes: Changes) -> Indexes:
        """The open options of a plan, in site order."""
        chosen = self.today.copy()
        options = np.array(changes, dtype=np.uint32)
        chosen[self.site[options]] = options
        return np.asarray(chosen[self.tier[chosen] > 0])

    def columns(self, changes: Changes) -> Indexes:
        """Those of a plan's hospitals."""
        return np.asarray(self.column[self.hospitals(changes)])

    def in_reach(self, option: int, travel: Floats) -> Flags:
        return np.asarray((travel <= self.max_travel[option]) & (travel < math.inf))

    def totals(self, values: Floats, plans: Batch) -> Floats:
        """For each plan, the sum of `values` over the option at every site."""
        rises = values[plans.options] - values[self.today[self.site[plans.options]]]
        plan = np.repeat(np.arange(len(plans.sizes)), plans.sizes)
        return np.asarray(values[self.today].sum() + np.bincount(plan, rises, len(plans.sizes)))

    def spend(self, changes: Changes) -> float:
        return math.fsum(self.price[list(changes)])


def list_options(settings: Settings, sites: Sites, levels: Levels | None = None) -> Options:
    """Run files store options' numbers. They are site × (1 + tiers) + tier number, and the levels come after those.

    A future is given the present's `levels`.
    """
    names = ["", *settings.tiers]
    base = np.arange(len(sites) * len(names), dtype=np.uint32).reshape(len(sites), len(names))
    today = np.array([names.index(tier) for tier in sites.tier])
    numbers = np.arange(len(names))
    # A hospital's own values hold until its tier changes, and a candidate's hold for whatever opens there.
    holds = (numbers > 0) & ((today[:, None] == numbers) | (today[:, None] == 0))

    def by_base(key: str, absent: float) -> Floats:
        values = [absent, *(absent if (v := getattr(tier, key)) is None else v for tier in settings.tiers.values())]
        own = sites.own_value(key)[:, None]
        return np.where(holds & ~np.isnan(own), own, np.array(values, dtype=np.float64)).ravel()

    has_queue = np.tile([False, *(tier.has_queue for tier in settings.tiers.values())], len(sites))
    servers, prices = np.where(has_queue, by_base("servers", 1.0), 1.0), _prices(settings, sites, today).ravel()
    staffed = has_queue & settings.has_staffing
    if levels is None:  # Locks have no part in this, so that they change no option's number.
        bounds = by_base("min_servers", math.nan), by_base("max_servers", math.nan), by_base("server_step", 1.0)
        levels = list_levels(servers, *bounds, staffed & ~np.isnan(prices))
    column, added = np.append(base, levels.base), np.append(np.zeros(base.size), levels.added)
    site, tier = (each.astype(np.uint32) for each in np.divmod(column, len(names)))
    chosen = base[np.arange(len(sites)), today]

    def by_option(key: str, absent: float) -> Floats:
        return np.asarray(by_base(key, absent)[column])

    price = prices[column] + by_option("server_cost", 0.0) * np.maximum(added, 0)
    price[np.array(sites.locked or [False] * len(sites))[site]] = np.nan
    price[chosen] = 0
    servers, staff = np.maximum(servers[column] + added, 1), (levels.base_servers[column] + added) * (tier > 0)
    return Options(
        names=names,
        today=chosen,
        base=base,
        site=site,
        tier=tier,
        column=column,
        price=price,
        max_travel=by_option("max_travel", math.inf),
        size=by_option("size", 1.0),
        size_gain=by_option("size_elasticity", 0.0) * np.log1p(added / levels.base_servers[column]),
        running_cost=by_option("running_cost", 0.0) + by_option("server_running_cost", 0.0) * servers * staffed[column],
        min_volume=by_option("min_volume", 0.0),
        staff=staff,
        queues=Queues(
            service_rate=np.where(has_queue[column], by_option("service_rate", math.inf), math.inf),
            servers=servers,
            max_wait=by_option("max_wait", 0.0),
            travel_cost=by_option("travel_cost", 0.0),
            wait_cost=by_option("wait_cost", 0.0),
            balking_limit=by_option("balking_limit", 1.0),
            service_cv=by_option("service_cv", 1.0),
            several=bool((servers > 1).any()),
            general=settings.has_general_service,
        ),
        levels=levels,
        promised=_promised(settings, sites, site, tier, staff),
    )


def _promised(settings: Settings, sites: Sites, site: Indexes, tier: Indexes, staff: Floats) -> Flags:
    wanted = np.full((2, len(sites)), np.nan)  # The tier number, and the servers.
    numbers = {name: number for number, name in enumerate(["", *settings.tiers])}
    for row, name in enumerate(sites.id if settings.required else ()):
        if change := settings.required.get(name):
            wanted[:, row] = (
                numbers.get(change.tier, np.nan),
                change.servers if change.servers and settings.has_staffing else np.nan,
            )
    return np.asarray((tier == wanted[0, site]) & ((staff == wanted[1, site]) | np.isnan(wanted[1, site])))


def _prices(settings: Settings, sites: Sites, today: Counts) -> Floats:
    """By site and tier number, as if no site were locked."""
    tiers = settings.tiers
    by_origin = [[None, *(tier.build_cost for tier in tiers.values())]] + [
        [origin.close_cost, *(tier.upgrade_cost.get(name) for tier in tiers.values())] for name, origin in tiers.items()
    ]
    prices = np.array(by_origin, dtype=np.float64)[today]
    opening = prices[:, 1:]
    named = np.array([[name in allowed for name in tiers] for allowed in sites.allowed or [()] * len(sites)])
    # A site's own upgrade_cost must not put a price on the way down, unless no tier says which way is up.
    directed = any(tier.upgrade_cost for tier in tiers.values())
    takes_own = ~np.isnan(opening) | named | (today[:, None] == 0) | (not directed)
    own = np.where(today == 0, sites.own_value("build_cost"), sites.own_value("upgrade_cost"))[:, None]
    np.copyto(opening, own, where=takes_own & ~np.isnan(own))
    opening[named.any(axis=1, keepdims=True) & ~named] = np.nan
    prices[np.arange(len(sites)), today] = 0
    return np.asarray(prices)
