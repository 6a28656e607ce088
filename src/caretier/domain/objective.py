"""The objective (eq. 1) and the constraints (eq. 3 to 5), the same for every model and for any number of plans."""

from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.options import BUDGET_SLACK
from caretier.domain.settings import Settings


class Tally(NamedTuple):
    """The sums that a model supplies. The last axis of each array runs over plans."""

    spend: Floats
    travel: Floats  # Σ_j travel_cost_j × Σ_s λ_sj·d_sj
    waiting: Floats  # Σ_j wait_cost_j × λ_j·W_j
    unserved: Floats  # Patients an hour.
    unserved_share: Floats
    stranded_zones: Floats  # Zones with demand and no hospital in reach.
    hospitals: Floats  # By tier.
    within_limit: Floats  # By tier: the hospitals with B_j ≤ balking_limit.


class Check(NamedTuple):
    """One constraint, for each plan. `shortfall` is positive exactly where it is broken."""

    name: str
    tier: str | None
    value: Floats
    limit: float
    shortfall: Floats


class Scores(NamedTuple):
    """What a search needs to rank plans. `violation` is 0 for a feasible plan."""

    objective: Floats
    spend: Floats
    unserved_share: Floats
    violation: Floats


def objective(settings: Settings, tally: Tally) -> Floats:
    """The cost of an opening hour."""
    costs = settings.objective
    return costs.travel_weight * tally.travel + costs.wait_weight * tally.waiting + costs.unserved_cost * tally.unserved


def checks(settings: Settings, tally: Tally) -> list[Check]:
    overspend = (tally.spend - settings.budget * BUDGET_SLACK) / (settings.budget or 1)
    found = [Check("budget", None, tally.spend, settings.budget, overspend)]
    for row, (name, tier) in enumerate(settings.tiers.items()):
        if tier.balking_limit is not None:
            hospitals = tally.hospitals[row]
            share = np.divide(tally.within_limit[row], hospitals, out=np.ones(len(hospitals)), where=hospitals > 0)
            found.append(Check("balking", name, share, tier.share_within_limit, tier.share_within_limit - share))
    most = settings.objective.max_unserved_share
    if most is None:
        found.append(Check("reach", None, tally.stranded_zones, 0, tally.stranded_zones))
    else:
        found.append(Check("unserved", None, tally.unserved_share, most, tally.unserved_share - most))
    return found


def scores(settings: Settings, tally: Tally) -> Scores:
    violation = np.maximum([check.shortfall for check in checks(settings, tally)], 0).sum(axis=0)
    return Scores(objective(settings, tally), tally.spend, tally.unserved_share, violation)
