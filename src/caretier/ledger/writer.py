"""Writes a run file as the run goes."""

import contextlib
import json
import queue
import threading
from collections import defaultdict
from importlib import resources
from pathlib import Path

import duckdb

from caretier.bus.interface import digest
from caretier.domain.problems import InputError, Problem, RunError
from caretier.ledger.chain import open_event
from caretier.ledger.database import FORMAT_VERSION, being_written, connect
from caretier.ledger.projections import Row, project

_SECONDS_BETWEEN_COMMITS = 0.25
_creating = threading.Lock()


class RunWriter:
    """The History of an embedded run.

    A thread commits what has been appended, several times a second, each time in one transaction. So the search never
    waits for the disk, Ctrl-C cannot land inside a write, and after any stop the file holds the run up to some event.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._database = _create(path)
        self._blobs: dict[str, bytes] = {}
        self._stored_blobs: set[str] = set()
        self._pending: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._keep_committing, name="caretier-run-file", daemon=True)
        self._thread.start()

    def put_blob(self, data: bytes) -> str:
        """The blob is stored with the first event that names it."""
        name = digest(data)
        self._blobs[name] = data
        return name

    def append(self, event: bytes) -> None:
        self._raise_failure()
        self._pending.put(event)

    def close(self) -> None:
        """Returns once every event is committed."""
        self._closing.set()
        self._thread.join()
        self._raise_failure()

    def _raise_failure(self) -> None:
        if self._failure:
            raise RunError(f"{self._path}: cannot write the run file: {self._failure}") from self._failure

    def _keep_committing(self) -> None:
        try:
            with contextlib.closing(self._database):
                last = False
                while not last:
                    last = self._closing.wait(_SECONDS_BETWEEN_COMMITS)
                    if events := [self._pending.get() for _ in range(self._pending.qsize())]:
                        self._commit(events)
        except Exception as error:
            self._failure = error
        finally:
            being_written.discard(self._path.resolve())

    def _commit(self, events: list[bytes]) -> None:
        self._database.begin()
        records = [open_event(data, self._store_blob)[0] for data in events]
        self._database.execute(
            "INSERT INTO events SELECT unnest(?), unnest(?), unnest(?), unnest(?), unnest(?)",
            [
                [record.number for record in records],
                [record.fact.WhichOneof("kind") for record in records],
                [record.time.replace(tzinfo=None) for record in records],
                [record.hash for record in records],
                events,
            ],
        )
        tables: dict[str, list[Row]] = defaultdict(list)
        for record in records:
            if projected := project(record, self._store_blob):
                tables[projected[0]] += projected[1]
        for table, rows in tables.items():
            self._insert(table, rows)
        self._database.commit()

    def _store_blob(self, name: str) -> bytes:
        if name not in self._stored_blobs:
            self._database.execute("INSERT INTO blobs VALUES (?, ?)", [name, self._blobs[name]])
            self._stored_blobs.add(name)
        return self._blobs[name]

    def _insert(self, table: str, rows: list[Row]) -> None:
        """One JSON document is the fastest way in that needs no data frame library, and keeps doubles exact."""
        columns = {name: kind for name, kind, *_ in self._database.execute(f"DESCRIBE {table}").fetchall()}
        self._database.execute(
            f"INSERT INTO {table} SELECT unnest(from_json_strict(?, '{json.dumps([columns])}'), max_depth := 2)",
            [json.dumps(rows, separators=(",", ":"))],
        )


def _create(path: Path) -> duckdb.DuckDBPyConnection:
    with _creating:
        try:
            if path.is_symlink() or path.exists():
                fix = "Name a file that does not exist yet: a run never replaces anything."
                raise InputError(Problem(str(path), "", "this already exists", fix))
            if "?" in str(path.absolute()):  # DuckDB would put its write-ahead log in another folder.
                raise InputError(Problem(str(path), "", "the full path has a ? in it", "Name a file without one."))
            path.parent.mkdir(parents=True, exist_ok=True)
            database = connect(path, read_only=False)
            database.begin()
            database.execute(resources.files("caretier.ledger").joinpath("schema.sql").read_text(encoding="utf-8"))
            database.execute("INSERT INTO format VALUES (?)", [FORMAT_VERSION])
            database.commit()
        except (OSError, duckdb.Error) as error:
            fault = f"cannot create the run file: {getattr(error, 'strerror', None) or error}"
            raise InputError(Problem(str(path), "", fault, "Name a file in a folder that you may write to.")) from None
        being_written.add(path.resolve())
    return database
