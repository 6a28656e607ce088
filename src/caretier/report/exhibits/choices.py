"""Where each class goes and what it pays there, and the waits that patients chose by."""

from collections.abc import Iterator

from caretier.domain.results.figures import Figures, Formula, Interval
from caretier.domain.scenario.attributes import is_price
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.wording import kind_of, money, percent
from caretier.report.exhibits.exhibit import Exhibit, Networks
from caretier.report.words import estimate, share_or_none

ONLY_STEER = "An attribute moves patients between hospitals. It keeps nobody at home, and is no part of the cost."


def by_class(scenario: Scenario, networks: Networks) -> Iterator[Exhibit]:
    settings, sides = scenario.settings, [each.classes for each in networks.values() if each.classes]
    hours, rows = settings.patients.open_hours_per_year, []
    for name in settings.classes if sides else ():
        members = [side[name] for side in sides]
        rows.append([f"{name}: patients served a year", *(f"{each.served * hours:,.0f}" for each in members)])
        for tier in settings.tiers:
            rows.append([f"  at {kind_of(tier)}s", *(share_or_none(each.tiers.get(tier)) for each in members)])
        for key in scenario.attributes:
            rows.append([f"  mean {key}", *(estimate(each.attributes.get(key), None) for each in members)])
            if is_price(key):
                paid = (round(each.attributes.get(key, 0.0) * each.served * hours) for each in members)
                rows.append([f"  {key} in all, a year", *(money(each, "") for each in paid)])
    if rows:
        title = "Where each class goes" + ", and what it pays" * any(map(is_price, scenario.attributes))
        yield Exhibit(title, ["Class", *networks], rows, f"Means are over the patients served. {ONLY_STEER}")


def against_formula(scenario: Scenario, networks: Networks) -> Iterator[Exhibit]:
    """Only a simulation has this, and only of something that the formula lacks or approximates."""
    rows: list[list[str]] = []
    for name, figures in networks.items():
        for future, each in (figures.futures or {"": figures}).items():
            if each.formula:
                rows += _gaps(scenario, ", in ".join(filter(None, (name, future))), each, each.formula)
    if not rows:
        return
    if any(each.settings.aversion for each in futures_of(scenario)):
        title, heading = "The waits that patients chose by, and those that they met", "Equilibrium"
        note = "Simulated patients choose by the formula's equilibrium waits. The nearer the two, the more it holds."
    else:
        title, heading = "The formula against the simulation", "Formula"
        note = "A search is steered by the formula. The nearer the two, the better a guide it is."
    note += " One hospital's wait is much noisier than a tier's."
    yield Exhibit(title, ["", heading, "Simulated", "Simulated is"], rows, note)


def _gaps(scenario: Scenario, name: str, figures: Figures, formula: Formula) -> Iterator[list[str]]:
    intervals = figures.intervals
    yield _gap(f"{name}: cost", formula.objective, figures.objective, intervals.objective if intervals else None)
    for tier, wait in formula.mean_wait.items():
        if scenario.settings.tiers[tier].has_queue:
            interval = intervals.tiers[tier].mean_wait if intervals else None
            yield _gap(f"  wait at {kind_of(tier)}s, hours", wait, figures.tiers[tier].mean_wait, interval)
    used = [pair for pair in zip(formula.hospital_waits, figures.hospitals, strict=True) if pair[1].arrival_rate]
    if used:
        wait, worst = max(used, key=lambda pair: abs(pair[0] - pair[1].mean_wait))
        yield _gap(f"  wait at {worst.site}, the furthest off", wait, worst.mean_wait, None)


def _gap(label: str, formula: float, simulated: float | None, interval: Interval | None) -> list[str]:
    gap = "-"
    if simulated is not None and formula:
        gap = f"{percent(abs(simulated / formula - 1))} {'higher' if simulated > formula else 'lower'}"
    return [label, estimate(formula, None), estimate(simulated, interval), gap]
