import contextlib
import math
import os
import socket
import sqlite3
import struct
import zipfile
from pathlib import Path

import pyproj
import pytest
import shapely

from tests.inputs.tables.writers import CLEAN, HEADER, LAYERS, ROWS, contents, features, map_layer, read, refusal

POINTS = [shapely.Point(row[2:4]) for row in ROWS]
RING = shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 8, 8))
ISLANDS = shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(8, 8, 9, 9)])


@pytest.fixture(params=LAYERS)
def path(request, tmp_path):
    return tmp_path / f"layer.{request.param}"


@pytest.fixture
def shp(tmp_path):
    map_layer(tmp_path / "layer.shp", HEADER, ROWS, POINTS)
    return tmp_path / "layer.shp"


def test_a_layer_reads_like_the_clean_file(path):
    map_layer(path, HEADER, ROWS, POINTS)
    before = set(path.parent.iterdir())
    table = read(path)
    assert contents(table) == CLEAN
    assert (table.points.x.tolist(), table.points.y.tolist()) == (CLEAN["lon"], CLEAN["lat"])
    assert pyproj.CRS(table.points.crs).is_geographic
    assert set(path.parent.iterdir()) == before


@pytest.mark.parametrize("shape", [RING, ISLANDS, shapely.MultiPoint([(0, 0), (4, 4)]), shapely.Point(1, 2, 3)])
def test_the_point_is_on_the_shape_in_the_layers_own_system(path, shape):
    map_layer(path, ["id"], [["A"]], [shape], crs="EPSG:27700")
    x, y, crs, _ = read(path, ("id",)).points
    assert shapely.intersects_xy(shape, x[0], y[0])
    assert pyproj.CRS(crs).to_epsg() == 27700


def test_a_feature_with_no_geometry_is_a_fault_unless_it_is_filtered_out(path):
    map_layer(path, HEADER, ROWS, [POINTS[0], None, POINTS[2]])
    assert refusal(path).startswith("feature 2, column geometry: the feature has no usable geometry")
    table = read(path, where={"id": "A7"})
    assert (contents(table)["id"], table.points.x.tolist()) == (["A7"], [-0.5])


def test_a_damaged_layer_is_refused(path):
    map_layer(path, HEADER, ROWS, POINTS)
    path.write_bytes(path.read_bytes()[:130])
    assert "again" in refusal(path)


def test_a_geojson_number_keeps_its_digits(save):
    text = features({"properties": {"id": 479.25, "n": 1.234}}).replace("479.25", "479.10")
    assert contents(read(save(text), ("id", "n"))) == {"id": ["479.10"], "n": [1.234]}


@pytest.mark.parametrize(("properties", "name"), [({}, "0"), ({"code": "E1"}, "E1")])
def test_a_features_own_id_is_the_last_resort(save, properties, name):
    assert read(save(features({"id": 0, "properties": properties})), ("id",)).text("id") == [name]


def test_two_likely_layers_are_refused_until_one_is_named(tmp_path):
    path = tmp_path / "layers.gpkg"
    map_layer(path, ["road"], [["A1"]], POINTS[:1], layer="roads")
    map_layer(path, HEADER, ROWS, POINTS, layer="wards")
    assert contents(read(path)) == CLEAN
    map_layer(path, HEADER, ROWS[:1], POINTS[:1], layer="towns")
    assert "`sheet = " in refusal(path)
    assert contents(read(path, sheet="Wards")) == CLEAN


def test_a_zipped_shapefile_reads_like_the_clean_file(shp):
    parts = list(shp.parent.iterdir())
    with zipfile.ZipFile(shp.with_suffix(".zip"), "w") as archive:
        for part in parts:
            archive.write(part, f"folder/{part.name.upper()}")
    assert contents(read(shp.with_suffix(".zip"))) == CLEAN


