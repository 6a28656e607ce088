"""The limits on patients' flows, as linear rows in x_ij, which is 1 where customer i uses column j.

A constraint with no entry here is left out of the program. The bound still holds, since that can only lower it.
HiGHS's tolerance is wider than the slack that the scorer allows, so the rows need none.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.limit import Limit
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.queueing.milp.location import Location
from caretier.queueing.milp.program import Inequalities


class FlowLimit(NamedTuple):
    """`rows` takes each customer's demand. Its variables are the pairs, and after those the columns."""

    rows: Callable[[Location, Limit, Floats], Inequalities]
    tempts: bool = False  # Whether sending patients past their nearest hospital could help to meet it.


def flow_limits(scenario: Scenario) -> list[tuple[Limit, Scenario]]:
    """Each with the future in which it must hold."""
    futures = futures_of(scenario)
    return [
        (each, future) for future in futures for each in limits_of(future.settings) if each.kind.name in FLOW_LIMITS
    ]


def flow_rows(problem: Location) -> list[Inequalities]:
    return [
        FLOW_LIMITS[limit.kind.name].rows(problem, limit, future.demand[problem.segment])
        for limit, future in flow_limits(problem.scenario)
    ]


def _share_of_all(problem: Location, demand: Floats, trip: float, most: float) -> Inequalities:
    """At most this share are unserved, or go further than `trip`."""
    pairs = np.flatnonzero((problem.travel > trip) | (problem.column == problem.nobody))
    shares = demand[problem.customer[pairs]] / (demand.sum() or 1)
    return Inequalities(0 * pairs, pairs, shares, np.array([most]))


def _group_unserved(problem: Location, limit: Limit, demand: Floats) -> Inequalities:
    group, shares, count = _shares_of_groups(problem, demand)
    pairs = np.flatnonzero(problem.column == problem.nobody)
    return Inequalities(group[pairs], pairs, shares[pairs], np.full(count, limit.bound))


def _group_travel(problem: Location, limit: Limit, demand: Floats) -> Inequalities:
    """Σ λ·(d − limit)·x ≤ 0 over those who are served, and of each group with patients somebody is."""
    group, shares, count = _shares_of_groups(problem, demand)
    pairs = np.flatnonzero((problem.column != problem.nobody) & (shares > 0))
    row, over = group[pairs], (problem.travel[pairs] - limit.bound) / limit.kind.scale(limit.bound)
    most = np.append(np.zeros(count), -1.0 * (np.bincount(group, shares, count) > 0))
    values = np.append(shares[pairs] * over, np.full(len(pairs), -1.0))
    return Inequalities(np.append(row, row + count), np.tile(pairs, 2), values, most)


def _min_volume(problem: Location, limit: Limit, demand: Floats) -> Inequalities:
    """y_j ≤ Σ_i x_ij × patients a year / min_volume. One customer who is enough counts as just enough."""
    is_limited = np.append(problem.scenario.options.tier == limit.tier_number, False) & problem.allowed
    pairs, columns = np.flatnonzero(is_limited[problem.column]), np.flatnonzero(is_limited)
    shares = demand[problem.customer[pairs]] * limit.settings.patients.open_hours_per_year / limit.bound
    return Inequalities(
        np.searchsorted(columns, np.append(problem.column[pairs], columns)),
        np.append(pairs, len(problem.column) + columns),
        np.append(-np.minimum(shares, 1), np.ones(len(columns))),
        np.zeros(len(columns)),
    )


def _shares_of_groups(problem: Location, demand: Floats) -> tuple[Counts, Floats, int]:
    """For each pair, its customer's group and share of that; and the number of groups."""
    names, of_segment = problem.scenario.groups
    group = of_segment[problem.segment].astype(np.int64)
    patients = np.bincount(group, demand, len(names))[group]
    shares = np.divide(demand, patients, out=np.zeros(len(demand)), where=patients > 0)
    return group[problem.customer], shares[problem.customer], len(names)


FLOW_LIMITS = {
    "unserved": FlowLimit(lambda problem, limit, demand: _share_of_all(problem, demand, np.inf, limit.bound)),
    "coverage": FlowLimit(
        lambda problem, limit, demand: _share_of_all(
            problem, demand, limit.settings.fairness.within or 0, 1 - limit.bound
        )
    ),
    "group_unserved": FlowLimit(_group_unserved),
    "group_travel": FlowLimit(_group_travel, tempts=True),
    "min_volume": FlowLimit(_min_volume, tempts=True),
}
