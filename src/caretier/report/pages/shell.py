"""What every page shares: its frame, its tables, and the inlining of its charts."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import jinja2
from bokeh.embed import components
from bokeh.models import UIElement
from bokeh.resources import Resources
from markupsafe import Markup

from caretier.report.exhibits.exhibit import Exhibit
from caretier.report.words import printable


class Cell(NamedTuple):
    """`value` is what it sorts by, `tone` is "good" or "bad", and `figure` is its path in the command's JSON."""

    text: str
    value: float | None = None
    tone: str = ""
    note: str = ""  # Smaller, under the text.
    figure: str = ""


@dataclass(frozen=True)
class Table:
    """The first `words` columns are text, and the rest are numbers."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    words: int = 1
    sortable: bool = False


def judged(text: str) -> Cell:
    return Cell(text, tone="bad" * text.startswith("NOT MET"))


def with_tables(exhibits: Iterable[Exhibit]) -> list[tuple[Exhibit, Table]]:
    def cells(row: Sequence[str], nested: bool) -> list[Cell | str]:
        label = Cell(row[0].strip(), tone="within" if row[0].startswith(" ") else "heading" * nested)
        return [label, *map(judged, row[1:])]

    return [
        (each, Table(each.headings, [cells(row, nested) for row in each.rows], each.words))
        for each in exhibits
        for nested in [any(row[0].startswith(" ") for row in each.rows)]
    ]


@dataclass
class Charts:
    """A page's charts. `add` gives the name by which a template places one."""

    models: dict[str, UIElement] = field(default_factory=dict)

    def add(self, model: UIElement) -> str:
        self.models[name := f"chart{len(self.models)}"] = model
        return name


def render(template: str, title: str, charts: Charts, package: str = __package__, **content: object) -> bytes:
    script, places = components(charts.models) if charts.models else ("", {})
    library = Resources(mode="inline", components=["bokeh"], log_level="warn").render_js() if charts.models else ""
    places = {name: Markup(place) for name, place in places.items()}
    page = _templates(package).get_template(template)
    return page.render(title=title, scripts=Markup(library + script), charts=places, **content).encode()


@functools.cache
def _templates(package: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str and not value.isprintable() else value,
    )
