"""Text with a comma, or any other one character, between its cells."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from caretier.domain.problems import Caution, quote
from caretier.inputs.tables import limits
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.layout.header import Naming, Row, find_header, first_rows, naming, under_header
from caretier.inputs.tables.layout.row_names import is_one_short
from caretier.inputs.tables.numbers import is_number
from caretier.inputs.tables.reading import Request

# On a tie the comma loses, since it also occurs in numbers and names.
_SEPARATORS = "\t;|,"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*[\r\n]', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_PIECE = 1_000_000
_IN_WORDS = "._-/'()[]+&%°=*"
_MOST_TRIED = 8


def read_csv(file: File, request: Request) -> Grid:
    text, file.data = file.text, b""  # A large file is not held twice.
    # A column of outlines as text outgrows the csv module's default.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_FILE_BYTES))
    samples = {separator: _sample(text, separator, request) for separator in _separators(text, request)}
    separator = max(samples, key=lambda each: _fit(samples[each], request))
    sample = samples[separator]
    if request.reading.separator is None and (other := _unusual_separator(text, sample, request)):
        separator, sample = other, _sample(text, other, request)
    if request.reading.row_names is None and _is_from_r(text, separator, sample):
        request = replace(request, reading=request.reading.model_copy(update={"row_names": True}))
    header, warnings = find_header(sample, request) if sample else Row(0, []), list[Caution]()
    grid = under_header(_rows(text, separator, header, request, warnings), sample, request, strip=True)
    grid.notes.extend([f"The cells are separated by {quote(separator)}."] if separator not in samples else [])
    return replace(grid, separator=separator, warnings=grid.warnings + warnings[:1])


def _unusual_separator(text: str, usual: list[Row], request: Request) -> str | None:
    """A character that most lines have, if it does better than any of the usual ones."""
    to_beat = _fit(usual, request)
    if to_beat[0].any > 1 or to_beat[1] == len(usual):
        return None
    lines = list(itertools.islice(filter(str.strip, _lines(text)), len(usual)))
    counts = Counter(character for line in lines for character in sorted(set(re.sub(r'[0-9A-Za-z"\r\n]', "", line))))
    fits = {}
    for character, count in counts.most_common(_MOST_TRIED):
        if 2 * count > len(lines) and (sample := _sample(text, character, request)):
            names, alike = fit = _fit(sample, request)
            even = alike > max(len(sample) / 2, 1) or (names.any > 1 and _is_one_short(sample))
            # What also occurs within a cell needs more to show for it than rows of equal length.
            in_words = character.isalnum() or character in _IN_WORDS
            has_numbers = any(map(is_number, sample[-1].cells[1:]))
            in_names = character in " :" and (2 * to_beat[1] > len(usual) or not has_numbers)
            if fit > to_beat and even and (names.any > 1 or not (in_words or in_names)):
                fits[character] = fit
    return max(fits, key=fits.__getitem__, default=None)


def _is_from_r(text: str, separator: str, sample: list[Row]) -> bool:
    """R puts quotes around the number of each row, and no heading over them."""
    numbered = re.match(rf'"[^\n]*\n"\d+"{re.escape(separator)}', text)
    return bool(numbered and sample) and _is_one_short(sample)


def _is_one_short(sample: list[Row]) -> bool:
    return is_one_short(sample[0].cells, [row.cells for row in sample[1:]])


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


def _rows(text: str, separator: str, header: Row, request: Request, warnings: list[Caution]) -> Iterator[list[str]]:
    number, line = 1, 0
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if reader.line_num > line + 1 and number > header.number:
                warnings += _swallowed(Row(number, row), separator, len(header.cells), request)
            yield row
            number, line = number + 1, reader.line_num
    except csv.Error:
        fault = "a quotation mark is not closed, or text follows a closing one"
        fix = 'Put quotes around the whole cell, and write a quote inside it as "".'
        raise request.error("syntax", f"row {number}", fault, fix) from None


def _swallowed(row: Row, separator: str, width: int, request: Request) -> list[Caution]:
    """Two stray quotation marks make one cell of the rows between them. An address has lines too, but shorter ones."""
    lines = (line.split(separator) for line in _LINE_END.split(separator.join(row.cells)) if line.strip())
    if len(whole := [cells for cells in lines if len(cells) >= width]) < 2:
        return []
    cell = next(cell for cell in row.cells if _LINE_END.search(cell))
    fault = f"a quotation mark makes one cell of what look like {len(whole):,} rows, from {quote(cell)}"
    fix = 'Delete the stray marks, or put quotes around the whole cell and write a quote inside it as "".'
    if any(all(is_number(cells[at].strip()) for cells in whole) for at in range(-width, width)):
        raise request.error("stray_quote", f"row {row.number}", fault, fix)
    return [Caution("stray_quote", f"In row {row.number}, {fault}. Are they rows? {fix}")]
