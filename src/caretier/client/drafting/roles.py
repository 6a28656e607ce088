"""What each of a planner's files seems to be, for them to confirm."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from caretier.domain.problems import InputError, Problem, some_of
from caretier.domain.wording import counted
from caretier.inputs.draft import guesses
from caretier.inputs.draft.tables import NAMES, TITLES, open_table
from caretier.inputs.geodata.extract import is_extract, open_extract
from caretier.inputs.geodata.rasters import is_raster
from caretier.inputs.scenario.travel import LONG_COLUMNS
from caretier.inputs.tables import Table

_OF_TABLES = ("zones", "sites", "travel", "candidates", "within", "boundaries")
_COLUMNS = list(dict.fromkeys(NAMES["zones"] + NAMES["sites"]))
_CLEAR_LEAD = 1  # More than a table's length gives, or a column of people beside one of tiers.
_TITLES = TITLES | {"candidates": "candidate|proposed|potential|候选", "boundaries": "boundar|border|admin|边界"}


class Glance(NamedTuple):
    """`fits` has each role that the file could take, with the evidence for it. At 0 it is not proposed."""

    path: Path
    about: str
    fits: Mapping[str, float]
    problems: Sequence[Problem] = ()


def glance_at(path: Path) -> Glance:
    try:
        if is_extract(path):
            open_extract(path)
            return Glance(path, "An OpenStreetMap extract, with roads and hospitals", {"roads": 9, "sites": 0.5})
        if is_raster(path):
            return Glance(path, "A raster, to be read as people in each pixel", {"zones": 9})
        table, sheet, _ = open_table(path, _COLUMNS, "zones", ())
        sheets = [sheet.heading, *sheet.others] if sheet else []
        of_places = [found for name in sheets if (found := _places_in(path, name, sheets))]
    except InputError as error:
        return Glance(path, "", {}, error.problems)
    if len(of_places) == 1:  # The other sheets are notes or the like, so it cannot hold both people and hospitals.
        table = of_places[0]
    elif sheets:
        fits = _by_title(" ".join([path.stem, *sheets]))
        return Glance(path, f"Has the tables {some_of(sheets)}", fits | {"zones": 3, "sites": 3})
    if table is None:
        return Glance(path, "A table that needs a setting before it can be read", _by_title(path.stem))
    evidence = _by_content(table)
    fits = {role: score + evidence.get(role, 0) for role, score in _by_title(path.stem).items()}
    fits |= {} if _is_placed(table) else {"candidates": 0, "boundaries": 0}
    size = f"A map layer of {counted(len(table), 'feature')}" if table.points else counted(len(table), "row")
    return Glance(path, f"{size}, with the columns {some_of(table.headings)}", fits)


def likely_roles(glances: Sequence[Glance]) -> dict[str, Path]:
    """The strongest evidence is taken first, and of equals the earlier file. A single table takes one role."""
    pairs = [(score, role, each) for each in glances for role, score in each.fits.items() if score]
    chosen: dict[str, Glance] = {}
    for score, role, each in sorted(pairs, key=lambda pair: -pair[0]):
        is_for_several = "roads" in each.fits or each.fits.get("zones") == each.fits.get("sites") == 3
        is_its_best = score == max(each.fits.values()) or role in ("zones", "sites")
        if role not in chosen and (is_for_several or (is_its_best and each not in chosen.values())):
            chosen[role] = each
    if "travel" in chosen:
        chosen.pop("roads", None)
    if any(each.problems for each in glances):  # Then a table may have won its role only for want of a rival.
        for role, other in (("zones", "sites"), ("sites", "zones")):
            fits = chosen[role].fits if role in chosen and other not in chosen else {}
            if other in fits and fits[role] - fits[other] < _CLEAR_LEAD:
                del chosen[role]
    return {role: each.path for role, each in chosen.items()}


def _places_in(path: Path, sheet: str, sheets: Sequence[str]) -> Table | None:
    """A sheet's table, if its name or its columns say that it may have the people or the hospitals."""
    table = open_table(path, _COLUMNS, "zones", [each for each in sheets if each != sheet]).table
    if table is None:
        return None
    evidence = _by_title(sheet), _by_content(table)
    is_telling = any(each[role] > _CLEAR_LEAD for each in evidence for role in ("zones", "sites"))
    return table if is_telling or _is_placed(table) else None


def _by_title(title: str) -> dict[str, float]:
    """Candidates are sites too, and a table of trips is often named after both of its ends."""
    weights = {"zones": 2.0, "sites": 2.0, "travel": 2.5, "candidates": 6.0, "boundaries": 2.0}
    named = {role for role, words in _TITLES.items() if re.search(words, title, re.IGNORECASE)}
    return {role: weights[role] if role in named else 0 for role in _OF_TABLES}


def _is_placed(table: Table) -> bool:
    return bool(table.points) or table.has("lon") or table.has("x")


def _by_content(table: Table) -> dict[str, float]:
    numeric = sum(map(table.is_numeric, range(min(len(table.headings), 20))))
    is_long = set(LONG_COLUMNS) <= {heading.casefold() for heading in table.headings}
    if not (_is_placed(table) or table.has("population") or table.has("tier")) and (is_long or numeric):
        return {"travel": 3 if is_long or numeric > 2 else 1, "zones": 0.2, "sites": 0.2}
    people = table.has("population") or guesses.speaks_of_people(table)
    tiers = table.has("tier") or guesses.guess_tier(table)
    # Of two tables that say nothing, the longer has the people.
    longer = 0.1 * len(table) / (len(table) + 100)
    return {"zones": 2.6 if people else 0.6 + longer, "sites": 2.2 if tiers else 0.7 - longer}
