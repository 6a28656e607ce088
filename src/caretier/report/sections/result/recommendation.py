"""What to do and what it buys, for a screen, a workbook and an appendix, and today beside the plan."""

from collections.abc import Iterator, Sequence

from caretier.domain.results.figures import Interval
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import kind_of
from caretier.report.document import (
    ALL,
    FILE,
    PAGE,
    Beside,
    Blocks,
    Cell,
    Column,
    Media,
    Row,
    Table,
    Text,
    cells,
    keyed,
)
from caretier.report.sections.result.assurance.futures import price_of_robustness
from caretier.report.sections.result.assurance.next_unit import price_of_requirement
from caretier.report.sections.result.assurance.sensitivity import how_to_export, how_to_search
from caretier.report.sections.result.subject import Subject, change, figure, servers_in
from caretier.report.verdicts import NO_PLAN, expected_over, gain, headroom, how_found, scope, source_of, why_infeasible
from caretier.report.words import (
    NOT_FEASIBLE,
    advice,
    cost_label,
    in_currency,
    listing,
    period,
    shows_running_cost,
)

_SIDES = ("baseline", "best")


def on_screen(it: Subject) -> Blocks:
    name = it.settings.name
    if not it.result.best:
        subject = "the plan" if it.plan else "today's network"
        yield Text(f"{name}: {subject} is {'' if it.best.feasible else 'not '}feasible.", "title")
    elif it.best.feasible:
        yield Text(f"{name}: {advice(it.scenario, it.plan)}.", "title")
        yield Text(_gain(it))
    else:
        yield Text(f"{name}: {NO_PLAN}. {why_infeasible(it.scenario, it.best, it.result, in_lines=True)}", "alarm")
    yield from map(Text, _terms(it) if it.result.best else ())
    yield from (Text(f"Warning: {warning}", "alarm") for warning in it.warnings)


def for_the_analyst(it: Subject) -> Blocks:
    """The head of the appendix, with all that the first page puts in other words."""
    yield Text("The rest of this report is for the analyst. It uses the names of settings and of methods.", "note")
    if warnings := list(alarms(it)):
        yield from (Text("The warnings in full", "heading"), *(Text(each, "alarm") for each in warnings))
    yield Text("How sure is this?", "heading")
    yield from map(Text, (_gain(it), how_found(it.result), scope(it.result), *how_to_search(it), *how_to_export(it)))
    yield Text(source_of(it.scenario, it.best), "note")


def in_file(it: Subject) -> Blocks:
    yield from (Text(each, "alarm", FILE) for each in alarms(it))
    would = "" if it.best.feasible else "the nearest plan would "
    steps = f"{it.settings.name}: {would}{advice(it.scenario, it.plan)}."
    yield from (Text(each, "lead", FILE) for each in (steps, _gain(it), " ".join(price_of_robustness(it))))
    yield from (Text(each, "lead", FILE) for each in _terms(it))


def alarms(it: Subject) -> Iterator[str]:
    if not it.best.feasible:
        yield f"{NOT_FEASIBLE}: {NO_PLAN}. {why_infeasible(it.scenario, it.best, it.result)}"
    yield from it.warnings


def beside(it: Subject) -> Blocks:
    sides = ("today", "plan")
    columns = [Column("", "figure"), *map(Column, it.networks, sides), Column("Change", media=PAGE)]
    columns += [keyed(f"{side}_{end}") for side in sides[: len(it.networks)] for end in ("low", "high")]
    aside = [Text("Reading this table", "heading", PAGE), Text(_what_cost_is(it.scenario), media=PAGE)]
    aside += [Text(each, media=PAGE) for each in headroom(it.scenario, it.evidence, it.best)]
    note = "It counts everyone, not only residents. " * bool(it.settings.report and it.settings.report.residents)
    if it.best.intervals:
        note += "It is simulated, so it can differ a little from the first page. ± is the margin of error."
    aside.append(Text(note, "note", PAGE))
    yield Beside([Table(columns, list(_rows(it)), sheet="Summary")], aside)


