"""Guesses which column is which, for a first draft that its author confirms. Reading a scenario never guesses so."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from caretier.domain import limits
from caretier.inputs.tables import Table

_DEMAND = re.compile("pop|people|resident|inhabitant|人口|visit|admission|demand|patient|case", re.IGNORECASE)
_KIND = re.compile("tier|type|level|kind|grade|categ|类型|类别", re.IGNORECASE)
_BEDS = re.compile("bed|床", re.IGNORECASE)
_KEY = re.compile(r"(id|code|cd|no|nr)$|^(id|code)", re.IGNORECASE)


class Guess(NamedTuple):
    heading: str
    others: list[str]  # That would fit too.


def guess_id(table: Table, elsewhere: Collection[str]) -> Guess | None:
    """A column with a different value in each row: first one whose values a travel table has too."""
    scores = {}
    for index, heading in _free(table, "id"):
        cells = set(table.text(index)) - {""}
        if len(cells) == len(table):
            named = table.used.get("id") == heading
            shared = round(len(cells.intersection(elsewhere)) / max(len(cells), 1), 1)
            scores[heading] = (shared, named, bool(_KEY.search(heading)), not table.is_numeric(index))
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    # Residents and areas differ in each row too, and are no rivals to an id.
    return _best(ranked[:1] + [heading for heading in ranked[1:] if any(scores[heading])])


def guess_population(table: Table, taken: Collection[str]) -> Guess | None:
    numeric = [heading for index, heading in _free(table) if heading not in taken and table.is_numeric(index)]
    return _best(sorted(numeric, key=lambda heading: (not _DEMAND.search(heading), bool(_KEY.search(heading)))))


def rival_populations(table: Table) -> list[str]:
    """Other columns that sound as much like the population as the one that was taken for it by a synonym."""
    if table.used["population"].casefold() == "population":
        return []
    return [heading for index, heading in _free(table) if _DEMAND.search(heading) and table.is_numeric(index)]


def choose_among(headings: list[str]) -> Guess:
    """Of columns that all have a name of ours, a code comes before a name."""
    first, *others = sorted(headings, key=lambda heading: not _KEY.search(heading))
    return Guess(first, others)


def guess_tier(table: Table) -> Guess | None:
    kinds = [(index, heading) for index, heading in _free(table) if _KIND.search(heading)]
    return _best([heading for index, heading in kinds if 0 < len(set(table.text(index)) - {""}) <= limits.MAX_TIERS])


def guess_beds(table: Table) -> Guess | None:
    return _best([heading for index, heading in _free(table) if _BEDS.search(heading) and table.is_numeric(index)])


def guess_trip_columns(table: Table, zones: Collection[str], sites: Collection[str]) -> dict[str, Guess]:
    """Those of a long travel table, or none if it is wide."""
    if any(heading in sites or heading in zones for heading in table.headings[1:]):
        return {}
    found, cells = dict(table.used), {heading: set(table.text(index)) for index, heading in _free(table)}
    for name, ids in (("zone", zones), ("site", sites)):
        shared = {
            heading: len(held.intersection(ids)) for heading, held in cells.items() if heading not in found.values()
        }
        if name not in found and any(shared.values()):
            found[name] = max(shared, key=shared.__getitem__)
    numeric = [heading for index, heading in _free(table) if heading not in found.values() and table.is_numeric(index)]
    guesses = {name: Guess(heading, []) for name, heading in found.items()}
    return ({"travel": Guess(numeric[0], numeric[1:])} if numeric else {}) | guesses


def _free(table: Table, *besides: str) -> Iterator[tuple[int, str]]:
    used = {heading for name, heading in table.used.items() if name not in besides}
    return ((index, heading) for index, heading in enumerate(table.headings) if heading and heading not in used)


def _best(headings: list[str]) -> Guess | None:
    return Guess(headings[0], headings[1:]) if headings else None
