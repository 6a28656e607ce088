"""The list of a plan's changes, and the changes that the services suggest next."""

import asyncio
import contextlib
from functools import partial

from nicegui import ui

from caretier.client.what_if.choices import choice_of, difference, option_at, site_names
from caretier.domain.model.plan import Plan
from caretier.domain.requests import Progress
from caretier.domain.results.comparison import Suggestion, Suggestions
from caretier.domain.results.figures import Figures
from caretier.domain.wording import counted
from caretier.report.headline import district_of, is_a_code
from caretier.report.sections.result.subject import change
from caretier.report.words import cost_words
from caretier.studio import shell
from caretier.studio.plan.desk import Desk, OvertakenError
from caretier.studio.plan.editor import Sketch

_MOST_LISTED = 60  # Until all are asked for. A search can make hundreds.


class Changes:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._most = desk, _MOST_LISTED
        self._title = shell.heading("", 3)
        self._list = ui.element("div").classes("changes").props("role=list")
        desk.edited.listen(self._show)

    def _show(self, sketch: Sketch) -> None:
        self._title.text = counted(len(sketch.plan), "change") if sketch.plan else "No changes"
        with self._list.clear():
            if not sketch.plan:
                where = "Click a hospital on the map" if self._desk.map else "Pick a site from the list"
                shell.text(f"{where} to see whom it serves, and what can be done there.", "note")
            for site, name, words, cost in _lines(sketch, sketch.plan, list(sketch.plan)[: self._most]):
                with ui.element("div").classes("change").props("role=listitem"):
                    with ui.element("button").on("click", partial(self._desk.pick, site)):
                        shell.text(name)
                        shell.text(f"{words} · {cost}", "note")
                    remove = ui.button(icon="close", on_click=partial(self._desk.edit, {site: None}))
                    shell.named(remove.props("flat dense size=sm"), f"Take back the change at {name}")
            if len(sketch.plan) > self._most:
                ui.button(f"Show all {len(sketch.plan):,}", on_click=self._show_all).props("flat")

    def _show_all(self) -> None:
        self._most = len(self._desk.sketch.plan)
        self._show(self._desk.sketch)


class Suggester:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._asked: object = None
        self._button = ui.button("Suggest the next best change", icon="lightbulb_outline", on_click=self._ask)
        self._button.props("outline no-wrap").classes("suggest")
        self._box = ui.element("div").classes("suggestions").props("aria-live=polite")
        desk.edited.listen(lambda _: self._forget())

    def _forget(self) -> None:
        self._asked, self._button.enabled = None, True
        self._box.clear()

    async def _ask(self) -> None:
        sketch, trials = self._desk.sketch, self._desk.editor.trials
        self._asked = asked = object()
        self._button.enabled = False
        with self._box.clear(), shell.busy("Trying each change"):
            count = shell.text("", "note")
            ui.button("Stop", on_click=self._forget).props("flat dense")
        tell = self._desk.watcher(lambda it: count.set_text(f"{it.done:,} of {it.total:,}" * bool(it.total)))

        def watch(progress: Progress) -> None:
            if self._asked is not asked:
                raise OvertakenError
            tell(progress)

        def work() -> tuple[Figures, Suggestions]:
            now = trials.network(sketch.scenario, sketch.plan, sketch.name).figures
            return now, trials.suggestions(sketch.scenario, sketch.plan, watch)

        with contextlib.suppress(OvertakenError), shell.explained(self._box):
            try:
                now, found = await asyncio.to_thread(work)
            finally:
                self._button.enabled |= self._asked is asked
            if self._asked is asked:
                self._show(sketch, now, found)

    def _show(self, sketch: Sketch, now: Figures, found: Suggestions) -> None:
        tried = f"{counted(found.tried, 'change')} within the budget, by formula"
        with self._box.clear():
            for each in found.best:
                self._offer(sketch, now, each)
            if not found.tried:
                shell.text("No change is both allowed and within the budget.", "note")
            elif not found.best:
                shell.text(f"No single change improves this plan. Tried: {tried}.", "note")
            else:
                shell.text(f"The best of {tried}." + " Meeting the limits comes first." * (not now.feasible), "note")
        self._box.run_method("scrollIntoView", {"block": "nearest"})

    def _offer(self, sketch: Sketch, now: Figures, suggestion: Suggestion) -> None:
        edit, moved = difference(sketch.plan, suggestion.plan), change(now.objective, suggestion.objective)
        lines = _lines(sketch, suggestion.plan, list(edit))
        with ui.element("div").classes("change offer"):
            with ui.element("button").on("click", partial(self._desk.pick, lines[0][0])):
                for _, name, words, cost in lines:
                    shell.text(name)
                    shell.text(f"{words} · {cost}", "note")
                limits = "" if now.feasible else ", and meets the limits" if suggestion.feasible else ""
                size = moved.text if moved.value else f"{suggestion.objective / (now.objective or 1) - 1:+.3%}"
                shell.text(f"{cost_words(sketch.scenario.settings)} {size}{limits}", f"note {moved.tone}")
            ui.button("Apply", on_click=partial(self._desk.edit, edit)).props("flat dense")


def _lines(sketch: Sketch, plan: Plan, sites: list[str]) -> list[tuple[str, str, str, str]]:
    """Each site's id and name, what the plan does there, and what that costs."""
    scenario, names = sketch.scenario, site_names(sketch.scenario)
    rows = scenario.sites.rows
    choices = {site: choice_of(scenario, option_at(scenario, plan, rows[site])) for site in sites}

    def called(row: int) -> str:
        district = district_of(scenario, row) if is_a_code(names[row]) else ""
        return names[row] + f" ({district})" * bool(district)

    return [(site, called(rows[site]), it.words, it.cost(scenario.settings.currency)) for site, it in choices.items()]