def _terms(it: Subject) -> list[str]:
    """What the search was free to decide, and what it was not."""
    return [scope(it.result), *price_of_requirement(it)]


def _gain(it: Subject) -> str:
    return gain(it.result, it.scenario, it.best, it.baseline) if it.plan and it.best.feasible else ""


def _rows(it: Subject) -> Iterator[Row]:
    settings, result = it.settings, it.result

    def row(label: Cell | str, values: Sequence[Cell], moved: Cell | str = "", media: Media = ALL) -> Row:
        ends = [end for each in values for end in cells(each.interval or (None, None), each.kind)]
        return Row([label, *values, moved, *ends], media=media)

    def of(label: str, key: str, tier: str | None = None, *, judged: bool = True) -> Row:
        values = [figure(each, key, tier, side) for each, side in zip(it.networks.values(), _SIDES, strict=False)]
        shift = change(values[0].number, values[-1].number, points=values[0].kind == "share", judged=judged)
        return row(label, values, shift)

    trips: list[Row] = []
    if (today := it.data.today) and (plan := it.data.plan):
        spends = [Cell(it.baseline.spend, "money"), figure(it.best, "spend", within="best")]
        yield row(in_currency("Spend", settings), spends, media=PAGE | FILE)
        saving = Cell(result.yearly_saving, "cost", _yearly(it))
        yield row(in_currency("Saving a year", settings), [Cell(None), saving], media=FILE)
        travel = [
            Cell(
                (result.travel_per_patient or {}).get(side), "amount", each.travel, figure=f"travel_per_patient.{side}"
            )
            for side, each in zip(_SIDES, (today, plan), strict=True)
        ]
        yield row(f"Travel a patient served, wasted trips included, {settings.travel.unit}", travel, media=FILE)
        label = Cell(f"Travel a patient served, {settings.travel.unit}", note="wasted trips included")
        trips.append(row(label, travel, change(travel[0].number, travel[1].number), PAGE))
    yield from (of(cost_label(settings), "objective", judged=False), of("Patients left unserved", "unserved_share"))
    if settings.has_elsewhere:
        yield of("Patients who go elsewhere", "elsewhere_share")
    if settings.referrals:
        yield of(f"Patients referred {period(settings, short=True)}", "referred", judged=False)
    yield from trips
    if shows_running_cost(settings):
        yield of(in_currency("Running cost a year", settings), "running_cost")
    for name, tier in settings.tiers.items():
        yield of(f"{kind_of(name)}s", "hospitals", name, judged=False)._replace(heading=True)
        servers = [servers_in(each, name) for each in it.networks.values()]
        shift = change(servers[0].number, servers[-1].number, judged=False)
        within = [row("servers", servers, shift)] * (settings.has_staffing and tier.has_queue)
        within += [of(f"arrivals {period(settings, short=True)}", "arrival_rate", name, judged=False)]
        within += [of("mean wait, hours", "mean_wait", name)] * tier.has_queue
        within += [of(f"mean trip, {settings.travel.unit}", "mean_travel", name)]
        yield from (each._replace(depth=1) for each in within)


def _yearly(it: Subject) -> Interval | None:
    """The saving's interval."""
    hours, interval = it.settings.patients.open_hours_per_year, it.result.saving_interval
    return interval and Interval(interval.low * hours, interval.high * hours)


def _what_cost_is(scenario: Scenario) -> str:
    settings, costs = scenario.settings, scenario.settings.objective
    parts = {
        "patients' travel": costs.travel_weight,
        "their waiting": costs.wait_weight and settings.has_queues,
        "patients left unserved": costs.unserved_cost,
        "patients who go elsewhere": costs.elsewhere_cost and settings.has_elsewhere,
        "running hospitals": scenario.options.running_cost.any(),
        "a yearly charge on the spend": costs.capital_charge,
    }
    counted = listing([part for part, counts in parts.items() if counts] or ["nothing"])
    meaning = f"“Cost” is the value that the scenario puts on {counted}. So a saving need not be cash."
    return " ".join([meaning, *expected_over(scenario)])