def test_a_shapefiles_missing_parts_are_named(shp):
    shp.with_suffix(".shx").unlink()
    shp.with_suffix(".prj").unlink()
    table = read(shp)
    assert (contents(table), table.points.crs, table.notes[0][:20]) == (CLEAN, None, "layer.prj is missing")
    shp.with_suffix(".dbf").unlink()
    assert refusal(shp).startswith("layer.dbf is missing")


@pytest.mark.parametrize(("name", "encoding"), [("黄浦区", "CP936"), ("Zürich", "CP1252"), ("Łódź", "UTF-8")])
def test_a_shapefiles_text_reads_with_or_without_its_cpg(tmp_path, name, encoding):
    path = tmp_path / "layer.shp"
    map_layer(path, ["id"], [[name]], POINTS[:1], encoding=encoding)
    assert read(path, ("id",)).text("id") == [name]
    path.with_suffix(".cpg").unlink()
    assert read(path, ("id",)).text("id") == [name]


def test_a_heading_that_a_shapefile_cut_short_is_still_ours(tmp_path):
    map_layer(tmp_path / "layer.shp", ["SERVICE_RA"], [[2.5]], POINTS[:1])
    assert contents(read(tmp_path / "layer.shp", (), ("service_rate",))) == {"service_rate": [2.5]}


@pytest.mark.skipif("CARETIER_TEST_DATA" not in os.environ, reason="needs the real files")
def test_chicagos_tracts_read_as_published():
    table = read(Path(os.environ["CARETIER_TEST_DATA"]) / "chicago" / "Chicago_Tract.shp", ("id", "population"))
    assert len(set(contents(table)["id"])) == 878
    assert shapely.contains_xy(shapely.box(-88.1, 41.5, -87.4, 42.2), table.points.x, table.points.y).all()
    # A tract of slivers, whose point depends on their order. Stored scenarios have this one.
    assert (table.points.x[588], table.points.y[588]) == (-87.7743475, 41.87147999999999)


