"""Opening hours that have no effect, or do not fit the year."""

from collections.abc import Iterator

from caretier.domain.problems import Caution
from caretier.domain.scenario.scenario import Scenario


def odd_days(scenario: Scenario) -> Iterator[Caution]:
    settings, day = scenario.settings, scenario.settings.opening_hours
    if day and not settings.has_queues:
        yield Caution("idle_key", "No tier has a queue, so [opening_hours] changes nothing.")
    elif day and (hours := settings.patients.open_hours_per_year) > 366 * day.length:
        yield Caution(
            "too_many_days",
            f"{hours:,g} opening hours a year are {hours / day.length:,.0f} days of {day.length:g} hours, so too few"
            " patients come each day. Check open_hours_per_year and opening_hours.length.",
        )


def ignored_days(scenario: Scenario) -> Iterator[Caution]:
    if scenario.settings.opening_hours and scenario.settings.has_queues:
        text = "The formulas ignore [opening_hours]. To see what they do, evaluate with --model simulation."
        yield Caution("opening_hours_ignored", text)
