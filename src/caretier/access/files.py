"""Files that hold secrets, and that may be replaced while a service runs."""

import codecs
import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from caretier.domain.problems import InputError, Problem

T = TypeVar("T")

_log = logging.getLogger(__name__)
_MOST_BYTES = 1_000_000
_SECONDS_BETWEEN_READS = 1.0


def read_private(path: Path, option: str) -> str:
    """Text as editors and shells save it. PowerShell's > writes UTF-16."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        # A bare word may be the secret itself, given in place of its file.
        named = str(path) if path.suffix or len(path.parts) > 1 else ""
        fault = f"cannot read the file: {getattr(error, 'strerror', None) or 'that is no path'}"
        fix = "Give the path of a file that you may read."
        raise InputError(Problem(option, named, fault, fix, "unreadable")) from None
    if len(data) > _MOST_BYTES:
        fault = f"the file is over {_MOST_BYTES:,} bytes"
        fix = "Name the right one."
        raise InputError(Problem(option, str(path), fault, fix, "too_large"))
    try:
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        fault = "the file is not text"
        fix = "Save it as UTF-8."
        raise InputError(Problem(option, str(path), fault, fix, "wrong_format")) from None


def read_secret(path: Path, option: str) -> str:
    if len(lines := read_private(path, option).strip().splitlines()) != 1:
        fault = f"the file has {len(lines)} lines" if lines else "the file is empty"
        raise InputError(Problem(option, str(path), fault, "Put the secret in it, alone on one line.", "invalid_value"))
    return lines[0]


class Renewed(Generic[T]):
    """What `read` gave at most a second ago. It must succeed at first. If it fails later, its last answer stands."""

    def __init__(self, read: Callable[[], T]) -> None:
        self._read, self._lock = read, threading.Lock()
        self._value, self._read_at, self._complaint = read(), time.monotonic(), ""

    def __call__(self) -> T:
        with self._lock:
            if time.monotonic() - self._read_at >= _SECONDS_BETWEEN_READS:
                try:
                    self._value, self._complaint = self._read(), ""
                except InputError as error:
                    if str(error) != self._complaint:
                        _log.error("keeping what was read before: %s", error)
                    self._complaint = str(error)
                self._read_at = time.monotonic()
            return self._value
