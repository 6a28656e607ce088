"""The truth for a scenario that extends another is a copy of that one, edited by hand."""

import shutil
from pathlib import Path

import pytest

from caretier.client import InputError, load_scenario
from caretier.wire.scenario import encode_scenario
from tests.inputs.editing import edit, write

TOWN = Path(__file__).parents[2] / "data" / "town"


@pytest.fixture(autouse=True)
def _towns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("base", "truth"):
        shutil.copytree(TOWN, name)


def child(text, name="child", parent="../base"):
    Path(name).mkdir(parents=True, exist_ok=True)
    Path(name, "scenario.toml").write_text(f'extend = "{parent}"\n{text}\n')
    return name


def is_truth(scenario):
    return encode_scenario(scenario) == encode_scenario(load_scenario("truth"))


def said(folder, settings=None):
    with pytest.raises(InputError) as caught:
        load_scenario(folder, settings=settings)
    return str(caught.value)


def test_a_chain_merges_tables_and_finds_each_path_from_its_own_file():
    child('budget = 20\n[zones]\nfile = "later.csv"\n[classes.old]\nutility = { travel = -0.3 }', "a/b", "../../base")
    edit(Path("truth/zones.csv"), "9000", "9500")
    shutil.copy("truth/zones.csv", "a/b/later.csv")
    for old, new in (("budget = 14", "budget = 30"), ("travel = -0.2", "travel = -0.3")):
        edit(Path("truth/scenario.toml"), old, new)
    assert is_truth(load_scenario(child("budget = 30", parent="../a/b/scenario.toml")))


def test_single_zones_and_sites_are_as_if_their_cells_were_edited():
    edit(Path("truth/zones.csv"), "Heath,10.070,50.050,4500", "Moor,10.080,50.050,238400")
    rows = [line.split(",") for line in Path("truth/sites.csv").read_text().splitlines()]
    rows = [[*rows[0], "servers", "locked"], *([*row, "", ""] for row in rows[1:])]
    rows[1][4:], rows[4][3] = [3, "yes"], "clinic"
    write("truth/sites.csv", rows)
    text = '[zones.set.004]\npopulation = 238400\nname = "Moor"\nlon = 10.08\n[sites.set]\nN1.tier = "clinic"\n'
    assert is_truth(load_scenario(child(text + "G1 = { servers = 3, locked = true }")))


def test_a_new_population_scales_the_classes_that_are_counted():
    write("base/zones.csv", [("id", "lon", "lat", "young", "old"), ("a.1", 10, 50, 300, 100), ("b", 10.01, 50, 5, 5)])
    zones = load_scenario("base", settings={"zones.set.a.1.population": 800, "zones.set.b.old": 25}).zones
    assert [each.tolist() for each in (zones.population, *zones.people.values())] == [[800, 30], [600, 5], [200, 25]]
    assert "how many of these are 'young'" in said("base", {"zones.set.b": {"population": 9, "old": 1}})


def test_inherited_keys_and_tables_can_be_removed():
    text = 'remove = ["classes", "tiers.clinic.max_travel"]\n[classes.all]\nvisits_per_year = 2\nutility.travel = -1'
    settings = load_scenario(child(text)).settings
    assert (list(settings.classes), settings.tiers["clinic"].max_travel) == (["all"], None)


def test_a_fault_names_the_file_that_holds_it():
    edit(Path("base/scenario.toml"), "wait_cost = 8", "wait_cost = -8")
    first, second = said(child("[tiers.clinic]\nbuild_cots = 1")).splitlines()
    assert first.startswith("child/../base/scenario.toml, tiers.clinic.wait_cost: -8")
    assert second == "child/scenario.toml, tiers.clinic.build_cots: unknown key. Did you mean 'build_cost'?"


@pytest.mark.parametrize(
    ("text", "parent", "expected"),
    [
        ("", ".", "extend: this goes in a circle"),
        ("", "../bsae", "extend: there is no child/../bsae"),
        ('remove = ["clases"]', "../base", "remove: there is no 'clases' to remove. Did you mean 'classes'?"),
        ("remove = 3", "../base", "remove: 3 is not allowed"),
        ("zones.set.04.population = 1", "../base", "zones.set.04: no zone has this id. Did you mean '004'?"),
        ("zones.set.004.populaton = 1", "../base", "zones.set.004.populaton: unknown column. Did you mean 'pop"),
        ("zones.set.004.population = -1", "../base", "zones.set.004.population: -1 is out of range"),
        ("zones.set.004.population = nan", "../base", "zones.set.004.population: nan is not allowed"),
        ("zones.set.004.old = 1", "../base", "zones.set.004.old: the zones have no column for this class"),
        ("zones.set.004 = 1", "../base", "zones.set.004: 1 is not allowed"),
        ('sites.set.N1.tier = "clinc"', "../base", "sites.set.N1.tier: unknown tier 'clinc'"),
        ("sites.set.N1 = { lon = 50, lat = 10 }", "../base", "sites.set.N1.lon: this puts it about"),
    ],
)
def test_a_slip_is_refused_with_its_place(text, parent, expected):
    assert said(child(text, parent=parent)).startswith(f"child/scenario.toml, {expected}")


def test_a_longer_circle_is_refused():
    child("", "other", "../child")
    assert "goes in a circle" in said(child("", parent="../other"))


def test_a_stand_in_is_warned_of_until_it_is_overridden():
    edit(Path("base/scenario.toml"), "budget = 14", "budget = 14  # SUPPLY: the budget")
    assert "'budget'" in load_scenario(child("")).understood.warnings[0]
    assert not load_scenario(child("budget = 9")).understood.warnings
