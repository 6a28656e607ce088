"""Attributes, futures' people and groups, as people save them."""

import math

import pytest

from caretier.client import Client, InputError, load_scenario
from tests.inputs.editing import add, edit, problems, warnings, write
from tests.inputs.tables.writers import delimited, ods, xlsx

KEYS = """
[tiers.clinic.attributes]
price = 7
[tiers.general.attributes]
price = 70
[fairness]
by = "health_board"
max_mean_travel = 9
[futures.later]
weight = 1
zones.columns.population = "pop_2040"
"""
SITES = [
    ["id", "lon", "lat", "tier", " Price "],
    ["G1", 10.005, 50.002, "general", 1250],
    ["C1", 10.028, 50.008, "clinic", 2.5],
    ["C2", 10.012, 50.035, "clinic", ""],
]
ZONES = [
    ["id", "lon", "lat", "population", "POP 2040", "Health Board"],
    ["a", 10.01, 50.01, 12000, 14500, "North"],
    ["b", 10.03, 50.02, 9000, 900, "north"],
    ["c", 10.02, 50.04, 8000, 21000, "South"],
]
FORMS = {
    "plain": lambda path, rows: path.write_text(delimited(rows)),
    "german": lambda path, rows: path.write_text(delimited(rows, ";", ",", ".")),
    "thousands": lambda path, rows: path.write_text(delimited(rows, thousands=",")),
    "xlsx": lambda path, rows: xlsx(path, {"one": rows}),
    "ods": lambda path, rows: ods(path, {"one": rows}),
}


@pytest.fixture
def folder(town_folder):
    edit(town_folder / "scenario.toml", "general = 0.5 }", "general = 0.5, price = -0.001 }")
    edit(town_folder / "scenario.toml", "[search]", f"{KEYS}\n[search]")
    write(town_folder / "sites.csv", SITES)
    write(town_folder / "zones.csv", ZONES)
    return town_folder


def prices(scenario):
    return scenario.attributes["price"][scenario.options.today].tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers_and_groups(folder, form):
    FORMS[form](folder / "sites.csv", SITES)
    FORMS[form](folder / "zones.csv", ZONES)
    scenario = load_scenario(folder)
    assert prices(scenario) == [1250, 2.5, 7]
    assert scenario.futures["later"].zones.population.tolist() == [14500, 900, 21000]
    assert scenario.groups.names == ["North", "South"]
    assert scenario.understood.columns["sites"]["price"] == "Price"


def test_an_attribute_takes_another_heading_codes_and_yes_or_no(folder):
    write(folder / "sites.csv", [[*row, cell] for row, cell in zip(SITES, ["Fee", "Yes", "no", "high"], strict=True)])
    add(folder, "sites", 'columns = { price = "Fee" }', 'values = { price = { high = "1.125" } }')
    assert prices(load_scenario(folder)) == [1, 0, 1.125]


def test_a_column_that_is_ignored_or_nearly_named_is_not_used(folder):
    assert prices(load_scenario(folder, settings={"sites.columns": {"price": ""}})) == [70, 7, 7]
    edit(folder / "sites.csv", "Price", "Price (EUR)")
    edit(folder / "zones.csv", "north", "North.")
    said = " ".join(warnings(folder))
    assert "Column 'Price (EUR)' is not used. If it is price" in said
    assert "'North.' is a group of its own" in said


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("sites.csv", "1250", "$12", "sites.csv, row 2, column Price: '$12' is not a finite number. Write a plain"),
        ("sites.csv", "1250", "1e99", "sites.csv, row 2, column Price: 1e+99 is out of range"),
        ("zones.csv", ",900,", ",,", "zones.csv, row 3, column POP 2040: the cell is empty"),
        ("zones.csv", ",900,", ",-9,", "zones.csv, row 3, column POP 2040: -9 is out of range"),
        ("zones.csv", "South", "", "zones.csv, row 4, column Health Board: the cell is empty, and fairness.by needs"),
        ("zones.csv", "POP 2040", "POP 2041", "scenario.toml, futures.later.zones.columns.population: the zones have"),
    ],
)
def test_a_fault_names_its_file_and_place(folder, file, old, new, said):
    edit(folder / file, old, new)
    [problem] = problems(folder)
    assert problem.startswith(said)


def test_one_sites_attribute_can_be_set_with_or_without_a_column(folder, town):
    assert prices(load_scenario(folder, settings={"sites.set.C2.price": 3, "sites.set.G1.price": ""})) == [70, 2.5, 3]
    keys = {f"tiers.{tier}.attributes.price": 0 for tier in town.settings.tiers} | {"classes.old.utility.price": -1}
    dear = Client().evaluate(town, model="paper", settings=keys | {"sites.set.G1.price": math.pi}).classes["old"]
    assert dear.attributes["price"] == pytest.approx(math.pi * dear.tiers["general"])


def test_a_column_named_after_its_file_was_read_is_refused_if_it_is_in_doubt(folder):
    FORMS["german"](folder / "sites.csv", [[*row, "fee" if row is SITES[0] else 1200] for row in SITES])
    with pytest.raises(InputError, match=r"'1\.200' could be read in two ways.*Give the scenario's path"):
        Client().check(load_scenario(folder), settings={"classes.old.utility.fee": -0.001})
    assert load_scenario(folder, settings={"classes.old.utility.fee": -0.001}).sites.extra["fee"] == ["1200"] * 3
