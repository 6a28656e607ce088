"""The planning page: the plan and its changes, the map, and the figures."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from nicegui import app, ui

from caretier.studio import shell
from caretier.studio.plan.changes import Changes, Suggester
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import Editor
from caretier.studio.plan.explorer import Explorer
from caretier.studio.plan.lists import Lists
from caretier.studio.plan.mending import Mender
from caretier.studio.plan.picker import Picker
from caretier.studio.plan.results import Results
from caretier.studio.plan.site import Finder, SiteCard
from caretier.studio.runs.optimize import OPTIMIZE, Optimizer, is_searching
from caretier.studio.runs.simulation import offer_simulation
from caretier.studio.studio import Studio

Panel = Callable[[Desk], object]


def _edit(desk: Desk) -> None:
    Finder(desk)
    SiteCard(desk)
    Changes(desk)
    Suggester(desk)


# The tabs under the plan's name. The first is shown whenever a site is picked.
TABS: dict[str, Panel] = {"Edit": _edit, OPTIMIZE: Optimizer}
# What stands beside the words "Figures by formula".
BESIDE_THE_METHOD: tuple[Panel, ...] = (offer_simulation,)
_last_open: dict[Path, str] = {}  # By scenario.


async def show_plan(studio: Studio) -> None:
    """The address may name a `plan` and a `tab`. If it names no plan, the one that was open last is opened."""
    asked = ui.context.client.request.query_params
    busy = shell.busy("Reading the scenario")
    await ui.context.client.connected()
    histories = app.storage.tab.setdefault(str(studio.scenario), {})  # So that undo outlasts a reload.
    try:
        editor = await asyncio.to_thread(Editor, studio, histories)
    finally:
        busy.delete()
    desk = Desk(studio, editor)
    with desk.root:
        _side(desk, asked.get("tab", OPTIMIZE * is_searching(studio)))
        with ui.element("div").classes("middle"):
            Explorer(desk, desk.map) if desk.map else Lists(desk)
        Results(desk, BESIDE_THE_METHOD)
    Mender(desk)
    desk.edited.listen(lambda sketch: _last_open.update({studio.scenario: sketch.name}))
    last = _last_open.get(studio.scenario, "")
    name = asked.get("plan", last if last in editor.plans.names() else "")
    if not (name and await desk.open(name)):
        desk.refresh()


def _side(desk: Desk, asked: str) -> None:
    first = next(iter(TABS))
    with ui.element("div").classes("side"):
        Picker(desk)
        with ui.tabs().props("dense align=justify") as tabs:
            tabs.value = asked if asked in TABS else first
            for title in TABS:
                ui.tab(title)
        for title, add in TABS.items():
            with ui.element("div").classes("pane").bind_visibility_from(tabs, "value", value=title):
                add(desk)
    desk.picked.listen(lambda site: site and tabs.set_value(first))
