"""A workbook's first sheet: the advice, today beside the plan, and which run this is."""

from collections.abc import Iterator
from typing import NamedTuple

from caretier.domain.results.figures import Figures, Interval
from caretier.report.exhibits.futures import price_of_robustness
from caretier.report.exports.sheets import FINE, MONEY, NOT_FEASIBLE, SHARE, WHOLE, Finished, Value
from caretier.report.tables import figure_rows
from caretier.report.verdicts import gain, source_of, why_infeasible
from caretier.report.words import advice, cost_unit

HEADINGS = ("figure", "today", "plan", "today_low", "today_high", "plan_low", "plan_high")
_SHOWN = {"objective": MONEY, "unserved_share": SHARE, "hospitals": WHOLE}


class Line(NamedTuple):
    label: str
    values: list[Value]
    shown: str


def alarms(run: Finished) -> Iterator[str]:
    if not run.best.feasible:
        yield f"{NOT_FEASIBLE}: {' '.join(why_infeasible(run.scenario, run.best, run.result).split())}"
    yield from run.result.warnings


def sentences(run: Finished) -> Iterator[str]:
    steps = advice(run.scenario, run.result.plan or {})
    yield f"{run.scenario.settings.name}: {'' if run.best.feasible else 'the nearest plan would '}{steps}."
    if run.best.feasible and run.result.plan:
        yield gain(run.result, run.scenario, run.best, run.baseline)
    yield from filter(None, [" ".join(price_of_robustness(run.scenario, run.result))])


def lines(run: Finished) -> Iterator[Line]:
    settings, result, sides = run.scenario.settings, run.result, (run.baseline, run.best)
    currency, hours = f", {settings.currency}" * bool(settings.currency), settings.patients.open_hours_per_year
    yield Line(f"Spend{currency}", [each.spend for each in sides], MONEY)
    reach = [each * hours for each in result.saving_interval or ()]
    yield Line(f"Saving a year{currency}", [None, result.yearly_saving, None, None, *reach], MONEY)
    travel = result.travel_per_patient or {}
    label = f"Travel a patient served, wasted trips included, {settings.travel.unit}"
    yield Line(label, [travel.get("baseline"), travel.get("best")], FINE)
    tier = ""
    for label, path, values, _ in figure_rows(run.scenario, sides):
        key = path.rpartition(".")[2]
        name = path.removeprefix("tiers.").removesuffix(f".{key}") if "." in path else None
        tier = label if key == "hospitals" else tier
        ends = [end for each in sides for end in _interval(each, name, key) or (None, None)]
        yield Line(f"{tier}: {label.strip()}" if label[0] == " " else label, [*values, *ends], _SHOWN.get(key, FINE))


def record(run: Finished) -> Iterator[str]:
    result, settings = run.result, run.scenario.settings
    yield source_of(run.scenario, run.best).replace("± is the reach of", "low and high are the ends of")
    yield (
        f"On the other sheets, waits are in hours, travel is in {settings.travel.unit}, and a heading without"
        " “today” is under the plan. The zones' figures and saves_a_year are by the retry formula."
    )
    if settings.futures or settings.fairness.has_limits:
        yield f"A cost, an objective or a regret there is {cost_unit(settings)}."
    yield from filter(None, [settings.provenance])
    yield f"Run {result.id}, by the {result.method} method with seed {result.seed}."
    yield f"Final hash: {result.final_hash}"


def _interval(figures: Figures, tier: str | None, key: str) -> Interval | None:
    intervals = figures.intervals
    return getattr(intervals.tiers[tier] if intervals and tier is not None else intervals, key, None)
