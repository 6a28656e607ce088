"""OpenDocument spreadsheets. No library reports their errors and leading zeros without expanding repeated cells."""

import itertools
import re
from xml.parsers import expat

from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.formats.workbook import UNCALCULATED, Inspection, read_workbook
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request

_CELLS = ("table:table-cell", "table:covered-table-cell")
_LEADING_ZERO = re.compile(r"0\d+(?:\.\d+)?")
_RAISED = re.compile("super|[1-9]")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


def read_ods(file: File, request: Request) -> Grid:
    """Every sheet is inspected first, since calamine loads them all as it opens the file."""
    scan = _Scan(request)
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
    parser.CharacterDataHandler = scan.text
    with file.archive.open("content.xml") as content:
        parser.ParseFile(content)
    return read_workbook(file.data, scan.inspections.__getitem__, request)


class _Scan:
    def __init__(self, request: Request) -> None:
        self.inspections: dict[str, Inspection] = {}
        self._request, self._sheet = request, ""
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._shown: list[str] = []
        self._style = ""
        self._raised_styles: set[str] = set()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell, self._shown = attributes, []
            self._columns = _next(self._columns, attributes.get("table:number-columns-repeated"))
        elif tag == "text:p":
            # A formula that came out as "" has no type, but does have a paragraph.
            self._shown.append("")
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:text-properties" and _RAISED.match(attributes.get("style:text-position", "")):
            self._raised_styles.add(self._style)
        elif tag == "text:span" and self._cell and attributes.get("text:style-name") in self._raised_styles:
            self._cell["raised"] = "true"
        elif tag == "table:table-row":
            self._rows, self._columns = _next(self._rows, attributes.get("table:number-rows-repeated")), range(0)
        elif tag == "table:table":
            self._sheet, self._rows = attributes.get("table:name", ""), range(0)
            self.inspections[self._sheet] = Inspection()

    def text(self, text: str) -> None:
        if self._cell:
            self._shown.append(text)

    def end(self, tag: str) -> None:
        if tag not in _CELLS:
            return
        cell, shown, self._cell = self._cell, "".join(self._shown).strip(), {}
        kind, formula = cell.get("office:value-type"), "table:formula" in cell
        if not (kind or formula):
            return
        inspection = self.inspections[self._sheet]
        inspection.fill(self._rows[-1], self._columns[-1], len(self._rows) * len(self._columns))
        inspection.check(self._sheet, self._request)
        places = itertools.product(self._rows, self._columns)
        if cell.get("calcext:value-type") == "error" or kind == "error" or (formula and _ERROR.fullmatch(shown)):
            inspection.broken.update(dict.fromkeys(places, f"the error {shown}".strip()))
        elif not kind and not self._shown and "office:string-value" not in cell:
            inspection.broken.update(dict.fromkeys(places, UNCALCULATED))
        elif kind == "float" and _LEADING_ZERO.fullmatch(shown):
            inspection.padded.update(dict.fromkeys(places, re.sub(r"\d", "0", shown)))
        elif kind == "string" and "raised" in cell:
            inspection.raised.update(places)


def _next(before: range, repeats: str | None) -> range:
    return range(before.stop, before.stop + int(repeats or 1))
