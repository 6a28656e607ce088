"""Opens DuckDB the one way that run files are opened."""

import os
import threading
import weakref
from pathlib import Path

import duckdb

from caretier.domain.problems import InputError, Problem
from caretier.files.writing import check_new, set_aside

FORMAT_VERSION = 6

# The files that this process is writing. Closing any handle on such a file would drop DuckDB's lock on it.
being_written: set[Path] = set()
_turns: "weakref.WeakValueDictionary[str, threading.RLock]" = weakref.WeakValueDictionary()
_handing_out = threading.Lock()


def turn_at(path: Path) -> "threading.RLock":
    """Hold it to read the file, or to open it for writing. In one process, DuckDB refuses a writer beside a reader."""
    with _handing_out:
        return _turns.setdefault(os.path.realpath(path), threading.RLock())


def check_new_path(path: Path) -> None:
    """Refuse a place where no new run file can go, and make it ready for one."""
    check_new(path, fix="Name a file that does not exist yet: a run never replaces anything.")
    try:
        if "?" in str(path.absolute()):  # DuckDB would put its write-ahead log in another folder.
            raise InputError(
                Problem(str(path), "", "the full path has a ? in it", "Name a file without one.", "invalid_path")
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        set_logs_aside(path)
    except OSError as error:
        fault = f"cannot create the run file: {error.strerror}"
        raise InputError(
            Problem(str(path), "", fault, "Name a file in a folder that you may write to.", "cannot_write")
        ) from None


def logs_of(path: Path) -> list[Path]:
    """The write-ahead logs that lie beside it. DuckDB replays them into whatever file has that name."""
    named = (path.with_name(path.name + ending) for ending in (".wal", ".wal.checkpoint", ".wal.recovery"))
    return list(filter(os.path.lexists, named))


def set_logs_aside(path: Path) -> None:
    """Before a new file takes this name. They may be all that is left of a run whose file was moved."""
    for log in logs_of(path):
        set_aside(log, "is left from another run file of that name")


def connect(path: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    config: dict[str, str | bool | int | float | list[str]] = {
        # So that an auditor's older DuckDB opens the file.
        "storage_compatibility_version": "v1.0.0",
        # A file from elsewhere may hold views. They get no other files, and nothing is downloaded for them.
        "enable_external_access": False,
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "threads": 1,
    }
    # An absolute path, since DuckDB reads names like "md:x" and ":memory:" as other things.
    return duckdb.connect(str(path.absolute()), read_only=read_only, config=config)
