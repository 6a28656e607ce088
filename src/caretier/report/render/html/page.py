"""What every page shares: its frame, and the inlining of its charts."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from caretier.domain.scenario.settings import Settings
from caretier.report.document import PAGE, Block
from caretier.report.words import capitalised, printable

if TYPE_CHECKING:
    from bokeh.models import UIElement


@dataclass
class Charts:
    """A page's charts. `add` gives the name by which a template places one."""

    models: dict[str, "UIElement"] = field(default_factory=dict)
    maps: dict[str, object] = field(default_factory=dict)  # The data of each set of maps, by its name.

    def add(self, model: "UIElement") -> str:
        self.models[name := f"chart{len(self.models)}"] = model
        return name


def credit_of(settings: Settings) -> str:
    """For the foot of a saved image."""
    return " ".join(filter(None, (f"{settings.name.rstrip('.')}.", settings.provenance)))


def render(template: str, title: str, charts: Charts, package: str = __package__, **content: object) -> bytes:
    scripts, places = _embedded(charts.models) if charts.models else ("", {})
    page = _templates(package).get_template(template)
    return page.render(title=title, scripts=scripts, charts=places, atlases=charts.maps, **content).encode()


def _embedded(models: dict[str, "UIElement"]) -> tuple[Markup, dict[str, Markup]]:
    """Bokeh is slow to import and adds a megabyte, so only a page with charts that answer to the pointer has it."""
    from bokeh.embed import components
    from bokeh.resources import Resources

    script, places = components(models)
    library = Resources(mode="inline", components=["bokeh"], log_level="warn").render_js()
    return Markup(library + script), {name: Markup(place) for name, place in places.items()}


def fragment(blocks: Iterable[Block], **content: object) -> str:
    """The markup of blocks that need no chart, for a page that is not a report."""
    return _templates(__package__).get_template("fragment.html").render(blocks=blocks, **content)


def source_of(name: str) -> str:
    """One of the pages' style sheets or scripts."""
    return _templates(__package__).get_template(name).render()


def compile_templates() -> None:
    """Ahead of the first page."""
    for name in (templates := _templates(__package__)).list_templates():
        templates.get_template(name)


@functools.cache
def _templates(package: str) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str and not value.isprintable() else value,
    )
    templates.globals |= {"PAGE": PAGE, "kind_of": lambda block: type(block).__name__}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False, "allow_nan": False}
    templates.filters["capitalised"] = capitalised
    return templates
