"""What a finished run came to, in its report's own sections."""

import asyncio
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nicegui import ui

from caretier.domain.results.report_data import ReportData
from caretier.report.document import PAGE, Block, Drawing, Section
from caretier.report.render.html.maps.atlas import maps_of
from caretier.report.render.html.page import Charts, fragment
from caretier.report.sections.comparison.appraisal import Appraisal
from caretier.report.sections.comparison.contents import page_sections
from caretier.report.sections.result.contents import sections
from caretier.report.sections.result.subject import Subject
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.blocks import Blocks

_MAP = "map"


class _Maps(NamedTuple):
    markup: str
    name: str
    atlas: str


class PairedMaps(ui.element, component="paired_maps.js"):
    """Every network has the same keys, so that their colours compare. A page has room for one."""

    def __init__(self, maps: _Maps) -> None:
        super().__init__()
        self.props.update(maps._asdict())


async def show_outcome(data: ReportData) -> None:
    """The first page, and then a tab for each other section, beginning with the maps."""
    waiting = shell.busy("Laying out the result…")
    top, rest, maps = await asyncio.to_thread(_parts, data)
    waiting.delete()
    with ui.element().classes("outcome"):
        Blocks(top, look="first")
        with ui.tabs().props("align=left dense outside-arrows active-color=primary").classes("sections") as tabs:
            for section in rest:
                ui.tab(section.name, printable(section.label))
        panels = {each.name: ui.element().classes("section").props("role=tabpanel") for each in rest}

    def turn_to(name: str) -> None:
        for section in rest:
            panel = panels[section.name]
            panel.set_visibility(section.name == name)
            if section.name == name and not panel.default_slot.children:
                with panel:
                    _fill(section, maps)

    tabs.on_value_change(lambda event: turn_to(str(event.value)))
    tabs.value = rest[0].name


def _fill(section: Section, maps: _Maps | None) -> None:
    if section.name == _MAP and maps:
        PairedMaps(maps)
    else:
        Blocks(section.blocks, look="first account" * section.name.startswith("option-"))


def _parts(data: ReportData) -> tuple[Sequence[Block], list[Section], _Maps | None]:
    if data.result.comparison:
        top, *rest = page_sections(appraisal := Appraisal(data))
        data = replace(data, options=[each.network for each in appraisal.accounted])
    else:
        subject = Subject.of(data)
        assert subject
        top, *rest = sections(subject, PAGE)
    rest.sort(key=lambda each: each.name != _MAP)
    drawings = [each for each in rest[0].blocks if isinstance(each, Drawing)]
    if rest[0].name != _MAP or not (drawn := maps_of(data, charts := Charts())):
        return top.blocks, rest, None
    atlas = json.dumps(charts.maps[drawn.name], separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return top.blocks, rest, _Maps(fragment(drawings, drawn={_MAP: drawn}), drawn.name, atlas)
