"""A user's file as text."""

import codecs
from pathlib import Path

from caretier.domain.problems import InputError, Problem, nearest, quote

_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, most_bytes: int) -> str:
    """UTF-8, or UTF-16 with a byte order mark. Another encoding is refused, since a wrong guess would alter ids."""
    data = _read_bytes(path, most_bytes)
    fix = "Save it as UTF-8 (in a spreadsheet: CSV UTF-8)."
    if data.startswith(_WORKBOOKS):
        raise InputError(Problem(str(path), "", "this is a workbook or an archive, not text", fix))
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(Problem(str(path), f"line {line}", "the text is not encoded as UTF-8", fix)) from None
    if "\0" in text:
        raise InputError(Problem(str(path), "", "this is binary, or UTF-16 with no byte order mark", fix))
    return text.rstrip("\x1a")


def _read_bytes(path: Path, most_bytes: int) -> bytes:
    too_large = InputError(Problem(str(path), "", f"the file is over {most_bytes:,} bytes", "Use a smaller one."))
    try:
        if path.stat().st_size > most_bytes:
            raise too_large
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)  # A pipe has no size until it is read.
    except FileNotFoundError:
        raise InputError(Problem(str(path), "", "there is no such file", _how_to_find(path))) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            Problem(str(path), "", f"cannot read it: {reason}", "Name a file that you may read.")
        ) from None
    if len(data) > most_bytes:
        raise too_large
    return data


def _how_to_find(path: Path) -> str:
    try:
        match = nearest(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except OSError:
        match = None
    return f"Did you mean {quote(match)}?" if match else "Check the name and the folder."
