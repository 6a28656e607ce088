"""An option is one tier at one site. Plans are made of options, and kernels take every value by option."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.places import Sites
from caretier.domain.settings import Settings

# A plan in its inner form: the options in which it differs from today, in rising order.
Changes: TypeAlias = tuple[int, ...]

# Prices are decimal and doubles are not: 0.1 + 0.2 has to fit a budget of 0.3.
BUDGET_SLACK = 1 + 1e-13


class Queues(NamedTuple):
    """A hospital's values, by option. Where there is no queue, `service_rate` is infinite."""

    service_rate: Floats
    max_wait: Floats
    travel_cost: Floats
    wait_cost: Floats
    balking_limit: Floats


@dataclass(frozen=True, eq=False)
class Options:
    """Option number = site × `width` + tier number, where tier 0 is no hospital and the others count from 1."""

    names: Sequence[str]  # By tier number.
    today: Indexes  # By site.
    site: Indexes
    tier: Indexes
    price: Floats  # 0 for today's option, and NaN for a change that is not allowed.
    max_travel: Floats
    queues: Queues

    def __len__(self) -> int:
        return len(self.price)

    @property
    def width(self) -> int:
        return len(self.names)

    def number(self, site: int, tier: str) -> int:
        return site * self.width + self.names.index(tier)

    def tier_name(self, option: int) -> str:
        return self.names[option % self.width]

    @property
    def usable(self) -> Flags:
        """The options that are a hospital in some plan."""
        return np.asarray(~np.isnan(self.price) & (self.tier > 0))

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

    def spend(self, changes: Changes) -> float:
        return math.fsum(self.price[list(changes)])


def list_options(settings: Settings, sites: Sites) -> Options:
    names = ["", *settings.tiers]
    tiers = list(settings.tiers.values())
    today = np.array([names.index(tier) for tier in sites.tier])

    def by_option(values: Sequence[float | None], absent: float) -> Floats:
        return np.tile(np.array([absent, *(absent if value is None else value for value in values)]), len(sites))

    prices = np.array(
        [[None, *(tier.upgrade_cost.get(origin) if origin else tier.build_cost for tier in tiers)] for origin in names],
        dtype=np.float64,
    )
    np.fill_diagonal(prices, 0)
    return Options(
        names=names,
        today=(np.arange(len(sites)) * len(names) + today).astype(np.uint32),
        site=np.repeat(np.arange(len(sites), dtype=np.uint32), len(names)),
        tier=np.tile(np.arange(len(names), dtype=np.uint32), len(sites)),
        price=prices[today].ravel(),
        max_travel=by_option([tier.max_travel for tier in tiers], math.inf),
        queues=Queues(
            service_rate=by_option([tier.service_rate for tier in tiers], math.inf),
            max_wait=by_option([tier.max_wait for tier in tiers], 0.0),
            travel_cost=by_option([tier.travel_cost for tier in tiers], 0.0),
            wait_cost=by_option([tier.wait_cost for tier in tiers], 0.0),
            balking_limit=by_option([tier.balking_limit for tier in tiers], 1.0),
        ),
    )
