"""Guesses which column is which, for a first draft that its author confirms. Reading a scenario never guesses so."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.inputs.draft.meanings import is_flag, may_count, says, totals_among, varies_within, words
from caretier.inputs.tables import Table

_PEOPLE = words(
    "(tot|total|res)?pop(n|ul|ulation|ulatio|tot|total|est)?", "people|persons?|residents?|inhabitants?", "人口"
)
_DEMAND = words("visits?|admissions?|attendances?|demand|patients?|cases?", "就诊|人次")
_TOTAL = words("t|tot|totals?|all|overall|(tot|total)pop|pop(tot|total)", "总|合计")
_NO_COUNT = words(
    "dens(ity)?|pct|perc(ent(age)?)?|%|share|rate|ratio|per|mean|median|avg|rank|score|index|decile|quintile|year",
    "area|aland|awater|sqkm|sqmi|hectares?|shape|length|perimeter|income|occupancy|occupied|util",
    "id|fid|objectid|geoid|code|zip|fips",
    "密度|面积|比例|率",
)
_KIND = words("tiers?|types?|level|kind|grade|categ(ory)?|class|amenity|healthcare|[a-z]+type", "类型|类别|等级|级别")
_OTHER_KIND = words("osm|geom(etry)?|element|operator|owner(ship)?|building|addr(ess)?|source|admin")
_CARE = words(
    "hospitals?|clinics?|doctors|dispensary|polyclinic|health (cent(re|er)|post)|primary|secondary|tertiary|acute",
    "general|district|central|regional|referral|community|specialist|teaching",
    "医院|卫生院|诊所|[一二三]级",
)
_MAP_ELEMENTS = {"node", "way", "relation", "point", "polygon", "multipolygon"}
_BEDS = words("[a-z]{0,5}beds|bed", "床")
_TRIP = words("travel|trip|(travel|drive)?time|duration|minutes|mins?|seconds|dist(ance)?|km|miles|length", "距离|时间")
_COST = words("cost|impedance")
_NO_TRIP = words("entry|exit|access|egress|wait(ing)?|snap|departure|start|rank|id|fid|objectid|index|demand|pop")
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
    """None if the column that is read anyway has no rival. One that was taken by a synonym may have."""
    used = table.used.get("population", "")
    numeric = _numbers(table, "population") | _people_with_slips(table)
    counts = {name: values for name, values in numeric.items() if name not in taken}
    counts = {name: values for name, values in counts.items() if may_count(values)}
    totals = totals_among(counts)

    def likelihood(heading: str) -> tuple[int | float, ...]:
        named = says(heading, _PEOPLE), says(heading, _DEMAND)
        whole = heading in totals, says(heading, _TOTAL)
        return heading == used, not says(heading, _NO_COUNT), *named, *whole, float(np.nansum(counts[heading]))

    ranked = sorted(counts, key=likelihood, reverse=True)
    if used and (used in counts or not table.is_numeric("population")):
        rivals = [each for each in ranked if each != used and (says(each, _PEOPLE) or says(each, _DEMAND))]
        return Guess(used, rivals) if rivals and used.casefold() != "population" else None
    return _best(ranked)


def speaks_of_people(table: Table) -> bool:
    return any(says(heading, _PEOPLE) for heading in _numbers(table) | _people_with_slips(table))


def _people_with_slips(table: Table) -> dict[str, Floats]:
    """One "n/a" among the residents must be refused, and must not make the households the people."""
    named = {heading: table.glance(index) for index, heading in _free(table, "population") if says(heading, _PEOPLE)}
    return {
        heading: values for heading, values in named.items() if 4 * np.isfinite(values).sum() >= 3 * len(values) > 0
    }


def guess_tier(table: Table) -> Guess | None:
    """A column of a few values that name kinds of hospital, or whose heading says that they are kinds."""
    scores = {}
    for index, heading in _free(table):
        cells = [cell.casefold() for cell in table.text(index) if cell]
        kinds = set(cells)
        if not 0 < len(kinds) <= limits.MAX_TIERS or kinds <= _MAP_ELEMENTS:
            continue
        named, of_care = says(heading, _KIND), 2 * sum(says(cell, _CARE) for cell in cells) > len(cells)
        # Hospitals' own names hold the same words, but do not repeat.
        if named or (of_care and (2 * len(kinds) <= len(cells) or all(map(_CARE.fullmatch, kinds)))):
            scores[heading] = (not says(heading, _OTHER_KIND), of_care, named, len(cells), len(kinds) > 1)
    return _best(sorted(scores, key=scores.__getitem__, reverse=True))


def guess_beds(table: Table) -> Guess | None:
    counts = {name: values for name, values in _numbers(table).items() if says(name, _BEDS) and may_count(values)}
    return _best(sorted(counts, key=lambda name: (says(name, _NO_COUNT), -np.nansum(counts[name]))))


def guess_trip_columns(table: Table, zones: Collection[str], sites: Collection[str]) -> dict[str, Guess]:
    """Those of a long travel table, or none if it is wide."""
    if any(heading in sites or heading in zones for heading in table.headings[1:]):
        return {}
    ends = _ends(table, {"zone": zones, "site": sites})
    guesses = {name: Guess(heading, []) for name, heading in ends.items()}
    used, keys = table.used.get("travel"), [table.text(table.headings.index(heading)) for heading in ends.values()]
    numeric = {name: values for name, values in _numbers(table, *table.used).items() if name not in ends.values()}
    totals = totals_among(numeric)

    def likelihood(heading: str) -> tuple[bool, ...]:
        possible = not says(heading, _NO_TRIP), not is_flag(numeric[heading]), varies_within(numeric[heading], keys)
        named = says(heading, _TRIP) or says(heading, _COST)
        return *possible, heading in totals, heading == used, named, says(heading, _TOTAL), says(heading, _TRIP)

    # A column of trips may hold words for no way.
    ranked = [used] if used and used not in numeric else sorted(numeric, key=likelihood, reverse=True)
    return ({"travel": Guess(ranked[0], ranked[1:])} if ranked else {}) | guesses


def _ends(table: Table, ids: Mapping[str, Collection[str]]) -> dict[str, str]:
    """The columns that hold most of the zones' ids and of the sites'. An origin may well be a hospital."""
    cells = {heading: set(table.text(index)) for index, heading in _free(table, *ids)}
    named = {name: table.used[name] for name in ids if table.has(name)}
    found = {name: heading for name, heading in named.items() if cells[heading].intersection(ids[name])}
    for name, known in ids.items():
        shared = {heading: len(held.intersection(known)) for heading, held in cells.items()}
        free = [heading for heading in cells if shared[heading] and heading not in found.values()]
        if name not in found and free:
            found[name] = max(free, key=shared.__getitem__)
    return {name: heading for name, heading in named.items() if heading not in found.values()} | found


def _numbers(table: Table, *besides: str) -> dict[str, Floats]:
    return {heading: table.glance(index) for index, heading in _free(table, *besides) if table.is_numeric(index)}


def choose_among(headings: list[str]) -> Guess:
    """Of columns that all have a name of ours, a code comes before a name."""
    first, *others = sorted(headings, key=lambda heading: not _KEY.search(heading))
    return Guess(first, others)


def _free(table: Table, *besides: str) -> Iterator[tuple[int, str]]:
    used = {heading for name, heading in table.used.items() if name not in besides}
    return ((index, heading) for index, heading in enumerate(table.headings) if heading and heading not in used)


def _best(headings: list[str]) -> Guess | None:
    return Guess(headings[0], headings[1:]) if headings else None
