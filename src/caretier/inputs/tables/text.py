"""A user's file as text."""

import codecs
import itertools
import math
import os
import re
from pathlib import Path
from typing import NamedTuple

from charset_normalizer import from_bytes

from caretier.domain.problems import Caution, InputError, Problem, nearest, quote, some_of

ZIP_MARK = b"PK\x03\x04"
OLE_MARK = b"\xd0\xcf\x11\xe0"
# Left to choose among all encodings, charset-normalizer misreads most short tables.
_ENCODINGS = ["utf_8", "utf_16", "gb18030", "cp1252"]
_WITH_ZERO_BYTES = ["utf_16_le", "utf_16_be", "utf_32"]
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_PADDING = "\0\x1a"
_NAME = re.compile(r'[^,;|="\t\r\n]{1,50}')
# What a Windows path becomes in TOML, where "data\travel.csv" has a tab in it.
_BACKSLASHED = "\b\t\n\f\r" + "\\" * (os.sep == "/")


class Decoded(NamedTuple):
    """`warnings` show how text that was not Unicode has been read."""

    text: str
    encoding: str
    warnings: list[Caution]


def decode(data: bytes, source: str, fix: str, encoding: str | None = None) -> Decoded:
    """A byte order mark overrides `encoding`. `fix` says how to name another."""
    data = data[:-1] if len(data) % 2 and data[-1] in _PADDING.encode() else data
    if encoding is None or data.startswith(_BYTE_ORDER_MARKS):
        wide = b"\0" in data.rstrip(_PADDING.encode())
        matches = from_bytes(data, cp_isolation=_ENCODINGS + (_WITH_ZERO_BYTES if wide else []), threshold=math.inf)
        # Valid UTF-8 is no accident, though another of the readings may look more like language.
        match = max(matches, key=lambda each: each.encoding == "utf_8" and not wide, default=None)
        if match is None:
            raise InputError(Problem(source, "", "this is not text, or its encoding is unclear", fix, "encoding"))
        encoding = match.encoding
    try:
        text, encoding = data.decode(encoding).lstrip("\ufeff").rstrip(_PADDING), codecs.lookup(encoding).name
    except UnicodeDecodeError as error:
        place = "line " + str(data.count(b"\n", 0, error.start) + 1)
        raise InputError(Problem(source, place, f"the text is not encoded as {encoding}", fix, "encoding")) from None
    except (LookupError, ValueError):
        raise InputError(Problem(source, "", f"{quote(encoding)} is not a known encoding", fix, "encoding")) from None
    if "\0" in text:
        place = "line " + str(text.count("\n", 0, text.index("\0")) + 1)
        raise InputError(Problem(source, place, "there is a zero byte, so this is binary or damaged", fix, "encoding"))
    if text.isascii() or encoding.startswith("utf"):
        return Decoded(text, encoding, [])
    names = itertools.islice((found[0].strip() for found in _NAME.finditer(text) if not found[0].isascii()), 200)
    # Numbers with a no-break space in them say little of the encoding, so they come last.
    sample = some_of(sorted(dict.fromkeys(names), key=lambda name: not any(map(str.isalpha, name)))[:5])
    shown = f"The text is not Unicode, and is read as {encoding}, which gives {sample}. Does that look wrong? {fix}"
    return Decoded(text, encoding, [Caution("encoding", shown)])


def read_text(path: Path, most_bytes: int) -> Decoded:
    data = read_bytes(path, most_bytes)
    if data.startswith((ZIP_MARK, OLE_MARK)):
        fault = "this is a workbook or an archive, not text"
        raise InputError(Problem(str(path), "", fault, "Name a text file.", "wrong_format"))
    return decode(data, str(path), "Save it with the `encoding` UTF-8.")


def read_bytes(path: Path, most_bytes: int) -> bytes:
    fault, fix = f"the file is over {most_bytes:,} bytes", "Use a smaller one."
    too_large = InputError(Problem(str(path), "", fault, fix, "too_large"))
    try:
        if path.stat().st_size > most_bytes:
            raise too_large
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)  # A pipe has no size until it is read.
    except FileNotFoundError:
        raise InputError(Problem(str(path), "", "there is no such file", _how_to_find(path), "missing_file")) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        fault, fix = f"cannot read it: {reason}", "Name a file that you may read."
        raise InputError(Problem(str(path), "", fault, fix, "cannot_read")) from None
    if len(data) > most_bytes:
        raise too_large
    return data


def _how_to_find(path: Path) -> str:
    if any(character in str(path) for character in _BACKSLASHED):
        return "Write / between folders, not a backslash."
    try:
        match = nearest(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except OSError:
        match = None
    return f"Did you mean {quote(match)}?" if match else "Check the name and the folder."
