"""backup.json: which runs a backup holds, and which it should."""

import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from caretier.domain.problems import InputError, Problem
from caretier.inputs.tables.text import read_text
from caretier.report.files import replace_whole

MANIFEST = "backup.json"
_RunId = Annotated[str, Field(pattern=r"^[0-9a-f-]{1,40}$")]  # It names a file.


class Kept(BaseModel):
    run: _RunId
    final_hash: str
    sha256: str  # Of the run's file.
    deleted: bool = False  # On the server, on request.


class Deletion(BaseModel, frozen=True):
    run: str
    final_hash: str | None
    caller: str | None
    time: str


class Manifest(BaseModel):
    version: Literal[1]
    runs: list[Kept]
    pending: list[_RunId] = []  # The last backup was to fetch these, and broke off or failed.
    deletions: list[Deletion] = []

    def save(self, folder: Path) -> None:
        replace_whole(folder / MANIFEST, self.model_dump_json(indent=1).encode())


def read_manifest(folder: Path) -> Manifest | None:
    if not (path := folder / MANIFEST).is_file():
        return None
    try:
        return Manifest.model_validate(json.loads(read_text(path, 100_000_000).text))
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
    except ValueError as error:
        place = f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
    fix = "Upgrade caretier, or move this file away. A restore then takes every run file, those of deleted runs too."
    raise InputError(Problem(str(path), place, "it is damaged, or from a later release", fix))
