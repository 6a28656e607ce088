"""A scenario's runs, which are files in the studio's folder or else a deployment's, and the studio's notes on them."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from caretier.client import CaretierError, Client, InputError, Problem, RunEntry
from caretier.domain.problems import quote
from caretier.studio.folder import Folder

Kind = Literal["search", "comparison"]
Status = Literal["running", "cancelling", "cancelled", "failed", "finished"]
_NOTE = ".studio.json"
_ID = re.compile(r"[0-9a-f-]{20,40}")


class Note(BaseModel):
    """What was asked of the studio, and how far that has come. It is all that a restarted studio needs."""

    kind: Kind
    title: str
    server: str | None = None
    run: str | None = None  # Its key, once it has begun.
    status: Status = "running"
    failure: str = ""
    asked: float = 0  # When it was last started or resumed, in seconds of the epoch.
    dismissed: bool = False
    is_adopted: bool = False  # Another program began it, so the note does not say how.
    # A search.
    keep: dict[str, tuple[str, int | None]] = {}  # The tier and the servers at each site.
    effort: float | None = None
    sensitivity: bool = False
    winner: str | None = None  # The plan that its result was saved as.
    # A comparison.
    plans: list[str] = []
    winners: dict[str, str] = {}  # The name to give each run's winner, by the run's key.
    model: str = "simulation"

    @property
    def compared(self) -> list[str]:
        return [*self.plans, *self.winners.values()]


@dataclass(frozen=True)
class Archive:
    """A run's key is a deployment's id, or its file's path from the scenario's folder. Addresses and notes hold it."""

    folder: Folder
    client: Client
    server: str | None
    scenario: Path

    @property
    def home(self) -> Path:
        return self.scenario.parent

    def run_of(self, key: str) -> str:
        """As the client takes it."""
        if not (_ID.fullmatch(key) if self.server else key.endswith(".duckdb")):
            raise InputError(Problem("run", "", f"there is no run {quote(key)}", "Pick one in History.", "not_found"))
        return key if self.server else str(self.folder.path(self.home, key))

    def key_of(self, run: str) -> str:
        return run if self.server else Path(os.path.relpath(run, self.home)).as_posix()

    def new_file(self, kind: Kind) -> Path:
        return self.folder.unused(self.home / "runs" / f"{kind}.duckdb")

    def entries(self) -> dict[str, RunEntry]:
        """By key, the newest first. The command line puts its runs in `runs`, in the folder where it is used."""
        if self.server:
            found = self.client.runs()
        else:
            places = dict.fromkeys((self.home / "runs", self.home, self.folder.root / "runs"))
            files = [file for place in places for file in self.folder.files("*.duckdb", place)]
            found = [entry for file in files for entry in self.client.runs(file)]
        found.sort(key=lambda each: (each.status == "running", each.started or ""))
        return {self.key_of(each.run): each for each in reversed(found)}

    def notes(self) -> Iterator[tuple[Path, Note, bytes]]:
        """With their files, and what those hold. One that cannot be read leaves its run like any other."""
        for path in self.folder.files(f"*{_NOTE}", self.home / "runs"):
            with contextlib.suppress(CaretierError, ValidationError):
                content = self.folder.read(path) or b""
                if (note := Note.model_validate_json(content)).server == self.server:
                    yield path, note, content

    def add_note(self, note: Note) -> tuple[Path, bytes]:
        content, folder = written(note), self.home / "runs"
        taken = {each.name for each in self.folder.files(f"*{_NOTE}", folder)}
        names = (f"note-{number}{_NOTE}" for number in range(1, len(taken) + 2))
        return self.folder.add(folder / next(each for each in names if each not in taken), content), content


def written(note: Note) -> bytes:
    return note.model_dump_json(indent=2, exclude_defaults=True).encode()
