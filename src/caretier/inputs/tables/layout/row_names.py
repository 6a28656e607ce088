"""A row of headings that is one cell short, as R writes it: the first column holds the rows' names."""

from collections.abc import Sequence

from caretier.inputs.tables.columns import candidates
from caretier.inputs.tables.layout.labels import has_digit
from caretier.inputs.tables.numbers import is_number
from caretier.inputs.tables.reading import Request

_NUMERIC = ("lon", "lat", "x", "y", "population", "travel", "visits")


def is_one_short(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether every row has one cell more, and begins with a name of its own."""
    names = {row[0] for row in below} - {""}
    one_more = {len(row) for row in below} == {len(header) + 1}
    return one_more and len(names) == len(below) and any(row[-1] for row in below)


def has_row_names(header: Sequence[str], below: Sequence[Sequence[str]], request: Request) -> bool:
    """The heading that is missing could as well be the last, so the cells must show that it is the first."""
    if len(header) < 2 or not is_one_short(header, below) or candidates(below[0], request):
        return False
    if not (found := candidates(header, request)):
        # A wide table, unless these are a title and a corner heading.
        alike = any(has_digit(row[0]) == has_digit(below[0][0]) for row in below[1:] or below)
        return "site" in request.names and alike and any(map(is_number, below[0][1:]))
    numeric = [found[name][0] for name in _NUMERIC if name in found]

    def fits(shift: int) -> bool:
        return all(any(is_number(row[index + shift]) for row in below) for index in numeric)

    return fits(1) and not fits(0)


def with_first_heading(header: Sequence[str], request: Request) -> list[str]:
    """The rows' names are their ids, unless a column is."""
    return ["id" if "id" in request.names and "id" not in candidates(header, request) else "", *header]
