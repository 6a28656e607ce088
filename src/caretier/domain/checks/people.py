"""Whether the classes' people add up."""

import math
from collections.abc import Iterator

from caretier.domain.problems import Caution
from caretier.domain.scenario.scenario import Scenario

# How far the classes' people may be from the population before it is worth a word.
_PEOPLE_SLACK = 0.05


def people_mismatch(scenario: Scenario) -> Iterator[Caution]:
    zones = scenario.zones
    population = float(zones.population.sum())
    people = math.fsum(
        zones.people[name].sum() if name in zones.people else members.population_share * population
        for name, members in scenario.settings.classes.items()
    )
    if abs(people - population) > _PEOPLE_SLACK * population:
        yield Caution(
            "people_mismatch",
            f"The classes have {people:,.0f} people and the population is {population:,.0f}."
            " A class's column holds its people, not its share, and demand comes from the classes.",
        )
