"""Shows long work on standard error: bars in a terminal, and an occasional line in a log."""

import contextlib
import time
from collections.abc import Iterator

from rich import progress as bars
from rich.console import Console

from caretier.domain.requests import Progress, Watcher
from caretier.report.words import estimate

_SECONDS_BETWEEN_LINES = 2.0
_SLOW_START = "a first run compiles its kernels"


@contextlib.contextmanager
def watching() -> Iterator[Watcher]:
    console = Console(stderr=True, markup=False, highlight=False)
    if not console.is_interactive:
        yield _Lines(console)
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=20),
        bars.TextColumn("{task.fields[count]}", justify="right"),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[note]}", markup=False),
    )
    with bars.Progress(*columns, console=console, redirect_stdout=False, transient=True) as display:
        yield _Bars(display)


def _note(progress: Progress) -> str:
    if progress.stage == "Preparing":
        return _SLOW_START
    return "" if progress.objective is None else f"best cost {estimate(progress.objective, None)}"


def _count(progress: Progress) -> str:
    return "" if progress.stage == "Preparing" else f"{progress.done:,}/{progress.total:,}"


class _Bars:
    def __init__(self, display: bars.Progress) -> None:
        self._display = display
        self._tasks: dict[str, bars.TaskID] = {}

    def __call__(self, progress: Progress) -> None:
        if progress.stage not in self._tasks:
            for task in self._display.tasks:
                self._display.update(task.id, completed=task.total)
            self._tasks[progress.stage] = self._display.add_task(progress.stage, count="", note="")
        self._display.update(
            self._tasks[progress.stage],
            completed=progress.done,
            total=progress.total,
            count=_count(progress),
            note=_note(progress),
        )


class _Lines:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._last, self._printed_at = Progress("", 0, 0), 0.0

    def __call__(self, progress: Progress) -> None:
        due = time.monotonic() - self._printed_at >= _SECONDS_BETWEEN_LINES
        if progress != self._last and (due or progress.stage != self._last.stage or progress.done == progress.total):
            self._console.print(f"{progress.stage}: {', '.join(filter(None, (_count(progress), _note(progress))))}")
            self._last, self._printed_at = progress, time.monotonic()
