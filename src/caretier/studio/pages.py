"""The table of pages, and what is done for each: its scenario is found, and its errors are shown."""

import inspect
from dataclasses import replace

from nicegui import ui
from starlette.responses import RedirectResponse, Response

from caretier.domain.problems import InputError
from caretier.studio.plan.page import show_plan
from caretier.studio.runs.addresses import COMPARING, HISTORY
from caretier.studio.runs.compare import show_compare
from caretier.studio.runs.hand_over import add_report_route
from caretier.studio.runs.history import show_history
from caretier.studio.scenarios import scenario_for, step_needed
from caretier.studio.shell import frame, problem
from caretier.studio.start.data import show_data
from caretier.studio.start.uploads import add_upload_route
from caretier.studio.start.welcome import show_welcome
from caretier.studio.studio import Page, Studio

# In the order of the navigation. The first is where a scenario opens.
PAGES = (
    Page("/", "Plan", show_plan, fills=True),
    Page(COMPARING, "Compare", show_compare),
    Page(HISTORY, "History", show_history),
    Page("/data", "Data", show_data),
    Page("/start", "Scenarios", show_welcome, needs_scenario=False),
)  # fmt: skip
# The secret is in a cookie by now, and the address may be on a projector.
_HIDE_SECRET = """<script>{
const address = new URL(location);
address.searchParams.delete("token");
history.replaceState(null, "", address);
}</script>"""
# A new start opens a tab with the new secret. The old tabs then have its cookie too, and reload themselves.
_WHEN_STOPPED = """<style>#popup span:last-child::after {
content: " If the studio has stopped, start it again. Your saved work is safe."; }</style>"""


def add_pages(studio: Studio) -> None:
    studio = replace(studio, pages=PAGES)
    ui.add_head_html(_HIDE_SECRET + _WHEN_STOPPED, shared=True)
    add_upload_route(studio.folder)
    add_report_route(studio)
    for page in PAGES:
        _add(page.path, page, studio)


def _add(path: str, page: Page, studio: Studio) -> None:
    @ui.page(path, title=f"{page.title} · caretier studio", response_timeout=120)
    async def show(scenario: str = "") -> Response | None:
        tab = replace(studio, opened=scenario_for(studio.folder, scenario))
        if page.needs_scenario and not tab.opened:
            return RedirectResponse("/start")
        if path == "/" and not scenario and tab.opened and (step := step_needed(tab.opened)):
            return RedirectResponse(tab.url("/data", step=step))
        ui.on_exception(_apologise)
        with frame(tab, page):
            try:
                if inspect.isawaitable(shown := page.show(tab)):
                    await shown
            except InputError as error:
                _show_problems(tab, error)
        return None


def _show_problems(studio: Studio, error: InputError) -> None:
    with problem(error):
        if studio.opened:
            ui.link("See the scenario's data, and put it right there", studio.url("/data"))


def _apologise(error: Exception) -> None:
    """For a fault in caretier itself, which would otherwise leave the page waiting. NiceGUI logs it."""
    words = f"Something went wrong in caretier: {type(error).__name__}. Your saved work is safe. Reload the page."
    ui.notify(words, type="negative", multi_line=True, close_button="Close", timeout=0)
