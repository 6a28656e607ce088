"""Scenarios whose trips come from roads or from one speed, and the `travel` command."""

import hashlib
from math import inf
from pathlib import Path

import numpy as np
import pytest

from caretier.client import Client, InputError, load_scenario
from tests.inputs.editing import add, edit, problems, write
from tests.support.road_maps import degrees, draw, way

SETTINGS = """budget = 1
provenance = "Made up."
patients.rule = "nearest"
objective.unserved_cost = 100
[zones]
file = "zones.csv"
[sites]
file = "sites.csv"
[tiers.clinic]
build_cost = 1
[travel]
roads = "map.osm"
speeds = { residential = 60, walk = 6 }
"""
ZONES = {"west": ((0, 0), 600), "hill": ((8, 3), 100), "isle": ((0, 12), 300)}
MOVED = {"sites.set.H.lon": degrees((5, 0))[0]}


def place(name, sites):
    write(name, [("id", "lon", "lat", "tier"), *((site, *degrees(at), tier) for site, (at, tier) in sites.items())])


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "region").mkdir()
    draw(folder / "map.osm", way((0, 0), (10, 0)), way((0, 12), (2, 12)), bounds=((-1, -1), (11, 13)))
    rows = [(name, *degrees(at), people) for name, (at, people) in ZONES.items()]
    write(folder / "zones.csv", [("id", "lon", "lat", "population"), *rows])
    place(folder / "sites.csv", {"H": ((2, 0), "clinic"), "N": ((1, 12), "")})
    (folder / "scenario.toml").write_text(SETTINGS)
    return folder


def near(rows):
    return pytest.approx(np.array(rows), abs=2e-3)


def searches(path, settings=None):
    seen = []
    scenario = load_scenario(path, settings=settings, progress=seen.append)
    return scenario, [each.stage for each in seen].count("Finding routes")


def test_check_says_how_far_people_are_from_roads_and_names_the_far_and_the_cut_off(folder, caretier, caretier_json):
    assert load_scenario(folder).travel == near([[2, 36, inf], [inf, inf, 1]])
    found = caretier_json("check", folder)
    assert "within 0 m of a road. 10.0% are over 500 m from one, and 10.0% over 2 km" in found["notes"][0]
    far, cut = found["warnings"]
    assert "1 zone with 100 people: 'hill'. The furthest is 'hill', at 3.00 km" in far
    assert "no way to any of today's hospitals from 1 zone with 300 people: 'isle'" in cut
    assert (found["out_of_reach"], found["always_out_of_reach"]) == (["isle"], [])
    assert "over the roads (car, residential 60 km/h, walk 6 km/h), in minutes" in caretier("check", folder).stdout


def test_a_place_outside_the_extract_is_named_and_unreachable(folder):
    scenario = load_scenario(folder, settings={"zones.set.hill.lat": degrees((0, -4))[1]})
    assert scenario.travel[:, 1].tolist() == [inf, inf]
    said = [(each.code, "'hill'" in each) for each in scenario.understood.warnings]
    assert said == [("outside_extract", True), ("cut_off", True), ("cut_off", False)]


def test_an_extract_of_another_region_is_refused(folder):
    draw(folder / "map.osm", way((900, 0), (910, 0)), bounds=((900, 0), (910, 1)))
    (problem,) = problems(folder)
    assert problem.startswith(
        "map.osm: no zone is near any of its roads. The first zone is at longitude 30, latitude 0."
    )


def test_a_run_records_the_extract_and_needs_it_no_longer(folder, client):
    digest = hashlib.sha256((folder / "map.osm").read_bytes()).hexdigest()
    result = client.optimize(folder)
    (folder / "map.osm").unlink()
    replayed = client.replay(result.run)
    assert replayed.plan == {"N": "clinic"}
    assert replayed.best.objective == pytest.approx(600 * 2 + 100 * 36 + 300 * 1, rel=1e-4)
    assert replayed.scenario.settings.travel.derived.extract_sha256 == digest
    assert replayed.provenance.startswith("Made up. Travel times by car")
    assert "© OpenStreetMap contributors" in replayed.provenance
    assert client.verify(result.run, recompute=True).ok


