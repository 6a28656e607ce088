"""A replica's private run files. They are a cache: any that is missing, stale or damaged is built from the stream."""

import threading
from pathlib import Path
from typing import BinaryIO

from caretier.bus.interface import digest
from caretier.bus.jetstream.runs import RunStore
from caretier.domain.problems import CaretierError, RunError
from caretier.ledger.chain import copy_of
from caretier.ledger.reader import read_run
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
        try:
            with read_run(path) as file:
                return file.ends()[1].hash == digest(self._store.history(run_id).read_last() or b"")
        except CaretierError:
            return False

    def _build(self, path: Path, run_id: str) -> None:
        history = self._store.history(run_id)
        draft = copy_of(history.read(), history.get_blob)
        try:
            write_whole(draft, path)
        except (OSError, CaretierError) as error:
            raise RunError("The optimizer cannot write run files. Its disk may be full: see its log.") from error
