"""XLSX and XLS. openpyxl and xlrd find what calamine hides: errors, formulas with no value, and leading zeros."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import cache, partial
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import xlrd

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


def read_xlsx(file: File, request: Request) -> Grid:
    copy = io.BytesIO()
    with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, member in file.members.items():
            if name.endswith((".xml", ".rels")) and not name.startswith("docprops/"):
                part = file.archive.read(member)
                for old, new in _REPLACED.items():
                    part = re.sub(old, new, part, flags=re.DOTALL)
                archive.writestr(member.filename.replace("\\", "/"), part)
    book = cache(partial(openpyxl.load_workbook, copy, read_only=True, keep_links=False))

    def inspect(sheet: str) -> Inspection:
        found, formulas = Inspection(), set()
        for place, cell in _cells(book(data_only=False)[sheet]):
            if cell.data_type == "f":
                formulas.add(place)
            if cell.value is not None:
                found.fill(*place)
            if cell.data_type == "e":
                found.broken[place] = f"the error {cell.value or ''}".strip()
            elif zeros := _PADDED.fullmatch(cell.number_format):
                found.padded[place] = zeros[1]
        # openpyxl gives either the formulas or their values.
        for place, cell in _cells(book(data_only=True)[sheet]) if formulas else ():
            if cell.data_type == "e":
                found.broken[place] = f"the error {cell.value or ''}".strip()
            elif place in formulas and cell.value is None and cell.data_type != "str":
                found.broken[place] = UNCALCULATED
        return found

    with warnings.catch_warnings(action="ignore"):
        return read_workbook(file.data, inspect, request)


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
        found = Inspection()
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.broken[row, column] = f"the error {xlrd.error_text_from_code.get(cell.value, '')}".strip()
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (zeros := formats[book.xf_list[cell.xf_index].format_key]):
                    found.padded[row, column] = zeros[1]
        return found

    return read_workbook(file.data, inspect, request)
