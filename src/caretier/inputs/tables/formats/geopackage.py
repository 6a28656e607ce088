"""GeoPackage: a SQLite database of layers."""

import contextlib
import sqlite3
from dataclasses import replace
from pathlib import Path

import pyogrio

from caretier.inputs.tables import limits
from caretier.inputs.tables.cells import cell_of
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.formats.sheets import choose
from caretier.inputs.tables.gis import copied, layer, points_of, shapes_of
from caretier.inputs.tables.grid import Grid, check_size
from caretier.inputs.tables.reading import Request
from caretier.inputs.tables.text import read_bytes


def read_geopackage(file: File, request: Request) -> Grid:
    log = Path(f"{file.path.resolve()}-wal")  # It holds the edits of a map program that is still open.
    edits = read_bytes(log, limits.MAX_FILE_BYTES) if log.exists() else None
    with copied({"layers.gpkg": file.data, "layers.gpkg-wal": edits}) as folder:
        _without_heights(folder / "layers.gpkg")
        source = f"GPKG:{folder / 'layers.gpkg'}"
        names = pyogrio.list_layers(source)[:, 0].tolist()
        name, notes = choose(names, lambda name: _headings(source, name), request, "layer")
        about, headings = pyogrio.read_info(source, layer=name, force_feature_count=True), _headings(source, name)
        check_size(about["features"], len(headings), request)
        # As SQL literals. GDAL would force each value to its column's type, and make 12 of "12abc".
        wanted = [f"quote({_quoted(heading)}) AS c{index}" for index, heading in enumerate(headings)]
        wanted += [_quoted(about["geometry_name"])] if about["geometry_name"] else []
        _, _, wkb, columns = pyogrio.raw.read(source, sql=f"SELECT {', '.join(wanted)} FROM {_quoted(name)}")
    crs = None if "undefined" in (about["crs"] or "")[:40].lower() else about["crs"]
    points = None if wkb is None else points_of(shapes_of(wkb), crs)
    grid = layer(headings, [list(map(_cell, column)) for column in columns], len((columns or [wkb])[0]), points)
    return replace(grid, notes=notes, sheet=name if notes else None)


def _without_heights(copy: Path) -> None:
    """pyogrio refuses a layer of mixed shapes, such as polygons and curves, that declares heights."""
    # A file of plain tables need not have this one.
    with contextlib.closing(sqlite3.connect(copy)) as database, contextlib.suppress(sqlite3.OperationalError), database:
        database.execute("UPDATE gpkg_geometry_columns SET z = 0, m = 0 WHERE geometry_type_name LIKE 'GEOMETRY'")


def _headings(source: str, name: str) -> list[str]:
    about = pyogrio.read_info(source, layer=name)
    return list(dict.fromkeys(filter(None, (about["fid_column"], *about["fields"]))))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _cell(literal: str) -> str:
    if literal.startswith("'"):
        return cell_of(literal[1:-1].replace("''", "'"))
    if literal.startswith(("NULL", "X'")):
        return ""
    return cell_of(int(literal) if literal.lstrip("-").isdigit() else float(literal))
