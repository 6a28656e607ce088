"""A plan's changes, its hospitals and the zones, a row for each."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from caretier.domain.results.evidence import NEAR_BEST, Contribution, Evidence
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.wording import counted, money, percent
from caretier.report.burdens import MEASURES, burdens, zone_of_segment
from caretier.report.document import (
    ALL,
    FILE,
    PAGE,
    Blocks,
    Cell,
    Column,
    Columns,
    Drawing,
    Table,
    Terms,
    Text,
    by_column,
    cells,
    formatted,
    keyed,
)
from caretier.report.hospitals import Hospital, hospitals_of
from caretier.report.sections.result.subject import Subject, change
from caretier.report.words import NOT_FEASIBLE, action, capitalised, changes_by_kind, estimate, limits_named

# The longest text that Excel takes between quotes. A column of longer ones is nearly always of outlines.
_LONGEST_CARRIED = 255


def maps(it: Subject) -> Blocks:
    settings = it.settings
    note = " The population is today's, and all else is expected over the futures." * bool(settings.futures)
    if settings.opening_hours and settings.has_queues:
        note += " The zones' figures are by the formula, which ignores the opening hours."
    if has_positions(it.scenario.zones):
        yield Drawing("map", "The plan" if it.best.feasible else "The nearest plan", note)


def has_positions(places: Zones | Sites) -> bool:
    return bool(np.isfinite(places.lon + places.lat).any())


def changes_by_district(it: Subject) -> Blocks:
    """Each kind of change, with its cost and its sites. Those have names and districts if their file has."""
    sites, options = it.scenario.sites, it.scenario.options
    own = {heading.casefold(): column for heading, column in sites.extra.items()}
    names, districts = (own.get(heading, [""] * len(sites)) for heading in ("name", "district"))
    entries = {}
    for (today, tier), kind in changes_by_kind(it.scenario, it.plan).items():
        groups: dict[str, list[str]] = defaultdict(list)
        for site in options.site[kind].tolist():
            groups[districts[site]].append(sites.id[site] + f" ({names[site]})" * bool(names[site]))
        listed = "; ".join(f"{district}: " * bool(district) + ", ".join(ids) for district, ids in groups.items())
        cost = money(math.fsum(options.price[kind]), it.settings.currency)
        entries[f"{capitalised(action(today, tier, len(kind)))}: {cost}"] = [Cell(listed)]
    if entries:
        yield Terms(entries)


def changes(it: Subject) -> Blocks:
    table = change_table(it)
    yield Text("There is no map, because the zones have no positions." * (not has_positions(it.scenario.zones)), "note")
    yield Text("The changes", "heading")
    yield from (table, Text("" if table.rows else "There are none."))


def change_table(it: Subject) -> Table:
    """Those that a limit needs come first, and then those that save most. Without evidence, the dearest do."""
    options, evidence, hours = it.scenario.options, it.evidence, it.settings.patients.open_hours_per_year
    changed = [each for each in hospitals_of(it.scenario, it.best) if each.change]
    today = {each.row: each.served for each in hospitals_of(it.scenario, it.baseline)}
    prices = [float(options.price[options.number(each.row, each.planned)]) for each in changed]
    by_site = {each.site: each for each in evidence.changes} if evidence else {}
    weighed = [by_site.get(each.site) for each in changed]
    columns = _identities(it, changed, Column("", "tier", FILE), [_step(each) for each in changed]) | {
        Column("Price", "price"): cells(prices, "money"),
        Column("Saves a year", "saves_a_year", ALL if by_site else FILE): [
            _saving(each.undo_cost * hours) if each else Cell(None, "cost") for each in weighed
        ],
        Column("Patients a year", "served_a_year", PAGE | FILE): [
            Cell(each.served, "count")
            if each.figures
            else Cell(None, "count", words="0", note=f"today {today[each.row]:,.0f}")
            for each in changed
        ],
    }
    if evidence and evidence.near_best > 1:  # If the winner is the only one, 100% would tell nothing.
        shares = {(each.site, each.tier): each.share for each in evidence.frequencies}
        columns[Column("In near-best plans")] = [
            formatted(shares.get((each.site, each.planned), 0.0), ".0%", "share") for each in changed
        ]
    if any(each.breaks for each in by_site.values()):
        columns[Column("Needed for")] = [_needed_for(each) if each else "" for each in weighed]
    weights = [
        (each.only_for_limit, each.undo_cost) if each else (False, price)
        for each, price in zip(weighed, prices, strict=True)
    ]
    note = (
        _changes_key(evidence)
        if evidence
        else "The paper's method does not weigh single changes. The default method does."
    )
    return Table(
        *by_column(_placed(columns, it.scenario.sites, [each.row for each in changed])),
        note=note + f" Money is in {it.settings.currency}." * bool(it.settings.currency),
        sheet="Changes",
        anchor="change-table",
        ranking=sorted(range(len(changed)), key=weights.__getitem__, reverse=True),
        sortable=True,
    )


def plan_table(it: Subject) -> Table:
    """An infeasible plan with no changes has one row that changes nothing, to carry its status."""
    table, sites = change_table(it), it.scenario.sites
    if table.rows or it.best.feasible:
        return table
    return Table(["site", "tier", "change", "plan_status"], [[sites.id[0], sites.tier[0], "none", plan_status(it)]])


def hospitals(it: Subject) -> Blocks:
    yield Text("The hospitals", "heading")
    if it.settings.futures:
        yield Text("These are expected over the futures. In one of them a hospital may be much busier.", "note")
    yield hospital_table(it)


def hospital_table(it: Subject) -> Table:
    """Those that the plan closes are here too, with no figures under it."""
    listed, by_row = (
        hospitals_of(it.scenario, it.best),
        {each.row: each for each in hospitals_of(it.scenario, it.baseline)},
    )
    plan, today = _measures(it, listed, ""), _measures(it, [by_row.get(each.row) for each in listed], "_today")
    columns = _identities(it, listed, Column("Tier", "tier"), [each.change for each in listed])
    columns[Column("Patients a year, today")], columns[Column("With the plan")] = (
        today["served_a_year"],
        plan["served_a_year"],
    )
    titles = {"load": "Load", "mean_wait": "Wait, hours", "balking": "Balking"}
    columns |= {Column(title): plan[key] for key, title in titles.items() if key in plan}
    columns |= {keyed(key + side): each for side, own in (("", plan), ("_today", today)) for key, each in own.items()}
    placed = _placed(columns, it.scenario.sites, [each.row for each in listed])
    return Table(*by_column(placed), sheet="Hospitals", anchor="hospital-table", sortable=True)


def _measures(it: Subject, listed: Sequence[Hospital | None], side: str) -> dict[str, list[Cell]]:
    network, opened = it.sides[side], [each and each.figures for each in listed]
    places = {each.site: place for place, each in enumerate(network.hospitals)}
    found = {
        "served_a_year": cells((each and each.served for each in listed), "count"),
        "arrival_rate": cells((each.arrival_rate if each else None for each in opened), "amount"),
    }
    if it.settings.has_queues:
        paths, nothing = [each and f"best.hospitals.{places[each.site]}" for each in opened], Cell(None, "amount")
        found["mean_wait"] = [
            Cell(each.mean_wait, "amount", figure=f"{path}.mean_wait") if each else nothing
            for each, path in zip(opened, paths, strict=True)
        ]
        found["balking"] = [
            Cell(each.balking, "share", words=percent(each.balking), figure=f"{path}.balking") if each else nothing
            for each, path in zip(opened, paths, strict=True)
        ]
        loads = [each.load if each else math.nan for each in listed]
        found["load"] = [formatted(each, ".0%", "share")._replace(tone="bad" if each >= 1 else "") for each in loads]
    if formula := network.formula:
        waits = (formula.hospital_waits[places[each.site]] if each else None for each in opened)
        found["formula_wait"] = cells(waits, "amount")
    return found


def zones(it: Subject) -> Blocks:
    yield zone_table(it)


def zone_table(it: Subject) -> Table:
    assert it.data.today
    assert it.data.plan
    scenario, zone = it.scenario, zone_of_segment(it.scenario)
    visits = np.bincount(zone, scenario.demand) * it.settings.patients.open_hours_per_year
    columns: Columns = {
        keyed("zone"): scenario.zones.id,
        keyed("plan_status"): [plan_status(it)] * len(scenario.zones),
        keyed("population"): cells(scenario.zones.population.tolist(), "count"),
        keyed("visits_a_year"): cells(visits.tolist(), "count"),
    }
    before, after = burdens(scenario, it.data.today.segments), burdens(scenario, it.data.plan.segments)
    for name in after:
        old, new = before[name].by(zone).known, after[name].by(zone).known
        for side, values in (("", new), ("_today", old), ("_change", new - old)):
            columns[keyed(MEASURES[name].key + side)] = cells(values.tolist(), MEASURES[name].kind)
    return Table(*by_column(_placed(columns, scenario.zones, range(len(scenario.zones)))), sheet="Zones")


def observed(it: Subject) -> Blocks:
    """The visits that the scenario was calibrated to, beside today's in this run. A future's would not compare."""
    rows: list[list[Cell | str]] = [
        [each.label, *cells((count, each.served), "count"), change(count, each.served, judged=False)]
        for each in hospitals_of(it.scenario, it.baseline)
        if (count := it.settings.observed_visits.get(each.site)) is not None
    ]
    if rows and not it.scenario.futures:
        yield Text(
            "Patients served a year by today's hospitals. The scenario was calibrated to these counts, so a match is"
            " no independent test.",
            "note",
        )
        yield Table(["Hospital", "Observed", "Modelled", "Off by"], rows, sortable=True)


def plan_status(it: Subject) -> Cell:
    return Cell("feasible") if it.best.feasible else Cell(NOT_FEASIBLE, tone="unmet")


def _identities(it: Subject, listed: Sequence[Hospital], tier: Column, steps: Sequence[str]) -> Columns:
    return {
        Column("Site", "site"): [Cell(each.site, words=each.label) for each in listed],
        tier: [Cell(each.planned, words=each.tier) for each in listed],
        keyed("tier_today"): [each.today for each in listed],
        Column("Change", "change"): [
            Cell(each.change or "none", words=step) for each, step in zip(listed, steps, strict=True)
        ],
        keyed("plan_status"): [plan_status(it)] * len(listed),
    }


def _placed(columns: Columns, places: Zones | Sites, rows: Sequence[int]) -> Columns:
    """With the positions, and the user's own columns."""
    columns = columns | {
        keyed(key): cells(getattr(places, key)[list(rows)].tolist(), "degrees") for key in ("lon", "lat")
    }
    for heading, own in places.extra.items():
        # GIS programs and the plan's reader ignore case, and a map's features share one set of names.
        taken = {each.key.casefold() for each in columns if each.key} | {"kind", "site", "zone", "tier"}
        while heading.casefold() in taken:
            heading = f"source_{heading}"
        if max(map(len, own)) <= _LONGEST_CARRIED:
            columns[keyed(heading)] = [own[row] for row in rows]
    return columns


def _step(each: Hospital) -> str:
    return {"new": f"new {each.tier}", "closed": f"{each.tier}, closed"}.get(each.change, f"{each.today} → {each.tier}")


def _saving(value: float) -> Cell:
    return Cell(value, "cost", words="−" * (value < 0) + estimate(abs(value), None))


def _needed_for(step: Contribution) -> Cell:
    limits = limits_named(step.breaks)
    return Cell(f"ONLY {limits}", tone="bad") if step.only_for_limit else Cell(limits)


def _changes_key(evidence: Evidence) -> str:
    key = "“Saves a year” is how much the yearly cost would rise, by the formula, without that change alone."
    if evidence.robustness:
        by_regret = evidence.robustness.criterion == "regret"
        key += " That is the expected cost" + ", and a change may be there to cut regret" * by_regret + "."
    key += " The savings do not add up to the plan's, since changes help and hinder each other."
    if evidence.near_best == 1:
        return f"{key} No other plan that the search kept is within {NEAR_BEST:.0%} of this one."
    near = f" Near-best are the {counted(evidence.near_best, 'plan')} kept within {NEAR_BEST:.0%} of this one."
    return key + near * bool(evidence.near_best)
