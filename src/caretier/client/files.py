"""Reads runs from their files."""

from pathlib import Path

from caretier.domain.problems import CaretierError, InputError, Problem
from caretier.domain.results import RunEntry, RunResult
from caretier.ledger.reader import InProgressError, read_run
from caretier.optimizer.results import entry_of, result_of
from caretier.optimizer.state import fold


def replay(path: Path) -> RunResult:
    try:
        with read_run(path) as file:
            records = list(file.records())
            return result_of(str(path), fold((record.fact for record in records), file.get_blob), records[-1])
    except InProgressError:
        return RunResult(str(path), "running")


def list_runs(folder: Path | None) -> list[RunEntry]:
    """Oldest first. One file that cannot be read does not hide the others."""
    if folder is not None and not folder.is_dir():
        raise InputError(Problem(str(folder), "", "there is no such folder", "Name a folder that holds run files."))
    entries = [_entry(path) for path in sorted((folder or Path("runs")).glob("*.duckdb"))]
    return sorted(entries, key=lambda entry: (entry.started is None, entry.started))


def _entry(path: Path) -> RunEntry:
    try:
        with read_run(path) as file:
            return entry_of(str(path), file.ends(), file.get_blob)
    except InProgressError:
        return RunEntry(str(path), "running")
    except CaretierError as error:
        return RunEntry(str(path), "unreadable", failure=str(error).removeprefix(f"{path}: "))
