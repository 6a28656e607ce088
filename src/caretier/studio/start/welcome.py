"""The first page: the folder's scenarios, the way to one of a planner's own, and the examples."""

import functools
from pathlib import Path

from nicegui import ui

from caretier.client.drafting.examples import Example, examples
from caretier.studio.scenarios import SETTINGS, scenarios_in, step_needed, title_of
from caretier.studio.shell import heading, named, notified, text
from caretier.studio.start.look import add_styles, box
from caretier.studio.start.own_data import OwnData
from caretier.studio.studio import Studio


async def show_welcome(studio: Studio) -> None:
    add_styles()
    found = scenarios_in(studio.folder)
    with box("intro"):
        heading("Scenarios" if found else "Plan your region's hospitals", 1)
        about = "A scenario is your region as it is today: its people, its hospitals, and what a change would cost."
        text(f"{about} Everything is kept on this computer, in {studio.folder.root}")
    if found:
        with box("tiles"):
            for file in found:
                _scenario(studio, file)
    heading("Start another from your own files" if found else "Start from your own files")
    own = OwnData(studio, loose=not found)
    heading("Or try an example")
    with box("tiles"):
        for example in examples():
            _example(studio, example)
    await ui.context.client.connected(timeout=60)
    await own.look_again()


def _scenario(studio: Studio, file: Path) -> None:
    name, title = studio.folder.name_of(file), title_of(file)
    step = step_needed(file) if title else "tables"
    state = "Not finished yet" * bool(step) if title else "Its settings cannot be read"
    address = studio.url("/data", scenario=name, step=step) if step else studio.url("/", scenario=name)
    with ui.link(target=address).classes("tile").props("aria-current=true" * (file == studio.opened)):
        text(title or file.parent.name, "title")
        text(name, "note")
        text(state, "bad")
        text("Go on" if step else "Open", "act")


def _example(studio: Studio, example: Example) -> None:
    with box("tile"):
        text(example.title, "title")
        text(example.about, "note")
        button = ui.button("Open a copy", on_click=functools.partial(_open_example, studio, example)).props("outline")
        named(button, f"Open a copy of {example.title}")


def _open_example(studio: Studio, example: Example) -> None:
    with notified():
        home = studio.client.example(example.name, studio.folder.unused(example.name))
        ui.navigate.to(studio.url("/", scenario=studio.folder.name_of(home / SETTINGS)))
