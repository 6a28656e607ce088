"""The Compare page: pick plans, and record their comparison as a run."""

import asyncio
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from nicegui import ui

from caretier.client import InputError, RunEntry, Scenario, load_scenario
from caretier.domain.wording import counted
from caretier.report.headline import clipped, headline
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.plan.store import Plans
from caretier.studio.runs.addresses import COMPARING, PLANNING, asked_for
from caretier.studio.runs.archive import Note
from caretier.studio.runs.history import show_run
from caretier.studio.runs.keeper import Keeper, keeper_of
from caretier.studio.runs.listing import list_runs, title_of, when
from caretier.studio.runs.progress import TaskCard, answer_of
from caretier.studio.runs.tasks import Task
from caretier.studio.studio import Studio

_MODELS = {"simulation": "Simulation, with margins of error", "retry": "The formula, which is quicker"}
_MOST_TICKED, _MOST_WINNERS, _LONGEST_TITLE = 4, 24, 40


class Pick(NamedTuple):
    name: str
    about: str
    run: str | None = None  # The key of the run whose winner it is.
    is_usable: bool = True
    is_ticked: bool = False


async def show_compare(studio: Studio) -> None:
    if key := asked_for("run"):
        await show_run(studio, key, ("Compare other plans", COMPARING))
        return
    keeper = keeper_of(studio)
    shell.heading("Compare plans", 1)
    shell.text("Set plans beside today's network. The comparison is recorded, and its report is ready for a board.")
    waiting = shell.busy("Reading the plans…")
    await ui.context.client.connected(timeout=60)
    try:
        scenario = await asyncio.to_thread(load_scenario, studio.scenario)
        plans = await asyncio.to_thread(_plans, studio, scenario)
        entries = await answer_of(studio.server, keeper.archive.entries)
    finally:
        waiting.delete()
    own = {key: each for key, each in entries.items() if each.name == scenario.settings.name}
    if picks := [*plans, *_winners(keeper, own)]:
        Picker(studio, keeper, picks, can_simulate=scenario.settings.has_queues)
    else:
        with shell.empty("No plans yet", "Change something on the map, or optimize, and the plan will be listed here."):
            ui.button("Make a plan", on_click=lambda: ui.navigate.to(studio.url(PLANNING)))
    if earlier := {key: each for key, each in own.items() if each.compared}:
        shell.heading("Earlier comparisons").classes("mt-4")
        list_runs(studio, keeper, earlier, COMPARING)


class Picker:
    def __init__(self, studio: Studio, keeper: Keeper, picks: list[Pick], *, can_simulate: bool) -> None:
        self._studio, self._keeper, self._ticks = studio, keeper, dict[Pick, ui.checkbox]()
        with ui.element().classes("stack") as self._form:
            for title, is_winner in (("Plans", False), ("Winners of searches", True)):
                if own := [each for each in picks if bool(each.run) == is_winner]:
                    shell.heading(title, 3)
                    with ui.element().classes("picks"):
                        self._ticks |= {each: self._tick(each) for each in own}
            with ui.element() as how:
                shell.heading("Score them by", 3)
                self._model = ui.radio(_MODELS, value="simulation" if can_simulate else "retry").props("inline")
            how.set_visibility(can_simulate)
            with ui.element().classes("actions"):
                self._go = ui.button("Compare them", icon="compare_arrows", on_click=self._start)
                self._hint = shell.text("", "note")
        self._watched: Task | None = None
        self._card = TaskCard(keeper, lambda: keeper.latest("comparison"), self._turn)
        self._turn(keeper.latest("comparison"))
        self._count()

    def _tick(self, pick: Pick) -> ui.checkbox:
        with ui.checkbox(value=pick.is_ticked, on_change=self._count).classes("option") as tick:
            shell.text(pick.name, "name")
            shell.text(pick.about, "note" if pick.is_usable else "note bad")
        tick.props["aria-label"] = printable(pick.name)
        tick.set_enabled(pick.is_usable)
        return tick

    def _count(self) -> None:
        count = sum(bool(each.value) for each in self._ticks.values())
        self._go.set_enabled(count > 0)
        self._hint.text = f"{counted(count, 'plan')}, beside today's network." if count else "Tick at least one plan."

    async def _start(self) -> None:
        picked = [pick for pick, tick in self._ticks.items() if tick.value]
        plans, winners = [it.name for it in picked if not it.run], {it.run: it.name for it in picked if it.run}
        with shell.notified():
            note = Note(kind="comparison", title="Comparison", plans=plans, winners=winners, model=self._model.value)
            self._watched = self._keeper.start(note)
        await self._card.look()

    def _turn(self, task: Task | None) -> None:
        """A tab that saw it run goes on to its result."""
        is_active = bool(task and task.is_active)
        if task and task is self._watched and task.note.status == "finished":
            ui.navigate.to(self._studio.url(COMPARING, run=task.note.run or ""))
        else:
            self._form.set_visibility(not is_active)
        self._watched = task if is_active else None


def _plans(studio: Studio, scenario: Scenario) -> list[Pick]:
    store, picks = Plans(studio.folder, studio.home), []
    for name in (names := store.names()):
        try:
            plan = store.read(name, scenario)
        except InputError as error:
            first = error.problems[0]
            about = f"It cannot be read{f' at {first.place}' * bool(first.place)}: {first.fault}. Mend it under Plan."
            picks.append(Pick(name, about, is_usable=False))
        else:
            about = f"{headline(scenario, plan)}." if plan else "No changes yet."
            picks.append(Pick(name, about, is_ticked=bool(plan) and len(names) <= _MOST_TICKED))
    return picks


def _winners(keeper: Keeper, entries: Mapping[str, RunEntry]) -> list[Pick]:
    """The newest first. Once a winner's plan is renamed or deleted, the next search may be given its name."""
    picks, named = [], Counter[str]()
    for key, each in entries.items():
        if each.objective is not None:
            named[title := clipped(title_of(keeper, key), _LONGEST_TITLE)] += 1
            about = f"The search of {when(each.started)}.{'' if each.feasible else ' It breaks a limit.'}"
            picks.append(Pick(f"{title}, as found" + f" ({named[title]})" * (named[title] > 1), about, key))
    return picks[:_MOST_WINNERS]