def test_a_site_that_is_moved_or_added_in_any_way_costs_one_search(folder):
    assert searches(folder)[1] == 2
    moved, count = searches(folder, MOVED)
    assert (moved.travel[0], count) == (near([5, 33, inf]), 1)
    assert "unused_position" not in [each.code for each in moved.understood.warnings]
    Path("later.toml").write_text(f"extend = 'region'\nsites.set.H.lon = {degrees((6, 0))[0]}")
    extended, count = searches("later.toml")
    assert (extended.travel[0], count) == (near([6, 32, inf]), 1)
    at_zones, count = searches(folder, {"sites.candidates": "zones"})
    assert (at_zones.travel[2:], count) == (near([[0, 38, inf], [38, 0, inf], [inf, inf, 0]]), 3)
    assert [each.code for each in at_zones.understood.warnings] == ["far_from_road", "cut_off"]


@pytest.mark.parametrize("keys", [{}, {"travel": {"speed": 30}}])
def test_a_scenario_that_has_been_read_refuses_what_would_leave_its_trips_stale(folder, keys):
    scenario = load_scenario(folder, settings=keys)
    changes = [MOVED, {"zones.set.west.lat": 0.01}, {"travel.metric": "rectilinear"}, {"travel.derived": None}]
    for change in (*changes, {"travel.speed": 20}, {"travel.speeds.track": 0}, {"travel.mode": "walk"}):
        with pytest.raises(InputError):
            scenario.with_settings(change)
        with pytest.raises(InputError) as caught:
            Client().check(scenario, settings=change)
        assert caught.value.problems[0].code == "needs_files"
    assert Client().check(scenario, settings={"zones.set.west.population": 0, "budget": 2}).population == 400


def test_one_speed_turns_the_metric_into_minutes(folder):
    scenario = load_scenario(folder, settings={"travel": {"speed": 30, "metric": "rectilinear"}})
    assert (scenario.travel[0], scenario.settings.travel.unit) == (near([4, 18, 28]), "minutes")
    assert Client().check(scenario).warnings == []


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"travel.speed": 30}, "travel.speed"),
        ({"travel.file": "zones.csv"}, "travel.roads"),
        ({"travel.unit": "km"}, "travel.unit"),
        ({"travel.mode": "bus"}, "travel.mode"),
        ({"travel.clock": "m:ss"}, "travel.clock"),
        ({"travel.missing": "error"}, "travel.missing"),
        ({"travel.speeds.primery": 30}, "travel.speeds.primery"),
        ({"travel.speeds.walk": 0}, "travel.speeds.walk"),
        ({"travel.speeds.track": -1}, "travel.speeds.track"),
        ({"travel.derived.speed": 1}, "travel.derived"),
        ({"travel.roads": None}, "travel.speeds"),
        ({"travel": {"speed": 0}}, "travel.speed"),
        ({"sites.candidates": ["zones", "zones"]}, "sites.candidates"),
    ],
)
def test_keys_that_do_not_agree_are_refused(folder, keys, place):
    with pytest.raises(InputError) as caught:
        load_scenario(folder, settings=keys)
    assert [each.place for each in caught.value.problems] == [place]


def test_speeds_that_were_meant_for_another_mode_are_doubted(folder):
    found = load_scenario(folder, settings={"travel.mode": "bike", "travel.speeds.motorway": 90}).understood.warnings
    assert [each.code for each in found[:2]] == ["idle_key", "road_speed"]


@pytest.mark.parametrize(("kind", "speed"), [("residential", 400), ("walk", 50)])
def test_a_speed_with_a_digit_too_many_is_doubted(folder, kind, speed):
    found = load_scenario(folder, settings={f"travel.speeds.{kind}": speed}).understood.warnings
    assert [each.code for each in found].count("road_speed") == 1


