"""A table as CSV, which a spreadsheet leaves as it is and `evaluate --plan` reads back."""

import csv
import io
import re

from caretier.report.document import FILE, Table

_SHORT_WHOLE = re.compile(r"0|[1-9][0-9]{0,10}")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CONVERTED = re.compile(rf"true|false|{_MONTH}[-/., ]*[0-9][-/.,: 0-9]*", re.IGNORECASE)


def as_csv(table: Table) -> bytes:
    """Without the byte order mark, Excel reads UTF-8 as the local code page."""
    grid, text = table.grid(FILE), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_cell(each.key) for each in grid.columns)
    writer.writerows(map(_cell, row) for row in grid.values())
    return text.getvalue().encode("utf-8-sig")


def _cell(value: str | float | None) -> str:
    """Text that a spreadsheet would take for a formula, a number or a date goes as ="text", which it only shows."""
    if not isinstance(value, str):
        return "" if value is None else repr(value).removesuffix(".0")
    if not value or _SHORT_WHOLE.fullmatch(value) or (value[0].isalpha() and not _CONVERTED.fullmatch(value)):
        return value
    return '="' + value.replace('"', '""') + '"'
