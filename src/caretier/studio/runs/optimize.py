"""The planning page's Optimize tab: starting a search, watching it on the map, and what it may claim."""

import asyncio
import contextlib
import functools
from collections.abc import Sequence

from nicegui import ui

from caretier.client import CaretierError, Scenario
from caretier.client.comparison import differences
from caretier.client.runs import report_data
from caretier.client.what_if.choices import difference
from caretier.domain.problems import some_of
from caretier.domain.requests import Leader
from caretier.domain.results.report_data import ReportData
from caretier.domain.scenario.decisions.names import servers_of
from caretier.domain.wording import counted
from caretier.report.sections.result.board import doubts
from caretier.report.sections.result.short import how_sure
from caretier.report.sections.result.subject import Subject
from caretier.report.verdicts import gain, why_infeasible
from caretier.report.words import printable, rounded_money
from caretier.studio import shell
from caretier.studio.map.layers import has_map
from caretier.studio.map.region import RegionMap
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import Sketch
from caretier.studio.runs.addresses import HISTORY
from caretier.studio.runs.archive import Note
from caretier.studio.runs.keeper import keeper_of
from caretier.studio.runs.leader import BEST_SO_FAR, LeaderCard
from caretier.studio.runs.listing import when
from caretier.studio.runs.progress import SECONDS_BETWEEN_LOOKS, TaskCard
from caretier.studio.runs.tasks import OPTIMIZED, Task
from caretier.studio.shell import Fold
from caretier.studio.studio import Studio

OPTIMIZE = "Optimize"
_AFRESH, _KEEPING = "afresh", "keeping"
_LONGER, _MOST_DOUBTS = 4, 2
_LONGEST_STEM = 45  # Of a plan's name, leaving room for " optimized" and a number.


def is_searching(studio: Studio) -> bool:
    task = keeper_of(studio).latest("search")
    return bool(task and task.is_active)


class Optimizer:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._keeper, self._pane = desk, keeper_of(desk.studio), ui.context.slot.parent
        self._card = TaskCard(self._keeper, lambda: self._keeper.latest("search"), self._turn)
        self._found = ui.element().classes("found")
        with ui.element().classes("stack") as self._form:
            shell.heading("New search", 3)
            self._aim = shell.text("")
            self._from = ui.radio({_AFRESH: ""}, value=_AFRESH).props('dense aria-label="Start from"').classes("from")
            self._hint = shell.text("To keep some changes, make them under Edit first.", "note")
            self._longer = ui.checkbox(f"Search {_LONGER} times as long").props("dense")
            self._doubting = ui.checkbox("Also search under other assumptions").props("dense")
            ui.button("Start the search", icon="travel_explore", on_click=self._start)
        with desk.root:
            self._stage = Stage().bind_visibility_from(self._pane, "visible")
        self._watched: Task | None = None
        self._outdated: Outdated | None = None
        self._offer(desk.sketch)
        desk.edited.listen(self._offer)
        ui.timer(0, lambda: self._turn(self._keeper.latest("search")), once=True)
        ui.timer(SECONDS_BETWEEN_LOOKS, lambda: self._stage.follow(self._watched))

    def _offer(self, sketch: Sketch) -> None:
        settings, starts = sketch.scenario.settings, {_AFRESH: "Start from today's network"}
        budget = f"{rounded_money(settings.budget)} {settings.currency}".strip()
        self._aim.text = printable(f"Look for the plan of least cost that meets every limit, within {budget}.")
        self._hint.visible = not sketch.plan
        if sketch.plan:
            starts[_KEEPING] = printable(f"Keep the {counted(len(sketch.plan), 'change')} of “{sketch.name}”")
        self._from.set_options(starts, value=self._from.value if self._from.value in starts else _AFRESH)
        if self._outdated:
            self._outdated.show(sketch)

    async def _start(self) -> None:
        scenario, name, plan = self._desk.sketch
        kept = plan if self._from.value == _KEEPING else {}
        note = Note(
            kind="search",
            title=f"{name[:_LONGEST_STEM].strip()} optimized" if kept else OPTIMIZED,
            keep={site: (str(tier), servers_of(tier)) for site, tier in kept.items()},
            effort=_LONGER * scenario.settings.search.effort if self._longer.value else None,
            sensitivity=bool(self._doubting.value),
        )
        with shell.notified():
            self._watched = self._keeper.start(note)
        await self._card.look()

    async def _turn(self, task: Task | None) -> None:
        """A tab that was watching opens the winner. One that is busy with another plan is only told of it."""
        was_watched, is_active = task is self._watched, bool(task and task.is_active)
        self._watched = task if is_active else None
        self._form.visible = not is_active
        self._found.clear()
        self._outdated = None
        if not (task and task.note.status == "finished" and task.note.winner):
            return
        if was_watched and self._pane.visible:
            self._desk.pick(None)  # Its catchment would hide what the winner changes.
            await self._desk.open(task.note.winner)
        elif was_watched:
            ui.notify(printable(f"The search has finished. Its plan is saved as “{task.note.winner}”."))
        with contextlib.suppress(CaretierError):  # Its run may have been deleted since.
            data = await asyncio.to_thread(report_data, task.archive.client, task.archive.run_of(task.note.run or ""))
            if task is self._keeper.latest("search"):
                with self._found.clear():
                    self._claims(task, data)

    def _claims(self, task: Task, data: ReportData) -> None:
        """Of the run's own winner, whatever has been done to its plan file since."""
        it, winner = Subject.of(data), task.note.winner or ""
        assert it
        with ui.element().classes("line"):
            shell.heading(f"The search found “{winner}”" if it.best.feasible else "No plan met every limit")
            shell.named(ui.button(icon="close", on_click=task.dismiss).props("flat dense size=sm"), "Dismiss")
        shell.text(f"The search of {when(data.started)}.", "note")
        self._outdated = Outdated(Sketch(it.scenario, winner, it.plan), task.note)
        self._outdated.show(self._desk.sketch)
        if it.best.feasible:
            shell.text(gain(it.result, it.scenario, it.best, it.baseline) if it.plan else "It changes nothing.")
        else:
            shell.text(why_infeasible(it.scenario, it.best, it.result), "bad")
        shell.text(" ".join(how_sure(it)))
        shell.text(
            "This is from simulation, so it can differ from the figures by formula." * bool(it.best.intervals), "note"
        )
        with ui.element().classes("actions"):
            opening = ui.button("Open it", on_click=lambda: self._desk.open(winner)).props("outline dense")
            opening.bind_visibility_from(self._desk, "sketch", lambda sketch: sketch.name != winner)
            ui.link("Its report and replay", self._desk.studio.url(HISTORY, run=task.note.run or ""))
        _doubts(doubts.plain(it))


