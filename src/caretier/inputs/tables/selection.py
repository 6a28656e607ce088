"""The user's `where` and `values`: which rows count, and what their codes mean."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caretier.domain.arrays import Flags
from caretier.domain.problems import InputError, quote
from caretier.inputs.tables.cells import BROKEN, EXACT, JOINT, Column, cell_of, fold, listed, tidy
from caretier.inputs.tables.columns import find, near, repeated_column
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request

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
    keep = np.ones(len(grid.rows), np.bool_)
    ours = recoded(replace(grid, notes=[]), used, request)
    unknown: list[tuple[int, int]] = []
    for key, wanted in where.items():
        index = _column(grid, key, used, request)
        spellings = [grid.columns[index], *([ours[key]] if used.get(key) == index else [])]
        matches = _matching(spellings, wanted if isinstance(wanted, list) else [wanted], grid.label(index), request)
        broken = np.array([cell.startswith(BROKEN) for cell in grid.columns[index]], np.bool_)
        unknown += [(row, index) for row in np.flatnonzero(broken).tolist()]
        keep &= matches | broken
    for row, index in unknown:
        if keep[row]:
            place = f"row {grid.rows[row]}, column {grid.label(index)}"
            fault, fix = "the cell holds an error, so the row cannot be filtered", "Write its value."
            raise request.error("bad_cell", place, fault, fix)
    if not keep.any():
        raise request.error("empty_table", request.key("where"), "no row meets all of these at once", "Leave one out.")
    grid.notes.append(f"{keep.sum():,} of {len(keep):,} rows are kept, by {' and '.join(where)}.")
    return grid.kept(keep)


def _column(grid: Grid, key: str, used: Mapping[str, int], request: Request) -> int:
    indexes = find(grid.headings, key) or ([used[key]] if key in used else [])
    if not indexes:
        fault, fix = f"no column is headed {quote(key)}", near(key, grid.headings)
        raise request.error("unknown_column", request.key("where"), fault, fix)
    if len(indexes) > 1:
        raise InputError(repeated_column(request.source, key))
    return indexes[0]


def _matching(spellings: list[Column], wanted: list[str | int | float], label: str, request: Request) -> Flags:
    """`spellings` are the column as written, then as recoded. Each value must occur, or a slip would lose rows."""
    present = [dict.fromkeys(column) for column in spellings]
    keep = np.zeros(sum(block.count(JOINT) + 1 for block in spellings[0].blocks), np.bool_)
    for value in wanted:
        for column, cells in zip(spellings, present, strict=True):
            if equal := {cell for cell in cells if _equals(cell, value)}:
                keep |= np.fromiter(map(equal.__contains__, column), np.bool_)
                break
        else:
            fix = f"The values there are {listed(map(str.lstrip, present[0]))}." if present[0] else "Add some rows."
            fault = f"no row has {quote(value)} in column {label}"
            raise request.error("unknown_name", request.key("where"), fault, fix)
    return keep


def _equals(cell: str, value: str | int | float) -> bool:
    if isinstance(value, str):
        return _code(cell) == _code(value)
    plain = cell.lstrip() if isinstance(value, int) else cell.lstrip().replace(",", ".")
    plain = _code(plain)
    return bool(re.fullmatch(r"-?\d{1,30}(\.\d+)?", plain, re.ASCII)) and float(plain) == value
