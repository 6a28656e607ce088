"""One search or comparison that the studio was asked for, on a thread of its own."""

import contextlib
import logging
import threading
import time
from pathlib import Path

from caretier.client import CaretierError, Progress, Result, RunError, Scenario, load_scenario
from caretier.domain.problems import InProgressError
from caretier.domain.requests import Leader
from caretier.domain.scenario.decisions.names import staffed
from caretier.studio.plan.store import Plans
from caretier.studio.runs.archive import Archive, Note, written

OPTIMIZED, NEAREST = "Optimized", "Nearest plan"
_SECONDS_BETWEEN_TRIES = 0.5
_log = logging.getLogger("caretier.studio")


class StopError(Exception):
    """Raised from a watcher, it ends the wait. It is no CaretierError, which would be recorded as the run's failure."""


class Task:
    """Its note is saved before it is acted on, so a studio that is killed at any point knows what was wanted."""

    def __init__(self, archive: Archive, path: Path, note: Note, saved: bytes) -> None:
        self.archive, self.note = archive, note
        self.progress = Progress("Preparing", 0, 0)
        self.scenario: Scenario | None = None  # The run's own, once it is read.
        self.leader: Leader | None = None
        self.error: CaretierError | None = None
        self._path, self._saved = path, saved
        self._noting, self._leaving = threading.RLock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._is_clicked = False

    @property
    def is_active(self) -> bool:
        return self.note.status in ("running", "cancelling")

    def carry_on(self) -> None:
        """With what its note says."""
        self._thread = threading.Thread(target=self._work, name="caretier-studio-run", daemon=True)
        self._thread.start()

    def resume(self) -> None:
        self.progress, self.error, self._is_clicked = Progress("Preparing", 0, 0), None, True
        self._record(status="running", failure="", dismissed=False, asked=time.time())
        self.carry_on()

    def cancel(self) -> None:
        with self._noting:
            if self.note.status == "running":
                self._record(status="cancelling")

    def dismiss(self) -> None:
        self._record(dismissed=True)

    def leave(self, seconds: float) -> None:
        """As the studio stops. The run's file is closed, and a deployment's run goes on."""
        self._leaving.set()
        if self._thread:
            self._thread.join(seconds)

    def _record(self, **changes: object) -> None:
        with self._noting:
            content = written(note := self.note.model_copy(update=changes))
            self.archive.folder.save(self._path, content, seen=self._saved)
            self.note, self._saved = note, content

    def _work(self) -> None:
        try:
            if result := self._when_free():
                self._end_with(result)
            elif not self._leaving.is_set():
                self._record(status="cancelled")
        except CaretierError as error:
            self._fail(error)
        except Exception as error:  # A page must not show a search that has died as one in progress.
            _log.exception("A run of the studio stopped.")
            self._fail(RunError(f"caretier met an error that it did not expect: {error!r}."))

    def _when_free(self) -> Result | None:
        """The file may be held by a program that is only reading it, or by a studio that is still stopping."""
        while True:
            with contextlib.suppress(InProgressError):
                return self._to_the_end()
            self.progress = Progress("Waiting for a program that has the run's file open", 0, 0)
            self._leaving.wait(_SECONDS_BETWEEN_TRIES)

    def _to_the_end(self) -> Result | None:
        """The run as it stands when it stops. None if it never began, or if the studio is leaving it."""
        client = self.archive.client
        try:
            self._check()
            if stands := self._stands():
                self.scenario = stands.scenario
            # Someone else may have cancelled it while the studio was away. Only a click overrules that.
            if stands and (stands.status == "finished" or (stands.status == "cancelled" and not self._is_clicked)):
                return stands
            return client.resume(stands.run, progress=self._watch) if stands else self._begin()
        except StopError:
            is_cancelled = self.note.status == "cancelling" and not self._leaving.is_set()
            return client.cancel(self._run) if is_cancelled and self._stands() else None
        except RunError:
            if (stands := self._stands()) and stands.status == "cancelled" and self.progress.run:
                return stands
            raise

    @property
    def _run(self) -> str:
        return self.archive.run_of(self.note.run or "")

    def _stands(self) -> Result | None:
        """None if it must begin anew. A kill in its first instant leaves a file that holds no event."""
        if self.note.run is None:
            return None
        try:
            return self.archive.client.show(self._run)
        except RunError:
            if self.archive.server or self.note.is_adopted:
                raise
            return None

    def _begin(self) -> Result | None:
        archive, note, client = self.archive, self.note, self.archive.client
        self.scenario = scenario = load_scenario(archive.scenario, progress=self._watch)
        if note.kind == "search":
            return client.optimize(
                scenario,
                require={site: staffed(*entry) for site, entry in note.keep.items()} or None,
                effort=note.effort,
                sensitivity=note.sensitivity,
                out=None if archive.server else archive.new_file(note.kind),
                progress=self._watch,
            )
        plans = Plans(archive.folder, archive.home)
        return client.compare(
            scenario,
            [*(str(plans.path(name)) for name in note.plans), *map(archive.run_of, note.winners)],
            names=note.compared,
            model=note.model,
            out=archive.new_file(note.kind),
            report=False,
            progress=self._watch,
        ).result

    def _watch(self, progress: Progress) -> None:
        self.progress, self.leader = progress, progress.leader or self.leader
        if progress.run and (key := self.archive.key_of(progress.run)) != self.note.run:
            self._record(run=key)
        self._check()

    def _check(self) -> None:
        if self._leaving.is_set() or self.note.status == "cancelling":
            raise StopError

    def _end_with(self, result: Result) -> None:
        if result.status != "finished":
            self._record(status="cancelled")
            return
        winner = self.note.winner
        if result.best and winner is None and not self.note.is_adopted:  # That may be of another scenario.
            name = self.note.title if result.best.feasible else NEAREST
            winner = Plans(self.archive.folder, self.archive.home).add(name, result.plan or {})
        self._record(status="finished", winner=winner)

    def _fail(self, error: CaretierError) -> None:
        self.error = error
        try:
            self._record(status="failed", failure=str(error))
        except CaretierError:  # As on a full disk, which is then the likely cause of the failure too.
            self.note = self.note.model_copy(update={"status": "failed", "failure": str(error)})
