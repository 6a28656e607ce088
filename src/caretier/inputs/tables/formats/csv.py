"""Text with commas, semicolons, tabs or bars between its cells."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from caretier.domain.problems import quote
from caretier.inputs.tables import limits
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.header import Naming, Row, find_header, first_rows, naming, under_header
from caretier.inputs.tables.reading import Request

# On a tie the comma loses, since it also occurs in numbers and names.
_SEPARATORS = "\t;|,"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*[\r\n]', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_PIECE = 1_000_000


def read_csv(file: File, request: Request) -> Grid:
    text, file.data = file.text, b""  # A large file is not held twice.
    # A column of outlines as text outgrows the csv module's default.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_FILE_BYTES))
    samples = {separator: _sample(text, separator, request) for separator in _separators(text, request)}
    separator = max(samples, key=lambda each: _fit(samples[each], request))
    grid = under_header(_rows(text, separator, request), samples[separator], request, strip=True)
    return replace(grid, separator=separator)


def _separators(text: str, request: Request) -> str:
    if (asked := request.reading.separator) is not None:
        separator = _SPELLED.get(asked.lower(), asked)
        if len(separator) != 1 or separator in '"\r\n\0':
            fix = 'Write one character, such as ";", or "tab".'
            raise request.error("invalid_value", request.key("separator"), f"{quote(asked)} cannot separate cells", fix)
        return separator
    declared = _DECLARED.match(text)
    # A file saved again can keep the line and change the separator, so the line only breaks a tie.
    return "".join(each for each in (declared[1] if declared else "") + _SEPARATORS if each in text) or ","


def _sample(text: str, separator: str, request: Request) -> list[Row]:
    def leniently() -> Iterator[list[str]]:
        with contextlib.suppress(csv.Error):
            yield from csv.reader(_lines(text[: 10 * _PIECE]), delimiter=separator, skipinitialspace=True)

    sample = first_rows(leniently(), request)
    return sample[1:] if sample and sample[0].number == 1 and _DECLARED.match(text) else sample


def _fit(sample: list[Row], request: Request) -> tuple[Naming, int]:
    """The right separator shows our names, or failing that cuts most rows into as many cells as the header."""
    if not sample:
        return Naming(0, 0, 0), 0
    header = find_header(sample, request)
    widths = Counter(len(row.cells) for row in sample if row.number >= header.number)
    return naming(header, request), widths[len(header.cells)] if len(header.cells) > 1 else 0


def _lines(text: str) -> Iterator[str]:
    """In pieces, since StringIO takes four bytes a character."""

    def pieces() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = found.end() if (found := _LINE_END.search(text, start + _PIECE)) else len(text)
            yield io.StringIO(text[start:end], newline="")
            start = end

    return itertools.chain.from_iterable(pieces())


def _rows(text: str, separator: str, request: Request) -> Iterator[list[str]]:
    number = 1
    try:
        for row in csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True):
            yield row
            number += 1
    except csv.Error:
        fault = "a quotation mark is not closed, or text follows a closing one"
        fix = 'Put quotes around the whole cell, and write a quote inside it as "".'
        raise request.error("syntax", f"row {number}", fault, fix) from None
