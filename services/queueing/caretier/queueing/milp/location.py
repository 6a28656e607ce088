"""A scenario as a facility location problem.

    minimise  Σ_j f_j·y_j + Σ_i c_ij(i)     where j(i) is the first open column in customer i's list
    with      one column chosen at each site, and  usage·y ≤ most

A column is an option, with its number. One more, `nobody`, is always open, and ends the lists of those who may go
unserved. Costs are a year's.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.costs import COST_TERMS
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.queueing.network.nearest import Rows

# A limit is eased by this share, so that rounding never shuts out a plan that meets it.
SLACK = 1e-12
# Work is counted in pairs visited, and a step on however few takes as long as this many.
WORK_A_CALL = 30_000
_SPARE_PAIRS = 24


@dataclass(frozen=True, eq=False)
class Location:
    """Pairs of a customer and a column are in order of customer, and then as patients choose: nearest first."""

    scenario: Scenario
    segment: Counts  # By customer.
    site: Counts  # By column.
    allowed: Flags
    fixed: Floats
    usage: Floats  # By limit and column.
    most: Floats
    customer: Counts  # By pair.
    column: Counts
    travel: Floats  # Infinite for `nobody`.
    cost: Floats

    @property
    def nobody(self) -> int:
        return len(self.site) - 1

    @functools.cached_property
    def start(self) -> Counts:
        """Customer i has the pairs from start[i] up to start[i + 1]."""
        return np.searchsorted(self.customer, np.arange(len(self.segment) + 1))

    @functools.cached_property
    def is_hospital(self) -> Flags:
        return np.append(self.scenario.options.tier > 0, False)

    @functools.cached_property
    def most_cost(self) -> float:
        """No plan that serves everyone costs more."""
        dearest = np.zeros(len(self.segment))
        np.maximum.at(dearest, self.customer, self.cost)
        return float(dearest.sum() + self.fixed[self.allowed].sum())

    @functools.cached_property
    def is_certain(self) -> Flags:
        """By column: whether its site has no other."""
        return np.asarray(self.allowed & (np.bincount(self.site, self.allowed)[self.site] == 1))

    @functools.cached_property
    def nearest_is_cheapest(self) -> bool:
        """Tiers that differ in travel_cost can make it false, and so can an unserved_cost below that of a trip."""
        return not ((self.cost[1:] < self.cost[:-1]) & (self.customer[1:] == self.customer[:-1])).any()

    @property
    def strands_someone(self) -> bool:
        return bool((np.diff(self.start) == 0).any())

    def grain(self) -> float:
        """What any two plans' costs differ by a multiple of: 1 where all costs are whole, or else 0."""
        costs = (self.fixed[self.allowed], self.cost)
        return float(all((np.abs(each - np.rint(each)) <= 1e-14 * each).all() for each in costs))

    def narrowed(self, allowed: Flags, kept: Flags | None = None) -> "Location":
        """With only these columns, and these of their pairs. Nobody passes a hospital that is certain to be open."""
        usable = allowed[self.column]
        smaller = replace(self, allowed=allowed)._with_pairs(usable if kept is None else usable & kept)
        certain = np.flatnonzero(smaller.is_certain[smaller.column])
        if not len(certain):
            return smaller
        last = np.append(certain, len(smaller.column))[np.searchsorted(certain, smaller.start[:-1])]
        return smaller._with_pairs(np.arange(len(smaller.column)) <= last[smaller.customer])

    def around(self, chosen: Counts) -> "Location":
        """With each list cut well past its second open pair. A plan costs no less here, and is priced sooner."""
        begin = self.start[:-1]
        end = begin + 2 * (self.first_two(chosen)[1] - begin) + _SPARE_PAIRS
        return self._with_pairs(np.arange(len(self.column)) < np.repeat(end, np.diff(self.start)))

    def first_two(self, chosen: Counts) -> tuple[Counts, Counts]:
        """By customer: its first open pair and its second, or else the end of its list."""
        opened = np.append(np.flatnonzero(self.flags(chosen)[self.column]), [len(self.column)] * 2)
        place, end = np.searchsorted(opened, self.start[:-1]), self.start[1:]
        return np.minimum(opened[place], end), np.minimum(opened[place + 1], end)

    def best_at_each_site(self, values: Floats) -> Counts:
        """The allowed column with the least value, by site."""
        order = np.lexsort((np.where(self.allowed, values, np.inf), self.site))
        return order[np.searchsorted(self.site[order], np.arange(self.site[-1] + 1))]

    def plan(self, chosen: Counts) -> Changes:
        """From the column at each site."""
        return tuple(sorted(chosen[:-1][chosen[:-1] != self.scenario.options.today].tolist()))

    def chosen(self, plan: Changes) -> Counts:
        chosen = np.append(self.scenario.options.today.astype(np.int64), self.nobody)
        chosen[self.site[list(plan)]] = plan
        return chosen

    def flags(self, columns: Counts) -> Flags:
        flags = np.zeros(len(self.site), np.bool_)
        flags[columns] = True
        return flags

    def _with_pairs(self, kept: Flags) -> "Location":
        if kept.all():
            return self
        at = np.flatnonzero(kept)
        return replace(
            self, customer=self.customer[at], column=self.column[at], travel=self.travel[at], cost=self.cost[at]
        )


