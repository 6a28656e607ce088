"""A plan's changes, its hospitals and the zones, a row for each."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from caretier.domain.results.evidence import NEAR_BEST, Contribution
from caretier.domain.results.figures import Figures
from caretier.domain.results.zone_flows import omitted_flows
from caretier.domain.scenario.decisions.names import servers_of
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.wording import counted, money
from caretier.report.burdens import MEASURES, burdens_of, zone_of_segment
from caretier.report.document import (
    ALL,
    FILE,
    PAGE,
    Blocks,
    Cell,
    Column,
    Columns,
    Drawing,
    Kind,
    Table,
    Terms,
    Text,
    by_column,
    cells,
    formatted,
    keyed,
)
from caretier.report.flows import closure_table, flow_table, moves_between
from caretier.report.hospitals import Hospital, hospitals_of
from caretier.report.sections.result.subject import Subject, change, limits_cell
from caretier.report.words import (
    NOT_FEASIBLE,
    action,
    capitalised,
    changes_by_kind,
    estimate,
    limits_named,
    servers_at,
    share_or_none,
)

# The longest text that Excel takes between quotes. A column of longer ones is nearly always of outlines.
_LONGEST_CARRIED = 255


def maps(it: Subject) -> Blocks:
    settings = it.settings
    note = " The population is today's, and all else is expected over the futures." * bool(settings.futures)
    if settings.opening_hours and settings.has_queues:
        note += " The zones' figures are by the formula, which ignores the opening hours."
    if has_positions(it.scenario.zones):
        yield Drawing("map", "", note)


def closures(it: Subject) -> Blocks:
    """Where the patients of each hospital that closes go. It needs no positions."""
    networks, sites = it.data.networks, it.scenario.sites
    for each in networks[1:]:
        closed = [row for row, site in enumerate(sites.id) if sites.tier[row] and each.plan.get(site) == ""]
        if closed and (moves := moves_between(it.scenario, networks[0].account, each.account)):
            title = "Where the patients of closed hospitals go" + f": {each.name}" * (len(networks) > 2)
            yield closure_table(moves, closed, title)


def has_positions(places: Zones | Sites) -> bool:
    return bool(np.isfinite(places.lon + places.lat).any())


def changes_by_district(it: Subject) -> Blocks:
    """Each kind of change, with its cost and its sites. Those have names and districts if their file has."""
    sites, options = it.scenario.sites, it.scenario.options
    own = {heading.casefold(): column for heading, column in sites.extra.items()}
    names, districts = (own.get(heading, [""] * len(sites)) for heading in ("name", "district"))
    entries = {}
    for kind in changes_by_kind(it.scenario, it.plan):
        groups: dict[str, list[str]] = defaultdict(list)
        for option, site in zip(kind, options.site[kind].tolist(), strict=True):
            details = ", ".join(filter(None, (names[site], servers_at(options, option))))
            groups[districts[site]].append(sites.id[site] + f" ({details})" * bool(details))
        listed = "; ".join(f"{district}: " * bool(district) + ", ".join(ids) for district, ids in groups.items())
        cost = money(math.fsum(options.price[kind]), it.settings.currency)
        entries[f"{capitalised(action(options, kind))}: {cost}"] = [Cell(listed)]
    if entries:
        yield Terms(entries)


def changes(it: Subject) -> Blocks:
    table = change_table(it)
    yield Text("There is no map, because the zones have no positions." * (not has_positions(it.scenario.zones)), "note")
    yield Text("The changes", "heading")
    yield from (table, Text("" if table.rows else "There are none."))


def change_table(it: Subject) -> Table:
    """Those that a limit needs come first, and then those that save most. Without evidence, the dearest do."""
    evidence, hours = it.evidence, it.settings.patients.open_hours_per_year
    changed = [each for each in hospitals_of(it.scenario, it.best) if each.change]
    prices = [each.price for each in changed]
    by_site = {each.site: each for each in evidence.changes} if evidence else {}
    weighed, today = [by_site.get(each.site) for each in changed], _today(it, changed)
    savings = [_saving(each.undo_cost * hours) if each else Cell(None) for each in weighed]
    columns = _identities(it, changed, keyed("tier"), _step) | {
        Column("Price", "price"): cells(prices, "money"),
        Column("Saves a year", "saves_a_year", ALL if by_site else FILE): savings,
        Column("Patients a year", "served_a_year", PAGE | FILE): map(_served, changed, today),
    }
    if evidence and evidence.near_best > 1:  # If the winner is the only one, 100% would tell nothing.
        shares = {(each.site, each.tier, each.servers): each.share for each in evidence.frequencies}
        found = (shares.get((each.site, each.planned, servers_of(it.plan[each.site])), 0.0) for each in changed)
        columns[Column("In near-ties")] = [formatted(each, ".0%", "share") for each in found]
    if any(each.breaks for each in by_site.values()):
        columns[Column("Needed for")] = [_needed_for(each) if each else "" for each in weighed]
    weights = [(each.only_for_limit, each.undo_cost) if each else (False, prices[k]) for k, each in enumerate(weighed)]
    ranking = sorted(range(len(changed)), key=weights.__getitem__, reverse=True)
    note = _changes_key(it) + f" Money is in {it.settings.currency}." * bool(it.settings.currency)
    placed = by_column(_placed(columns, it.scenario.sites, [each.row for each in changed]))
    return Table(*placed, note=note, sheet="Changes", anchor="change-table", ranking=ranking, sortable=True)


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
    listed = hospitals_of(it.scenario, it.best)
    plan, today = _measures(it, listed, it.best), _measures(it, _today(it, listed), it.baseline)
    columns = _identities(it, listed, Column("Tier", "tier"), lambda each: each.change)
    columns[Column("Patients a year, today")] = today["served_a_year"]
    titles = {"served_a_year": "With the plan", "load": "Load", "mean_wait": "Wait, hours", "balking": "Balking"}
    columns |= {Column(title): plan[key] for key, title in titles.items() if key in plan}
    columns |= {keyed(key + side): each for side, own in (("", plan), ("_today", today)) for key, each in own.items()}
    placed = _placed(columns, it.scenario.sites, [each.row for each in listed])
    return Table(*by_column(placed), sheet="Hospitals", anchor="hospital-table", sortable=True)


def _today(it: Subject, listed: Sequence[Hospital]) -> list[Hospital]:
    """The same sites, with no figures where there is no hospital today."""
    by_row = {each.row: each for each in hospitals_of(it.scenario, it.baseline)}
    return [by_row.get(each.row) or Hospital(each.row, each.site, each.label, "") for each in listed]


def _measures(it: Subject, listed: Sequence[Hospital], network: Figures) -> dict[str, list[Cell]]:
    places = {each.site: place for place, each in enumerate(network.hospitals)}

    def own(key: str, kind: Kind) -> list[Cell]:
        paths = (f"best.hospitals.{places[each.site]}.{key}" if each.figures else "" for each in listed)
        return [Cell(getattr(each.figures, key, None), kind, figure=next(paths)) for each in listed]

    found = {
        "served_a_year": cells((each.served for each in listed), "count"),
        "arrival_rate": own("arrival_rate", "amount"),
    }
    if it.settings.has_queues:
        found["mean_wait"] = own("mean_wait", "amount")
        found["balking"] = [each._replace(words=share_or_none(each.number)) for each in own("balking", "share")]
        found["load"] = [formatted(each.load, ".0%", "share", "bad" if each.load >= 1 else "") for each in listed]
    if formula := network.formula:
        waits = dict(zip(places, formula.hospital_waits, strict=True))
        found["formula_wait"] = cells((waits.get(each.site) for each in listed), "amount")
    return found


def flows(it: Subject) -> Blocks:
    for sheet, account in {"Flows": it.data.plan, "Flows today": it.data.today}.items():
        if account and account.flows:
            yield flow_table(it.scenario, account.flows, sheet)
            yield from (Text(f"{sheet}: {each}", "note", FILE) for each in omitted_flows(account.flows))


def zone_table(it: Subject) -> Table:
    scenario, zone = it.scenario, zone_of_segment(it.scenario)
    visits = np.bincount(zone, it.visits)
    columns: Columns = {
        keyed("zone"): scenario.zones.id,
        keyed("plan_status"): [plan_status(it)] * len(scenario.zones),
        keyed("population"): cells(scenario.zones.population.tolist(), "count"),
        keyed("visits_a_year"): cells(visits.tolist(), "count"),
    }
    before, after = burdens_of(it.data, by_zone=True)
    for name in after:
        old, new = before[name].known, after[name].known
        for side, values in (("", new), ("_today", old), ("_change", new - old)):
            columns[keyed(MEASURES[name].key + side)] = cells(values.tolist(), MEASURES[name].kind)
    return Table(*by_column(_placed(columns, scenario.zones, range(len(scenario.zones)))), sheet="Zones")


def observed(it: Subject) -> Blocks:
    """The visits that the scenario was calibrated to, beside today's in this run. Other demand would not compare."""
    rows: list[list[Cell | str]] = [
        [each.label, *cells((count, each.served), "count"), change(count, each.served, judged=False)]
        for each in hospitals_of(it.scenario, it.baseline)
        if (count := it.settings.observed_visits.get(each.site)) is not None
    ]
    if rows and not it.scenario.futures and it.settings.planned_demand == 1:
        yield Text(
            "Patients served a year by today's hospitals. The scenario was calibrated to these counts, so a match is"
            " no independent test.",
            "note",
        )
        yield Table(["Hospital", "Observed", "Modelled", "Off by"], rows, sortable=True)


