"""A result as tables of plain values, which every form of export writes in its own way."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from caretier.domain.problems import InputError, Problem
from caretier.domain.results.figures import Figures, SegmentFigures
from caretier.domain.results.report_data import ReportData
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario
from caretier.report.burdens import burdens, zone_of_segment
from caretier.report.hospitals import Hospital, hospitals_of
from caretier.report.words import requirement

Value: TypeAlias = str | float | None

# How a spreadsheet shows a column. The values themselves are never rounded.
TEXT, WHOLE, MONEY, FINE, SHARE, DEGREES = "@", "#,##0", "#,##0.00", "#,##0.000#", "0.00%", "0.00000"
NOT_FEASIBLE, NOT_MET = "NOT FEASIBLE", "NOT MET"
# The longest text that Excel takes between quotes. A column of longer ones is nearly always of outlines.
_LONGEST_CARRIED = 255


class Finished(NamedTuple):
    """A run that has a result, so that nothing of it is unknown."""

    result: RunResult
    scenario: Scenario
    best: Figures
    baseline: Figures
    today: SegmentFigures
    plan: SegmentFigures

    @property
    def status(self) -> str:
        return "feasible" if self.best.feasible else NOT_FEASIBLE

    @property
    def sides(self) -> dict[str, Figures]:
        """By the ending of their columns' names."""
        return {"": self.best, "_today": self.baseline}


class Column(NamedTuple):
    values: Sequence[Value]
    shown: str = TEXT


Sheet: TypeAlias = dict[str, Column]


def finished(dossier: ReportData) -> Finished:
    result = dossier.result
    if result.scenario and result.best and result.baseline and dossier.today and dossier.plan:
        return Finished(
            result, result.scenario, result.best, result.baseline, dossier.today.segments, dossier.plan.segments
        )
    state = {"running": "is in progress", "failed": "failed"}.get(result.status, f"was {result.status}")
    fix = "Wait for it to end." if result.status == "running" else "`caretier resume` goes on with it."
    raise InputError(Problem(result.run, "", f"this run {state}, and has no result to export", fix))


def rows_of(sheet: Sheet) -> Iterable[tuple[Value, ...]]:
    return zip(*(column.values for column in sheet.values()), strict=True)


def changes(run: Finished, *, or_a_site: bool = False) -> Sheet:
    """`or_a_site` gives a plan with no changes one row that changes nothing, to carry its status."""
    sites, options, evidence = run.scenario.sites, run.scenario.options, run.result.evidence
    changed = [each for each in hospitals_of(run.scenario, run.best) if each.change]
    if or_a_site and not changed:
        return {
            "site": Column([sites.id[0]]),
            "tier": Column([sites.tier[0]]),
            "change": Column(["none"]),
            "plan_status": Column([run.status]),
        }
    hours = run.scenario.settings.patients.open_hours_per_year
    saves = {each.site: each.undo_cost * hours for each in evidence.changes} if evidence else {}
    sheet = _identities(run, changed) | {
        "price": numbers((options.price[options.number(each.row, _tier(each))] for each in changed), MONEY),
        "saves_a_year": numbers((saves.get(sites.id[each.row]) for each in changed), MONEY),
        "served_a_year": numbers((_served(each, hours) for each in changed), WHOLE),
    }
    return _placed(sheet, sites, [each.row for each in changed])


def hospitals(run: Finished) -> Sheet:
    """Those that the plan closes are here too, with no figures under it."""
    settings = run.scenario.settings
    listed, hours = hospitals_of(run.scenario, run.best), settings.patients.open_hours_per_year
    by_row = {each.row: each for each in hospitals_of(run.scenario, run.baseline)}
    sheet = _identities(run, listed)
    for side, group in (("", listed), ("_today", [by_row.get(each.row) for each in listed])):
        sheet[f"served_a_year{side}"] = numbers((_served(each, hours) for each in group), WHOLE)
        measures = {"arrival_rate": FINE} | ({"mean_wait": FINE, "balking": SHARE} if settings.has_queues else {})
        for key, shown in measures.items():
            sheet[key + side] = numbers((getattr(each and each.figures, key, None) for each in group), shown)
        if settings.has_queues:
            sheet[f"load{side}"] = numbers((each.load if each else None for each in group), SHARE)
        if formula := (figures := run.sides[side]).formula:
            waits = dict(zip((each.site for each in figures.hospitals), formula.hospital_waits, strict=True))
            sheet[f"formula_wait{side}"] = numbers(
                (waits.get(run.scenario.sites.id[each.row]) for each in listed), FINE
            )
    return _placed(sheet, run.scenario.sites, [each.row for each in listed])


