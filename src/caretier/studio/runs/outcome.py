"""What a finished run came to, in its report's own sections."""

import asyncio
import functools
import json
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from nicegui import ui

from caretier.domain.results.report_data import ReportData
from caretier.report.document import PAGE, Section
from caretier.report.render.html.maps.atlas import maps_of
from caretier.report.render.html.page import Charts, fragment
from caretier.report.sections.comparison.appraisal import Appraisal
from caretier.report.sections.comparison.contents import page_sections
from caretier.report.sections.result.contents import HEADER, sections
from caretier.report.sections.result.subject import Subject
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.blocks import Blocks

_MAP = "map"
_FOLLOW = """(event) => {
  const link = event.target.closest("a[href^='#']");
  if (link) { event.preventDefault(); emit(link.hash.slice(1)); }
}"""


class _Maps(NamedTuple):
    markup: str
    name: str
    atlas: str


class PairedMaps(ui.element, component="paired_maps.js"):
    """Every network has the same keys, so that their colours compare. A page has room for one."""

    def __init__(self, maps: _Maps) -> None:
        super().__init__()
        self.props.update(maps._asdict())


class View(NamedTuple):
    label: str
    show: Callable[[], Awaitable[None]]


async def views_of(data: ReportData) -> dict[str, View]:
    """By the names of their sections: the first page, the maps, and then the rest in order."""

    async def show(section: Section) -> None:
        if section.name == _MAP and (maps := await asyncio.to_thread(_maps, data, section)):
            PairedMaps(maps)
        else:
            is_account = section.name.startswith("option-")
            Blocks(section.blocks, look="first account" if is_account else "first" * (section.name == HEADER))

    found = sorted(await asyncio.to_thread(_sections, data), key=lambda it: (it.name != HEADER, it.name != _MAP))
    return {each.name: View(each.label or "Summary", functools.partial(show, each)) for each in found}


async def show_tabs(views: Mapping[str, View]) -> None:
    """Each is made when it is first shown. A section's link to another turns to that tab."""
    with ui.element().classes("outcome") as box:
        with ui.tabs().classes("sections") as tabs:
            for name, view in views.items():
                ui.tab(name, printable(view.label))
        tabs.value = next(iter(views))
        panels = {name: ui.element().classes("stack").props("role=tabpanel") for name in views}

    async def turn() -> None:
        for name, panel in panels.items():
            panel.visible = name == tabs.value
        if not (panel := panels[name := str(tabs.value)]).default_slot.children:
            with panel, shell.explained():
                waiting = shell.busy("Laying it out…")
                try:
                    await views[name].show()
                finally:
                    waiting.delete()

    tabs.props("align=left dense outside-arrows active-color=primary").on_value_change(turn)
    box.on("click", lambda event: tabs.set_value(event.args) if event.args in views else None, js_handler=_FOLLOW)
    await turn()


def _sections(data: ReportData) -> list[Section]:
    if data.result.comparison:
        return page_sections(Appraisal(data))
    subject = Subject.of(data)
    assert subject
    return list(sections(subject, PAGE))


def _maps(data: ReportData, section: Section) -> _Maps | None:
    if data.result.comparison:
        data = replace(data, options=[each.network for each in Appraisal(data).accounted])
    if not (drawn := maps_of(data, charts := Charts())):
        return None
    atlas = json.dumps(charts.maps[drawn.name], separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return _Maps(fragment(section.blocks, drawn={_MAP: drawn}), drawn.name, atlas)