def plan_status(it: Subject) -> Cell:
    return Cell("feasible") if it.best.feasible else Cell(NOT_FEASIBLE, tone="unmet")


def _identities(it: Subject, listed: Sequence[Hospital], tier: Column, step: Callable[[Hospital], str]) -> Columns:
    servers: Columns = {
        Column("Servers today", "servers_today", PAGE | FILE): cells((each.servers_today for each in listed), "count"),
        Column("Servers planned", "servers", PAGE | FILE): cells((each.servers for each in listed), "count"),
    }
    return {
        Column("Site", "site"): [Cell(each.site, words=each.label) for each in listed],
        tier: [Cell(each.planned, words=each.tier) for each in listed],
        keyed("tier_today"): [each.today for each in listed],
        Column("Change", "change"): [Cell(each.change or "none", words=step(each)) for each in listed],
        **(servers if it.settings.has_staffing else {}),
        keyed("plan_status"): [plan_status(it)] * len(listed),
    }


def _placed(columns: Columns, places: Zones | Sites, rows: Sequence[int]) -> Columns:
    """With the positions, and the user's own columns."""
    columns |= {keyed(key): cells(getattr(places, key)[list(rows)].tolist(), "degrees") for key in ("lon", "lat")}
    for heading, own in places.extra.items():
        # GIS programs and the plan's reader ignore case, and a map's features share one set of names.
        taken = {each.key.casefold() for each in columns if each.key} | {"kind", "site", "zone", "tier"}
        while heading.casefold() in taken:
            heading = f"source_{heading}"
        if max(map(len, own)) <= _LONGEST_CARRIED:
            columns[keyed(heading)] = [own[row] for row in rows]
    return columns