def replace_in(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def test_a_word_in_a_shapefiles_number_field_is_refused_only_where_it_is_used(shp):
    replace_in(shp.with_suffix(".dbf"), b"950.000", b"12abc  ")
    assert "feature 3, column population: '12abc" in refusal(shp)
    assert contents(read(shp, ("id",))) == {"id": CLEAN["id"]}


def test_a_shapefiles_deleted_features_are_left_out_and_keep_their_numbers(shp):
    replace_in(shp.with_suffix(".dbf"), b" 060816029.00", b"*060816029.00")
    table = read(shp)
    assert (table.text("id"), table.row_number(1), table.points.x.tolist()) == (["001", "A7"], 3, [10.25, -0.5])


def test_a_shapefile_whose_parts_disagree_is_refused(shp):
    map_layer(other := shp.with_stem("other"), HEADER, ROWS[:2], POINTS[:2])
    whole = shp.with_suffix(".dbf").read_bytes()
    shp.with_suffix(".dbf").write_bytes(other.with_suffix(".dbf").read_bytes())
    assert "3 shapes and layer.dbf has 2 rows" in refusal(shp)
    shp.with_suffix(".dbf").write_bytes(whole[:-50])
    assert "cannot read this shapefile" in refusal(shp)


def test_a_shapefiles_text_may_be_cut_within_a_character(tmp_path):
    map_layer(path := tmp_path / "layer.shp", ["id"], [["黄浦区"]], POINTS[:1], encoding="UTF-8")
    replace_in(path.with_suffix(".dbf"), "区".encode(), "区".encode()[:2] + b" ")
    assert read(path, ("id",)).text("id") == ["黄浦"]


def test_a_geopackages_values_are_read_as_stored_whatever_their_columns_type(tmp_path):
    map_layer(path := tmp_path / "layer.gpkg", ["id"], [["O'Hare"], ["B"]], POINTS[:2], SPATIAL_INDEX="NO")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript("""
            ALTER TABLE layer ADD n INTEGER; ALTER TABLE layer ADD share FLOAT; ALTER TABLE layer ADD code INTEGER;
            UPDATE layer SET n = '12abc', share = 0.1 + 0.2, code = 9007199254740993 WHERE fid = 1;
        """)
    assert read(path, ()).extra == {
        "fid": ["1", "2"],
        "id": ["O'Hare", "B"],
        "n": ["12abc", ""],
        "share": [repr(0.1 + 0.2), ""],
        "code": ["9007199254740993", ""],
    }


def test_edits_that_a_map_program_still_holds_are_read(tmp_path):
    map_layer(path := tmp_path / "layer.gpkg", ["id"], [["old"]], POINTS[:1], SPATIAL_INDEX="NO")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE layer SET id = 'new';")
        assert read(path, ("id",)).text("id") == ["new"]


def test_a_layers_path_is_never_taken_for_an_archive_or_a_query(path):
    map_layer(path, HEADER, ROWS, POINTS)
    parts, folder = list(path.parent.iterdir()), path.parent / "a.zip!b;c"
    folder.mkdir()
    for part in parts:
        part.rename(folder / part.name)
    assert contents(read(folder / path.name)) == CLEAN


def test_a_file_that_points_to_another_is_not_followed(shp, save):
    source = f"<OGRVRTLayer name='table'><SrcDataSource>{save('id,n')}</SrcDataSource></OGRVRTLayer>"
    shp.write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
    assert "holds no shapes" in refusal(shp.with_suffix(".dbf"))


def test_an_address_in_a_geojsons_crs_is_not_fetched(save):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        crs = {"type": "link", "properties": {"href": f"http://127.0.0.1:{server.getsockname()[1]}/"}}
        assert read(save(features({"properties": {"id": "A"}}, crs=crs)), ("id",)).points.crs is None
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("geometry", [{"type": "Point", "coordinates": []}, {"type": "Blob"}, {"coordinates": [1]}])
def test_a_malformed_geometry_is_a_fault_of_its_own_feature(save, geometry):
    text = features({"properties": {"id": "A"}}, {"properties": {"id": "B"}, "geometry": geometry})
    assert refusal(save(text), ("id",)).startswith("feature 2, column geometry")


def test_coordinates_in_quotes_and_an_open_ring_are_read(save):
    ring = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2]]]}
    text = features({"geometry": {"type": "Point", "coordinates": ["-1.5", "2"]}}, {"geometry": ring})
    assert read(save(text), ()).points.x.tolist() == [-1.5, 1]


@pytest.mark.parametrize(
    ("name", "encoding", "driver"),
    [("서울", "CP949", 0x4E), ("Москва", "CP866", 0x65), ("Łódź", "UTF-8", 0xC8), ("黄浦区", "CP936", 0x57)],
)
def test_a_dbf_may_name_its_own_code_page_rightly_or_by_default(tmp_path, name, encoding, driver):
    map_layer(path := tmp_path / "layer.shp", ["id"], [[name]], POINTS[:1], encoding=encoding)
    path.with_suffix(".cpg").unlink()
    dbf = path.with_suffix(".dbf").read_bytes()
    path.with_suffix(".dbf").write_bytes(dbf[:29] + bytes([driver]) + dbf[30:])
    assert read(path, ("id",)).text("id") == [name]


@pytest.mark.parametrize(("kind", "heights"), [("CURVEPOLYGON", 0), ("MULTISURFACE", 1), ("GEOMETRY", 1)])
def test_a_geopackage_may_hold_curves(tmp_path, kind, heights):
    map_layer(path := tmp_path / "layer.gpkg", ["id"], [["A"]], POINTS[:1], SPATIAL_INDEX="NO")
    circle = struct.pack("<BIIBII10d", 1, 10, 1, 1, 8, 5, 9, 50, 10, 51, 11, 50, 10, 49, 9, 50)
    shape = struct.pack("<BII", 1, 12, 1) + circle if kind == "MULTISURFACE" else circle
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = ?, z = ?", [kind, heights])
        database.execute("UPDATE layer SET geom = ?", [b"GP\0\1" + struct.pack("<i", 4326) + shape])
    assert read(path, ("id",)).points.shapes[0].area == pytest.approx(math.pi, rel=0.01)
