"""Reads a run file's events and blobs. The projections are never read back."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import duckdb
from google.protobuf.message import DecodeError

from caretier.bus.interface import digest
from caretier.domain.problems import CaretierError, InputError, Problem, RunError
from caretier.ledger.chain import Record, follow, open_event
from caretier.ledger.database import FORMAT_VERSION, being_written, connect


class InProgressError(CaretierError):
    """A process has the file open for writing, which locks out every reader."""


class RunReader:
    def __init__(self, database: duckdb.DuckDBPyConnection) -> None:
        self._database = database

    def records(self) -> Iterator[Record]:
        """Every event, checked against the chain."""
        return follow(self._events("true"), self.get_blob)

    def ends(self) -> list[Record]:
        """The first event and the last, without the cost of checking those between."""
        events = self._events("number = 1 OR number = (SELECT max(number) FROM events)")
        return [open_event(data, self.get_blob)[0] for data in events]

    def get_blob(self, name: str) -> bytes:
        found = self._database.execute("SELECT data FROM blobs WHERE hash = ?", [name]).fetchone()
        if found is None or digest(found[0]) != name:
            raise RunError(f"blob {name[:12]} is missing or altered")
        return bytes(found[0])

    def _events(self, condition: str) -> Iterator[bytes]:
        rows = self._database.execute(f"SELECT number, hash, data FROM events WHERE {condition} ORDER BY number")
        for number, name, data in rows.fetchall():
            if digest(data) != name:
                raise RunError(f"event {number} does not match its hash")
            yield data


@contextlib.contextmanager
def read_run(path: Path) -> Iterator[RunReader]:
    if path.resolve() in being_written:
        raise InProgressError(str(path))
    _check_is_duckdb(path)
    try:
        with contextlib.closing(connect(path, read_only=True)) as database:
            _check_format(path, database)
            yield RunReader(database)
    except (duckdb.Error, DecodeError, RunError) as error:
        if isinstance(error, duckdb.IOException) and "Could not set lock" in str(error):
            raise InProgressError(str(path)) from None
        reason = str(error).splitlines()[0].rstrip(".")
        raise RunError(f"{path}: the run file is damaged: {reason}. Use another copy of it.") from None


def _check_is_duckdb(path: Path) -> None:
    """Given a CSV or SQLite file, DuckDB would try to be helpful with it."""
    try:
        with path.open("rb") as file:
            is_duckdb = file.read(12)[8:] == b"DUCK"
    except OSError as error:
        fault = f"cannot read it: {error.strerror}"
        raise InputError(Problem(str(path), "", fault, "Name a run file, as `caretier runs` lists them.")) from None
    if not is_duckdb:
        raise _not_a_run_file(path)


def _check_format(path: Path, database: duckdb.DuckDBPyConnection) -> None:
    try:
        found = database.execute("SELECT version FROM format").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException):
        found = None
    if found is None or not isinstance(found[0], int):
        raise _not_a_run_file(path)
    if found[0] > FORMAT_VERSION:
        fault = f"it has format version {found[0]}, and this caretier reads up to version {FORMAT_VERSION}"
        raise InputError(Problem(str(path), "", fault, "Upgrade caretier."))


def _not_a_run_file(path: Path) -> InputError:
    return InputError(Problem(str(path), "", "this is not a run file", "Name a file that `caretier optimize` wrote."))
