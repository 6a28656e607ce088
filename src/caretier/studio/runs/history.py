"""The History page: every run, and one run's result, events and verification."""

import asyncio
import contextlib
import time
from collections.abc import Mapping
from dataclasses import replace

from nicegui import ui

from caretier.client import CaretierError, RunEntry, load_scenario
from caretier.client.arguments import winner_of
from caretier.client.runs import report_data
from caretier.client.what_if import added_sites
from caretier.domain.model.plan import changes_of
from caretier.domain.requests import COMPARE
from caretier.domain.results.report_data import ReportData
from caretier.report.verdicts import unfinished
from caretier.studio import shell
from caretier.studio.plan.store import Plans
from caretier.studio.runs.addresses import HISTORY, PLANNING, asked_for
from caretier.studio.runs.hand_over import hand_over
from caretier.studio.runs.keeper import Keeper, keeper_of
from caretier.studio.runs.listing import badge, list_runs, title_of, when
from caretier.studio.runs.outcome import View, show_tabs, views_of
from caretier.studio.runs.progress import TaskCard, answer_of
from caretier.studio.runs.scrubber import Scrubber
from caretier.studio.runs.tasks import NEAREST, OPTIMIZED, Task
from caretier.studio.runs.verification import Verifier
from caretier.studio.studio import Studio

_SECONDS_BETWEEN_ASKINGS = 3


async def show_history(studio: Studio) -> None:
    keeper = keeper_of(studio)
    if key := asked_for("run"):
        await show_run(studio, key, ("All runs", HISTORY))
        return
    shell.heading("History", 1)
    where = f"on the deployment at {studio.server}" if studio.server else "in this folder"
    shell.text(f"Every search and comparison is recorded {where}. Open one to replay it, verify it or get its report.")
    box = ui.element().classes("stack")
    with box:
        shell.busy("Reading the runs…")
    await ui.context.client.connected(timeout=60)
    noted: object = None
    shown: object = None
    due = 0.0

    async def refresh() -> None:
        """Only a deployment is asked regularly. Reading a file would hold up a program that wants to write it."""
        nonlocal noted, shown, due
        now = [(each.note.run, each.note.status) for each in keeper.tasks]
        if noted == now and not (studio.server and time.monotonic() > due):
            return
        noted, before, shown = now, shown, None
        with shell.explained(box):
            entries = await answer_of(studio.server, keeper.archive.entries)
            if (shown := (entries, now)) != before:
                with box.clear():
                    _list_all(studio, keeper, entries)
        due = time.monotonic() + _SECONDS_BETWEEN_ASKINGS

    ui.timer(1, refresh)


def _list_all(studio: Studio, keeper: Keeper, entries: Mapping[str, RunEntry]) -> None:
    if entries:
        list_runs(studio, keeper, entries, HISTORY)
        return
    with shell.empty("No runs yet", "Optimize a plan or compare some, and the run will be listed here."):
        ui.button("Go to the plan", on_click=lambda: ui.navigate.to(studio.url(PLANNING)))


async def show_run(studio: Studio, key: str, back: tuple[str, str]) -> None:
    """`back` has the words and the path of the link that leaves it."""
    keeper = keeper_of(studio)
    ui.link(f"← {back[0]}", studio.url(back[1])).classes("back")
    run, waiting = keeper.archive.run_of(key), shell.busy("Reading the run…")
    await ui.context.client.connected(timeout=60)
    verifier, task = Verifier(studio.client, run), keeper.task_of(key)
    if task and task.is_active:
        waiting.delete()
        _head(title_of(keeper, key), "running")
        TaskCard(keeper, lambda: task, lambda _: None if task.is_active else ui.navigate.reload())
        return
    try:
        data = await answer_of(studio.server, lambda: report_data(studio.client, run))
    except CaretierError as error:
        _head(title_of(keeper, key), "unreadable")
        shell.problem(error, "This run cannot be read")
        verifier.offer().classes("self-start")
        return
    finally:
        waiting.delete()
    result = data.result
    title = title_of(keeper, key, [each.name for each in data.options])
    _head(title, result.status, result.name, when(data.started), key)
    if result.status != "finished":
        shell.text(" ".join(unfinished(result)), "caution")
    if not result.scenario:  # Another program is writing its file.
        return
    with ui.element().classes("actions"):
        hand_over(studio, key, data, title)
        ui.space()
        _way_on(studio, keeper, key, data)
        verifier.offer()
    await show_tabs(await _views(studio, data))


def _head(title: str, status: str, *details: str | None) -> None:
    with ui.element().classes("run-head"):
        shell.heading(title, 1)
        badge(status)
        shell.text(" · ".join(filter(None, details)), "note")


def _way_on(studio: Studio, keeper: Keeper, key: str, data: ReportData) -> None:
    result = data.result

    def resume() -> None:
        with shell.notified():
            keeper.take_up(key, "comparison" if result.method == COMPARE else "search")
            ui.navigate.reload()

    async def open_winner() -> None:
        with shell.notified():
            name = await asyncio.to_thread(_saved_winner, studio, keeper.task_of(key), data)
            ui.navigate.to(studio.url(PLANNING, plan=name))

    if result.best:
        ui.button("Open as a plan", icon="edit_location_alt", on_click=open_winner).props("outline")
    elif result.status == "running":
        ui.button("Follow it here", icon="visibility", on_click=resume).props("outline")
    elif result.status != "finished":
        ui.button("Resume", icon="play_arrow", on_click=resume).props("outline")


def _saved_winner(studio: Studio, task: Task | None, data: ReportData) -> str:
    """The name of a plan that is this winner, which is saved anew if it has been edited or deleted."""
    result, plans, scenario = data.result, Plans(studio.folder, studio.home), data.result.scenario
    assert result.best
    assert scenario
    wanted = changes_of(winner := result.plan or {}, scenario)
    for name in plans.names():
        with contextlib.suppress(CaretierError):
            if changes_of(plans.read(name, scenario), scenario) == wanted:
                return name
    # The studio adds a site to the scenario again when a plan that names it is opened.
    added = added_sites.ids_in(" ".join(winner))
    winner_of(
        replace(result, plan={it: winner[it] for it in winner if it not in added}), load_scenario(studio.scenario)
    )
    return plans.add(NEAREST if not result.best.feasible else task.note.title if task else OPTIMIZED, winner)


async def _views(studio: Studio, data: ReportData) -> dict[str, View]:
    """A search opens on its replay, and a comparison on its summary."""

    async def replay() -> None:
        result = await answer_of(studio.server, lambda: studio.client.replay(data.result.run, events=True))
        await Scrubber(result).show()

    outcome = await views_of(data) if data.result.status == "finished" else {}
    if data.result.method == COMPARE:
        return outcome | {"replay": View("Events", replay)}
    return {"replay": View("Watch the search", replay)} | outcome
