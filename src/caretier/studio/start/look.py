"""What the pages of the start share: their styles, and their smallest parts."""

from collections.abc import Mapping
from importlib import resources
from typing import Any

from nicegui import ui

from caretier.report.words import printable

# A field that is drawn again would lose the keyboard's place, and leaving the page would lose what is not saved.
_SCRIPT = """<script>{
let label;
addEventListener("focusin", ({target}) => { if (target.closest(".page")) label = target.ariaLabel; });
window.focusAgain = () => setTimeout(() => document.activeElement === document.body && label &&
  [...document.querySelectorAll(".page :is(input, button, [tabindex])")].find((each) => each.ariaLabel === label)
    ?.focus({preventScroll: true}), 100);
addEventListener("beforeunload", (event) => document.querySelector(".unsaved") && event.preventDefault());
window.showFirstFault = () =>
  setTimeout(() => document.querySelector(".problem, .faulty")?.scrollIntoView({block: "center"}), 400);
}</script>"""


def add_styles() -> None:
    ui.add_head_html(f"<style>{resources.files(__package__).joinpath('start.css').read_text('utf-8')}</style>")
    ui.add_head_html(_SCRIPT)


def box(look: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(look)


def labelled(field: ui.element, label: str) -> None:
    field.props("outlined dense hide-bottom-space")
    field.props["aria-label"] = printable(label)


def choice(label: str, options: Mapping[Any, str], value: object) -> ui.select:
    field = ui.select({key: printable(words) for key, words in options.items()}, value=value).props("options-dense")
    labelled(field, label)
    field.classes("choice").set_label(printable(label))  # Quasar names a list by this alone. The styles hide it.
    return field


def fold(title: str, *, is_open: bool = False) -> ui.expansion:
    return ui.expansion(title, value=is_open).props("dense switch-toggle-side").classes("fold")
