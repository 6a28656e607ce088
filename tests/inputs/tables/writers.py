"""Writes rows as each kind of program would."""

import csv
import io
import json
import zipfile

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely
import xlwt
from odf import opendocument, table, text

from caretier.domain.problems import InputError, refuse
from caretier.inputs.tables import Reading
from caretier.inputs.tables.formats.reader import read_table

ZONES = ("id", "lon", "lat", "population")
HEADER = ["id", "name", "lon", "lat", "population"]
ROWS = [
    ["001", "Old Town", 10.25, 50.5, 12000],
    ["060816029.00", "Harbour, east", 10.125, 50.005, 1234567.5],
    ["A7", "Hill", -0.5, 49, 950],
]
CLEAN = {
    "id": ["001", "060816029.00", "A7"],
    "lon": [10.25, 10.125, -0.5],
    "lat": [50.5, 50.005, 49],
    "population": [12000, 1234567.5, 950],
}


def read(path, needed=ZONES, optional=(), section="zones", **settings):
    return read_table(path, needed, optional, Reading(**settings), section)


def contents(found):
    values = {name: found.text(name) if name == "id" else found.numbers(name).tolist() for name in found.used}
    refuse(found.problems())
    return values


def refusal(path, *args, **settings):
    with pytest.raises(InputError) as caught:
        contents(read(path, *args, **settings))
    return "\n".join(str(problem).removeprefix(str(path))[2:] for problem in caught.value.problems)


def delimited(rows, separator=",", decimal=".", thousands="", ending="\n", quoting=csv.QUOTE_MINIMAL):
    def cell(value):
        return value if isinstance(value, str) else f"{value:,}".translate({44: thousands, 46: decimal})

    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(map(cell, r) for r in rows)
    return file.getvalue()


def xlsx(path, sheets, formats=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for (row, column), code in (formats or {}).items():
            sheet.cell(row + 1, column + 1).number_format = code
    book.save(path)


def xls(path, sheets, formats=None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#N/A":
                    sheet.row(row).set_cell_error(column, 0x2A)
                elif cell != "":
                    sheet.write(row, column, cell, xlwt.easyxf(num_format_str=(formats or {}).get((row, column))))
    book.save(path)


def ods(path, sheets, formats=None):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row, cells in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for column, cell in enumerate(cells or [""]):
                line.addElement(_ods_cell(cell, (formats or {}).get((row, column), "")))
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


def _ods_cell(value, zeros):
    if value == "":
        return table.TableCell()
    if not isinstance(value, str):
        cell = table.TableCell(valuetype="float", value=value)
    elif value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    elif value == "#N/A":
        cell = table.TableCell(valuetype="string", stringvalue="", formula="of:=NA()")
    else:
        cell = table.TableCell(valuetype="string")
    shown = f"{value:0{len(zeros)}.{len(zeros.partition('.')[2])}f}" if zeros else str(value)
    cell.addElement(text.P(text=shown))
    return cell


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}
LAYERS = {"geojson": "GeoJSON", "gpkg": "GPKG", "shp": "ESRI Shapefile"}


def map_layer(path, header, rows, shapes, crs="EPSG:4326", **options):
    columns = [np.array(each, object if isinstance(each[0], str) else float) for each in zip(*rows, strict=True)]
    kind = next(shape.geom_type for shape in shapes if shape is not None)
    driver = LAYERS[path.suffix[1:]]
    geometry_type = kind if driver == LAYERS["shp"] else "Unknown"
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, header, driver=driver, geometry_type=geometry_type, crs=crs, **options
    )


def features(*members, **top):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}
    return json.dumps({"type": "FeatureCollection", "features": [point | each for each in members], **top})


def repack(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[member]
    parts[member] = parts[member].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
