import pytest

from caretier.client import load_scenario
from tests.inputs.editing import add, edit, problems, warnings, write


def on_the_grid(folder, *rows, headings=("x", "y")):
    """UTM zone 32 has 9° E as its easting of 500,000, and 50° N is at a northing of 5,538,630.7 there."""
    write(folder / "sites.csv", [("id", *headings, "tier"), ("G1", 500000, 5538630.7, "general"), *rows])


def test_projected_positions_become_degrees(town_folder):
    on_the_grid(town_folder, headings=("Easting", "Northing"))
    add(town_folder, "sites", 'crs = "EPSG:32632"')
    sites = load_scenario(town_folder).sites
    assert (sites.lon[0], sites.lat[0]) == pytest.approx((9, 50), abs=1e-5)


@pytest.mark.parametrize("headings", [("x", "y"), ("lon", "lat")])
def test_metres_are_never_taken_for_degrees(town_folder, headings):
    on_the_grid(town_folder, headings=headings)
    (problem,) = problems(town_folder)
    assert "look like metres or feet. Name their system under [sites]" in problem


@pytest.mark.parametrize(
    ("crs", "message"),
    [("EPSG:27700", "outside the area that OSGB36"), ("EPSG:0", "not a known system"), ("EPSG:4326", "outside")],
)
def test_the_wrong_system_is_refused(town_folder, crs, message):
    on_the_grid(town_folder)
    add(town_folder, "sites", f'crs = "{crs}"')
    (problem,) = problems(town_folder)
    assert message in problem


def test_degrees_are_never_taken_for_metres(town_folder):
    add(town_folder, "sites", 'crs = "EPSG:32632"')
    assert "look like degrees" in problems(town_folder)[0]


@pytest.mark.parametrize("section", ["zones", "sites"])
def test_a_swapped_table_is_refused_with_the_line_that_mends_it(town, town_folder, section):
    edit(town_folder / f"{section}.csv", "lon,lat", "lat,lon")
    (problem,) = problems(town_folder)
    line = 'columns = { lon = "lat", lat = "lon" }'
    assert f"`{line}` under [{section}]" in problem
    add(town_folder, section, line)
    assert getattr(load_scenario(town_folder), section).lon.tolist() == getattr(town, section).lon.tolist()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("sites.csv", "10.028,50.008", "50.008,10.028", "with longitude and latitude swapped"),
        ("zones.csv", "10.030,50.005", "50.005,10.030", "with longitude and latitude swapped"),
        ("sites.csv", "10.028,50.008", "0,0", "'C1' is at 0, 0"),
        ("zones.csv", "10.030,50.005", "0,0", "'002' is at 0, 0"),
        ("sites.csv", "10.028,50.008", "10.07,60.05", "'C1' is 1,112 km from the nearest zone"),
    ],
)
def test_an_impossible_position_is_refused_unless_it_is_trusted(town_folder, file, old, new, message):
    edit(town_folder / file, old, new)
    (problem,) = problems(town_folder)
    assert problem.startswith(f"{file}, row 3, column lon")
    assert message in problem
    add(town_folder, file.removesuffix(".csv"), "trust_positions = true")
    assert warnings(town_folder) == []


def test_a_site_a_degree_from_every_zone_is_only_doubted(town_folder):
    edit(town_folder / "sites.csv", "10.028,50.008", "10.07,51.05")
    (warning,) = warnings(town_folder)
    assert warning.startswith("sites.csv, row 3: 'C1' is 111 km from the nearest zone")


def test_a_region_may_straddle_the_date_line(town_folder):
    write(town_folder / "zones.csv", [("id", "lon", "lat", "pop"), ("a", 179.99, -17, 9), ("b", -179.99, -17, 9)])
    write(town_folder / "sites.csv", [("id", "lon", "lat", "tier"), ("G1", 180, -17, "general")])
    assert warnings(town_folder) == []
    assert load_scenario(town_folder).travel_to(0) == pytest.approx([1.063, 1.063], abs=1e-3)
