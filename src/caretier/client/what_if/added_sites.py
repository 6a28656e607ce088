"""Sites that are added anywhere. They are the rows of a table of their own, which `[sites] added` names.

An id spells its site's position. So moving a site in one plan cannot move it in another, and a row can always be
made again from a plan that names it.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import numpy as np
import tomlkit

from caretier.client.what_if.choices import buildable
from caretier.domain.problems import InputError, Problem, quote, refuse
from caretier.domain.scenario.raw import table_at
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.scenario.documents import read_settings_text
from caretier.inputs.scenario.extend import gather
from caretier.inputs.tables.formats.reader import read_table
from caretier.report.document import Cell, Row, Table, keyed
from caretier.report.render.csv import as_csv

FILE = "added-sites.csv"
_ID = re.compile(r"at_(-?\d{1,3}\.\d{4})_(-?\d{1,2}\.\d{4})")
_COLUMNS = ("id", "name", "lon", "lat")


def id_at(lon: float, lat: float) -> str:
    """To about 10 m."""
    return f"at_{lon:.4f}_{lat:.4f}"


def ids_in(text: str) -> set[str]:
    return {each[0] for each in _ID.finditer(text)}


def cannot_add(scenario: Scenario) -> Iterator[Problem]:
    if scenario.travel is not None and not scenario.settings.travel.derived:
        fault = "its trips come from a travel table, which has none to a new place"
        fix = "Add the place to the sites and the travel table, or take the trips from roads or from distances."
        yield Problem("The scenario", "", fault, fix, "needs_files")
    elif not buildable(scenario):
        fault = "no tier has a price for building"
        yield Problem("The scenario", "", fault, "Give a tier its build_cost.", "missing_key")


def cannot_move(scenario: Scenario, site: int) -> Iterator[Problem]:
    yield from cannot_add(scenario)
    if scenario.sites.tier[site] and np.isnan(scenario.options.price[scenario.options.number(site, "")]):
        fault, fix = "to move, it must close where it is, and it cannot", "Give its tier a close_cost, or unlock it."
        yield Problem(f"Site {quote(scenario.sites.id[site])}", "", fault, fix, "invalid_plan")


def check_reached(scenario: Scenario, ids: Iterable[str]) -> None:
    if any(np.isinf(scenario.travel_to(scenario.sites.id.index(each))).all() for each in ids):
        fix = "Pick a place nearer to a road, within the road map."
        raise InputError(Problem("That place", "", "no road leads there from any zone", fix, "outside_extract"))


def table_named(settings: Path) -> Path | None:
    """By the scenario, or by one that it extends."""
    name = table_at(gather(settings).raw, "sites").get("added")
    return Path(name) if isinstance(name, str) else None


def revised_table(table: Path | None, needed: Collection[str], dropped: Collection[str]) -> bytes | None:
    """With its own columns and other rows kept, and any row that the user has changed. None if no row is left."""
    rows = _rows_of(table) if table and table.exists() else []
    rows = [row for row in rows if not (row["id"].value in dropped and _is_as_added(row))]
    taken = {row[key].value for row in rows for key in ("id", "name")}
    names = (name for number in itertools.count(1) if (name := f"New site {number}") not in taken)
    for found in filter(None, map(_ID.fullmatch, sorted({*needed} - taken))):
        cells = Cell(found[0]), Cell(next(names)), Cell(float(found[1])), Cell(float(found[2]))
        rows.append(dict(zip(_COLUMNS, cells, strict=True)))
    keys = list(rows[0]) if rows else []
    return as_csv(Table([*map(keyed, keys)], [Row([row.get(k, "") for k in keys]) for row in rows])) if rows else None


def revised_settings(settings: Path, table: str | None) -> bytes:
    """The same text, comments included, naming this table or none."""
    document = tomlkit.parse(read_settings_text(settings)[0])
    if table:
        document.setdefault("sites", {})["added"] = table
    elif "added" in document.get("sites", ()):
        document["sites"].pop("added")
    return tomlkit.dumps(document).encode()


def _is_as_added(row: dict[str, Cell]) -> bool:
    """Whether its id is enough to make it again."""
    site, name, lon, lat, *more = (each.value for each in row.values())
    is_unmoved = isinstance(lon, float) and isinstance(lat, float) and site == id_at(lon, lat)
    return is_unmoved and bool(re.fullmatch(r"(New site \d+)?", str(name))) and not any(more)


def _rows_of(path: Path) -> list[dict[str, Cell]]:
    table = read_table(path, ("id", "lon", "lat"), ("name",), section=None)
    names = table.text("name") if table.has("name") else [""] * len(table.text("id"))
    own = table.text("id"), names, table.numbers("lon").tolist(), table.numbers("lat").tolist()
    refuse(table.problems())
    rows = zip(*own, *table.extra.values(), strict=True)
    return [dict(zip([*_COLUMNS, *table.extra], map(Cell, row), strict=True)) for row in rows]
