"""Reads a run file's events and blobs. The projections are never read back."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import duckdb
from google.protobuf.message import DecodeError

from caretier.bus.interface import digest
from caretier.bus.memory import Draft
from caretier.domain.problems import InProgressError, InputError, Problem, RunError
from caretier.domain.scenario.scenario import Understood
from caretier.files.writing import is_duckdb
from caretier.ledger.chain import Record, copy_of, open_event
from caretier.ledger.database import FORMAT_VERSION, being_written, connect, logs_of, turn_at
from caretier.ledger.file_checks import read_file_checks

# What DuckDB says of a file that another process is writing, on Unix and on Windows.
_LOCKED = ("Could not set lock", "File is already open in", "being used by another process")


class RunReader:
    def __init__(self, database: duckdb.DuckDBPyConnection) -> None:
        self.database = database

    @property
    def version(self) -> int:
        return int(self.database.execute("SELECT version FROM format").fetchall()[0][0])

    @property
    def understood(self) -> Understood:
        return read_file_checks(self.database)

    def draft(self) -> Draft:
        """The whole run in memory, checked."""
        draft = copy_of(self.events(), self.get_blob)
        draft.understood = self.understood
        return draft

    def events(self, condition: str = "true") -> Iterator[bytes]:
        rows = self.database.execute(f"SELECT number, hash, data FROM events WHERE {condition} ORDER BY number")
        for number, name, data in rows.fetchall():
            if not isinstance(data, bytes) or digest(data) != name:
                raise RunError(f"event {number} was altered: it does not match its hash")
            yield data

    def ends(self) -> tuple[Record, Record]:
        """The event that started or forked the run, and the last, without the cost of checking those between."""
        condition = "kind IN ('run_started', 'run_forked') OR number = (SELECT max(number) FROM events)"
        records = [open_event(data, self.get_blob) for data in self.events(condition)]
        if not (starts := [record for record in records if record.start]):
            raise RunError("it holds no start of a run")
        return starts[-1], records[-1]

    def get_blob(self, name: str) -> bytes:
        found = self.database.execute("SELECT data FROM blobs WHERE hash = ?", [name]).fetchone()
        if found is None or not isinstance(found[0], bytes) or digest(found[0]) != name:
            raise RunError(f"blob {name[:12]} is missing or altered")
        return found[0]


@contextlib.contextmanager
def read_run(path: Path) -> Iterator[RunReader]:
    """A RunError from the reading is reported as damage to this file."""
    with turn_at(path), explaining(path, "is damaged"):
        _check_is_duckdb(path)
        with contextlib.closing(connect(path, read_only=True)) as database:
            _check_format(path, database)
            yield RunReader(database)


@contextlib.contextmanager
def explaining(path: Path, trouble: str) -> Iterator[None]:
    if path.resolve() in being_written:
        raise InProgressError(path)
    try:
        yield
    except InProgressError:
        raise
    except duckdb.ConnectionException:
        raise RunError(f"{path}: this program has its own DuckDB connection to the file. Close that first.") from None
    except (duckdb.Error, DecodeError, RunError) as error:
        if isinstance(error, duckdb.IOException) and any(words in str(error) for words in _LOCKED):
            raise InProgressError(path) from None
        fault = f"{path}: the run file {trouble}: {str(error).splitlines()[0].rstrip('.')}."
        if logs := logs_of(path):
            fault += f" If {logs[0]} is left from another run, move it away."
        raise RunError(fault) from None


def _check_is_duckdb(path: Path) -> None:
    """Given a CSV or SQLite file, DuckDB would try to be helpful with it."""
    try:
        fits = is_duckdb(path)
    except OSError as error:
        # On Windows, DuckDB's lock denies a file that its permissions allow. So does opening a folder.
        if isinstance(error, PermissionError) and os.access(path, os.R_OK) and path.is_file():
            raise InProgressError(path) from None
        fault = f"cannot read it: {error.strerror}"
        raise InputError(
            Problem(str(path), "", fault, "Name a run file, as `caretier runs` lists them.", "unreadable")
        ) from None
    if not fits:
        raise _not_a_run_file(path)


def _check_format(path: Path, database: duckdb.DuckDBPyConnection) -> None:
    try:
        found = database.execute("SELECT version FROM format").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException):
        found = None
    if found is None and not database.execute("SHOW ALL TABLES").fetchall():
        raise _lacking_its_log(path)
    if found is None or not isinstance(found[0], int):
        raise _not_a_run_file(path)
    if found[0] > FORMAT_VERSION:
        fault = f"it has format version {found[0]}, and this caretier reads up to version {FORMAT_VERSION}"
        raise InputError(Problem(str(path), "", fault, "Upgrade caretier.", "newer_format"))


def _lacking_its_log(path: Path) -> InputError:
    """Until a run's file is first closed, even its tables are only in the log."""
    log = f"{path.name}.wal"
    state = "is cut short, or is another file's" if logs_of(path) else "is missing"
    fault = f"alone, this is not a run file: a killed or running run has its events in {log}, which {state}"
    return InputError(Problem(str(path), "", fault, "Put that file beside it, or optimize again.", "missing_wal"))


def _not_a_run_file(path: Path) -> InputError:
    return InputError(
        Problem(str(path), "", "this is not a run file", "Name a file that `caretier optimize` wrote.", "wrong_format")
    )