def location_of(scenario: Scenario, rows: Rows) -> Location:
    """With futures, the expected cost is that of the mean demand."""
    options, space = scenario.options, space_of(scenario)
    weight = {term.name: term.weight(scenario) for term in COST_TERMS}
    allowed = np.append(space.is_free & (space.price <= space.budget), True)
    allowed[space.start] = True
    fixed = weight["running"] * options.running_cost + weight["capital"] * np.nan_to_num(options.price)
    segment = np.flatnonzero(np.any([each.demand > 0 for each in futures_of(scenario)], axis=0))
    customer, column, travel = _lists(scenario, rows, segment)
    cost = np.append(weight["travel"] * options.queues.travel_cost, 0)[column]
    served = column < len(options)
    np.multiply(cost, travel, out=cost, where=served)
    cost[~served] = weight["unserved"]
    cost *= (scenario.demand * scenario.settings.patients.open_hours_per_year)[segment][customer]
    site = np.append(options.site.astype(np.int64), len(scenario.sites))
    usage, most = _linear_limits(scenario, site, allowed)
    whole = Location(scenario, segment, site, allowed, np.append(fixed, 0), usage, most, customer, column, travel, cost)
    return whole.narrowed(allowed)


def _lists(scenario: Scenario, rows: Rows, segment: Counts) -> tuple[Counts, Counts, Floats]:
    """Each pair's customer, column and trip."""
    options, in_reach = scenario.options, np.diff(rows.start).astype(np.int64)
    sizes, kept = in_reach[segment], np.repeat(np.isin(np.arange(len(in_reach)), segment), in_reach)
    column, travel = rows.column[kept].astype(np.int64), rows.travel[kept]
    # A share of 0 is kept exactly this way. As a row, it would let a hamlet go unserved within HiGHS's tolerance.
    if share := scenario.settings.objective.max_unserved_share:
        # One who has every hospital in reach goes unserved only if everyone does.
        may_go_without = (sizes < options.usable.sum()) | (share >= 1)
        ends = np.cumsum(sizes)[may_go_without]
        column, travel = np.insert(column, ends, len(options)), np.insert(travel, ends, np.inf)
        sizes = sizes + may_go_without
    return np.repeat(np.arange(len(segment)), sizes), column, travel


def _linear_limits(scenario: Scenario, site: Counts, allowed: Flags) -> tuple[Floats, Floats]:
    """Those that some plan could break. Each row is counted from its site's least, and scaled to at most 1."""
    space = space_of(scenario)
    limits = [(space.price, space.budget), (space.is_a_change.astype(np.float64), space.most_changes)]
    for future in futures_of(scenario):
        linear = (each for each in limits_of(future.settings) if each.kind.per_option)
        limits += [(each.kind.sign * each.usage(future.options), each.kind.sign * each.bound) for each in linear]
    rows: dict[bytes, tuple[Floats, float]] = {}
    for by_option, bound in limits:
        usage, least, greatest = np.append(by_option, 0), np.full(site[-1] + 1, np.inf), np.zeros(site[-1] + 1)
        np.minimum.at(least, site[allowed], usage[allowed])
        usage, most = np.where(allowed, usage - least[site], 0), bound - least.sum() + abs(bound) * 2 * SLACK
        np.maximum.at(greatest, site, usage)
        if greatest.sum() > most:
            most, scale = _attainable(usage, most), usage.max() or 1
            key = (usage / scale).tobytes()
            rows[key] = usage / scale, min(most / scale + SLACK, rows.get(key, (usage, math.inf))[1])
    return np.reshape([row for row, _ in rows.values()], (-1, len(site))), np.array([most for _, most in rows.values()])


def _attainable(usage: Floats, most: float) -> float:
    """A budget for five and a half hospitals buys five, which a relaxation would not know."""
    if not usage.any() or (usage % 1).any() or usage.max() >= 2**53:
        return most
    unit = int(np.gcd.reduce(usage.astype(np.int64)))
    return float(most // unit * unit)
