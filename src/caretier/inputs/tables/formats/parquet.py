"""Parquet and GeoParquet, through DuckDB."""

import json
from dataclasses import replace

import duckdb
import numpy as np

from caretier.inputs.tables.cells import EXACT, cell_of
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.gis import copied, layer, points_of, shapes_of
from caretier.inputs.tables.grid import Grid, check_size
from caretier.inputs.tables.reading import Request

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_NUMBERS = ("tinyint", "smallint", "integer", "bigint", "hugeint", "float", "double", "decimal")
_BINARY = ("blob", "geometry")


def read_parquet(file: File, request: Request) -> Grid:
    with copied({"table.parquet": file.data}) as folder, duckdb.connect(config={**_OFFLINE}) as database:
        path = str(folder / "table.parquet")
        sizes = database.execute("SELECT total_uncompressed_size FROM parquet_metadata(?)", [path]).fetchall()
        file.check_unpacked(sum(size for (size,) in sizes))
        table = database.read_parquet(path, hive_partitioning=False)
        check_size(*table.shape, request)
        kinds = {at: kind.id.removeprefix("u") for at, kind in enumerate(table.types) if kind.id not in _BINARY}
        # By position, so that no heading is ever SQL.
        columns = [_cells(table.project(f"#{at + 1}::VARCHAR").fetchall(), kind) for at, kind in kinds.items()]
        about = dict(database.execute("SELECT key, value FROM parquet_kv_metadata(?)", [path]).fetchall())
        points = None
        if b"geo" in about:
            geo = json.loads(about[b"geo"])
            wkb = table.project(f"#{table.columns.index(geo['primary_column']) + 1}").fetchall()
            crs = geo["columns"][geo["primary_column"]].get("crs", "EPSG:4326")
            shapes = shapes_of(np.array([shape for (shape,) in wkb], object))
            points = points_of(shapes, json.dumps(crs) if isinstance(crs, dict) else crs)
        grid = layer([table.columns[at] for at in kinds], columns, table.shape[0], points)
    return replace(grid, is_layer=points is not None)


def _cells(rows: list[tuple[str | None]], kind: str) -> list[str]:
    """DuckDB writes each number as briefly as its own precision allows."""
    if kind not in _NUMBERS:
        return [cell_of(text) for (text,) in rows]
    return [EXACT + text.removesuffix(".0") if text and text[-1].isdigit() else text or "" for (text,) in rows]
