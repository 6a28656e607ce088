"""A deployment's runs to a folder of run files, and back. One run that fails does not stop the others."""

import contextlib
import hashlib
import json
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, Field, ValidationError

from caretier.bus.memory import Draft
from caretier.client.arguments import advice
from caretier.client.backends.remote import Remote
from caretier.domain.problems import CaretierError, InputError, Problem, RunError, ServerError, some_of
from caretier.domain.requests import Progress, Watcher
from caretier.domain.results.runs import RunEntry
from caretier.files.writing import replace_whole, set_aside, unused_name
from caretier.inputs.tables.text import read_text
from caretier.ledger.database import logs_of, set_logs_aside
from caretier.ledger.reader import read_run
from caretier.ledger.verification import verify_file

MANIFEST = "backup.json"
_RunId = Annotated[str, Field(pattern=r"^[0-9a-f-]{1,40}$")]  # It names a file.
T = TypeVar("T")

_SECONDS_BETWEEN_SAVES, _ABANDONED_AFTER = 10.0, 24 * 3600.0
_SCRATCH = ".writing-"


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
        replace_whole(folder / MANIFEST, self.as_bytes(), _is_unedited)

    def as_bytes(self) -> bytes:
        return self.model_dump_json(indent=1).encode()


def _is_unedited(content: bytes) -> bool:
    """Told from the content, since a backup is brought up to date from any machine."""
    try:
        return Manifest.model_validate_json(content).as_bytes() == content
    except ValidationError:
        return False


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
    raise InputError(Problem(str(path), place, "it is damaged, or from a later release", fix, "damaged_backup"))


def back_up(server: Remote, folder: Path, watch: Watcher) -> list[RunEntry]:
    earlier = read_manifest(folder) or Manifest(version=1, runs=[])
    kept, entries = {each.run: each for each in earlier.runs}, server.runs(None)
    deletions = list(dict.fromkeys([*earlier.deletions, *_deletions(server)]))
    absent = kept.keys() - {entry.run for entry in entries}
    for run in absent & {each.run for each in deletions}:
        kept[run].deleted = True
    if lost := [run for run in absent if not kept[run].deleted]:
        advice.warning("The server lacks %d of this backup's runs, and never deleted them. They are kept.", len(lost))
    held = {(each.run, each.final_hash) for each in earlier.runs if not each.deleted}
    pending, saved = {entry.run for entry in entries if (entry.run, entry.final_hash) not in held}, 0.0

    def save() -> None:
        nonlocal saved
        Manifest(version=1, runs=list(kept.values()), pending=sorted(pending), deletions=deletions).save(folder)
        saved = time.monotonic()

    def update(entry: RunEntry) -> RunEntry:
        kept[entry.run] = _up_to_date(server, entry, kept.get(entry.run), folder)
        pending.discard(entry.run)
        if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
            save()
        return entry

    save()  # A folder that cannot be written is refused before any download.
    _sweep(folder)
    try:
        return _each(entries, update, "Backing up", lambda entry: entry.run, watch)
    finally:
        save()


def restore(server: Remote, source: Path, watch: Watcher, *, include_deleted: bool) -> list[RunEntry]:
    manifest = read_manifest(source)
    files = _listed_files(source, manifest, include_deleted) if manifest else _loose_files(source)
    gone = {each.run for each in _deletions(server)} - {entry.run for entry in server.runs(None)}
    done = _each(files, lambda file: server.restore(_checked(*file)), "Restoring", lambda file: file[0].name, watch)
    if revived := [entry.run for entry in done if entry.run in gone]:
        advice.warning("This brought back what had been deleted on request: %s.", some_of(revived))
    if manifest and manifest.pending:
        raise RunError(
            f"The last backup into {source} did not finish, so these runs may be missing or out of date:"
            f" {some_of(manifest.pending)}. All that it holds is restored."
        )
    return done


