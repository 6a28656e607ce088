"""Runs as rows of a list."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from nicegui import ui

from caretier.client import RunEntry
from caretier.report.words import capitalised, estimate, listing, waiting
from caretier.studio import shell
from caretier.studio.runs.keeper import Keeper
from caretier.studio.studio import Studio

_MOST_NAMES, _A_PAGE = 3, 25
_STATES = {"running": "In progress", "partial": "In progress"}


def title_of(keeper: Keeper, key: str, compared: Sequence[str] | None = None) -> str:
    """`compared` has the names of a comparison's plans."""
    note = task.note if (task := keeper.task_of(key)) else None
    if names := compared or (note and note.compared):
        more = len(names) - _MOST_NAMES
        return "Comparison of " + listing([*names[:_MOST_NAMES], *[f"{more} more"] * (more > 0)])
    if note and (note.winner or not note.is_adopted):
        return note.winner or note.title
    return f"Run {key[-8:]}" if keeper.archive.server else Path(key).stem


def when(started: str | None) -> str:
    """In this computer's own time."""
    return f"{(at := datetime.fromisoformat(started).astimezone()).day} {at:%b %Y, %H:%M}" if started else ""


def badge(status: str) -> None:
    ui.label(_STATES.get(status, capitalised(status))).classes(f"badge {status}")


def list_runs(studio: Studio, keeper: Keeper, entries: Mapping[str, RunEntry], path: str) -> None:
    """Each leads to its page under `path`. A long list is shown a part at a time."""
    left = list(entries.items())

    def extend() -> None:
        with rows:
            for key, entry in left[:_A_PAGE]:
                _row(studio.url(path, run=key), title_of(keeper, key, entry.compared), key, entry)
        del left[:_A_PAGE]
        more.set_visibility(bool(left))

    rows = ui.element().classes("runs")
    more = ui.button("Show older runs", on_click=extend).props("flat").classes("self-start")
    extend()


def _row(address: str, title: str, key: str, entry: RunEntry) -> None:
    with ui.link(target=address).classes("run"):
        with ui.element():
            shell.text(title, "name")
            shell.text(" · ".join(filter(None, (entry.name, key, entry.caller and f"for {entry.caller}"))), "note")
        shell.text(_outcome(entry), "bad" * (entry.feasible is False or bool(entry.failure)))
        shell.text(when(entry.started), "note")
        badge(entry.status)


def _outcome(entry: RunEntry) -> str:
    if entry.objective is not None:
        return f"Cost {estimate(entry.objective, None)}" if entry.feasible else "No plan met every limit"
    if entry.waiting_for:
        return capitalised(waiting(entry.waiting_for))
    return capitalised(entry.failure or "")
