"""Finds the header under any title rows: by the names in it, or else by its shape."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from caretier.domain.problems import quote
from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import as_stored, tidy
from caretier.inputs.tables.columns import candidates
from caretier.inputs.tables.grid import Grid, check_size, gather
from caretier.inputs.tables.layout.row_names import has_row_names, is_one_short, with_first_heading
from caretier.inputs.tables.numbers import is_number
from caretier.inputs.tables.reading import Request

_ROWS_BELOW = 20


class Row(NamedTuple):
    number: int
    cells: list[str]
    is_short: bool = False  # Whether it is a header that was given its first cell.


class Naming(NamedTuple):
    """How many of our columns a row names. The greater is the likelier header."""

    needed: int
    needed_exactly: int
    any: int


def first_rows(rows: Iterable[list[str]], request: Request) -> list[Row]:
    """Enough of the rows that hold anything to find the header among them."""
    numbered = itertools.dropwhile(lambda row: row[0] < (request.reading.header_row or 0), enumerate(rows, 1))
    filled = (row for row in numbered if "".join(row[1]).strip())
    sample = []
    for number, cells in itertools.islice(filled, limits.MAX_TITLE_ROWS + _ROWS_BELOW):
        check_size(0, len(cells), request)
        sample.append(Row(number, [tidy(as_stored(cell).strip()) for cell in cells]))
    return sample


def naming(row: Row, request: Request) -> Naming:
    found = candidates(row.cells, request)
    if len(axes := found.keys() & {"x", "y"}) == 1 and axes.isdisjoint(request.needed):
        del found[axes.pop()]  # Alone, X is a tick and Y is yes.
    exact = candidates(row.cells, request, loosely=False) if found else {}
    return Naming(len(found.keys() & request.needed), len(exact.keys() & request.needed), len(found))


def find_header(sample: Sequence[Row], request: Request) -> Row:
    """`sample` is not empty."""
    asked = request.reading.row_names
    if asked is None:
        short = has_row_names(sample[0].cells, [row.cells for row in sample[1:]], request)
    else:
        short = asked and is_one_short(sample[0].cells, [row.cells for row in sample[1:]])
    header = sample[0] if short else _as_written(sample, request)
    return Row(header.number, with_first_heading(header.cells, request), True) if short or asked else header


def _as_written(sample: Sequence[Row], request: Request) -> Row:
    if request.reading.header_row is not None:
        return sample[0]
    named = max(sample[: limits.MAX_TITLE_ROWS + 1], key=lambda row: naming(row, request))
    # One name alone may be a title or a value.
    return named if naming(named, request).any > 1 else _by_shape(sample, request)


def _by_shape(sample: Sequence[Row], request: Request) -> Row:
    """The first row that has a heading over every column of data. The first column may go without."""
    counts = [sum(map(bool, row.cells)) for row in sample]
    body = [row for row, count in zip(sample, counts, strict=True) if count > 1] or sample
    filled = Counter(index for row in body for index, cell in enumerate(row.cells) if cell)
    usual = sorted(index for index, count in filled.items() if 2 * count > len(body)) or sorted(filled)
    usual = usual[1:] or usual
    cover = [sum(index < len(row.cells) and bool(row.cells[index]) for index in usual) for row in sample]
    at = cover.index(max(cover))
    if at + 1 < len(sample) and cover[at + 1] == cover[at] and _is_title(sample[at], sample[at + 1 :], request):
        return sample[at + 1]
    above = sample[at - 1]
    if at and 2 * cover[at - 1] >= len(usual) and _has_numbers(sample[at]) and not _has_numbers(above):
        adjacent = above.number + 1 == sample[at].number
        return above if adjacent and len(above.cells) == len(sample[at].cells) else sample[at]
    return sample[at]


def _is_title(row: Row, below: Sequence[Row], request: Request) -> bool:
    """A title with separators in it can be as wide as the table. Then words alone follow it, and numbers after."""
    if _has_numbers(below[0]) or len(below) < 2 or not all(map(_has_numbers, below[1:3])):
        return False
    names, next_names = naming(row, request).any, naming(below[0], request).any
    return next_names > names or (next_names == names and below[0].number > row.number + 1)


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def under_header(rows: Iterator[list[str]], sample: Sequence[Row], request: Request, strip: bool) -> Grid:
    """`rows` start again from the top of the file."""
    asked = request.reading.header_row
    if asked is not None and (not sample or sample[0].number != asked):
        fix = "Give the number of the row that holds the headings, counting from 1."
        raise request.error("invalid_value", request.key("header_row"), f"there is nothing in row {asked}", fix)
    start = f"Start with a row of headings{', such as ' if request.needed else ''}{','.join(request.needed)}."
    if not sample:
        raise request.error("empty_table", "", "the file is empty", start)
    header = find_header(sample, request)
    if asked is None and all(map(is_number, header.cells)) and not naming(header, request).any:
        raise request.error("no_header", "", "no row names the columns", start)
    grid = gather(header.cells, itertools.islice(rows, header.number, None), header.number + 1, request, strip)
    if header.is_short:
        grid.notes.append("The row of headings is one cell short, so the first column is read as the rows' names.")
    titles = [row for row in sample if row.number < header.number and not row.cells[0].lower().startswith("sep=")]
    if titles:
        title = quote(next(filter(None, titles[0].cells)))
        grid.notes.append(f"The headings are in row {header.number}. What is above them is skipped, from {title}.")
    return grid
