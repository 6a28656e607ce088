"""Reads observed visits: by hospital, or by zone and hospital in a long or wide table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.calibration import Visits
from caretier.domain.outliers import FAR_FOR_A_COUNT, least_code
from caretier.domain.problems import Caution, InputError, Problem, quote, refuse, some_of
from caretier.domain.scenario.overrides import number_text
from caretier.domain.scenario.places import id_faults
from caretier.domain.scenario.scenario import Scenario
from caretier.inputs.tables import PairReading, Table
from caretier.inputs.tables.formats.reader import read_table
from caretier.inputs.tables.ids import lookalike, rows_of, unmatched
from caretier.inputs.tables.pairs import Pairs, Quantity, read_long, read_values, read_wide

# Health offices publish small counts as "<5", or hide them.
_SMALL = re.compile(r"<\s*(\d{1,2})")
_HIDDEN = ("*", "**", "..", "na", "n/a")


def _word_for(cell: str) -> float | None:
    if small := _SMALL.fullmatch(cell):
        return int(small[1]) / 2
    return np.inf if cell.casefold() in _HIDDEN else None


_VISITS = Quantity(
    "visits",
    "Write the patients served, 0 or more. If it is a code, pass it to --no-data.",
    _word_for,
    may_repeat=False,
    coded=np.inf,
    whole=True,
)


def read_visits(path: Path, reading: PairReading, scenario: Scenario) -> tuple[Visits, list[str], list[Caution]]:
    """The visits, notes on how the file was read, and warnings."""
    table = read_table(path, (), ("site", "zone", "visits"), reading)
    sites, zones = (
        [site for site, tier in zip(scenario.sites.id, scenario.sites.tier, strict=True) if tier],
        scenario.zones.id,
    )
    if not sites:
        fault, fix = "the scenario has no hospital today", "Calibrate one that has some."
        raise InputError(Problem(str(path), "", fault, fix, "no_hospital"))
    by_hospital = table.has("site") and table.has("visits") and not table.has("zone")
    if by_hospital:
        found = _by_hospital(table, sites)
    elif table.has("site") and table.has("visits"):
        # A pair with no visits needs no row, so a row with no count is a hidden one.
        found = read_long(table, _VISITS._replace(empty=np.inf), zones, sites)
    elif (wide := read_wide(table, _VISITS, zones, sites, reading.down)) is not None:
        found = wide
        if (blank := np.isnan(found.values)).any():
            within = blank & ~blank.all(axis=0) & ~blank.all(axis=1, keepdims=True)
            table.notes += [f"Empty cells count as no visits: {within.sum():,} of them."] if within.any() else []
    else:
        raise InputError(*read_table(path, ("site", "visits"), ("zone",), reading).problems())
    refuse(table.problems())

    hints = {"site": lookalike(sites, found.strange["site"]), "zone": lookalike(zones, found.strange.get("zone", ()))}
    left_out = [
        f"these ids are not of the scenario's {'open hospitals' if kind == 'site' else 'zones'}: {some_of(names)}"
        for kind, names in found.strange.items()
        if names
    ]
    hint = "".join(hints.values())
    if not ((found.values > 0) & (found.values < np.inf)).any():
        fault = "; ".join(["it has no visit to any of today's hospitals", *left_out])
        raise InputError(Problem(str(path), "", fault, f"Check its ids and its counts.{hint}", "no_visits"))
    table.warnings[:0] = [Caution("unknown_ids", f"{each}. They are left out.{hint}") for each in left_out]
    if uncounted := [sites[row] for row in np.flatnonzero(np.isnan(found.values).all(axis=1))]:
        table.notes.append(f"It has no count for {some_of(uncounted)}, so the fit does not look at those.")
    if hidden := int(np.isinf(found.values).sum()):
        text = f"{hidden:,} counts are hidden, and left out. If they are small, demand reads high."
        table.warn("hidden_counts", text)
    _doubt_codes(table, found.values, sites, None if by_hospital else zones)
    site, zone = _listed(found.values)
    values = np.where(np.isinf(found.values), np.nan, found.values)[site, zone]
    visits = Visits([sites[row] for row in site], [] if by_hospital else [zones[row] for row in zone], values)
    return visits, [f"{path}: {note}" for note in table.notes], table.cautions()


def _by_hospital(table: Table, sites: list[str]) -> Pairs:
    cells = table.text("site")
    rows, counted = rows_of(cells, sites), read_values(table, _VISITS, ["visits"])
    fix = "Add its rows up, keep one with --where, or name the zones' column with --column zone=HEADING."
    table.note(fault._replace(fix=fix) if cells[fault.row] else fault for fault in id_faults(cells, "site"))
    values = np.full((len(sites), 1), np.nan)
    values[rows[rows >= 0]] = counted[rows >= 0]
    return Pairs(values, dict(table.used), {"site": unmatched(cells, rows)})


def _doubt_codes(table: Table, values: Floats, sites: Sequence[str], zones: Sequence[str] | None) -> None:
    if (least := least_code(values, FAR_FOR_A_COUNT)) is None:
        return
    (site, zone), *others = np.argwhere((values >= least) & (values < np.inf))
    code, origin = number_text(float(values[site, zone])), f" from zone {quote(zones[zone])}" if zones else ""
    more = f", as are {len(others):,} more" if others else ""
    table.warn(
        "coded_value",
        f"The count of {code} at {quote(sites[site])}{origin} is far above the rest{more}, and is fitted as it stands."
        f" If it is a code for a hidden count, pass `--no-data {code}`.",
    )


def _listed(values: Floats) -> tuple[list[int], list[int]]:
    """Zeros need no row, once each hospital and zone that was counted has one."""
    given = ~np.isnan(values)
    needed = values > 0
    needed[np.arange(len(values)), given.argmax(axis=1)] = True
    needed[given.argmax(axis=0), np.arange(values.shape[1])] = True
    site, zone = np.nonzero(needed & given)
    return site.tolist(), zone.tolist()
