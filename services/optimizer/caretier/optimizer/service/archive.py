"""A replica's private run files. They are a cache: any that is missing, stale or altered is built from the stream."""

import hashlib
import threading
from pathlib import Path
from typing import BinaryIO

from caretier.bus.interface import digest
from caretier.bus.jetstream.runs import RunStore
from caretier.domain.problems import CaretierError, RunError
from caretier.ledger.chain import copy_of
from caretier.ledger.writer import write_whole


class Archive:
    def __init__(self, store: RunStore, folder: Path) -> None:
        self._store, self._folder = store, folder
        # One at a time, which bounds the memory that DuckDB takes.
        self._lock = threading.Lock()

    def open(self, run_id: str) -> BinaryIO:
        """The run's file, up to its latest event."""
        path = self._folder / f"{run_id}.duckdb"
        with self._lock:
            if not self._is_current(path, run_id):
                self._build(path, run_id)
            return path.open("rb")

    def _is_current(self, path: Path, run_id: str) -> bool:
        last = self._store.history(run_id).read_last() or b""
        try:
            return path.with_suffix(".seal").read_bytes() == _seal(path, last)
        except OSError:
            return False

    def _build(self, path: Path, run_id: str) -> None:
        history = self._store.history(run_id)
        draft = copy_of(history.read(), history.get_blob)
        try:
            write_whole(draft, path)
            path.with_suffix(".seal").write_bytes(_seal(path, draft.events[-1]))
        except (OSError, CaretierError) as error:
            raise RunError("The optimizer cannot write run files. Its disk may be full: see its log.") from error


def _seal(path: Path, last_event: bytes) -> bytes:
    with path.open("rb") as file:
        return f"{digest(last_event)} {hashlib.file_digest(file, 'sha256').hexdigest()}".encode()
