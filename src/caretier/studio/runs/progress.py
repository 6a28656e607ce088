"""A task as every page shows it: its progress while it runs, and the way on once it has stopped."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from typing import TypeVar

from nicegui import ui

from caretier.client import CaretierError, Progress, RunError
from caretier.domain.requests import COMPILING, Watcher
from caretier.report.words import capitalised, listing, printable, waiting
from caretier.studio import shell
from caretier.studio.runs.keeper import Keeper
from caretier.studio.runs.tasks import StopError, Task

T = TypeVar("T")

SECONDS_BETWEEN_LOOKS = 0.3
_SECONDS_TO_ANSWER = 2
Handler = Callable[[Task | None], Awaitable[object] | None]


class Meter(ui.element):
    """How far a stage has come."""

    def __init__(self) -> None:
        super().__init__()
        with self.classes("meter"):
            with ui.element().classes("line"):
                self._stage, self._share = shell.text("").props("role=status"), shell.text("", "note")
            self._bar = ui.linear_progress(show_value=False, size="6px").props(
                'rounded instant-feedback aria-label="Progress"'
            )
            self._remark = shell.text("", "note")

    def show(self, progress: Progress) -> None:
        share = min(progress.done / progress.total, 1) if progress.total else 0
        self._stage.text, self._share.text = printable(progress.stage), f"{share:.0%}" * bool(progress.total)
        self._bar.value, self._remark.text = share, _remark(progress)
        if self._bar.props.get("indeterminate") != (not progress.total):
            self._bar.props["indeterminate"] = not progress.total
            self._bar.update()


class Errand:
    """Work that only one dialog waits for. It stops when that closes, or is asked for something else."""

    def __init__(self, box: ui.element, dialog: ui.dialog) -> None:
        self._box, self._dialog, self._turn = box, dialog, 0

    async def run(self, stage: str, work: Callable[[Watcher], T]) -> T | None:
        """The box shows its progress and then any error. It is left empty for the answer."""
        self._turn = turn = self._turn + 1
        latest = Progress(stage, 0, 0)

        def watch(progress: Progress) -> None:
            nonlocal latest
            latest = progress
            if turn != self._turn or not self._dialog.value or self._dialog.is_deleted:
                raise StopError

        with self._box.clear():
            (meter := Meter()).show(latest)
            ui.timer(SECONDS_BETWEEN_LOOKS, lambda: meter.show(latest))
        answer, failure = None, None
        try:
            answer = await asyncio.to_thread(work, watch)
        except StopError:
            pass
        except CaretierError as error:
            failure = error
        if turn != self._turn or self._dialog.is_deleted:
            return None
        with self._box.clear():
            if failure:
                shell.problem(failure)
        return answer


class TaskCard(ui.element):
    """Follows whichever task `find` gives. `on_turn` is told when that is another one, or has another status."""

    def __init__(self, keeper: Keeper, find: Callable[[], Task | None], on_turn: Handler) -> None:
        super().__init__()
        self._keeper, self._find, self._on_turn = keeper, find, on_turn
        self._meter: Meter | None = None
        self._shown = self._standing()
        self.classes("task")
        self._draw(self._shown[0])
        ui.timer(SECONDS_BETWEEN_LOOKS, self.look)

    async def look(self) -> None:
        task, _ = now = self._standing()
        if now != self._shown:
            self._shown = now
            self._draw(task)
            if inspect.isawaitable(told := self._on_turn(task)):
                await told
        elif task and self._meter:
            self._meter.show(task.progress)

    def _standing(self) -> tuple[Task | None, str]:
        task = self._find()
        return task, task.note.status if task else ""

    def _draw(self, task: Task | None) -> None:
        self.clear()
        self._meter = None
        self.set_visibility(task is not None and task.note.status != "finished")
        if task is None:
            return
        with self:
            if task.note.status == "running":
                self._running(task)
            elif task.note.status == "cancelling":
                shell.busy("Cancelling…")
            elif task.note.status != "finished":
                self._stopped(task)

    def _running(self, task: Task) -> None:
        if names := task.note.compared:
            shell.text(f"Comparing {listing(names)} with today's network.")
        self._meter = Meter()
        self._meter.show(task.progress)
        with ui.element().classes("line"):
            where = "at the server, even if you stop the studio" if task.note.server else "if you leave this page"
            shell.text(f"It goes on {where}.", "note")
            self._button("Cancel", task.cancel).props("outline")

    def _stopped(self, task: Task) -> None:
        note = task.note
        if note.status == "failed":
            shell.problem(
                task.error or RunError(note.failure), f"The {note.kind} {'stopped' if note.run else 'could not begin'}"
            )
        else:
            shell.heading(f"The {note.kind} was cancelled")
            shell.text("Its work so far is kept, and it can go on from there." * bool(note.run), "note")
        with ui.element().classes("actions"):
            self._button("Resume" if note.run else "Try again", lambda: self._keeper.resume(task))
            if not note.dismissed:
                self._button("Dismiss", task.dismiss).props("flat")

    def _button(self, words: str, act: Callable[[], object]) -> ui.button:
        def pressed() -> None:
            with shell.notified():
                act()

        return ui.button(words, on_click=pressed)


async def answer_of(server: str | None, ask: Callable[[], T]) -> T:
    """For a call that has no progress to show. While a deployment keeps it waiting, the page says so."""
    place, asked = ui.context.slot.parent, asyncio.ensure_future(asyncio.to_thread(ask))
    await asyncio.wait([asked], timeout=_SECONDS_TO_ANSWER)
    if asked.done() or not server or place.is_deleted:
        return await asked
    notice = shell.busy(waiting_for_server(server))
    notice.classes("unanswered")
    try:
        return await asked
    finally:
        if not notice.is_deleted:
            notice.delete()


def waiting_for_server(server: str) -> str:
    return f"Waiting for the server at {server}. If it is down, this gives up within two minutes."


def _remark(progress: Progress) -> str:
    if progress.waiting_for:
        return f"{capitalised(waiting(progress.waiting_for))}."
    if progress.queued:
        return "The server's workers are busy with other work."
    return "This can take a few minutes." * (progress.stage == COMPILING)
