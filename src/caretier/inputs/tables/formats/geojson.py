"""GeoJSON: a collection of features, one feature, or a bare geometry.

GDAL is given only the shapes. It would read the id 479.10 as 479.1, and fetch an address that a `crs` member names.
"""

import json
import re
from typing import Any

import pyogrio

from caretier.inputs.tables.cells import EXACT, cell_of
from caretier.inputs.tables.columns import candidates, find
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.gis import copied, layer, points_of, shapes_of
from caretier.inputs.tables.grid import Grid, check_size
from caretier.inputs.tables.reading import Request

_QUOTED_NUMBER = re.compile(r'"\s*(-?\d+(?:\.\d+)?)\s*"')  # Some scripts write coordinates so.


class _Numeral(str):
    """A number as it is written."""

    __slots__ = ()


def read_geojson(file: File, request: Request) -> Grid:
    try:
        top = json.loads(file.text, parse_float=_Numeral, parse_int=_Numeral, object_hook=_shapeless, strict=False)
    except json.JSONDecodeError as error:
        fault = f"not valid JSON: {error.msg}"
        raise request.error("damaged_file", f"line {error.lineno}", fault, "Export it again.") from None
    if top.get("type") not in ("FeatureCollection", "Feature") and not {"coordinates", "geometries"} & top.keys():
        raise request.error("wrong_format", "", "this is JSON, but not GeoJSON", "Export it as GeoJSON or CSV.")
    features = top["features"] if top.get("type") == "FeatureCollection" else [top]
    records = [feature.get("properties") or {} for feature in features]
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    check_size(len(records), len(headings), request)
    columns = [[_cell(record.get(heading)) for record in records] for heading in headings]
    # Programs fill a feature's own id with a count, so a property comes first.
    if any("id" in each for each in features) and not (find(headings, "id") or "id" in candidates(headings, request)):
        headings.append("id")
        columns.append([_cell(feature.get("id")) for feature in features])
    shapes = json.dumps(json.loads(file.text, object_hook=_only_shapes, strict=False))
    with copied({"layer.geojson": _QUOTED_NUMBER.sub(r"\1", shapes).encode()}) as folder:
        wkb = pyogrio.raw.read(f"GeoJSON:{folder / 'layer.geojson'}", columns=[])[2]
    if len(wkb) != len(features):
        raise ValueError("not all of its members are features")
    return layer(list(map(_cell, headings)), columns, len(features), points_of(shapes_of(wkb), _crs(top)))


def _shapeless(member: dict[str, Any]) -> dict[str, Any]:
    """Each outline is dropped as soon as it is parsed, since its numbers as text are large."""
    return member | {"geometry": None} if member.get("type") == "Feature" and "geometry" in member else member


def _only_shapes(member: dict[str, Any]) -> dict[str, Any]:
    return {key: member[key] for key in ("type", "features", "geometry", "geometries", "coordinates") if key in member}


def _cell(value: object) -> str:
    if isinstance(value, _Numeral):
        return EXACT + value
    # JSON can spell half of a surrogate pair, which no file or message could hold.
    return cell_of(value).encode(errors="replace").decode()


def _crs(top: dict[str, Any]) -> str | None:
    """Before 2016, a file could name a system other than degrees."""
    if not top.get("crs"):
        return "EPSG:4326"
    properties = top["crs"].get("properties") or {}
    name = properties.get("name") or (f"EPSG:{properties['code']}" if "code" in properties else None)
    return name and str(name)
