"""Hospitals' attributes, and their coefficients."""

from collections.abc import Iterator

import numpy as np

from caretier.domain.problems import Caution
from caretier.domain.scenario.attributes import is_price
from caretier.domain.scenario.scenario import Scenario, futures_of

# The utility between an attribute's least and greatest values. Beyond this, the two are more likely in other units.
_MOST_SWAY = 20


def uniform_attributes(scenario: Scenario) -> Iterator[Caution]:
    """Not among `warnings_of`, since a sweep of a price may well pass through equal prices."""
    usable, futures = scenario.options.usable, futures_of(scenario)
    for name in scenario.attributes:
        if all(len(set(future.attributes[name][usable].tolist())) == 1 for future in futures):
            yield Caution("uniform_attribute", f"Every hospital has the same {name}, so it moves nobody.")


def odd_attributes(scenario: Scenario) -> Iterator[Caution]:
    for name, values in scenario.attributes.items():
        span = float(np.ptp(known)) if len(known := values[scenario.options.usable]) else 0.0
        for kind, members in scenario.settings.classes.items():
            key, coefficient = f"classes.{kind}.utility.{name}", members.utility.get(name, 0.0)
            if coefficient > 0 and is_price(name):
                text = f"{key} is positive, so these patients seek a higher {name}. If not, put a minus sign before it."
                yield Caution("positive_price", text)
            if abs(coefficient) * span > _MOST_SWAY:
                yield Caution(
                    "dominant_attribute",
                    f"{key} is {coefficient:g} and hospitals differ in {name} by up to {span:,.10g}, so it"
                    " outweighs all else. Check that the two are in the same unit.",
                )
