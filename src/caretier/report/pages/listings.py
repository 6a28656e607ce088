"""A report's tables of changes, constraints, hospitals and assumptions."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from caretier.domain.results.evidence import Evidence
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import PAPER_KEYS
from caretier.domain.wording import amount, money, percent
from caretier.report.evidence import near_best_shares, needed_for
from caretier.report.hospitals import Hospital, hospitals_of, labels_of
from caretier.report.pages.recommendation import change_cell
from caretier.report.pages.shell import Cell, Table, judged
from caretier.report.tables import constraint_rows
from caretier.report.words import estimate

Row = list[Cell | str]


def changes(scenario: Scenario, best: Figures, baseline: Figures, evidence: Evidence | None) -> Table:
    """Without evidence, all that is known of a change is whom it serves."""
    hours, options = scenario.settings.patients.open_hours_per_year, scenario.options
    today = {each.row: each for each in hospitals_of(scenario, baseline)}
    weighed = {each.site: each for each in evidence.changes} if evidence else {}
    shares = near_best_shares(evidence) if evidence else {}
    needed = any(change.breaks for change in weighed.values())
    rows: list[Row] = []
    for each in hospitals_of(scenario, best):
        if each.change:
            site, tier = scenario.sites.id[each.row], each.tier if each.figures else ""
            price = float(options.price[options.number(each.row, tier)])
            what = {"new": f"new {tier}", "closed": f"{each.tier}, closed"}.get(
                each.change, f"{scenario.sites.tier[each.row]} → {tier}"
            )
            row: Row = [each.label, what, Cell(money(price, ""), price), _served(scenario, each)]
            if not each.figures:
                row[3] = Cell("0", 0, note=f"today {_served(scenario, today[each.row]).text}")
            if change := weighed.get(site):
                yearly, share = change.undo_cost * hours, shares.get((site, tier), 0.0)
                row += [Cell("−" * (yearly < 0) + estimate(abs(yearly), None), yearly)]
                row += [Cell(f"{share:.0%}", share)] * bool(shares)
                row += [Cell(needed_for(change), tone="prose" + " bad" * change.only_for_limit)] * needed
            rows.append(row)
    rows.sort(key=lambda row: -(getattr(row[4 if weighed else 2], "value", 0) or 0))
    more = ["Saves a year"] * bool(weighed) + ["In near-best plans"] * bool(shares) + ["Needed for"] * needed
    return Table(["Site", "Change", "Price", "Patients a year", *more], rows, words=2, sortable=True)


def constraints(scenario: Scenario, best: Figures, baseline: Figures) -> Table:
    rows: list[Row] = [
        [limit, *map(judged, standings)] for limit, *standings in constraint_rows(scenario, (baseline, best))
    ]
    return Table(["Constraint", "Today", "Plan" if best.feasible else "Nearest plan"], rows, words=3)


def hospitals(scenario: Scenario, best: Figures, baseline: Figures) -> Table:
    today, queues = {each.row: each for each in hospitals_of(scenario, baseline)}, scenario.settings.has_queues
    places = {each.site: place for place, each in enumerate(best.hospitals)}
    rows: list[Row] = []
    for each in hospitals_of(scenario, best):
        row: Row = [each.label, each.tier, each.change, _served(scenario, today.get(each.row)), _served(scenario, each)]
        if queues and (figures := each.figures):
            path = f"best.hospitals.{places[figures.site]}"
            row.append(
                Cell("-") if math.isnan(each.load) else Cell(f"{each.load:.0%}", each.load, "bad" * (each.load >= 1))
            )
            row.append(Cell(estimate(figures.mean_wait, None), figures.mean_wait, figure=f"{path}.mean_wait"))
            row.append(Cell(percent(figures.balking), figures.balking, figure=f"{path}.balking"))
        elif queues:
            row += [Cell("-")] * 3
        rows.append(row)
    headings = ["Site", "Tier", "Change", "Patients a year, today", "With the plan"] + [
        "Load",
        "Wait, hours",
        "Balking",
    ] * queues
    return Table(headings, rows, words=3, sortable=True)


def observed(scenario: Scenario, baseline: Figures) -> Table | None:
    """The visits that the scenario was calibrated to, beside today's in this run. A future's would not compare."""
    counts, labels = scenario.settings.observed_visits, labels_of(scenario.sites)
    rows: list[Row] = []
    for each in hospitals_of(scenario, baseline):
        if (count := counts.get(scenario.sites.id[each.row])) is not None:
            served = _served(scenario, each)
            rows.append(
                [labels[each.row], Cell(f"{count:,.0f}", count), served, change_cell(count, served.value, judged=False)]
            )
    return (
        Table(["Hospital", "Observed", "Modelled", "Off by"], rows, sortable=True)
        if rows and not scenario.futures
        else None
    )


def assumptions(scenario: Scenario, method: str) -> dict[str, Table]:
    """Every key that the run read, under the name that it has in scenario.toml."""
    keys = scenario.settings.model_dump(
        exclude={"name", "currency", "provenance", "observed_visits"}, exclude_none=True
    )
    both = ("final_replications", "confidence")
    keys["search"] = {
        key: value for key, value in keys["search"].items() if key in both or (key in PAPER_KEYS) == (method == "paper")
    }
    if scenario.travel is not None:
        keys["travel"]["metric"] = "from a table"
    settings = scenario.settings
    if not settings.futures:
        del keys["objective"]["robust"]
    for tier in () if settings.has_general_service else keys["tiers"].values():
        del tier["service_cv"]
    if settings.opening_hours:
        del keys["simulation"]["warm_up"]
    tables = {key.capitalize(): _by_name(named) for key in ("tiers", "classes", "futures") if (named := keys.pop(key))}
    general: list[Row] = [["zones", f"{len(scenario.zones):,}"], ["sites", f"{len(scenario.sites):,}"]]
    general += [[key, value] for key, value in _flat(keys)]
    general += [[f"sites' own {name}", "from their file"] for name in scenario.sites.own]
    return tables | {"Everything else": Table(["Key", "Value"], general)}


def _served(scenario: Scenario, hospital: Hospital | None) -> Cell:
    if hospital is None or hospital.figures is None:
        return Cell("-")
    rate = hospital.figures.arrival_rate * (1 - hospital.figures.balking)
    return Cell(f"{(yearly := rate * scenario.settings.patients.open_hours_per_year):,.0f}", yearly)


def _by_name(tables: Mapping[str, Mapping[str, Any]]) -> Table:
    columns = [dict(_flat(table)) for table in tables.values()]
    keys = dict.fromkeys(key for column in columns for key in column)
    return Table(["Key", *tables], [[key, *(column.get(key, "-") for column in columns)] for key in keys])


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, int | float):
            yield prefix + key, amount(value) if value == round(value) else f"{value:,.10g}"
        elif isinstance(value, list):
            yield prefix + key, ", ".join(each if isinstance(each, str) else f"{each:.10g}" for each in value)
        else:
            yield prefix + key, value
