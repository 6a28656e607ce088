"""The top of a report: what to do, what it buys, and today beside the plan."""

from collections.abc import Iterator
from typing import NamedTuple

from caretier.domain.results.figures import Figures, Interval
from caretier.domain.results.report_data import ReportData
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import money, percent
from caretier.report import evidence as explained
from caretier.report.pages.shell import Cell, Table
from caretier.report.tables import figure_rows
from caretier.report.verdicts import expected_over, gain, how_found, source_of, why_infeasible
from caretier.report.words import advice, estimate, listing, rounded_money


class Card(NamedTuple):
    label: str
    cell: Cell


class Recommendation(NamedTuple):
    headline: str
    sentences: list[str]
    cards: list[Card]
    table: Table
    source: str
    cost: str


def recommendation(dossier: ReportData, scenario: Scenario, best: Figures, baseline: Figures) -> Recommendation:
    result = dossier.result
    if best.feasible:
        headline = advice(scenario, result.plan or {})
        sentences = [gain(result, scenario, best, baseline) if result.plan else "", how_found(result)]
    else:
        headline, *sentences = why_infeasible(scenario, best, result).split("\n")
        headline, lead = headline.split(". ", 1)
        nearest = f"The nearest plan would {advice(scenario, result.plan or {})}."
        sentences = [" ".join([lead, *sentences, nearest]), how_found(result)]
    sentences += explained.headroom(scenario, result.evidence, best) if result.evidence else ()
    return Recommendation(
        headline[0].upper() + headline[1:],
        list(filter(None, sentences)),
        list(_cards(dossier, scenario, best, baseline)),
        _beside(dossier, scenario, best, baseline),
        source_of(scenario, best),
        _what_cost_is(scenario),
    )


def change_cell(before: float | None, after: float | None, *, points: bool = False, judged: bool = True) -> Cell:
    """Of a burden, so that a fall is good."""
    if before is None or after is None:
        return Cell("-")
    if after and not before and not points:
        return Cell("from 0", 1e18, "bad" * judged)
    change = 100 * (after - before if points else after / before - 1 if before else 0)
    if abs(change) < 0.05:
        return Cell("same", 0)
    text = f"{'+−'[change < 0]}{abs(change):,.1f}{' points' if points else '%'}"
    return Cell(text, change, ("good" if change < 0 else "bad") * judged)


def _what_cost_is(scenario: Scenario) -> str:
    settings, costs = scenario.settings, scenario.settings.objective
    parts = {
        "patients' travel": costs.travel_weight,
        "their waiting": costs.wait_weight and settings.has_queues,
        "patients left unserved": costs.unserved_cost,
        "running hospitals": scenario.options.running_cost.any(),
        "a yearly charge on the spend": costs.capital_charge,
    }
    counted = listing([part for part, counts in parts.items() if counts] or ["nothing"])
    meaning = f"“Cost” is the value that the scenario puts on {counted}. So a saving need not be cash."
    return " ".join([meaning, *expected_over(scenario)])


def _cards(dossier: ReportData, scenario: Scenario, best: Figures, baseline: Figures) -> Iterator[Card]:
    result, settings = dossier.result, scenario.settings
    unit, allowed = f", {settings.currency}" * bool(settings.currency), rounded_money(settings.budget)
    yield Card(f"Spend{unit}", Cell(rounded_money(best.spend), note=f"once, of {allowed} allowed", figure="best.spend"))
    saving, note = result.yearly_saving or 0.0, "by the formula, which is exact here"
    sign, label, tone = (1, "Saving a year", "good" * (saving > 0)) if saving >= 0 else (-1, "Added cost a year", "bad")
    label = f"Expected {label.lower()}" if settings.futures else label
    if interval := result.saving_interval:
        ends = sorted(sign * each * settings.patients.open_hours_per_year for each in interval)
        low, high = (rounded_money(each, 3) for each in ends)
        note = f"between {low} and {high}"
        if ends[0] <= 0 < ends[1]:
            tone, note = "", f"within the noise: {note}"
    if not best.feasible:
        tone, note = "", f"by a plan that breaks a limit; {note}"
    yield Card(label + unit, Cell(rounded_money(abs(saving), 3), None, tone, note, "yearly_saving"))
    before, after = (result.travel_per_patient or {}).get("baseline"), (result.travel_per_patient or {}).get("best")
    note = f"{estimate(before, None)} today, wasted trips included" if before is not None else "nobody is served today"
    travel = f"{estimate(after, None)} {settings.travel.unit}" if after is not None else "-"
    yield Card(
        "Travel a patient served", Cell(travel, None, change_cell(before, after).tone, note, "travel_per_patient.best")
    )
    tone, note = (
        change_cell(baseline.unserved_share, best.unserved_share, points=True).tone,
        f"{percent(baseline.unserved_share)} today",
    )
    yield Card("Patients left unserved", Cell(percent(best.unserved_share), None, tone, note, "best.unserved_share"))


def _beside(dossier: ReportData, scenario: Scenario, best: Figures, baseline: Figures) -> Table:
    rows: list[list[Cell | str]] = []
    for label, path, values, texts in figure_rows(scenario, [baseline, best]):
        cells = [Cell(text, figure=f"{side}.{path}") for side, text in zip(("baseline", "best"), texts, strict=True)]
        judged = not path.endswith(("hospitals", "arrival_rate"))
        title = Cell(
            label.strip()[0].upper() + label.strip()[1:],
            tone="within" if label[0] == " " else "heading" * ("." in path),
        )
        rows.append([title, *cells, change_cell(values[0], values[1], points=path == "unserved_share", judged=judged)])
    travel = dossier.result.travel_per_patient or {}

    def trips(side: str, interval: Interval | None) -> Cell:
        return Cell(estimate(travel.get(side), interval), figure=f"travel_per_patient.{side}")

    if dossier.today and dossier.plan:
        title = Cell(f"Travel a patient served, {scenario.settings.travel.unit}", note="wasted trips included")
        change = change_cell(travel.get("baseline"), travel.get("best"))
        rows.insert(2, [title, trips("baseline", dossier.today.travel), trips("best", dossier.plan.travel), change])
    spend = Cell(money(best.spend, ""), figure="best.spend")
    rows.insert(0, [", ".join(filter(None, ("Spend", scenario.settings.currency))), "0", spend, ""])
    return Table(["", "Today", "Plan" if best.feasible else "Nearest plan", "Change"], rows)
