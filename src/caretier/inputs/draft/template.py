"""The text of a drafted scenario.toml."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import cast

import tomlkit

from caretier.domain.problems import some_of
from caretier.inputs.first_values import ASKED, GUIDE, HOURS_A_KM, HOURS_A_MINUTE, VALUES
from caretier.inputs.scenario.marks import ASSUMED, CONFIRM, SUPPLY

_PROVENANCE = "Any value that its author did not supply is a general assumption."
# The utility of a km, and where a table has its own unit, of a trip as long as that to the nearest hospital.
_UTILITY_A_KM, _UTILITY_OF_A_SHORT_TRIP = -0.2, -2
_UTILITY_A_MINUTE = -0.13  # The same as a km's, at 40 km/h.
_COMMENT_COLUMN = 30


@dataclass
class Described:
    """One table: its file, the columns that had to be guessed, and what else they could have been."""

    file: str
    columns: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    needs_crs: bool = False
    scale: int | None = None


@dataclass
class Findings:
    name: str
    zones: Described
    sites: Described
    travel: Described | None
    roads: str | None = None
    credits: list[str] = field(default_factory=list)
    candidates: str | None = None  # The table that was written.
    population: float = 0.0
    tiers: dict[str, int] = field(default_factory=dict)  # Today's hospitals.
    renamed: dict[str, str] = field(default_factory=dict)  # Their tiers whose names cannot be ours.
    has_tier_column: bool = True
    zones_as_candidates: bool = False
    beds: str | None = None
    where: dict[str, object] = field(default_factory=dict)  # Leaves out the hospitals that are closed.
    own: dict[str, float] = field(default_factory=dict)  # The median of each column of the sites' own values.
    short_trip: float | None = None
    in_clock_times: bool = False


def write(found: Findings) -> str:
    tiers = found.tiers or {"hospital": 0}
    blocks = [_top(found), _table("zones", found.zones, found), _sites(found), _travel(found), _patients(found)]
    blocks += [*(tier_lines(name, found) for name in tiers), _classes(found), _workforce(tiers), _schedule()]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _top(found: Findings) -> Iterator[str]:
    yield f"# A value marked {SUPPLY} is a stand-in that means nothing, and one marked {CONFIRM} is a guess."
    yield "# Put each right, and delete its mark. That is enough for a first answer."
    yield f"# One marked {ASSUMED} is not known for your region. Every result says so, until its mark is deleted."
    yield f"# The manual's {GUIDE} says how to choose each value."
    yield "# A line that starts with # is off. `caretier check` says what was understood."
    yield ""
    yield _line("name", found.name, "shown with every result")
    yield _marked("budget")
    sources = " ".join(found.credits) or "Drafted from tables."
    yield _line("provenance", f"{sources} {_PROVENANCE}", "where your data comes from")
    yield "# " + _line("currency", "EUR", "the name of your money, once the patients' costs below are in it")
    yield "# " + _line("max_changes", 5, "the most sites that a plan may change")
    yield "# " + _line("max_running_cost", 1000, "the most that all hospitals together may cost a year")


def _table(section: str, described: Described, found: Findings) -> Iterator[str]:
    yield f"[{section}]"
    yield _line("file", described.file)
    if described.sheet:
        others = f"; it could also be {some_of(described.other_sheets)}" if described.other_sheets else ""
        yield _line("sheet", described.sheet, f"the one that holds this table{others}", CONFIRM)
    if described.columns:
        yield _line("columns", described.columns, "; ".join(["ours = yours", *described.doubts.values()]), CONFIRM)
    if described.needs_crs:
        advice = 'the system of x and y: "plane" for your own in metres, "EPSG:4326" for degrees; remove the first #'
        yield "# " + _line("crs", "EPSG:27700", advice, "" if found.travel else SUPPLY)
    if described.scale:
        advice = "if the positions are scaled degrees, remove the first #; if they are on a grid, write its crs"
        yield "# " + _line("units_per_degree", described.scale, advice, "" if found.travel else SUPPLY)


def _sites(found: Findings) -> Iterator[str]:
    yield from _table("sites", found.sites, found)
    if not found.has_tier_column:
        note = 'no column gives a tier, so all have this one; "" makes them candidates'
        yield _line("tier", "hospital", note, CONFIRM)
    if found.where:
        yield _line("where", found.where, "leaves out the hospitals that are not open", CONFIRM)
    if found.renamed:
        yield f"values = {{ tier = {_value(found.renamed)} }}"
    if found.candidates:
        yield _line("candidates", found.candidates, "where people are worst served; correct that table", ASSUMED)
    elif found.zones_as_candidates:
        yield _marked("candidates")
    else:
        yield "# " + _line("candidates", "zones", "more places to build: every zone, or a file of sites")
    if found.beds:
        beds = _value(found.beds)
        yield f"# For beds to draw patients, put size = {beds} in columns, and a size in each tier."
        yield f"# For inpatients, put servers = {beds} there too. A bed's service_rate is 1 / the hours of a stay."


def _travel(found: Findings) -> Iterator[str]:
    if found.travel:
        yield from _table("travel", found.travel, found)
        if found.in_clock_times:
            yield _line("unit", "minutes", "what the table's times, such as 1:05, are converted to", CONFIRM)
        else:
            yield _line("unit", "units", "what the table is in, such as minutes or km", SUPPLY)
        yield _line("missing", "error", 'or "unreachable", if a pair that is left out has no way')
    elif found.roads:
        yield "[travel]"
        yield _line("roads", found.roads, "trips are in minutes over its roads")
        yield _marked("mode")
        yield "# " + _line("speeds", {"track": 0}, "km/h by class of road; 0 closes it, as in a wet season")
    else:
        yield "[travel]"
        yield _marked("metric")


def _patients(found: Findings) -> Iterator[str]:
    yield "[patients]"
    yield _line("rule", "logit", 'patients choose by utility, or with "nearest" by travel alone')
    yield _line("attempts", 2, "hospitals that a patient tries before going home")
    yield _marked("open_hours_per_year")
    yield ""
    yield "[objective]"
    yield _patient_cost("unserved_cost", found)
    yield "# " + _line("max_unserved_share", 0.05, "the most that may go unserved")
    yield "# " + _line("capital_charge", 0.05, "the share of the spend that counts as a cost each year")


def tier_lines(name: str, found: Findings) -> Iterator[str]:
    # A stand-in that leaves today's network with a quarter to spare.
    hours, servers = cast(int, VALUES["open_hours_per_year"].start), round(found.own.get("servers", 1)) or 1
    rate = _rounded(1.25 * found.population / hours / (sum(found.tiers.values()) or 3) / servers) or 1
    others = {other: 1 for other in found.tiers if other != name}
    median = VALUES["size"].help
    yield f"[tiers.{tomlkit.key(name).as_string()}]  # {found.tiers.get(name, 0):,} today"
    if "service_rate" in found.own:
        yield _line("service_rate", _rounded(found.own["service_rate"]), median, ASSUMED)
    else:
        yield _marked("service_rate", rate)
    yield _marked("build_cost")
    yield _line("servers", servers, median, ASSUMED) if "servers" in found.own else _marked("servers", servers)
    if "size" in found.own:
        yield _marked("size", _rounded(found.own["size"]))
    yield _marked("max_wait")
    if found.travel and not found.in_clock_times:
        advice = f"of a unit of travel; beside a wait_cost of 1, {HOURS_A_MINUTE} a minute or {HOURS_A_KM} a km"
        yield _line("travel_cost", HOURS_A_MINUTE, advice, SUPPLY)
    else:
        yield _patient_cost("travel_cost", found, HOURS_A_MINUTE if found.travel or found.roads else HOURS_A_KM)
    yield _patient_cost("wait_cost", found)
    yield "# " + _line("balking_limit", 0.2, "the share of a hospital's arrivals that may leave")
    yield "# " + _line("share_within_limit", 0.8, "the share that must be at hospitals within that limit")
    yield _line("share_of", "patients", "so that an empty clinic cannot make a plan meet that limit")
    if others:
        yield "# " + _line("upgrade_cost", others, "to make a hospital of those tiers one of this tier")
    yield "# " + _line("close_cost", 0, "allows closing one, at this price")
    yield "# " + _line("running_cost", 0, "a year, for each hospital")
    yield "# " + _line("max_travel", 30, "the longest trip to one")
    yield "# " + _line("min_servers", 1, "lets a plan remove servers, down to this many a hospital")
    yield "# " + _line("max_servers", 10, "lets a plan add servers, up to this many a hospital")
    yield "# " + _line("server_step", 1, "servers come and go this many at a time, such as a ward of beds")
    yield "# " + _line("server_cost", 1, "paid once from the budget, for each server added")
    yield "# " + _line("server_running_cost", 0, "a year, for each server")
    yield "# " + _line("size_elasticity", 0, "at 1, a hospital with twice the servers has twice the size")
    yield "# " + _line("lead_years", 0, "from paying for one to its opening, in a [schedule]")


def _workforce(tiers: Iterable[str]) -> Iterator[str]:
    yield "# [workforce.staff]"
    yield "# " + _line("tiers", list(tiers), "those whose servers it counts")
    yield "# " + _line("max_added", 0, "the most servers beyond today's; at 0, staff can only move")


def _schedule() -> Iterator[str]:
    yield "# [schedule]"
    yield "# " + _line("budgets", [1, 1, 1], "the money released in each year; a budget above scales them")
    yield "# " + _line("growth", 0, "of demand, each year")
    yield "# " + _line("discount", 0.035, "how much less a year's cost counts than that of the year before")


def _classes(found: Findings) -> Iterator[str]:
    usual = _UTILITY_A_MINUTE if found.roads else _UTILITY_A_KM
    slope = _rounded(_UTILITY_OF_A_SHORT_TRIP / found.short_trip) if found.short_trip else usual
    utility = {"travel": slope} | dict.fromkeys(list(found.tiers)[1:], 0)
    yield "[classes.all]"
    yield _marked("visits_per_year")
    yield _marked("utility", utility)


def _marked(key: str, start: object = None) -> str:
    value = VALUES[key]
    advice = "; ".join(filter(None, (value.unit, value.help)))
    return _line(key, value.start if start is None else start, advice, SUPPLY if value in ASKED else ASSUMED)


def _patient_cost(key: str, found: Findings, start: object = None) -> str:
    """It cannot be assumed in hours where the sites' own running costs, in money, are added to it."""
    if "running_cost" in found.own:
        return _line(key, start or VALUES[key].start, f"money {VALUES[key].unit}", SUPPLY)
    return _marked(key, start)


def _line(key: str, value: object, advice: str = "", mark: str = "") -> str:
    setting = f"{key} = {_value(value)}"
    return f"{setting:{_COMMENT_COLUMN}}  # {f'{mark}: ' if mark else ''}{advice}" if advice else setting


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(key).as_string()} = {_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return str(tomlkit.item(value).as_string())


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