def zones(run: Finished) -> Sheet:
    scenario, zone = run.scenario, zone_of_segment(run.scenario)
    visits = np.bincount(zone, scenario.demand) * scenario.settings.patients.open_hours_per_year
    sheet = {
        "zone": Column(scenario.zones.id),
        "plan_status": Column([run.status] * len(scenario.zones)),
        "population": numbers(scenario.zones.population.tolist(), WHOLE),
        "visits_a_year": numbers(visits.tolist(), WHOLE),
    }
    before, after = burdens(scenario, run.today), burdens(scenario, run.plan)
    for key, name in (("trip", "travel"), ("wait", "mean_wait"), ("unserved", "unserved_share")):
        if key in after:
            old, new = before[key].by(zone).known, after[key].by(zone).known
            for side, values in (("", new), ("_today", old), ("_change", new - old)):
                sheet[name + side] = numbers(values.tolist(), SHARE if key == "unserved" else FINE)
    return _placed(sheet, scenario.zones, range(len(scenario.zones)))


def constraints(run: Finished) -> Sheet:
    limits = run.best.constraints
    sheet = {
        "name": Column([each.name for each in limits]),
        "tier": Column([each.tier for each in limits]),
        "requirement": Column([requirement(each, run.scenario.settings) for each in limits]),
        "limit": numbers((each.limit for each in limits), FINE),
    }
    if run.scenario.futures:
        sheet["future"] = Column([each.future for each in limits])
    for side, figures in run.sides.items():
        sheet[f"value{side}"] = numbers((each.value for each in figures.constraints), FINE)
        sheet[f"status{side}"] = statuses(each.met for each in figures.constraints)
        if figures.groups:
            sheet[f"group{side}"] = Column([each.group for each in figures.constraints])
    return sheet


def statuses(met: Iterable[bool]) -> Column:
    return Column(["met" if each else NOT_MET for each in met])


def _identities(run: Finished, listed: Sequence[Hospital]) -> Sheet:
    sites = run.scenario.sites
    return {
        "site": Column([sites.id[each.row] for each in listed]),
        "tier": Column([_tier(each) for each in listed]),
        "tier_today": Column([sites.tier[each.row] for each in listed]),
        "change": Column([each.change or "none" for each in listed]),
        "plan_status": Column([run.status] * len(listed)),
    }


def _placed(sheet: Sheet, places: Zones | Sites, rows: Sequence[int]) -> Sheet:
    """With the positions, and the user's own columns."""
    sheet = sheet | {key: numbers(getattr(places, key)[list(rows)].tolist(), DEGREES) for key in ("lon", "lat")}
    carried = {key: cells for key, cells in places.extra.items() if max(map(len, cells)) <= _LONGEST_CARRIED}
    for heading, cells in carried.items():
        sheet[_unused(heading, sheet)] = Column([cells[row] for row in rows])
    return sheet


def _unused(heading: str, sheet: Mapping[str, Column]) -> str:
    """GIS programs and the plan's reader ignore case, and a map's features share one set of names."""
    taken = {name.casefold() for name in (*sheet, "kind", "site", "zone", "tier")}
    while heading.casefold() in taken:
        heading = f"source_{heading}"
    return heading


def _tier(hospital: Hospital) -> str:
    return hospital.tier if hospital.figures else ""


def _served(hospital: Hospital | None, hours: float) -> float | None:
    figures = hospital.figures if hospital else None
    return figures.arrival_rate * (1 - figures.balking) * hours if figures else None


def numbers(values: Iterable[float | None], shown: str) -> Column:
    return Column([float(each) if each is not None and math.isfinite(each) else None for each in values], shown)
