"""The flags that say how to read a table, for every command that takes one without a scenario's keys."""

import csv
from collections.abc import Iterator, Sequence
from typing import Annotated

from typer import Option

_WHERE, _COLUMN, _VALUE = "COL=A,B", "OURS=THEIRS", "COL:CODE=VALUE"

Where = Annotated[list[str] | None, Option("--where", metavar=_WHERE, help="Keep only rows with one of these values.")]
Columns = Annotated[list[str] | None, Option("--column", metavar=_COLUMN, help="Read their column under our name.")]
Values = Annotated[list[str] | None, Option("--value", metavar=_VALUE, help="Read a column's code as this value.")]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="A workbook's sheet.")]
HeaderRow = Annotated[int | None, Option("--header-row", metavar="N", help="The row that holds the headings.")]
Encoding = Annotated[str | None, Option("--encoding", metavar="NAME", help="Such as gb18030 or windows-1252.")]
Separator = Annotated[str | None, Option("--separator", metavar="CHAR", help="What stands between cells.")]
Decimal = Annotated[str | None, Option("--decimal", metavar=".|,", help="The decimal mark.")]


def reading_of(
    where: Where,
    columns: Columns,
    values: Values,
    sheet: Sheet,
    header_row: HeaderRow,
    encoding: Encoding,
    separator: Separator,
    decimal: Decimal,
) -> dict[str, object]:
    """The flags as the client's `reading`. Raises InputError."""
    kept: dict[str, list[str]] = {}
    for column, listed in _pairs("--where", _WHERE, where):
        cells = next(csv.reader([" ".join(listed.splitlines())], skipinitialspace=True)) or [""]
        kept.setdefault(column, []).extend(cells)
    recoded: dict[str, dict[str, str]] = {}
    for key, value in _pairs("--value", _VALUE, values, ":"):
        column, _, code = key.partition(":")
        recoded.setdefault(column.strip(), {})[code.strip()] = value
    return {
        "where": kept,
        "columns": dict(_pairs("--column", _COLUMN, columns)),
        "values": recoded,
        "sheet": sheet,
        "header_row": header_row,
        "encoding": encoding,
        "separator": separator,
        "decimal": decimal,
    }


def _pairs(flag: str, form: str, given: Sequence[str] | None, within_key: str = "") -> Iterator[tuple[str, str]]:
    from caretier.domain.problems import InputError, Problem, quote

    for pair in given or ():
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals and within_key in key):
            raise InputError(Problem(flag, "", f"{quote(pair)} is not allowed", f"Write {form}."))
        yield key.strip(), value.strip()