def _step(each: Hospital) -> str:
    if each.planned == each.today:
        return each.change
    return {"new": f"new {each.tier}", "closed": f"{each.tier}, closed"}.get(each.change, f"{each.today} → {each.tier}")


def _served(hospital: Hospital, today: Hospital) -> Cell:
    closed = Cell(None, "count", words="0", note=f"today {today.served or 0:,.0f}")
    return Cell(hospital.served, "count") if hospital.figures else closed


def _saving(value: float) -> Cell:
    return Cell(value, "cost", words="−" * (value < 0) + estimate(abs(value), None))


def _needed_for(step: Contribution) -> Cell:
    if step.required:
        others = limits_named(each for each in step.breaks if each.name != "required")
        return limits_cell("REQUIRED" + f", and {others}" * bool(others))
    limits = limits_named(step.breaks)
    return limits_cell(f"ONLY {limits}", "bad") if step.only_for_limit else limits_cell(limits)


def _changes_key(it: Subject) -> str:
    if not (evidence := it.evidence):
        return "The paper's method does not weigh single changes. The default method does."
    key = "“Saves a year” is how much the yearly cost would rise, by the formula, without that change alone."
    if evidence.robustness:
        by_regret = evidence.robustness.criterion == "regret"
        key += " That is the expected cost" + ", and a change may be there to cut regret" * by_regret + "."
    key += " The savings do not add up to the plan's, since changes help and hinder each other."
    return key + _near_best(it, evidence.near_best) * bool(evidence.near_best)


def _near_best(it: Subject, count: int) -> str:
    """Annealing keeps few of the plans that it tries, so a low count does not show that the winner stands alone."""
    within, is_exhaustive = f"within {NEAR_BEST:.0%} of this one", it.result.method == "exhaustive"
    if count == 1 and is_exhaustive:
        return f" No other plan that the search kept is {within}."
    alike = ", such as ones with a server moved" * ("servers" in (it.result.decisions or ()))
    ties = f" Near-ties are the {counted(count, 'plan')} kept {within}. They rest on the same assumptions,"
    ties += " so 100% does not mean that a change would survive others."
    more = f" The search keeps few of the plans that it tries, so others may be {within}{alike}."
    return ties * (count > 1) + more * (not is_exhaustive)
