"""The table of pages, and what is done for each: its scenario is found, and its errors are shown."""

import inspect
from dataclasses import replace

from nicegui import ui
from starlette.responses import RedirectResponse, Response

from caretier.studio.plan.page import show_plan
from caretier.studio.shell import frame
from caretier.studio.start.scenarios import scenario_for
from caretier.studio.start.welcome import show_welcome
from caretier.studio.studio import Page, Studio

# In the order of the navigation. The first is where a scenario opens.
PAGES = (
    Page("/", "Plan", show_plan, fills=True),
    Page("/start", "Scenarios", show_welcome, needs_scenario=False),
)  # fmt: skip
# The secret is in a cookie by now, and the address may be on a projector.
_HIDE_SECRET = """<script>{
const address = new URL(location);
if (address.searchParams.has("token")) { address.searchParams.delete("token"); history.replaceState(null, "", address); }
}</script>"""


def add_pages(studio: Studio) -> None:
    studio = replace(studio, pages=PAGES)
    ui.add_head_html(_HIDE_SECRET, shared=True)
    for page in PAGES:
        _add(page.path, page, studio)


def _add(path: str, page: Page, studio: Studio) -> None:
    @ui.page(path, title=f"{page.title} · caretier studio", response_timeout=120)
    async def show(scenario: str = "") -> Response | None:
        tab = replace(studio, opened=scenario_for(studio.folder, scenario))
        if page.needs_scenario and not tab.opened:
            return RedirectResponse("/start")
        with frame(tab, page):
            if inspect.isawaitable(shown := page.show(tab)):
                await shown
        return None
