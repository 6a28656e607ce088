"""The files that can be read, by their endings, and the most bytes that each may have."""

from pathlib import Path

from caretier.domain.limits import MAX_FILE_BYTES
from caretier.inputs.geodata.extract import MAX_EXTRACT_BYTES

PARTS_OF_A_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_LAYERS = (".geojson", ".json", ".gpkg", ".kml", ".kmz", ".zip", *PARTS_OF_A_SHAPEFILE)
_OPEN_DATA = (".tif", ".tiff", ".osm.pbf", ".pbf", ".osm", ".osm.gz", ".osm.bz2")
MOST_BYTES = dict.fromkeys(_TABLES + _LAYERS, MAX_FILE_BYTES) | dict.fromkeys(_OPEN_DATA, MAX_EXTRACT_BYTES // 4)


def ending_of(name: str) -> str:
    """In small letters. It is empty for a kind of file that is not read."""
    return next((ending for ending in MOST_BYTES if name.lower().endswith(ending)), "")


def is_named_by_scenarios(path: Path) -> bool:
    """Of a shapefile, only the .shp is. A .dbf on its own is a table."""
    if (ending := ending_of(path.name)) == ".dbf":
        return not any(path.with_suffix(each).exists() for each in (".shp", ".SHP"))
    return ending not in ("", ".shx", ".prj", ".cpg")
