"""Codes that were read as values."""

import math
from collections.abc import Iterator

from caretier.domain.problems import Caution
from caretier.domain.scenario.scenario import Scenario

_NO_WAY_CODES = [10.0**digits - 1 for digits in range(3, 11)]


def coded_trips(scenario: Scenario) -> Iterator[Caution]:
    travel, options = scenario.travel, scenario.options
    if travel is None or (longest := float(travel.max(initial=0, where=travel < math.inf))) not in _NO_WAY_CODES:
        return
    allowed = (options.max_travel[options.usable] >= longest).any()
    if allowed and longest > 5 * travel.max(initial=0, where=travel < longest):
        yield Caution(
            "coded_trips",
            f"The travel table has trips of {longest:.0f}, far longer than any other, and patients may make them."
            " If that stands for no way, set each tier's max_travel below it.",
        )
