"""Logit weights (eq. 7 to 10), for every hospital that any plan could have."""

import itertools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.domain.scenario.scenario import Scenario, coefficients_of, futures_of

W = TypeVar("W")


def weigh(scenario: Scenario, hospitals: Indexes | None = None) -> Weights:
    """For each segment with j in reach, and before any wait is known,

    log w_sj = utility.travel × d^travel_power + utility[tier] + utility.size × log size + Σ utility[attribute] × value

    If `hospitals` are given, the columns of all other options are empty.
    """
    settings, options = scenario.settings, scenario.options
    classes = list(settings.classes.values())
    slope = np.array([members.utility.get("travel", 0.0) for members in classes])
    power = np.array([members.utility.get("size", 1.0) for members in classes])
    curve = np.array([members.travel_power or 1.0 for members in classes])
    constants = np.array([[members.utility.get(tier, 0.0) for members in classes] for tier in options.names])
    users = [np.flatnonzero(settings.users_of(tier)) for tier in options.names]
    attributes = [
        (values, np.array([members.utility.get(name, 0.0) for members in classes]))
        for name, values in scenario.attributes.items()
    ]

    sizes = np.zeros(options.column.max() + 1, dtype=np.uint32)
    # These grow in place. Thousands of small arrays would be copied, and their memory not given back.
    segments, utilities, trips = bytearray(), bytearray(), bytearray()
    columns = np.unique(options.column[options.usable if hospitals is None else hospitals]).tolist()
    for site, at_site in itertools.groupby(columns, options.site.tolist().__getitem__):
        travel = scenario.travel_to(site)
        for option in at_site:
            tier = options.tier[option]
            who = users[tier]
            zones = np.flatnonzero(options.in_reach(option, travel))
            sizes[option] = len(zones) * len(who)
            attraction = constants[tier, who] + power[who] * np.log(options.size[option])
            for values, coefficients in attributes:
                attraction += coefficients[who] * values[option]
            segments += (zones[:, None] * len(classes) + who).astype(np.uint32).tobytes()
            felt = travel[zones, None] ** curve[who] if (curve != 1).any() else travel[zones, None]
            utilities += (felt * slope[who] + attraction).tobytes()
            trips += np.repeat(travel[zones].astype(np.float64), len(who)).tobytes()
    start = np.concatenate([[0], np.cumsum(sizes)]).astype(np.uint32)
    ranked = settings.patients.attempts if settings.patients.rule == "nearest" else 0
    elsewhere = [-np.inf if members.elsewhere is None else members.elsewhere for members in classes]
    pairs = np.frombuffer(segments, np.uint32), np.frombuffer(utilities), np.frombuffer(trips)
    return Weights(start, *pairs, ranked, np.array(elsewhere if settings.has_elsewhere else [], np.float64))


def weights_by_future(scenario: Scenario, weights: Weights) -> list[tuple[Scenario, Weights]]:
    """Each future with its weights, or the scenario alone."""
    return weighed_by_future(scenario, weights, weigh)


def weighed_by_future(scenario: Scenario, weights: W, weighing: Callable[[Scenario], W]) -> list[tuple[Scenario, W]]:
    """For weights in any form. Most futures have the scenario's own, and `weighing` makes those of the rest."""
    known = {coefficients_of(scenario.present): weights}
    for future in scenario.futures.values():
        if coefficients_of(future) not in known:
            known[coefficients_of(future)] = weighing(future)
    return [(future, known[coefficients_of(future)]) for future in futures_of(scenario)]


def size_powers(scenario: Scenario) -> Floats:
    """utility.size by class. Empty unless some option's servers change its size, and patients care."""
    settings = scenario.settings
    matters = settings.patients.rule == "logit" and scenario.options.size_gain.any()
    return np.array([members.utility.get("size", 1.0) for members in settings.classes.values()] if matters else [])


def weights_at_size(scenario: Scenario, weights: Weights, hospitals: Indexes, places: Indexes | None = None) -> Weights:
    """For these open options, whose columns were weighed at their base number of servers.

    `places` are those columns, where they are not in the options' order.
    """
    columns = scenario.options.column[hospitals] if places is None else places
    gain, powers = scenario.options.size_gain[hospitals], size_powers(scenario)
    return _shifted(weights, columns, powers, gain) if len(powers) and gain.any() else weights


def weights_knowing_waits(scenario: Scenario, weights: Weights, hospitals: Indexes, waits: Floats) -> Weights:
    """For patients who expect these waits at these open options: log w_sj + utility.wait × W_j."""
    return _shifted(weights, scenario.options.column[hospitals], -np.array(scenario.settings.aversion), waits)


def _shifted(weights: Weights, columns: Indexes, by_class: Floats, values: Floats) -> Weights:
    by_column = np.zeros(len(weights.start) - 1)
    by_column[columns] = values
    shift = by_class[weights.segment % len(by_class)] * np.repeat(by_column, np.diff(weights.start))
    return weights._replace(utility=weights.utility + shift)
