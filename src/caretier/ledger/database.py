"""Opens DuckDB the one way that run files are opened."""

from pathlib import Path

import duckdb

FORMAT_VERSION = 1

# The files that this process is writing. Closing any handle on such a file would drop DuckDB's lock on it.
being_written: set[Path] = set()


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
