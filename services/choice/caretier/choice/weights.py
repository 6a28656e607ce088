"""Logit weights (eq. 7 to 10), for every hospital that any plan could have."""

import numpy as np

from caretier.domain.scenario import Scenario
from caretier.domain.travel import travel_to
from caretier.domain.weights import Weights


def weigh(scenario: Scenario) -> Weights:
    """log w_sj = utility.travel × d + utility[tier of j], for each segment s that has hospital j in reach."""
    settings, options = scenario.settings, scenario.options
    classes = list(settings.classes.values())
    slope = np.array([members.utility["travel"] for members in classes])
    constants = np.array([[members.utility.get(tier, 0.0) for members in classes] for tier in settings.tiers])

    sizes = np.zeros(len(options), dtype=np.uint32)
    segments, utilities, trips = [np.empty(0, np.uint32)], [np.empty(0)], [np.empty(0)]
    for site, usable in enumerate(options.usable.reshape(-1, options.width)):
        travel = travel_to(site, scenario.sites, scenario.zones, settings.travel.metric)
        for tier in np.flatnonzero(usable):
            option = site * options.width + tier
            zones = np.flatnonzero(travel <= options.max_travel[option])
            sizes[option] = len(zones) * len(classes)
            segments.append((zones[:, None] * len(classes) + np.arange(len(classes))).ravel().astype(np.uint32))
            utilities.append((travel[zones, None] * slope + constants[tier - 1]).ravel())
            trips.append(np.repeat(travel[zones], len(classes)))
    start = np.concatenate([[0], np.cumsum(sizes)]).astype(np.uint32)
    return Weights(start, np.concatenate(segments), np.concatenate(utilities), np.concatenate(trips))
