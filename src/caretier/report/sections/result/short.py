"""The screen that ends a search: the answer, the table, each warning in brief, and where to find the rest."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace

from caretier.domain.problems import Caution, first_sentence
from caretier.domain.results.report_data import ReportData
from caretier.domain.results.sensitivity.failures import supposing
from caretier.domain.scenario.places import districts_of
from caretier.domain.wording import amount, counted, percent
from caretier.report.bounds import room_for_better, why_unproven
from caretier.report.document import SCREEN, Blocks, Cell, Row, Table, Text, only_in, verbatim
from caretier.report.headline import clipped, steps
from caretier.report.hospitals import names_of
from caretier.report.impact.losers import REACH
from caretier.report.sections.result import recommendation
from caretier.report.sections.result.assurance.next_unit import price_of_requirement
from caretier.report.sections.result.board.money import worth
from caretier.report.sections.result.contents import footer, result_screen
from caretier.report.sections.result.subject import Subject
from caretier.report.verdicts import NO_PLAN, among, gain, scope, why_infeasible
from caretier.report.words import planned_demand, rounded_money

_MOST_OF_A_KIND = 2
_LONGEST_SOURCE = 300  # Characters.


def short_screen(data: ReportData, report: str | None = None, flags: Sequence[str] = ()) -> Blocks:
    """`flags` are those that `caretier show` would need to find the run."""
    result = data.result
    if not ((it := Subject.of(data)) and it.networks):
        yield from result_screen(result, report)
        return
    name = it.settings.name
    if it.best.feasible:
        yield Text(f"{name}: {steps(it.scenario, it.plan)}.", "title")
    else:
        yield Text(f"{name}: {NO_PLAN}. {why_infeasible(it.scenario, it.best, result, in_lines=True)}", "alarm")
    answer = [*_effects(it), *_when(it), *_if_assumptions_change(it)] if it.best.feasible else []
    yield Text("\n".join([*answer, *how_sure(it)]), joined=True)
    yield _table(it)
    yield Text("\n".join(f"Warning: {each}" for each in briefly(it.warnings)), "alarm")
    source = it.settings.provenance
    yield Text(source if len(source) <= _LONGEST_SOURCE else f"{first_sentence(source)} …", "source")
    whole = ", each warning in full" * bool(it.warnings)
    more = f"The sites{whole} and the evidence: {shlex.join(['caretier', 'show', result.run, *flags])}"
    yield verbatim(*footer(result, report), more)._replace(joined=bool(source))


def briefly(warnings: Sequence[Caution]) -> Iterator[str]:
    """Every one is seen, except that many which differ only in names and numbers are counted."""
    alike: dict[str, list[str]] = {}
    for brief in dict.fromkeys(each.brief for each in warnings):
        alike.setdefault(re.sub(r"'[^']*'|[\d.,]+", "", brief), []).append(brief)
    for own in alike.values():
        yield from own if len(own) <= _MOST_OF_A_KIND else [f"{own[0]} There are {len(own) - 1:,} more like this."]


def _effects(it: Subject) -> Iterator[str]:
    if not it.plan:
        return
    yield gain(it.result, it.scenario, it.best, it.baseline, brief=True)
    if it.data.networks:
        yield from (_cash_and_time(it), _who_loses(it))


def _cash_and_time(it: Subject) -> str:
    money = it.impact.money
    cash = "running costs do not change" if money.running_before else "no running costs are given"
    if money.running:
        cash = f"running costs {'RISE' if money.running > 0 else 'fall'} by {_money(it, money.running)} a year"
    what = "time" if money.parts and not (money.parts["unserved"] or money.parts["elsewhere"]) else "time and care"
    time = f"{'LOSE' if money.borne > 0 else 'gain'} {what} worth {_money(it, money.borne)} a year"
    return f"Cash: {cash}. Not cash: patients {time if money.borne else 'neither gain nor lose'}."


def _who_loses(it: Subject) -> str:
    zones, own, effects = it.scenario.zones, it.impact.asked.residents, it.impact.effects
    people, measures = effects.worse.people.sum(), effects.worse.measures
    if not people:
        return f"Who loses: {'no resident' if own else 'nobody'}, by enough to notice."
    zone, key = effects.worst_zone()
    _, old, new = measures[key].shift(zone)
    fates = {
        REACH: "no hospital in reach",
        "trip": f"trips {amount(old)} → {amount(new)} {it.settings.travel.unit}",
        "wait": f"waits {old:.2g} → {new:.2g} hours",
        "turned_away": f"turned away {percent(old)} → {percent(new)}",
        "elsewhere": f"going elsewhere {percent(old)} → {percent(new)}",
    }
    name, district = clipped(names_of(zones)[zone]), clipped(districts_of(zones)[zone])
    place = "zone " * name.isdigit() + name + f" in {district}" * (district not in name)
    count = f"{rounded_money(round(people), 3)} {'residents' if own else 'people'}"
    return f"Who loses: {count} ({percent(people / effects.people.sum())}). Worst hit: {place}, {fates[key]}."


def _when(it: Subject) -> Iterator[str]:
    if (schedule := it.result.schedule) and (bought := [each for each in schedule.years if each.buys]):
        last = max(each.year for each in schedule.years if each.opens or each.buys)
        first = steps(it.scenario, bought[0].buys)
        yield f"First, in year {bought[0].year}: {first}. The plan is complete in year {last}."
    if demand := planned_demand(it.settings):
        yield f"Both networks are judged {demand}."


def _if_assumptions_change(it: Subject) -> Iterator[str]:
    """What the searches under other assumptions found. A limit that breaks under one is a warning."""
    if not ((found := it.result.sensitivity) and found.searched and found.assumptions):
        return
    hours = it.settings.patients.open_hours_per_year
    worst = max(found.assumptions, key=lambda each: each.regret or 0)
    said = [f"Searched again under {counted(len(found.assumptions), 'other assumption')}:"]
    if worst.regret:
        said.append(
            f"the choice matters most {supposing([worst.name])}, when another plan does better by"
            f" {_money(it, worst.regret * hours)} a year, or {percent(worst.regret / worst.objective)} of the cost."
        )
    elif any(each.alternative for each in found.assumptions):
        said.append("no cheaper plan was found, but some call for another one to meet the limits.")
    else:
        said.append("no better plan was found.")
    if hopeless := [each.name for each in found.assumptions if each.plan is None]:
        said.append(f"No feasible plan was found {supposing(hopeless)}.")
    if safer := found.alternative(found.safer):
        said.append(f"Alternative {safer.number} is safer overall: {steps(it.scenario, safer.plan)}.")
    yield " ".join(said)


def how_sure(it: Subject) -> Iterator[str]:
    """What a search may claim for its winner."""
    evidence = it.evidence
    if not it.best.feasible:
        yield scope(it.result)
    elif evidence and evidence.proven and it.result.grounds == "best_by_formula":
        yield f"By the formula, none is better {among(it.result)}."
    elif evidence:
        yield " ".join([f"The best found {among(it.result)}.", room_for_better(evidence), *why_unproven(evidence)])
    else:
        yield f"The best found {among(it.result)}. A better one may exist."
    if it.best.feasible and evidence and (guarantee := evidence.guarantee) and guarantee.plans > 1:
        yield from ["Simulation left the choice among the best few plans UNDECIDED."] * (not guarantee.decided)
    yield from price_of_requirement(it)


def _table(it: Subject) -> Table:
    """Today beside the plan, without the arrivals."""
    table = next(each for each in only_in(SCREEN, recommendation.beside(it)) if isinstance(each, Table))
    rows = [row for row in table.rows if not _is_of_arrivals(row.cells if isinstance(row, Row) else row)]
    return replace(table, rows=rows)


def _is_of_arrivals(cells: Sequence[Cell | str]) -> bool:
    return any(isinstance(each, Cell) and each.figure.endswith(".arrival_rate") for each in cells)


def _money(it: Subject, value: float) -> str:
    return worth(it, abs(value))
