"""Remembers what caretier last wrote at each path, so that its own files can be told from a user's.

A CSV has no room for a mark, and a mark would survive an edit. A receipt that is lost only makes the file a user's.
"""

import contextlib
import hashlib
import os
from pathlib import Path

import platformdirs


def keep_receipt(path: Path, content: bytes) -> None:
    with contextlib.suppress(OSError):
        receipt = _receipt_of(path)
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.write_bytes(hashlib.sha256(content).digest())


def is_as_written(path: Path) -> bool:
    """Whether caretier wrote this file, here, and nobody has changed it since."""
    try:
        with path.open("rb") as file:
            return _receipt_of(path).read_bytes() == hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return False


def _receipt_of(path: Path) -> Path:
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()
    return platformdirs.user_state_path("caretier", appauthor=False) / "receipts" / name
