import json
import zipfile

import duckdb
import pytest
import shapely

from tests.inputs.tables.writers import CLEAN, ROWS, contents, read, refusal

KML = """<?xml version="1.0" encoding="GBK"?><kml xmlns="http://earth.google.com/kml/2.1"><Document>
<Folder><name>Open</name><Placemark><name>医院</name>
<ExtendedData><SchemaData><SimpleData name="code">007</SimpleData></SchemaData></ExtendedData>
<Point><coordinates> 10.5, 50.25,0 </coordinates></Point></Placemark></Folder>
<Placemark><name>Plot</name><ExtendedData><Data name="code"><value>479.10</value></Data></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 4,0 4,2 0,2 0,0</coordinates></LinearRing></outerBoundaryIs>
</Polygon></Placemark></Document></kml>"""


@pytest.mark.parametrize("zipped", [False, True])
def test_placemarks_keep_their_data_as_written(save, zipped):
    path = save(KML.encode("gbk"))
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML.encode("gbk"))
    table = read(path, ("id",))
    assert (table.text("id"), table.extra) == (["007", "479.10"], {"name": ["医院", "Plot"], "folder": ["Open", ""]})
    assert (table.points.x.tolist(), table.points.y.tolist()) == ([10.5, 2], [50.25, 1])


def test_a_placemark_with_no_place_and_a_mere_link_are_refused(save):
    assert "feature 1, column geometry" in refusal(save("<kml><Placemark><name>A</name></Placemark></kml>"), ("id",))
    assert "no placemarks" in refusal(save("<kml><NetworkLink/></kml>"), ("id",))


def parquet(path, columns, rows, options=""):
    with duckdb.connect() as database:
        database.execute(f"CREATE TABLE t ({columns})")
        database.executemany(f"INSERT INTO t VALUES ({', '.join('?' * len(rows[0]))})", rows)
        database.execute(f"COPY t TO '{path}' (FORMAT parquet{options})")
    return path


def test_parquet_reads_like_the_clean_file(tmp_path):
    columns = 'id TEXT, "na""me; --" TEXT, lon DECIMAL(9, 4), lat FLOAT, population DOUBLE'
    path = parquet(tmp_path / "t", columns, ROWS).rename(tmp_path / "[a].csv")
    assert contents(read(path)) == CLEAN
    path.write_bytes(path.read_bytes()[:100])
    assert "cannot read this Parquet file" in refusal(path)


def test_a_null_is_an_empty_cell(tmp_path):
    path = parquet(tmp_path / "t", "id UBIGINT, n INT", [[2**63 + 1, None]])
    assert read(path, ("id",)).text("id") == [str(2**63 + 1)]
    assert "row 1, column n: the cell is empty" in refusal(path, ("id", "n"))


def test_geoparquet_is_a_map_layer(tmp_path):
    about = {"encoding": "WKB", "geometry_types": ["Point"]}
    geo = json.dumps({"version": "1.0.0", "primary_column": "at", "columns": {"at": about}})
    rows = [["A", shapely.Point(10, 50).wkb]]
    table = read(parquet(tmp_path / "t", 'id TEXT, "at" BLOB', rows, f", KV_METADATA {{geo: '{geo}'}}"), ("id",))
    assert (table.headings, table.points.x[0], table.points.y[0], table.points.crs) == (["id"], 10, 50, "EPSG:4326")


@pytest.mark.parametrize(("start", "name"), [(b"II*\0", "TIFF"), (b"%PDF-1.7", "PDF"), (b"\x1f\x8b\x08", "gzip")])
def test_a_form_that_is_not_read_is_named(save, start, name):
    assert f"this is a {name}" in refusal(save(start + bytes(range(256))))
