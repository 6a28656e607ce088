"""Shows long work on standard error: bars in a terminal, and an occasional line in a log."""

import contextlib
import time
from collections.abc import Iterator

from rich import progress as bars
from rich.console import Console

from caretier.domain.requests import Progress, Watcher
from caretier.report.words import estimate, printable, waiting

_SECONDS_BETWEEN_LINES = 2.0


@contextlib.contextmanager
def watching() -> Iterator[Watcher]:
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    if not console.is_interactive:
        yield _Lines(console)
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=16),
        bars.TextColumn("{task.fields[count]}", justify="right"),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[note]}", markup=False),
    )
    with bars.Progress(*columns, console=console, redirect_stdout=False, transient=True) as display:
        yield _Bars(display)


def _note(progress: Progress) -> str:
    if progress.waiting_for:
        return waiting(progress.waiting_for)
    if progress.queued:
        return "queued behind other calls"
    return "" if progress.objective is None else f"best cost so far {estimate(progress.objective, None)}"


def _standing(progress: Progress) -> tuple[object, ...]:
    return progress.stage, progress.waiting_for, progress.queued


def _count(progress: Progress) -> str:
    return f"{progress.done:,}/{progress.total:,}" if progress.total else ""


class _Bars:
    def __init__(self, display: bars.Progress) -> None:
        self._display = display
        self._tasks: dict[str, bars.TaskID] = {}
        self._run: str | None = None

    def __call__(self, progress: Progress) -> None:
        if progress.run and not self._run:
            self._run = progress.run
            self._display.console.print(printable(f"Run {progress.run}"))
        if progress.stage not in self._tasks:
            # A stage with nothing to count is only worth showing while it lasts.
            for task in self._display.tasks if progress.total else ():
                self._display.update(task.id, visible=task.total is not None)
            self._tasks[progress.stage] = self._display.add_task(progress.stage, total=None, count="", note="")
        self._display.update(
            self._tasks[progress.stage],
            completed=progress.done,
            total=progress.total or None,
            count=_count(progress),
            note=_note(progress),
        )


class _Lines:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._last, self._printed_at = Progress("", 0, 0), 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.run and not self._last.run:
            self._console.print(printable(f"Run {progress.run}"))
        news = _standing(progress) != _standing(self._last)
        due = time.monotonic() - self._printed_at >= _SECONDS_BETWEEN_LINES or progress.done == progress.total
        if progress != self._last and (news or due):
            details = ", ".join(filter(None, (_count(progress), _note(progress))))
            self._console.print(f"{progress.stage}: {details}" if details else progress.stage)
            self._last, self._printed_at = progress, time.monotonic()
