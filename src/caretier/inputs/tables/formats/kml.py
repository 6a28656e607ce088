"""KML and KMZ: a row for each placemark, in whatever folder.

GDAL is not used: it would force each value to its declared type, and not all of its builds read a placemark's data.
"""

import contextlib
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from caretier.inputs.tables.cells import cell_of
from caretier.inputs.tables.columns import candidates
from caretier.inputs.tables.formats.file import File
from caretier.inputs.tables.gis import layer, points_of
from caretier.inputs.tables.grid import Grid, check_size
from caretier.inputs.tables.reading import Request
from caretier.inputs.tables.text import decode

_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")


def read_kml(file: File, request: Request) -> Grid:
    return _read([file.data], request)


def read_kmz(file: File, request: Request) -> Grid:
    members = (each for name, each in file.members.items() if name.endswith(".kml") and "__macosx" not in name)
    return _read([file.archive.read(member) for member in members], request)


def _read(documents: list[bytes], request: Request) -> Grid:
    marks = [mark for data in documents for mark in _placemarks(_parsed(data, request), "")]
    if not marks:
        fix = "If it only links to a map, export that map's own data as KML."
        raise request.error("empty_table", "", "this KML has no placemarks", fix)
    records = [_record(mark, folder) for mark, folder in marks]
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    check_size(len(records), len(headings), request)
    columns = [[record.get(heading, "") for record in records] for heading in headings]
    names = [record.get("name", "") for record in records]
    wants_id = "id" in request.names and "id" not in {*candidates(headings, request), *request.reading.columns}
    if wants_id and all(names) and len(set(names)) == len(names):
        headings, columns = [*headings, "id"], [*columns, names]
    shapes = np.fromiter((_shape(mark) for mark, _ in marks), object)
    return layer(headings, columns, len(records), points_of(shapes, "EPSG:4326"))


def _parsed(data: bytes, request: Request) -> Element:
    declared = _DECLARED.match(data)
    encoding = request.reading.encoding or (declared[1].decode() if declared else None)
    return ElementTree.fromstring(decode(data, request.source, request.encoding_fix, encoding).text.lstrip())


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield child, folder
        elif tag in ("Document", "Folder"):
            yield from _placemarks(child, child.findtext("{*}name", "") if tag == "Folder" else folder)


def _record(mark: Element, folder: str) -> dict[str, str]:
    own = {"name": mark.findtext("{*}name"), "description": mark.findtext("{*}description"), "folder": folder}
    data = {each.get("name", ""): each.findtext("{*}value") for each in mark.iterfind(".//{*}Data")}
    data |= {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
    taken = {heading.casefold() for heading in data} - {"name"}
    own = {heading: text for heading, text in own.items() if text and heading not in taken}
    return {heading: cell_of(text) for heading, text in (own | data).items()}


def _shape(mark: Element) -> object:
    """A pin comes before the outline that it labels. None if there is no shape, or it is past mending."""
    with contextlib.suppress(ValueError, IndexError, shapely.errors.GEOSException):
        if points := _paths(mark, ".//{*}Point"):
            return shapely.MultiPoint([path[0] for path in points])
        if polygons := mark.findall(".//{*}Polygon"):
            rings = ((_paths(each, "{*}outerBoundaryIs")[0], _paths(each, "{*}innerBoundaryIs")) for each in polygons)
            return shapely.MultiPolygon(list(rings))
        return shapely.MultiLineString(_paths(mark, "."))
    return None


def _paths(parent: Element, within: str) -> list[list[tuple[float, float]]]:
    texts = (re.sub(r"\s*,\s*", ",", each.text or "") for each in parent.iterfind(f"{within}//{{*}}coordinates"))
    return [[(float(x), float(y)) for x, y, *_ in (point.split(",") for point in text.split())] for text in texts]
