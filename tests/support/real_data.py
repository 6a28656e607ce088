"""Public data sets, which may not be kept in this repository."""

import os
from pathlib import Path

from tests.support.cluster import missing

# Resolved now, since each test runs in a scratch folder.
_FOLDER = Path(name).resolve() if (name := os.environ.get("CARETIER_TEST_DATA")) else None


def real(relative: str) -> Path:
    """A file or folder under CARETIER_TEST_DATA. Where that is unset the test is skipped, or in CI fails."""
    if _FOLDER is None:
        missing("CARETIER_TEST_DATA is not set")
    path = _FOLDER / relative
    assert path.exists(), f"CARETIER_TEST_DATA has no {relative}"
    return path