def _doubts(said: Sequence[str]) -> None:
    """The gravest come first, and the rest are folded away."""
    for each in said[:_MOST_DOUBTS]:
        shell.text(each, "caution")
    if rest := said[_MOST_DOUBTS:]:
        (fold := Fold("")).show(f"{counted(len(rest), 'more point')} to weigh")
        with fold.body.classes("stack"):
            for each in rest:
                shell.text(each, "caution")


def changed_since(searched: Scenario, note: Note, now: Scenario) -> list[str]:
    """The tables and settings that could change its result. The changes and the effort in its note are no edit."""

    def how(scenario: Scenario) -> dict[str, object]:
        settings = scenario.settings
        return {
            "required": {site: change for site, change in settings.required.items() if site not in note.keep},
            "search": settings.search.model_dump(exclude={"effort"} if note.effort else None),
            "simulation": settings.simulation,
            "sensitivity": settings.sensitivity,
        }

    return differences(now, searched) + [key for key, value in how(now).items() if value != how(searched)[key]]


class Outdated:
    """Says when a search's figures are no longer those of the scenario, or of the plan that has its winner's name."""

    def __init__(self, found: Sketch, note: Note) -> None:
        self._found, self._words = found, shell.text("", "caution")
        self._differences = functools.lru_cache(maxsize=1)(lambda now: changed_since(found.scenario, note, now))

    def show(self, now: Sketch) -> None:
        if changed := self._differences(now.scenario):
            words = f"The scenario has changed since, in {some_of(changed)}. What follows is of the old one."
        elif now.name == self._found.name and difference(self._found.plan, now.plan):
            words = "This plan has been edited since. What follows is of the plan as it was found."
        else:
            words = ""
        self._words.text = printable(words)


class Stage(ui.element):
    """Covers the open plan's map and figures while a search runs, so that neither is taken for the search's."""

    def __init__(self) -> None:
        super().__init__()
        self.classes("watching")
        self._map: RegionMap | None = None
        self._card: LeaderCard | None = None
        self._shown: tuple[Scenario, Leader | None] | None = None

    async def follow(self, task: Task | None) -> None:
        if not (task and (scenario := task.scenario)):
            if self._card:
                self.clear()
                self._map = self._card = self._shown = None
            return
        if self._card is None:
            with self:
                self._map = RegionMap() if has_map(scenario) else None
                self._card = LeaderCard()
        if self.visible and self._shown != (scenario, leader := task.leader):
            self._shown = scenario, leader
            self._card.show(scenario, leader)
            if self._map:
                await self._map.show_plan(scenario, leader.plan if leader else {}, BEST_SO_FAR)