def _listed_files(folder: Path, manifest: Manifest, include_deleted: bool) -> list[tuple[Path, str | None]]:
    """Each with the final hash that it must have. A pending run's file may be newer than the manifest."""
    files: dict[Path, str | None] = {
        _file_of(folder, each.run): each.final_hash for each in manifest.runs if include_deleted or not each.deleted
    }
    files |= {path: None for run in manifest.pending if (path := _file_of(folder, run)).is_file()}
    if passed := [each.run for each in manifest.runs if _file_of(folder, each.run) not in files]:
        advice.warning("Runs that were deleted on request stay so: %s. See --include-deleted.", some_of(passed))
    others = (path for path in sorted(folder.glob("*.duckdb")) if path not in files)
    if unlisted := [path.name for path in others if path.stem not in passed]:
        advice.warning("%s does not list %s. To restore one, name its file.", MANIFEST, some_of(unlisted))
    return list(files.items())


def _loose_files(source: Path) -> list[tuple[Path, str | None]]:
    paths = sorted(source.glob("*.duckdb")) if source.is_dir() else [source]
    if not paths or not source.exists():
        fix = "Name a folder that `caretier backup` wrote, a folder of run files, or one run file."
        raise InputError(Problem(str(source), "", "there is no run there", fix, "unknown_run"))
    return [(path, None) for path in paths]


def _deletions(server: Remote) -> list[Deletion]:
    return [
        Deletion(run=entry.run, final_hash=entry.final_hash, caller=entry.deleted.caller, time=entry.deleted.time)
        for entry in server.runs(None, deleted=True)
        if entry.deleted
    ]


def _up_to_date(server: Remote, entry: RunEntry, old: Kept | None, folder: Path) -> Kept:
    path = _file_of(folder, Kept(run=entry.run, final_hash="", sha256="").run)  # The id is checked first.
    try:
        intact = old is not None and path.is_file() and old.sha256 == _sha256(path)
        if old and intact and old.final_hash == entry.final_hash:
            return old.model_copy(update={"deleted": False})
        final_hash = _fetch(server, entry.run, path, edited=old is not None and not intact)
        return Kept(run=entry.run, final_hash=final_hash, sha256=_sha256(path))
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}.") from None


def _sweep(folder: Path) -> None:
    """What a backup that was killed left behind."""
    for scratch in folder.glob(f"{_SCRATCH}*/"):
        with contextlib.suppress(OSError):
            only_runs = all(".duckdb" in each.suffixes for each in scratch.rglob("*") if not each.is_dir())
            if only_runs and time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(scratch)


def _each(
    items: Sequence[T], do: Callable[[T], RunEntry], stage: str, name: Callable[[T], str], watch: Watcher
) -> list[RunEntry]:
    done, failures = [], []
    for number, item in enumerate(items):
        watch(Progress(stage, number, len(items)))
        try:
            done.append(do(item))
        except ServerError:
            raise
        except CaretierError as error:
            if len(items) == 1:
                raise
            failures.append(str(error) if name(item) in str(error) else f"{name(item)}: {error}")
    if failures:
        raise RunError("\n".join([*failures, f"{len(failures):,} of {len(items):,} runs failed. The rest are done."]))
    return done


def _fetch(server: Remote, run: str, path: Path, *, edited: bool) -> str:
    """Returns the final hash. A copy that is there already is replaced only by one that has all of its events."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=_SCRATCH) as folder:
        server.download(run, scratch := Path(folder, path.name))
        events = _checked(scratch, None).events
        if path.exists() and (edited or not _begins(path, events)):
            aside = set_aside(path, "was damaged or edited, or has events that the server lacks")
            for log in logs_of(path):
                log.rename(unused_name(aside.with_name(aside.name + log.name.removeprefix(path.name))))
        set_logs_aside(path)
        scratch.replace(path)
    return hashlib.sha256(events[-1]).hexdigest()


def _begins(path: Path, events: list[bytes]) -> bool:
    try:
        with read_run(path) as file:
            earlier = list(file.events())
    except CaretierError:
        return False
    return earlier == events[: len(earlier)]


def _checked(path: Path, final_hash: str | None) -> Draft:
    with read_run(path) as file:
        found = verify_file(str(path), file)
        if found.fault or final_hash not in (None, found.final_hash):
            raise RunError(found.fault or f"its final hash is not the one in {MANIFEST}")
        return file.draft()


def _file_of(folder: Path, run: str) -> Path:
    return folder / f"{run}.duckdb"


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
