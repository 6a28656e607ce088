"""The first page: the folder's scenarios, the examples, and the way to a scenario of one's own."""

from nicegui import ui

from caretier.studio.start.scenarios import scenarios_in
from caretier.studio.studio import Studio


def show_welcome(studio: Studio) -> None:
    for name in map(studio.folder.name_of, scenarios_in(studio.folder)):
        ui.link(name, studio.url("/", scenario=name))
