"""XLSX and XLS. openpyxl and xlrd find what calamine hides: errors, formulas with no value, and leading zeros."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import xlrd
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string

from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.formats.workbook import UNCALCULATED, Inspection, read_workbook
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request

_PADDED = re.compile(r"(00+(?:\.0+)?)(?:;.*)?")
# openpyxl knows no Strict Open XML, gives up on decoration that it finds odd, and takes a text formula with no value
# for one that came out empty. So it is given a copy with these replaced.
_REPLACED = {
    rb"purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/": rb"schemas.openxmlformats.org/\1/2006/",
    rb"<(fonts|fills|borders|dxfs|colors|cellStyles|bookViews|sheetViews|cols|definedNames)\b[^>/]*>.*?</\1>": b"",
    rb"<(?:alignment|sheetFormatPr|workbookPr|calcPr|fileVersion)\b[^>]*/>": b"",
    rb"</sheetData>.*": b"</sheetData></worksheet>",
    rb' t="str"(?=[^>]*><f[^>]*>[^<]*</f></c>)': b"",
}
# openpyxl runs a cell's pieces of text together, so the copy has a mark on those in superscript.
_SUPERSCRIPT = re.compile(rb"""(vertAlign val=["']superscript["'].*?<(?:\w+:)?t\b[^>]*>)""", re.DOTALL)
_RAISED = "\ue000"
# Programs that cannot calculate store 0 for a formula, and ask whoever opens the file to work it out.
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_UNNUMBERED_CELL = re.compile(rb'<c(?! r=")[\s>/]')
_EMPTY_CELL = re.compile(rb'<c r="\w+"(?: s="\d+")? ?/>')
_EMPTY_ROW = re.compile(rb"<row [^>]*(?<!/)>\s*</row>")
_STRINGS = "xl/sharedstrings.xml"
_ZEROS = (0, datetime.time(), datetime.timedelta())
_PIECE = 1_000_000


def read_xlsx(file: File, request: Request) -> Grid:
    uncalculated = bool(_TO_BE_CALCULATED.search(_part(file, "xl/workbook.xml")))
    copy, sifted = _copy(file, uncalculated)

    @cache
    def opened(data_only: bool) -> Any:
        reader = ExcelReader(copy, read_only=True, data_only=data_only, keep_links=False)
        reader.read()
        return reader

    def inspect(sheet: str) -> Inspection:
        part = next(link.target for each, link in opened(False).parser.find_sheets() if each.name == sheet)
        found, formulas = sifted[part], set()
        for place, cell in _cells(opened(False).wb[sheet]):
            if cell.value is not None:
                found.fill(*place)
            if cell.data_type == "f":
                formulas.add(place)
            elif cell.data_type == "s" and _RAISED in (cell.value or ""):
                found.raised.add(place)
            if cell.data_type == "e":
                found.broken[place] = f"the error {cell.value or ''}".strip()
            elif zeros := _PADDED.fullmatch(cell.number_format):
                found.padded[place] = zeros[1]
        if formulas:  # openpyxl gives either the formulas or their values.
            values = {place: cell for place, cell in _cells(opened(True).wb[sheet]) if place in formulas}
            _inspect_formulas(values, found, uncalculated)
        return found

    with warnings.catch_warnings(action="ignore"):
        return read_workbook(file.data, inspect, request)


def _inspect_formulas(cells: dict[tuple[int, int], Any], found: Inspection, uncalculated: bool) -> None:
    """A 0 is believed in a column where other formulas were given their values."""
    zeros = {place for place, cell in cells.items() if uncalculated and cell.value in _ZEROS}
    valued = {place[1] for place, cell in cells.items() if place not in zeros and cell.value is not None}
    found.stand_ins.update(place for place in zeros if place[1] not in valued)
    for place, cell in cells.items():
        if cell.data_type == "e":
            found.broken[place] = f"the error {cell.value or ''}".strip()
        elif cell.value is None and cell.data_type != "str":
            found.broken[place] = UNCALCULATED


def _part(file: File, name: str) -> bytes:
    return file.archive.read(file.members[name]) if name in file.members else b""


def _copy(file: File, uncalculated: bool) -> tuple[io.BytesIO, dict[str, Inspection]]:
    """The workbook as openpyxl is given it, and for each part the extent of the cells that were taken out."""
    copy, sifted = io.BytesIO(), {}
    has_marks = bool(_SUPERSCRIPT.search(_part(file, _STRINGS)))
    plain = _plain_cell(_part(file, "xl/styles.xml"), uncalculated, has_marks)
    with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, member in file.members.items():
            if name.endswith((".xml", ".rels")) and not name.startswith("docprops/"):
                path = member.filename.replace("\\", "/")
                part, sifted[path] = _sifted(file.archive.read(member), plain)
                if not has_marks:  # Then no shared text matters.
                    part = b"<sst/>" if name == _STRINGS else re.sub(rb"""\st=["']s["']""", b' t="str"', part)
                for old, new in _REPLACED.items():
                    part = re.sub(old, new, part, flags=re.DOTALL)
                archive.writestr(path, _SUPERSCRIPT.sub(rb"\1" + _RAISED.encode(), part))
    return copy, sifted


def _plain_cell(styles: bytes, uncalculated: bool, has_marks: bool) -> re.Pattern[bytes]:
    """Matches a cell in the usual spelling that calamine reads rightly, and gives its column and row."""
    root = ElementTree.fromstring(styles or b"<styleSheet/>")
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = (codes.get(each.get("numFmtId"), "") for each in root.iterfind("{*}cellXfs/{*}xf"))
    padded = [str(style) for style, code in enumerate(formats) if _PADDED.fullmatch(code)]
    if "0" in padded:
        return re.compile(rb"(?!)()()")
    attribute = rf' s="(?!(?:{"|".join(padded)})")\d+"| t="(?:n|b|str|inlineStr{"" if has_marks else "|s"})"'
    formula = "" if uncalculated else "(?:<f[^>]*(?:/>|>[^<]*</f>))?"
    content = f"{formula}<v>[^<]+</v>|<is><t[^>]*>[^<]*</t></is>"
    return re.compile(rf'<c r="([A-Z]{{1,3}})(\d+)"(?:{attribute})*>(?:{content})</c>'.encode())


def _sifted(part: bytes, plain: re.Pattern[bytes]) -> tuple[bytes, Inspection]:
    """Without its plain cells, on which openpyxl would spend several times as long as the rest of the reading."""
    found, kept, start = Inspection(), [], 0
    if _UNNUMBERED_CELL.search(part):  # Its place depends on the cells before it.
        return part, found
    while start < len(part):
        end = part.find(b"<row ", start + _PIECE)
        end = len(part) if end < 0 else end
        pieces, start = plain.split(part[start:end]), end
        if rows := pieces[2::3]:
            column = max(column_index_from_string(letters.decode()) for letters in set(pieces[1::3]))
            found.fill(max(map(int, set(rows))) - 1, column - 1, len(rows))
        kept.append(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", b"".join(pieces[::3]))))
    return b"".join(kept), found


def _cells(sheet: Any) -> Iterator[tuple[tuple[int, int], Any]]:
    sheet.reset_dimensions()  # Some programs state too few rows.
    cells = (cell for row in sheet.iter_rows() for cell in row if cell is not openpyxl.cell.read_only.EMPTY_CELL)
    return (((cell.row - 1, cell.column - 1), cell) for cell in cells)


def read_xls(file: File, request: Request) -> Grid:
    book = xlrd.open_workbook(
        file_contents=file.data, formatting_info=True, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    formats = {key: _PADDED.fullmatch(each.format_str or "") for key, each in book.format_map.items()}

    def inspect(sheet: str) -> Inspection:
        found, runs = Inspection(), book.sheet_by_name(sheet).rich_text_runlist_map
        found.raised = {place for place in runs if any(book.font_list[font].escapement == 1 for _, font in runs[place])}
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.broken[row, column] = f"the error {xlrd.error_text_from_code.get(cell.value, '')}".strip()
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (zeros := formats[book.xf_list[cell.xf_index].format_key]):
                    found.padded[row, column] = zeros[1]
        return found

    return read_workbook(file.data, inspect, request)
