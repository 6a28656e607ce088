"""An exhibit, and how a terminal shows one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from rich.console import Group, RenderableType

from caretier.domain.results.figures import Figures
from caretier.report.tables import table, text

Networks: TypeAlias = Mapping[str, Figures]  # By heading. The one to judge comes last.

_MOST_ROWS, _MOST_NUMBERS = 15, 5


class Exhibit(NamedTuple):
    """The first `words` columns are text. A row whose label is indented belongs to the one above."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str
    lead: str = ""
    words: int = 1
    ranked: bool = False  # The rows that matter most come first, so a screen may leave out the rest.


def blocks(exhibits: Iterable[Exhibit]) -> Iterator[RenderableType]:
    for each in exhibits:
        rows, words = each.rows[: _MOST_ROWS if each.ranked else None], range(each.words)
        yield Group(text(each.title, "bold"), *map(text, filter(None, [each.lead])))
        for first in range(each.words, len(each.headings), _MOST_NUMBERS):
            columns = [*words, *range(first, len(each.headings))[:_MOST_NUMBERS]]
            headings, *cells = ([row[column] for column in columns] for row in (each.headings, *rows))
            yield table(headings, cells, right=range(each.words, len(columns)))
        cut = f" These are {len(rows)} of {len(each.rows):,}: --json has all." * (len(rows) < len(each.rows))
        yield text(each.note + cut)
