"""The demand that referrals add, given where each segment's patients are served."""

from typing import NamedTuple

import numpy as np

from caretier.choice.probabilities import Choices
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Referrals
from caretier.domain.scenario.scenario import Scenario
from caretier.jit import inner_kernel, kernel


class Demand(NamedTuple):
    """What patients there are, as a function of who is served."""

    own: Floats  # λ_s
    referrals: Referrals
    classes: int
    tiers: int
    tier: Indexes  # By option.


def demand_of(scenario: Scenario) -> Demand:
    settings = scenario.settings
    return Demand(
        scenario.demand, scenario.referrals, len(settings.classes), len(settings.tiers), scenario.options.tier
    )


@inner_kernel
def add_referred(demand: Demand, served: Floats, whole: Floats) -> None:
    """Fill in each segment's `whole` demand. `served` is a patient's chance of service, by tier and segment."""
    for s in range(len(whole)):
        whole[s] = demand.own[s]
    for each in demand.referrals:
        for zone in range(0, len(whole), demand.classes):
            source = zone + each["source"]
            whole[zone + each["target"]] += each["share"] * served[each["tier"], source] * whole[source]


@kernel
def whole_demand(demand: Demand, hospitals: Indexes, choices: Choices, visits: Floats, balking: Floats) -> Floats:
    """With referred patients. `visits` is, by pair, the chance that a patient arrives at the hospital."""
    served, whole = np.zeros((demand.tiers + 1, len(demand.own))), np.empty(len(demand.own))
    for s in range(len(whole)):
        for pair in range(choices.start[s], choices.start[s + 1]):
            j = choices.hospital[pair]
            if j < len(hospitals):
                served[demand.tier[hospitals[j]], s] += visits[pair] * (1 - balking[j])
    add_referred(demand, served, whole)
    return whole


def demand_without_balking(scenario: Scenario, hospitals: Indexes, choices: Choices) -> Floats:
    if not len(scenario.referrals):
        return scenario.demand
    return whole_demand(demand_of(scenario), hospitals, choices, choices.probability, np.zeros(len(hospitals)))
