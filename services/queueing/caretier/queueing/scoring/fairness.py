"""The sums that the limits of fairness take, as kernels make them."""

import math
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import by_reference, inlined_kernel, kernel

# What is summed over each segment's served patients: 1, the trip, and whether it is within the coverage target's.
# And the patients who went elsewhere.
SERVED, TRIP, COVERED, GONE, FAIRNESS_ROWS = range(5)
# The last rows of a plan's sums: the patients covered, and then these blocks with a row for each group.
PATIENTS_OF, SERVED_OF, TRAVEL_OF, ELSEWHERE_OF, _BLOCKS = range(5)


@by_reference
class Fair(NamedTuple):
    needed: bool
    within: float
    groups: int
    group: Indexes  # By segment.
    rows: int


def fair_of(scenario: Scenario) -> Fair:
    fairness, (names, group) = scenario.settings.fairness, scenario.groups
    within = math.inf if fairness.within is None else float(fairness.within)
    return Fair(fairness.has_limits, within, len(names), group, 1 + _BLOCKS * len(names))


def fairness_aggregates(fair: Fair, sums: Floats, demand: Floats) -> dict[str, Floats]:
    """These fields of Aggregates."""
    blocks = sums[len(sums) - fair.rows + 1 :].reshape(_BLOCKS, fair.groups, sums.shape[1])
    names = ("group_patients", "group_served", "group_travel", "group_elsewhere")
    return {"coverage": sums[-fair.rows] / demand, **dict(zip(names, blocks, strict=True))}


@inlined_kernel
def count_served(fair: Fair, by_segment: Floats, segment: int, patients: float, trip: float) -> None:
    by_segment[SERVED, segment] += patients
    by_segment[TRIP, segment] += patients * trip
    by_segment[COVERED, segment] += patients * (trip <= fair.within)


@inlined_kernel
def row_of(fair: Fair, block: int, group: int) -> int:
    """Counted from the end."""
    return 1 + block * fair.groups + group - fair.rows


@kernel
def sum_fairness(fair: Fair, demand: Floats, by_segment: Floats, sums: Floats, plan: int) -> None:
    for s in range(len(demand)):
        sums[-fair.rows, plan] += by_segment[COVERED, s]
        if fair.groups:
            group = int(np.int64(fair.group[s]))
            sums[row_of(fair, PATIENTS_OF, group), plan] += demand[s]
            sums[row_of(fair, SERVED_OF, group), plan] += by_segment[SERVED, s]
            sums[row_of(fair, TRAVEL_OF, group), plan] += by_segment[TRIP, s]
            sums[row_of(fair, ELSEWHERE_OF, group), plan] += by_segment[GONE, s]