def test_candidates_come_from_each_source_in_a_list(folder):
    place(folder / "plots.csv", {"P": ((4, 0), "")})
    place(folder / "gifts.csv", {"G": ((9, 0), "")})
    add(folder, "sites", 'candidates = ["zones", "plots.csv", "gifts.csv"]')
    scenario = load_scenario(folder)
    assert list(scenario.sites.id) == ["H", "N", "P", "G", *ZONES]
    assert scenario.travel[:4, 0] == near([2, inf, 4, 9])
    edit(folder / "gifts.csv", "G,", "P,")
    (problem,) = problems(folder)
    assert problem.startswith("gifts.csv, row 2")
    assert "plots.csv has this id too" in problem


@pytest.mark.parametrize("travel", [None, {"speed": 7}, {"metric": "rectilinear"}])
def test_the_written_trips_read_back_as_the_same(folder, travel):
    edit(folder / "zones.csv", "west", "007")
    scenario = load_scenario(folder, settings={"sites.candidates": "zones"} | ({"travel": travel} if travel else {}))
    trips = Client().travel(scenario, out="trips.csv")
    table = {"file": "trips.csv", "unit": trips.unit, "missing": "unreachable"}
    again = load_scenario(folder, settings={"sites.candidates": "zones", "travel": table})
    assert again.travel.tolist() == [scenario.travel_to(site).tolist() for site in range(5)]
    assert (trips.pairs, trips.unreachable) == ((15, 0) if travel else (8, 7))


def test_the_written_trips_read_back_where_a_site_has_a_zones_id(folder):
    edit(folder / "sites.csv", "H,", "west,")
    keys = {"sites.candidates": "zones", "sites.set.new-hill.locked": True}
    Client().travel(scenario := load_scenario(folder, settings=keys), out="trips.csv")
    table = {"file": "trips.csv", "unit": "minutes", "missing": "unreachable"}
    again = load_scenario(folder, settings=keys | {"travel": table})
    assert list(again.sites.id) == ["west", "N", "new-west", "new-hill", "new-isle"]
    assert again.travel.tolist() == scenario.travel.tolist()


def test_a_long_way_round_to_a_hospital_nearby_is_doubted(folder):
    roads = way((0, 0), (0, 30), (1, 30), (1, 0), (10, 0))
    draw(folder / "map.osm", roads)
    (doubt,) = (each for each in load_scenario(folder).understood.warnings if each.code == "detour")
    assert "1 zone with 600 people: 'west'. From 'west' it takes 62 minutes, though one is 2.00 km away" in doubt
    draw(folder / "map.osm", roads, way((0, 0), (1, 0)))
    assert "detour" not in [each.code for each in load_scenario(folder).understood.warnings]


def test_a_sweep_over_a_speed_has_the_trips_of_each(folder):
    swept = Client().sweep(folder, "travel.speeds.residential", [60, 30], out="swept")
    expected = [600 * 2 + 100 * 36 + 300 * 1, 600 * 4 + 100 * 42 + 300 * 2]
    assert [each.best.objective for each in swept.results] == pytest.approx(expected, rel=1e-3)


def test_travel_replaces_only_what_it_wrote(folder, caretier, caretier_json):
    Path("trips.csv").write_text("mine")
    for _ in range(2):
        assert caretier_json("travel", folder, "--out", "trips.csv")["pairs"] == 3
    assert {each.name for each in Path().glob("*.csv")} == {"trips.csv", "trips-earlier.csv"}
    assert Path("trips.csv").read_text("utf-8-sig").splitlines()[:2] == ["zone,site,travel", "west,H,2.0"]
    (away := Path("a/b/c")).mkdir(parents=True)
    copy, before = away / "zones.csv", (folder / "zones.csv").read_bytes()
    copy.write_bytes(before)
    for out in (folder / "zones.csv", copy, folder / "map.osm"):
        assert caretier("travel", folder, "--out", out, "--set", f"zones.file={copy}").exit_code == 2
    with pytest.raises(InputError, match="holds one of the scenario's tables"):
        Client().travel(load_scenario(folder), out=copy)
    assert copy.read_bytes() == (folder / "zones.csv").read_bytes() == before
