"""What is kept from one placing of a site to the next changes no figure."""

import numpy as np
import pyogrio.raw
import pytest
import shapely

from caretier.client import Client, InputError, load_scenario
from caretier.client.what_if.added_sites import id_at
from caretier.wire.scenario import encode_scenario
from tests.inputs.editing import write
from tests.inputs.geodata.roads.test_scenarios import SETTINGS
from tests.studio.plan.test_editor import HERE, THERE, editor_of, rewrite
from tests.support.road_maps import degrees, draw, way


def assert_is_as_a_fresh_read(editor, folder):
    scenario, name, plan = editor.sketch
    trial, fresh = editor.trials.beside_today(scenario, plan, name), load_scenario(folder)
    assert encode_scenario(scenario) == encode_scenario(fresh)
    assert scenario.understood == fresh.understood
    assert (trial.baseline, trial.best) == (Client().evaluate(fresh), Client().evaluate(fresh, plan))
    trips = np.min([fresh.travel_to(fresh.sites.id.index(each.site)) for each in trial.best.hospitals], axis=0)
    np.testing.assert_array_equal(trial.impact.nearest[1].trip, trips)


def place_and_drag(folder, here, there):
    editor = editor_of(folder)
    zones = editor.sketch.scenario.zones
    for edit in ({here: "clinic"}, {here: None, there: "clinic"}, {here: "clinic"}, {here: None, there: None}):
        editor.edit(edit)
        assert_is_as_a_fresh_read(editor, folder)
        assert editor.sketch.scenario.zones is zones  # They were not read again.


@pytest.mark.parametrize("keys", ["", 'candidates = "zones"'])
def test_placed_sites_give_what_a_fresh_read_does(town_folder, keys):
    rewrite(town_folder / "scenario.toml", "[sites]", f"[sites]\n{keys}")
    place_and_drag(town_folder, HERE, THERE)


def test_sites_placed_on_roads_give_what_a_fresh_read_does(tmp_path):
    draw(tmp_path / "map.osm", way((0, 0), (10, 0)))
    zones = [("west", *degrees((0, 0)), 600), ("hill", *degrees((8, 3)), 100)]
    write(tmp_path / "zones.csv", [("id", "lon", "lat", "population"), *zones])
    write(tmp_path / "sites.csv", [("id", "lon", "lat", "tier"), ("H", *degrees((2, 0)), "clinic")])
    (tmp_path / "scenario.toml").write_text(SETTINGS)
    place_and_drag(tmp_path, id_at(*degrees((7, 0))), id_at(*degrees((9, 0))))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("zones.csv", "12000", "15000"),
        ("sites.csv", "clinic", "general"),
        ("scenario.toml", "max_travel = ", "max_travel = 1"),
        ("added-sites.csv", ",10.06,", ",10.01,"),
    ],
)
def test_nothing_is_kept_of_a_file_that_was_edited_meanwhile(town_folder, file, old, new):
    (editor := editor_of(town_folder)).edit({HERE: "clinic"})
    assert_is_as_a_fresh_read(editor, town_folder)
    rewrite(town_folder / file, old, new)
    editor.edit({THERE: "clinic"})
    assert_is_as_a_fresh_read(editor, town_folder)


def test_a_shapefile_is_followed_when_only_its_attributes_are_edited(town_folder):
    zones = load_scenario(town_folder).zones
    points, fields = (
        shapely.to_wkb(shapely.points(zones.lon, zones.lat)),
        [np.array(zones.id, object), zones.population],
    )
    layer = {"geometry_type": "Point", "crs": "EPSG:4326"}
    pyogrio.raw.write(town_folder / "wards.shp", points, fields, ["id", "population"], **layer)
    rewrite(town_folder / "scenario.toml", "zones.csv", "wards.shp")
    (editor := editor_of(town_folder)).edit({"N1": "clinic"})
    (table := town_folder / "wards.dbf").write_bytes(table.read_bytes().replace(b"12000", b"15000"))
    editor.catch_up()
    assert editor.sketch.scenario.zones.population[0] == 15000
    assert_is_as_a_fresh_read(editor, town_folder)


def test_a_reading_that_failed_spoils_no_later_one(town_folder):
    (editor := editor_of(town_folder)).edit({HERE: "clinic"})
    rewrite(town_folder / "added-sites.csv", HERE, "C1")
    with pytest.raises(InputError, match="has this id too"):
        editor.catch_up()
    rewrite(town_folder / "added-sites.csv", "C1", HERE)
    editor.edit({THERE: "clinic"})
    assert_is_as_a_fresh_read(editor, town_folder)
