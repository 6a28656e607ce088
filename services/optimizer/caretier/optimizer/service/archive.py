"""A replica's private run files. They are a cache: any that is missing, stale or altered is built from the stream."""

import contextlib
import hashlib
import logging
import queue
import threading
from pathlib import Path
from typing import BinaryIO

from caretier.bus.interface import AbandonedError, UnavailableError, digest
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.runs import RunStore
from caretier.domain.problems import CaretierError, RunError
from caretier.files.writing import set_aside
from caretier.ledger.chain import copy_of
from caretier.ledger.writer import write_whole
from caretier.v1.optimizer_pb2 import Run
from caretier.wire.file_checks import decode_file_checks

_log = logging.getLogger(__name__)
_MOST_BYTES = 2_000_000_000
_SECONDS_BETWEEN_SWEEPS = 60


class Archive:
    def __init__(self, store: RunStore, folder: Path) -> None:
        self._store, self._folder = store, folder
        # One at a time, which bounds the memory that DuckDB takes.
        self._lock = threading.Lock()
        self._closed = False
        self._wanted: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._keep_building, daemon=True).start()

    def build_soon(self, run_id: str) -> None:
        """Under load, files are written more slowly than runs end. Only their ids wait."""
        self._wanted.put(run_id)

    def open(self, run_id: str) -> BinaryIO:
        """The run's file, up to its latest event."""
        path = self._folder / f"{run_id}.duckdb"
        with self._lock:
            if self._closed:
                raise AbandonedError
            if not self._is_current(path, run_id):
                self._trim()
                self._build(path, run_id)
            return path.open("rb")

    def forget(self, run_id: str) -> None:
        with self._lock:
            _remove(self._folder / f"{run_id}.seal")

    def close(self) -> None:
        """Finish the file in hand and begin no other, since Python aborts if it ends with a thread inside DuckDB."""
        self._closed = True
        with self._lock:
            pass

    def _keep_building(self) -> None:
        while not self._closed:
            try:
                self.open(run_id := self._wanted.get(timeout=_SECONDS_BETWEEN_SWEEPS)).close()
            except queue.Empty:
                with contextlib.suppress(UnavailableError, OSError):
                    self._forget_deleted()
            except Exception as error:
                _log.warning("no run file was written: %s", error.__cause__ or error, extra={"run_id": run_id})

    def _seals(self) -> list[Path]:
        """A file with no seal beside it is not the cache's, and is left alone."""
        return [seal for seal in self._folder.glob("*.seal") if layout.is_run_id(seal.stem)]

    def _forget_deleted(self) -> None:
        """Another replica may have taken the request."""
        for run_id in {seal.stem for seal in self._seals()} - set(self._store.listed()):
            if self._store.tombstone(run_id):
                self.forget(run_id)

    def _trim(self) -> None:
        """The oldest go first."""
        files = [path for seal in self._seals() if (path := seal.with_suffix(".duckdb")).exists()]
        kept = 0
        for path in sorted(files, key=lambda path: -path.stat().st_mtime):
            if (kept := kept + path.stat().st_size) > _MOST_BYTES:
                _remove(path.with_suffix(".seal"))

    def _is_current(self, path: Path, run_id: str) -> bool:
        last = self._store.history(run_id).read_last() or b""
        try:
            return path.with_suffix(".seal").read_bytes() == _seal(path, last)
        except OSError:
            return False

    def _build(self, path: Path, run_id: str) -> None:
        history = self._store.history(run_id)
        draft = copy_of(history.read(), history.get_blob)
        draft.understood = decode_file_checks(Run.FromString(self._store.heading(run_id) or b"").file_checks)
        try:
            _remove(path.with_suffix(".seal"))
            if path.exists():
                set_aside(path, "has no seal")
            write_whole(draft, path)
            path.with_suffix(".seal").write_bytes(_seal(path, draft.events[-1]))
        except (OSError, CaretierError) as error:
            raise RunError("The optimizer cannot write run files. Its disk may be full: see its log.") from error


def _remove(seal: Path) -> None:
    with contextlib.suppress(OSError):
        seal.unlink()
        seal.with_suffix(".duckdb").unlink()


def _seal(path: Path, last_event: bytes) -> bytes:
    with path.open("rb") as file:
        return f"{digest(last_event)} {hashlib.file_digest(file, 'sha256').hexdigest()}".encode()
