"""The frame of every page, and what a page shows when it is empty, busy or in trouble."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from importlib import resources

from nicegui import app, ui

from caretier.domain.problems import MOST_SHOWN, CaretierError, InputError
from caretier.report.render.html.page import source_of
from caretier.report.words import printable
from caretier.studio.advice import told
from caretier.studio.scenarios import title_of
from caretier.studio.studio import Page, Studio

_STYLES = ("studio.css", "runs/runs.css")
_SCRIPTS = ("page.js", *(f"maps/{name}.js" for name in ("labels", "scenes", "drawing", "details", "viewer")))


@contextlib.contextmanager
def frame(studio: Studio, page: Page) -> Iterator[None]:
    """A CaretierError that is raised within it becomes a message in the page."""
    app.storage.client["folder"] = studio.folder  # Messages name each file by its path from there.
    ui.add_head_html(_head())
    ui.colors(primary="#0b5c8a", positive="#01665e", negative="#a4400a", warning="#bf812d", dark="#1c2733")
    with ui.element("header").classes("top"):
        ui.label("caretier").classes("brand")
        with ui.element("nav").props('aria-label="Pages"'):
            for each in studio.pages:
                if studio.opened or not each.needs_scenario:
                    ui.link(each.title, studio.url(each.path)).props("aria-current=page" * (each is page))
        ui.label(printable(title_of(studio.scenario) or studio.home.name) if studio.opened else "").classes("subject")
    with ui.element("div").classes("page fills" if page.fills else "page"), explained():
        yield


@contextlib.contextmanager
def explained(where: ui.element | None = None) -> Iterator[None]:
    """Shows a CaretierError in place of what `where` holds, or else at this point of the page."""
    try:
        yield
    except CaretierError as error:
        if where is not None:
            where.clear()
        with where or contextlib.nullcontext():
            problem(error)


@contextlib.contextmanager
def notified() -> Iterator[None]:
    """For an action that leaves the page as it was if it fails."""
    try:
        yield
    except CaretierError as error:
        words = "\n".join(_messages(error)) if isinstance(error, InputError) else str(error)
        ui.notify(printable(words), type="negative", multi_line=True, close_button="Close", timeout=20_000)


def problem(error: CaretierError, title: str = "") -> ui.element:
    if not isinstance(error, InputError):
        return alert(title or "That did not work", [str(error), *getattr(error, "__notes__", ())])
    return alert(title or "This needs putting right", _messages(error))


def alert(title: str, messages: Iterable[str]) -> ui.element:
    """Enter it to add the way on."""
    with ui.element("div").classes("problem").props("role=alert") as box:
        ui.label(title)
        for message in messages:
            text(message)
    return box


def _messages(error: InputError) -> list[str]:
    said = [told(each, app.storage.client["folder"]) for each in error.problems[:MOST_SHOWN]]
    return said + [f"And {(more := len(error.problems) - MOST_SHOWN):,} more."] * (more > 0)


def empty(title: str, words: str = "") -> ui.element:
    """Enter it to add the button that leads on."""
    with ui.element("div").classes("empty") as box:
        heading(title)
        text(words)
    return box


def busy(words: str) -> ui.element:
    with ui.element("div").classes("busy").props("role=status") as box:
        ui.spinner(size="sm")
        text(words)
    return box


class Fold:
    """It stays open or shut while what it holds changes. With no title it is hidden."""

    def __init__(self, title: str = "", *, is_open: bool = False) -> None:
        with ui.element("details").classes("fold").props("open" * is_open) as self._box:
            with ui.element("summary"):
                self._title = ui.label()
            self.body = ui.element("div")
        self.show(title)

    def show(self, title: str) -> None:
        self._title.text, self._box.visible = title, bool(title)


def heading(words: str, level: int = 2) -> ui.label:
    """Level 1 is a page's title, and level 3 is a small label over a part of a panel."""
    return text(words, f"h{level}").props(f"role=heading aria-level={level}")


def text(words: str, look: str = "") -> ui.label:
    """`look` may be "note", "good", "bad" or "caution"."""
    return ui.label(printable(words)).classes(f"words {look}")


def named(element: ui.element, name: str) -> None:
    """For a control with no words of its own. Users' text must not go through `props(...)`, which parses it."""
    element.props["aria-label"] = element.props["title"] = printable(name)


@functools.cache
def _head() -> str:
    own = "".join(resources.files(__package__).joinpath(each).read_text("utf-8") for each in _STYLES)
    report = source_of("page.css") + source_of("matrix.css")
    colours = report[: report.index("}") + 1]
    styles = f"{colours}.report {{{report}}}{source_of('maps/maps.css')}{own}"
    return f"<style>{styles}</style><script>{''.join(map(source_of, _SCRIPTS))}</script>"
