"""Work in progress belongs to the studio, and not to a tab. So it outlasts a reload, and every tab sees it."""

import contextlib
import functools
import threading
import time
from pathlib import Path

from caretier.client import CaretierError, Client, InputError, Problem
from caretier.studio.folder import Folder
from caretier.studio.runs.archive import Archive, Kind, Note
from caretier.studio.runs.tasks import OPTIMIZED, Task
from caretier.studio.scenarios import scenarios_in
from caretier.studio.studio import Studio

_SECONDS_TO_LEAVE = 5


class Keeper:
    """Of one scenario's tasks. It runs one search and one comparison at a time, and goes on with those it finds."""

    def __init__(self, archive: Archive) -> None:
        self.archive, self._starting = archive, threading.Lock()
        self.tasks = [Task(archive, *each) for each in archive.notes()]
        for task in self.tasks:
            if task.is_active:
                task.carry_on()

    def latest(self, kind: Kind) -> Task | None:
        """Unless it has been dismissed."""
        own = (each for each in self.tasks if each.note.kind == kind)
        found = max(own, key=lambda each: (each.is_active, each.note.asked), default=None)
        return None if found is None or found.note.dismissed else found

    def task_of(self, key: str) -> Task | None:
        """A deleted run's file name may have been given again."""
        return max((each for each in self.tasks if each.note.run == key), key=lambda it: it.note.asked, default=None)

    def start(self, note: Note) -> Task:
        with self._starting:
            self._check_free(note.kind)
            note = note.model_copy(update={"server": self.archive.server, "asked": time.time()})
            path, saved = self.archive.add_note(note)
            self.tasks.append(task := Task(self.archive, path, note, saved))
            task.resume()
            return task

    def resume(self, task: Task) -> Task:
        with self._starting:
            if not task.is_active:
                self._check_free(task.note.kind)
                task.resume()
            return task

    def take_up(self, key: str, kind: Kind) -> Task:
        """Go on with any run of the history, whoever began it."""
        task = self.task_of(key)
        return self.resume(task) if task else self.start(Note(kind=kind, title=OPTIMIZED, run=key, is_adopted=True))

    def _check_free(self, kind: Kind) -> None:
        if any(each.is_active and each.note.kind == kind for each in self.tasks):
            fault, fix = f"a {kind} is in progress already", "Wait for it to end, or cancel it."
            raise InputError(Problem("The studio", "", fault, fix, "in_progress"))


class Keepers:
    """One for each scenario in the studio's folder."""

    def __init__(self, folder: Folder, client: Client, server: str | None) -> None:
        self._archive = functools.partial(Archive, folder, client, server)
        self._folder, self._keepers, self._opening = folder, dict[Path, Keeper](), threading.Lock()

    def of(self, scenario: Path) -> Keeper:
        with self._opening:
            if scenario not in self._keepers:
                self._keepers[scenario] = Keeper(self._archive(scenario))
            return self._keepers[scenario]

    def open(self) -> None:
        """With no tab open yet. A scenario whose runs cannot be listed says so on its pages."""
        for scenario in scenarios_in(self._folder):
            with contextlib.suppress(CaretierError):
                self.of(scenario)

    def close(self) -> None:
        tasks = [task for keeper in list(self._keepers.values()) for task in keeper.tasks]
        for seconds in (0, _SECONDS_TO_LEAVE):
            for task in tasks:
                task.leave(seconds)


_keepers = functools.cache(Keepers)


def keepers_of(studio: Studio) -> Keepers:
    """The same for every tab."""
    return _keepers(studio.folder, studio.client, studio.server)


def keeper_of(studio: Studio) -> Keeper:
    return keepers_of(studio).of(studio.scenario)
