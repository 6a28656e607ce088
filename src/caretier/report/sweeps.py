"""A sweep, in the rows and sentences that a screen and a page both use."""

from collections.abc import Iterator
from typing import NamedTuple

from caretier.domain.results.figures import Figures
from caretier.domain.results.runs import RunResult
from caretier.domain.results.sweeps import Swept, label_of
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import counted, money
from caretier.report.exhibits.exhibit import blocks
from caretier.report.exhibits.steering import steering
from caretier.report.screens import Screen, provenance
from caretier.report.tables import table, text, whole_lines
from caretier.report.verdicts import source_of
from caretier.report.words import advice, cost_words, estimate, period, requirement, standing

_MOST_NAMED = 12


class Point(NamedTuple):
    """One value's run, with what a finished run is sure to have."""

    label: str
    result: RunResult
    scenario: Scenario
    best: Figures
    baseline: Figures


def points_of(swept: Swept) -> list[Point]:
    return [
        Point(label_of(value), result, result.scenario, result.best, result.baseline)
        for value, result in zip(swept.values, swept.results, strict=True)
        if result.scenario and result.best and result.baseline
    ]


def sweep_screen(swept: Swept, report: str) -> Screen:
    points = points_of(swept)
    scenario = points[0].scenario
    yield text(f"{scenario.settings.name}: {headline(swept)}.", "bold" if any(swept.feasible) else "bold red")
    yield from (text(f"Warning: {warning}", "bold red") for warning in swept.warnings)
    yield table(headings(swept.key, points), map(cells, points), right=range(1, 6))
    yield text("\n".join(f"{point.label}: {outcome(point)}" for point in points))
    if any(swept.feasible):
        yield text(always_chosen(swept))
    yield from blocks(steering(swept, [point.label for point in points]))
    yield text(sources(points))
    yield from provenance(scenario)
    yield whole_lines([*(f"Run file at {point.label}: {point.result.run}" for point in points), f"Report: {report}"])


def headline(swept: Swept) -> str:
    count, total = sum(swept.feasible), len(swept.values)
    if not count:
        return f"no feasible plan was found at any of {total} values of {swept.key}"
    return f"a feasible plan was found at {'all' if count == total else f'{count} of'} {total} values of {swept.key}"


def headings(key: str, points: list[Point]) -> list[str]:
    return [key, "Spend", cost_label(points), "Today's cost", "Unserved", "Changes", "Constraints"]


def cost_label(points: list[Point]) -> str:
    """A sweep of the opening hours changes what the cost is for."""
    periods = dict.fromkeys(period(point.scenario.settings) for point in points)
    return f"{cost_words(points[0].scenario.settings)} {' or '.join(periods)}"


def cells(point: Point) -> list[str]:
    best, baseline = point.best, point.baseline
    return [
        point.label,
        money(best.spend, ""),
        estimate(best.objective, best.intervals.objective if best.intervals else None),
        estimate(baseline.objective, baseline.intervals.objective if baseline.intervals else None),
        estimate(best.unserved_share, best.intervals.unserved_share if best.intervals else None, as_percent=True),
        f"{len(point.result.plan or ()):,}",
        "met" if best.feasible else "NOT MET",
    ]


def outcome(point: Point) -> str:
    if point.best.feasible:
        return f"{advice(point.scenario, point.result.plan or {})}."
    return f"no feasible plan was found. The nearest breaks: {' '.join(_breaks(point))}"


def always_chosen(swept: Swept) -> str:
    if sum(swept.feasible) == 1:
        return "With one feasible plan, there is no telling which sites would be chosen at other values."
    where = "at every value" if all(swept.feasible) else "at every feasible value"
    always = [site for site in swept.sites if site.always]
    if not always:
        return f"No site is chosen {where}."
    named = ", ".join(
        f"{each.site} ({' or '.join(dict.fromkeys(filter(None, each.tiers))) or 'closed'})"
        for each in always[:_MOST_NAMED]
    )
    more = f" and {len(always) - _MOST_NAMED:,} more" * (len(always) > _MOST_NAMED)
    return f"{counted(len(always), 'site')} {'is' if len(always) == 1 else 'are'} chosen {where}: {named}{more}."


def sources(points: list[Point]) -> str:
    return " ".join(dict.fromkeys(source_of(point.scenario, point.best) for point in points))


def _breaks(point: Point) -> Iterator[str]:
    settings = point.scenario.settings
    for each in point.best.constraints:
        if not each.met:
            yield f"{requirement(each, settings)} ({standing(each, settings.currency).removeprefix('NOT MET: ')})."
