"""The forms of file. Each is told from its content, since endings lie, and its libraries are imported when needed."""

import importlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from caretier.domain.problems import InputError
from caretier.inputs.tables import limits
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.grid import Grid
from caretier.inputs.tables.reading import Request
from caretier.inputs.tables.text import OLE_MARK, ZIP_MARK, read_bytes

_JSON = re.compile(r'\s*\{\s*"')
_KML = re.compile(rb"<(?:\w+:)?kml[\s>]")
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)


class Form(NamedTuple):
    """`reader` is a module of this package and a function in it, which takes the file and the request."""

    name: str
    fits: Callable[[File], object]
    reader: str | None  # None for a form that is refused by its name.


# The first that fits is taken.
FORMS = (
    Form("workbook", lambda file: "xl/workbook.xml" in file.members, "excel.read_xlsx"),
    Form("workbook", lambda file: "content.xml" in file.members, "ods.read_ods"),
    Form("workbook", lambda file: file.data.startswith(OLE_MARK), "excel.read_xls"),
    Form("shapefile", lambda file: any(name.endswith(".shp") for name in file.members), "shapefile.read_zipped"),
    Form("shapefile", lambda file: file.data.startswith(b"\0\0\x27\x0a"), "shapefile.read_shapefile"),
    Form("shapefile", lambda file: file.suffix == ".dbf" and b"\0" in file.data[:32], "shapefile.read_shapefile"),
    Form("GeoPackage", lambda file: file.data.startswith(b"SQLite format 3\0"), "geopackage.read_geopackage"),
    Form("Parquet file", lambda file: file.data.startswith(b"PAR1") and b"\0" in file.data, "parquet.read_parquet"),
    Form("KMZ", lambda file: any(name.endswith(".kml") for name in file.members), "kml.read_kmz"),
    Form("an archive with no workbook or shapefile in it", lambda file: file.data.startswith(ZIP_MARK), None),
    Form("KML", lambda file: _KML.search(file.data[:2000].replace(b"\0", b"")), "kml.read_kml"),
    Form("a TIFF image or raster", lambda file: file.data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")), None),
    Form("a PDF", lambda file: file.data.startswith(b"%PDF-"), None),
    Form("a gzip archive", lambda file: file.data.startswith(b"\x1f\x8b"), None),
    Form("an Arrow or Feather file", lambda file: file.data.startswith(b"ARROW1\0"), None),
    Form("an SPSS or Stata file", lambda file: file.data.startswith((b"$FL2", b"$FL3", b"<stata_dta>")), None),
    Form("GeoJSON", lambda file: _JSON.match(file.text), "geojson.read_geojson"),
    Form("a web page or XML", lambda file: _MARKUP.match(file.text), None),
    Form("table", lambda _: True, "csv.read_csv"),
)


def read_grid(path: Path, request: Request) -> Grid:
    file, form = File(path, read_bytes(path, limits.MAX_FILE_BYTES), request), None
    try:
        form = next(each for each in FORMS if each.fits(file))
        if form.reader is None:
            raise request.error("wrong_format", "", f"this is {form.name}", "Give the table itself, as XLSX or CSV.")
        module, function = form.reader.split(".")
        grid: Grid = getattr(importlib.import_module(f"{__package__}.{module}"), function)(file, request)
    except (InputError, ImportError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # Parsers raise whatever they stumble on, and calamine's panics are no Exception.
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        fault = f"cannot read this {form.name if form else 'workbook or archive'} ({reason})"
        fix = "It may be damaged or have a password. Open it and save it again with none, or as CSV."
        raise request.error("damaged_file", "", fault, fix) from None
    # Whoever named the encoding has looked, and needs no warning.
    (grid.notes if request.reading.encoding else grid.warnings)[:0] = file.warnings
    return grid
