"""Shapefiles: a .shp of shapes, with a .dbf, a .prj and a .cpg beside it, in a folder or in a ZIP archive."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import PurePosixPath

import numpy as np
import pyogrio
import shapely

from caretier.domain.problems import quote
from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import EXACT, cell_of
from caretier.inputs.tables.columns import candidates, find
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.formats.sheets import choose
from caretier.inputs.tables.gis import copied, layer, points_of, shapes_of
from caretier.inputs.tables.grid import Grid, check_size
from caretier.inputs.tables.reading import Request
from caretier.inputs.tables.text import decode, read_bytes

_ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LONGEST_HEADING = 10
_NUMBER = re.compile(r"[+-]?\d*\.\d+(?:[eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"-?\d+", re.ASCII)
_FLAGS = {"T": "TRUE", "Y": "TRUE", "F": "FALSE", "N": "FALSE"}
# The language drivers that byte 29 of a .dbf can name. Those for Windows-1252 are left out: programs write them by
# default, whatever the text is, and that encoding is tried anyway.
_CODE_PAGES = {
    "cp437": b"\x01\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp737": b"\x6a\x86",
    "cp857": b"\x6b\x88",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp863": b"\x1c\x6c",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "gb18030": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1257": b"\xcc",
}


def read_shapefile(file: File, request: Request) -> Grid:
    paths = [file.path.with_suffix(each) for ending in _ENDINGS for each in (ending.upper(), ending)]
    parts = {path.suffix.lower(): read_bytes(path, limits.MAX_FILE_BYTES) for path in paths if path.exists()}
    return _read(file.path.stem, parts, request)


def read_zipped(file: File, request: Request) -> Grid:
    stems = [name[:-4] for name in file.members if name.endswith(".shp") and not name.startswith("__macosx")]
    names = [file.members[f"{stem}.shp"].filename[:-4] for stem in stems]
    short = [PurePosixPath(name).name for name in names]
    layers = dict(zip(short if len(set(short)) == len(short) else names, stems, strict=True))

    @cache
    def read(name: str) -> Grid:
        members = {ending: file.members.get(layers[name] + ending) for ending in _ENDINGS}
        return _read(name, {ending: file.archive.read(each) for ending, each in members.items() if each}, request)

    name, notes = choose(list(layers), lambda name: read(name).headings, request, "layer")
    return replace(read(name), notes=read(name).notes + notes)


def _read(stem: str, parts: Mapping[str, bytes], request: Request) -> Grid:
    for ending in (".dbf", ".shp"):
        if ending not in parts:
            fix = "A shapefile is several files with one name: keep the .shp, .dbf, .prj and .cpg together."
            raise request.error("missing_file", "", f"{stem}{ending} is missing", fix)
    # GDAL would try a file without the mark as each other form that it knows.
    if not (shp := parts[".shp"]).startswith(b"\0\0\x27\x0a") or len(shp) < 2 * int.from_bytes(shp[24:28]):
        raise ValueError(f"{stem}.shp is cut short, or holds no shapes")
    dbf, kinds = _all_text(parts[".dbf"])
    check_size(count := int.from_bytes(dbf[4:8], "little"), len(kinds), request)
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": ".shx" not in parts})
    with copied({"layer.shp": shp, "layer.shx": parts.get(".shx"), "layer.dbf": dbf}) as folder:
        if (shapes := pyogrio.read_info(folder / "layer.shp")["features"]) != count:
            fault = f"{stem}.shp has {shapes:,} shapes and {stem}.dbf has {count:,} rows"
            raise request.error("damaged_file", "", fault, "Export the layer again.")
        # Latin-1 keeps the bytes. Without a .cpg, GDAL would trust a code page that most programs never set.
        about, rows, wkb, fields = pyogrio.raw.read(folder / "layer.shp", encoding="ISO-8859-1", return_fids=True)
    if len(fields) != len(kinds) or len(dbf) < int.from_bytes(dbf[8:10], "little") + count * (dbf[10] + 256 * dbf[11]):
        raise ValueError(f"{stem}.dbf is cut short")
    raw = [[(each or "").encode("latin-1") for each in (name, *fields[at])] for at, name in enumerate(about["fields"])]
    crs, code_page = (parts.get(each, b"").decode("utf-8-sig", "replace").strip("\0 \r\n") for each in (".prj", ".cpg"))
    encoding = request.reading.encoding or _encoding(code_page) or _own_encoding(dbf[29], raw)
    lines = b"\n".join(_whole(cell, encoding).replace(b"\n", b"\x1f") for cells in raw for cell in cells)
    text, _, warnings = decode(lines + b"\n", request.source, request.encoding_fix, encoding)
    cells = (cell.replace("\x1f", "\n") for cell in text.split("\n"))
    columns = [(next(cells), [_cell(next(cells), kind) for _ in rows]) for kind in kinds]
    points = points_of(np.fromiter(map(_in_order, shapes_of(wkb)), object), crs or None)
    grid = layer([name for name, _ in columns], [each for _, each in columns], len(rows), points)
    grid.notes.extend(_restore_headings(grid.headings, request))
    (grid.notes if request.reading.encoding else grid.warnings).extend(warnings)
    if not crs:
        grid.notes.append(f"{stem}.prj is missing, so the layer does not say what its coordinates are.")
    return replace(grid, rows=rows + 1)


def _all_text(dbf: bytes) -> tuple[bytes, str]:
    """The file with each field declared as text, and their own types. GDAL would make 12 of the number "12abc"."""
    changed, count = bytearray(dbf), dbf[32 : int.from_bytes(dbf[8:10], "little") : 32].partition(b"\r")[0]
    types = slice(43, 32 + 32 * len(count), 32)
    changed[types] = b"C" * len(count)
    return bytes(changed), dbf[types].decode("latin-1")


def _in_order(shape: object) -> object:
    """Slivers that are drawn the wrong way round go last. The order breaks ties for the point, so hashes rest on it."""

    def is_anticlockwise(part: shapely.Polygon) -> bool:
        x, y = shapely.get_coordinates(part.exterior).T
        return bool(sum((x[1:] * (np.append(y[2:], y[1]) - y[:-1])).tolist()) >= 0)

    if not isinstance(shape, shapely.MultiPolygon):
        return shape
    return shapely.MultiPolygon(sorted(shape.geoms, key=is_anticlockwise))


def _encoding(code_page: str) -> str | None:
    """A .cpg file says such things as UTF-8, 936, ANSI 1252 or 88591."""
    name = re.sub(r"^(?:ansi|oem) ", "", code_page.lower())
    name = re.sub(r"^8859-?(?=\d)", "iso8859-", name).replace("65001", "utf-8")
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except (LookupError, ValueError):
        return None


def _own_encoding(driver: int, columns: list[list[bytes]]) -> str | None:
    """The code page that the .dbf names, unless its text is UTF-8, which is no accident, or cannot be in that page."""

    def fits(encoding: str) -> bool:
        cells = (_whole(cell, encoding) for cells in columns for cell in cells if not cell.isascii())
        return all("\ufffd" not in cell.decode(encoding, "replace") for cell in cells)

    named = next((name for name, drivers in _CODE_PAGES.items() if driver in drivers), None)
    return named if named and not fits("utf-8") and fits(named) else None


def _whole(cell: bytes, encoding: str | None) -> bytes:
    """Text that fills its field may be cut in the middle of a character."""
    try:
        cell.decode(encoding or "latin-1")
    except UnicodeDecodeError as error:
        if error.end == len(cell) and not cell[: error.start].isascii():
            return cell[: error.start]
    except LookupError:
        pass  # `decode` words that.
    return cell


def _cell(text: str, kind: str) -> str:
    text = text.strip()
    if kind == "L":
        return _FLAGS.get(text.upper(), "")
    if kind not in "NF":
        return text
    if _WHOLE.fullmatch(text):
        return EXACT + text
    # Asterisks are how a missing number is written.
    return cell_of(float(text)) if _NUMBER.fullmatch(text) else text.strip("*")


def _restore_headings(headings: list[str], request: Request) -> list[str]:
    """The format cuts service_rate to service_ra, which would otherwise be ignored."""
    found = candidates(headings, request)
    cut = {name: name[:_LONGEST_HEADING] for name in request.names if len(name) > _LONGEST_HEADING}
    notes = []
    for name, short in cut.items():
        indexes = [index for index in find(headings, short) if [index] not in found.values()]
        if len(indexes) == list(cut.values()).count(short) == 1 and name not in request.reading.columns:
            notes.append(f"Column {quote(headings[indexes[0]])} is read as {name}, since shapefiles cut names short.")
            headings[indexes[0]] = name
    return notes
