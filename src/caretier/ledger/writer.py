"""Writes a run file as the run goes."""

import contextlib
import queue
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Self

import duckdb

from caretier.bus.memory import Draft, MemoryBlobs
from caretier.domain.problems import InputError, Problem, RunError
from caretier.domain.scenario.scenario import Understood
from caretier.ledger.database import being_written, check_new_path, connect, turn_at
from caretier.ledger.file_checks import write_file_checks
from caretier.ledger.projections import EVENTS_A_TRANSACTION, add_events, create_tables
from caretier.ledger.reader import RunReader, explaining

_SECONDS_BETWEEN_COMMITS = 0.25


class RunWriter(MemoryBlobs):
    """The History of an embedded run. DuckDB's lock on the file keeps out a second writer.

    A thread commits what has been appended, several times a second, each time in one transaction. So the search never
    waits for the disk, Ctrl-C cannot land inside a write, and after any stop the file holds the run up to some event.
    A blob is stored with the first event that names it.
    """

    def __init__(self, path: Path, database: duckdb.DuckDBPyConnection) -> None:
        super().__init__()
        self._path, self._database = path, database
        being_written.add(path.resolve())
        self._pending: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._closing, self._closed = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        threading.Thread(target=self._keep_committing, name="caretier-run-file", daemon=True).start()

    @classmethod
    def create(cls, path: Path, understood: Understood | None = None) -> Self:
        with turn_at(path):
            check_new_path(path)
            try:
                create_tables(database := connect(path, read_only=False))
                write_file_checks(database, understood or Understood())
            except duckdb.Error as error:
                fault = f"cannot create the run file: {_cause(error)}"
                fix = "Name a folder that you may write to, with room."
                raise InputError(Problem(str(path), "", fault, fix, "cannot_write")) from None
            return cls(path, database)

    @classmethod
    def reopen(cls, path: Path, last_hash: str) -> Self:
        """To go on after the event with this hash, which must still be the last."""
        with turn_at(path), explaining(path, "cannot be written"):
            database = connect(path, read_only=False)
            if RunReader(database).ends()[1].hash != last_hash:
                database.close()
                raise RunError("another process has just added to it")
            return cls(path, database)

    def append(self, event: bytes) -> None:
        self._raise_failure()
        self._pending.put(event)

    def close(self) -> None:
        """Returns once every event is committed, however often it is interrupted."""
        while not self._closed.is_set():
            with contextlib.suppress(KeyboardInterrupt):
                self._closing.set()
                self._closed.wait()
        self._raise_failure()

    def _raise_failure(self) -> None:
        if self._failure:
            fix = "Make room on the disk, and resume the run."
            text = f"{self._path}: cannot write the run file: {_cause(self._failure)}. {fix}"
            raise RunError(text) from self._failure

    def _keep_committing(self) -> None:
        try:
            with contextlib.closing(self._database):
                last = False
                while not last:
                    last = self._closing.wait(_SECONDS_BETWEEN_COMMITS)
                    while count := min(self._pending.qsize(), EVENTS_A_TRANSACTION):
                        add_events(self._database, [self._pending.get() for _ in range(count)], self.get_blob)
                self._database.execute("CHECKPOINT")  # Closing would do it too, and hide a failure.
        except Exception as error:
            self._failure = error
        finally:
            being_written.discard(self._path.resolve())
            self._closed.set()


def write_whole(draft: Draft, path: Path) -> None:
    with appearing_whole(path) as scratch, contextlib.closing(RunWriter.create(scratch, draft.understood)) as writer:
        draft.copy_to(writer)


@contextlib.contextmanager
def appearing_whole(path: Path) -> Iterator[Path]:
    """A place to write a file, which takes the given name only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
        yield (scratch := Path(folder, "run.duckdb"))
        check_new_path(path)  # The writing may have taken minutes.
        scratch.replace(path)


def _cause(error: Exception) -> str:
    """DuckDB's messages end with the system's."""
    return str(error).splitlines()[0].rpartition(": ")[2].rstrip('".')
