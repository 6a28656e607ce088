"""A run's report, workbook and map layer, for the browser to save or open. Nothing is written in the folder."""

import asyncio
import html
import re
from dataclasses import replace
from http import HTTPStatus
from pathlib import Path

from nicegui import app, ui
from starlette.responses import HTMLResponse

from caretier.client import CaretierError
from caretier.client.export import exported
from caretier.client.runs import report_data
from caretier.domain.problems import ServerError
from caretier.domain.results.report_data import ReportData
from caretier.report.render.html.run import run_page
from caretier.report.sections.result.places import has_positions
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.runs.addresses import REPORT
from caretier.studio.runs.keeper import keeper_of
from caretier.studio.runs.progress import waiting_for_server
from caretier.studio.scenarios import scenario_for
from caretier.studio.studio import Studio

_LONGEST_NAME = 80
_NOTICE = """<!doctype html><html lang="en"><title>Report · caretier studio</title><link rel="icon" href="data:,">
{head}<body style="font: 1.1rem/1.5 system-ui, sans-serif; max-width: 34rem; margin: 20vh auto; padding: 0 1rem">
<h1>{title}</h1><p role="status">{words}</p>{foot}"""


def add_report_route(studio: Studio) -> None:
    @app.get(REPORT)
    def report(scenario: str = "", run: str = "", told: bool = False) -> HTMLResponse:
        """A deployment may keep it waiting. So a notice comes first, which stays in view while it asks again."""
        if not (opened := scenario_for(studio.folder, scenario)):
            return _failure("The studio's folder has no such scenario.")
        tab = replace(studio, opened=opened)
        if studio.server and not told:
            return _waiting(studio.server, tab.url(REPORT, run=run, told="1"))
        try:
            return HTMLResponse(run_page(report_data(studio.client, keeper_of(tab).archive.run_of(run))))
        except ServerError as error:
            return _failure(str(error), again=tab.url(REPORT, run=run))
        except CaretierError as error:
            return _failure(str(error))


def _waiting(server: str, then: str) -> HTMLResponse:
    head = f'<meta http-equiv="refresh" content="0; url={html.escape(then)}">'
    words = html.escape(waiting_for_server(server))
    return HTMLResponse(_NOTICE.format(head=head, title="Fetching the report…", words=words, foot=""))


def _failure(words: str, again: str = "") -> HTMLResponse:
    """`again` is the address to try, where the trouble may pass."""
    foot = f'<a href="{html.escape(again)}">Try again</a>' * bool(again)
    page = _NOTICE.format(head="", title="The report cannot be opened", words=html.escape(printable(words)), foot=foot)
    return HTMLResponse(page, HTTPStatus.SERVICE_UNAVAILABLE if again else HTTPStatus.NOT_FOUND)


def hand_over(studio: Studio, key: str, data: ReportData, title: str) -> None:
    """A map layer holds one plan, so a comparison of several has a menu of them."""
    scenario = data.result.scenario
    assert scenario
    name = f"{scenario.settings.name} - {title}"
    opening = ui.button("Open the report", icon="open_in_new").props("target=_blank")
    opening.props["href"] = studio.url(REPORT, run=key)
    if data.result.status != "finished":
        return
    for words, ending in (("Report", ".html"), ("Workbook", ".xlsx")):
        button = _button(words)
        button.on_click(lambda button=button, ending=ending: _save(button, data, name, ending))
    if not (has_positions(scenario.zones) or has_positions(scenario.sites)):
        return
    layer = _button("GeoJSON")
    if len(data.options) < 2:
        layer.on_click(lambda: _save(layer, data, name, ".geojson"))
        return
    with layer.props("icon-right=arrow_drop_down aria-haspopup=menu"), ui.menu():
        for option in data.options:
            own = f"{scenario.settings.name} - {option.name}"
            item = ui.menu_item(printable(option.name)).props("role=option")
            item.on_click(lambda own=own, option=option: _save(layer, data, own, ".geojson", option.name))


def _button(words: str) -> ui.button:
    button = ui.button(words, icon="download").props("outline")
    button.props["title"] = f"Download the {words if words == 'GeoJSON' else words.lower()}"
    return button


async def _save(button: ui.button, data: ReportData, name: str, ending: str, option: str | None = None) -> None:
    file = Path(re.sub(r"[^\w ,()-]+", " ", name).strip()[:_LONGEST_NAME] + ending)
    button.props("loading")
    try:
        with shell.notified():
            make = (lambda: run_page(data)) if ending == ".html" else (lambda: exported(data, file, option))
            ui.download.content(await asyncio.to_thread(make), file.name, "application/octet-stream")
    finally:
        button.props(remove="loading")
