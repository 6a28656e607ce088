"""The user's `where` and `values`: which rows count, and what their codes mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from caretier.domain.arrays import Flags
from caretier.domain.problems import Caution, InputError, quote
from caretier.inputs.tables.cells import BROKEN, EXACT, JOINT, Column, cell_of, fold, listed, tidy
from caretier.inputs.tables.columns import find, near, repeated_column
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request

POSITION = "position"
POSITIONS = ("lon", "lat", "x", "y", "geometry")
SKIP_UNPLACED = f'`where = {{ {POSITION} = {{ not = "" }} }}`'

_Value: TypeAlias = str | int | float
_PAIRS = (("lon", "lat"), ("x", "y"))
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
_MOST_ROWS = 10
_WHOLE = re.compile(r"(-?(?:0|[1-9]\d*))[.,]0{1,2}")
_PLAIN = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?", re.ASCII)


def _code(cell: str) -> str:
    """1.0 is the code 1, as programs write it in a column with gaps. 01 is not."""
    folded = fold(cell)
    return whole[1] if (whole := _WHOLE.fullmatch(folded)) else folded


def recoded(grid: Grid, used: Mapping[str, int], request: Request) -> dict[str, Column]:
    """Our columns, with our values in place of their codes. Other codes stay as they are."""
    columns = {name: grid.columns[index] for name, index in used.items()}
    for name, values in request.reading.values.items():
        if name in columns:
            exactly = {tidy(code.strip()): _value(value) for code, value in values.items()}
            loosely = {_code(code): value for code, value in exactly.items()}
            new = {cell: exactly.get(cell.lstrip(), loosely.get(_code(cell), cell)) for cell in set(columns[name])}
            blocks = [JOINT.join(new[cell] for cell in block.split(JOINT)) for block in columns[name].blocks]
            columns[name] = Column(blocks)
            present = set(map(_code, new))
            if unseen := [code for code in exactly if _code(code) not in present]:
                grid.notes.append(f"No row has {listed(unseen)} in column {grid.label(used[name])}.")
    return columns


def _value(value: str) -> str:
    """A number in the settings has a decimal point, whatever the file has."""
    cell = tidy(cell_of(value))
    return EXACT + cell if _PLAIN.fullmatch(cell) else cell


def filtered(grid: Grid, used: Mapping[str, int], request: Request) -> Grid:
    where = request.reading.where
    if not where:
        return grid
    keep, placed = np.ones((2, len(grid.rows)), np.bool_)
    ours = recoded(replace(grid, notes=[]), used, request)
    unknown: list[tuple[int, int]] = []
    for key, wanted in where.items():
        excluding = isinstance(wanted, dict)
        given = wanted.get("not", []) if isinstance(wanted, dict) else wanted
        values = given if isinstance(given, list) else [given]
        if key == POSITION and not find(grid.headings, key):
            if not excluding or values != [""]:
                fault, fix = "a position can only be asked for", f"Write {SKIP_UNPLACED}."
                raise request.error("invalid_value", request.key("where"), fault, fix)
            placed &= ~unplaced(grid, used)
            continue
        index = _column(grid, key, used, request)
        spellings = [grid.columns[index], *([ours[key]] if used.get(key) == index else [])]
        matches = (_without if excluding else _with)(spellings, values, grid, index, request)
        broken = np.array([cell.startswith(BROKEN) for cell in grid.columns[index]], np.bool_)
        unknown += [(row, index) for row in np.flatnonzero(broken).tolist()]
        is_position = excluding and "" in values and any(used.get(name) == index for name in POSITIONS)
        (placed if is_position else keep)[~(matches | broken)] = False
    lost, keep = grid.rows[keep & ~placed].tolist(), keep & placed
    for row, index in unknown:
        if keep[row]:
            place = f"row {grid.rows[row]}, column {grid.label(index)}"
            fault, fix = "the cell holds an error, so the row cannot be filtered", "Write its value."
            raise request.error("bad_cell", place, fault, fix)
    if not keep.any():
        raise request.error("empty_table", request.key("where"), "no row meets all of these at once", "Leave one out.")
    if lost:
        rows = ", ".join(map(str, lost[:_MOST_ROWS])) + (", ..." if len(lost) > _MOST_ROWS else "")
        text = f"Rows with no position are left out, and count in no figure: {rows} ({len(lost):,} in all)."
        grid.warnings.append(Caution("no_position", text))
    grid.notes.append(f"{keep.sum():,} of {len(keep):,} rows are kept, by {' and '.join(where)}.")
    return grid.kept(keep)


def unplaced(grid: Grid, used: Mapping[str, int]) -> Flags:
    """The rows that have no whole position, in a table that has positions."""

    def blank(name: str) -> Flags:
        return np.array([fold(cell) in _BLANKS for cell in grid.columns[used[name]]], np.bool_)

    lacking = [blank(east) | blank(north) for east, north in _PAIRS if east in used and north in used]
    if grid.points:
        lacking.append(~(np.isfinite(grid.points.x) & np.isfinite(grid.points.y)))
    return np.asarray(np.all(lacking, axis=0) if lacking else np.zeros(len(grid.rows), np.bool_))


def _column(grid: Grid, key: str, used: Mapping[str, int], request: Request) -> int:
    indexes = find(grid.headings, key) or ([used[key]] if key in used else [])
    if not indexes:
        fault, fix = f"no column is headed {quote(key)}", near(key, grid.headings)
        raise request.error("unknown_column", request.key("where"), fault, fix)
    if len(indexes) > 1:
        raise InputError(repeated_column(request.source, key))
    return indexes[0]


def _with(spellings: list[Column], values: Sequence[_Value], grid: Grid, index: int, request: Request) -> Flags:
    """Each value must occur, or a slip would lose rows."""
    matches, absent = _matching(spellings, values, len(grid.rows))
    if absent:
        fault = f"no row has {quote(absent[0])} in column {grid.label(index)}"
        raise request.error("unknown_name", request.key("where"), fault, _present(spellings[0]))
    return matches


def _without(spellings: list[Column], values: Sequence[_Value], grid: Grid, index: int, request: Request) -> Flags:
    """A value that no row has may be a slip, or only missing from this year's file."""
    matches, absent = _matching(spellings, values, len(grid.rows))
    if named := [str(value) for value in absent if value != ""]:
        text = f"No row has {listed(named)} in column {grid.label(index)}, so that leaves nothing out."
        grid.warnings.append(Caution("unused_value", f"{text} {_present(spellings[0])}"))
    return ~matches


def _matching(spellings: list[Column], values: Sequence[_Value], rows: int) -> tuple[Flags, list[_Value]]:
    """The rows that have any of the values, and the values that none has. `spellings` are as written, then recoded."""
    present = [set(column) for column in spellings]
    matches, absent = np.zeros(rows, np.bool_), []
    for value in values:
        for column, cells in zip(spellings, present, strict=True):
            if equal := {cell for cell in cells if _equals(cell, value)}:
                matches |= np.fromiter(map(equal.__contains__, column), np.bool_)
                break
        else:
            absent.append(value)
    return matches, absent


def _present(column: Column) -> str:
    cells = dict.fromkeys(column)
    return f"The values there are {listed(map(str.lstrip, cells))}." if cells else "Add some rows."


def _equals(cell: str, value: _Value) -> bool:
    if isinstance(value, str):
        return _code(cell) == _code(value)
    plain = cell.lstrip() if isinstance(value, int) else cell.lstrip().replace(",", ".")
    plain = _code(plain)
    return bool(re.fullmatch(r"-?\d{1,30}(\.\d+)?", plain, re.ASCII)) and float(plain) == value
