"""Tables that can be read, and probably do not mean what was read."""

import pytest

from caretier.client import load_scenario
from tests.inputs.editing import add, edit, problems, warnings, write


def write_zones(people, separator=",", position=("10.01", "50.01")):
    rows = [("id", "lon", "lat", "population"), *((f"z{i}", *position, each) for i, each in enumerate(people))]
    write("town/zones.csv", [[separator.join(map(str, row))] for row in rows])


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", "."), (";", ",")])
def test_people_read_as_a_fraction_only_because_of_other_columns_are_doubted(town_folder, separator, mark):
    write_zones([f"12{mark}345", 950], separator, (f"10{mark}01", f"50{mark}01"))
    [warning] = warnings(town_folder)
    assert warning.startswith(f"zones.csv: '12{mark}345' in column population is read as 12.345, and may mean 12345.")
    add(town_folder, "zones", f'decimal = "{mark}"')
    assert warnings(town_folder) == []


@pytest.mark.parametrize(("people", "total"), [(["12,345", 950], 13_295), (["12.345", "0.5"], 12.845)])
def test_thousands_and_fractions_that_the_column_proves_are_not_doubted(town_folder, people, total):
    write_zones(people, ";")
    assert (load_scenario(town_folder).zones.population.sum(), warnings(town_folder)) == (pytest.approx(total), [])


@pytest.mark.parametrize("place", [0, 3, 6])
def test_the_whole_region_among_its_zones_is_named_once_wherever_it_stands(town_folder, place):
    people = [900, 1200, 700, 1500, 400, 1100]
    write_zones([*people[:place], sum(people), *people[place:]])
    [warning] = warnings(town_folder)
    assert warning.startswith(f"zones.csv: Row {place + 2}")


@pytest.mark.parametrize(
    ("heading", "name"), [("Server", "servers"), ("Service rate (per hour)", "service_rate"), ("lock", "locked")]
)
def test_a_heading_that_nearly_names_an_optional_column_is_pointed_out(town_folder, heading, name):
    write("town/sites.csv", [("id", "lon", "lat", "tier", heading, "Services"), ("G", 10, 50, "general", 1, 2)])
    [warning] = warnings(town_folder)
    assert warning.startswith(f"sites.csv: Column '{heading}' is not used. If it is {name},")
    add(town_folder, "sites", f'columns = {{ {name} = "" }}')
    assert warnings(town_folder) == []


@pytest.mark.parametrize(("unit", "doubts"), [("km", 1), ("mins", 0), ("units", 0)])
def test_a_travel_column_named_for_another_unit_is_doubted(town_folder, unit, doubts):
    write_zones([100])
    write("town/sites.csv", [("id", "tier"), ("G", "general")])
    write("town/travel.csv", [("zone", "site", "minutes"), ("z0", "G", 3)])
    edit(town_folder / "scenario.toml", 'metric = "rectilinear"', f'file = "travel.csv"\nunit = "{unit}"')
    assert ["does not seem to be in km" in each for each in warnings(town_folder)] == [True] * doubts


@pytest.mark.parametrize("label", ["North total", "Subtotal", "北区小计"])
def test_a_subtotal_among_the_zones_is_named(town_folder, label):
    edit(town_folder / "zones.csv", "003,", f"{label},")
    assert warnings(town_folder) == ["zones.csv: Row 4 is kept, but is labelled as a total. Delete it if it is one."]


def test_the_second_row_of_a_heading_is_never_a_zone(town_folder):
    write("town/zones.csv", [("id", "population", ""), ("id", 2011, 2021), ("a", 10, 14), ("b", 20, 29)])
    assert problems(town_folder)[0].startswith("zones.csv, row 2, column id: the headings go on in this row.")
    add(town_folder, "zones", "header_row = 2", 'columns = { population = "2021" }')
    write("town/sites.csv", [("id", "tier"), ("G", "general")])
    write("town/travel.csv", [("zone", "G"), ("a", 1), ("b", 2)])
    edit(town_folder / "scenario.toml", 'metric = "rectilinear"', 'file = "travel.csv"')
    assert load_scenario(town_folder).zones.population.tolist() == [14, 29]
