"""The keys that say how a scenario's tables are to be read."""

import numpy as np
import pytest

from caretier.client import load_scenario
from tests.inputs.editing import add, edit, problems, write


def sites(folder, headings, *rows):
    """All in the middle of the town."""
    write(folder / "sites.csv", [("lon", "lat", *headings), *((10, 50, *row) for row in rows)])


def tiers(folder):
    found = load_scenario(folder).sites
    return dict(zip(found.id, found.tier, strict=True))


def test_their_columns_codes_and_rows_become_ours(town_folder):
    sites(town_folder, ("Ref", "Acute", "City"), ("a", 1, "Town"), ("b", 0, " town"), ("c", 1, "Other"))
    add(
        town_folder,
        "sites",
        'columns = { id = "Ref", tier = "Acute" }',
        'values = { tier = { "1" = "general", "0" = "" } }',
        'where = { City = "Town" }',
    )
    assert tiers(town_folder) == {"a": "general", "b": ""}


@pytest.mark.parametrize("tier", ["clinic", ""])
def test_one_tier_may_be_given_to_every_row(town_folder, tier):
    add(town_folder, "sites", f'tier = "{tier}"')
    assert "it holds tiers" in problems(town_folder)[0]
    sites(town_folder, ("id",), ("a",), ("b",))
    assert tiers(town_folder) == {"a": tier, "b": tier}


def test_a_candidate_stands_at_every_zone_and_takes_no_sites_id(town, town_folder):
    sites(town_folder, ("id", "tier"), ("002", "general"))
    add(town_folder, "sites", 'candidates = "zones"')
    assert tiers(town_folder) == {"002": "general"} | {f"new-{zone}": "" for zone in town.zones.id}
    assert load_scenario(town_folder).sites.lat[1:].tolist() == town.zones.lat.tolist()


def test_candidates_come_from_a_second_file_with_their_own_costs(town_folder):
    sites(town_folder, ("Ref", "tier"), ("a", "general"))
    write(town_folder / "land.csv", [("Ref", "lat", "lon", "build_cost"), ("b", 50.01, 10.02, 7)])
    add(town_folder, "sites", 'columns = { id = "Ref" }', 'candidates = "land.csv"')
    found = load_scenario(town_folder).sites
    assert (list(found.id), list(found.tier), found.lon.tolist()) == (["a", "b"], ["general", ""], [10, 10.02])
    np.testing.assert_equal(found.own["build_cost"], [np.nan, 7])
    edit(town_folder / "land.csv", "\nb,", "\na,")
    assert problems(town_folder)[0].startswith("land.csv, row 2, column Ref: the sites file has this id too")


def test_a_classs_column_takes_the_place_of_its_share(town_folder):
    write(
        town_folder / "zones.csv", [("id", "lon", "lat", "Young", "OLD"), ("a", 10, 50, 1000, 0), ("b", 10, 50, 0, 500)]
    )
    for share in ("0.75", "0.25"):
        edit(town_folder / "scenario.toml", f"population_share = {share}", "")
    scenario = load_scenario(town_folder)
    assert scenario.zones.population.tolist() == [1000, 500]
    assert scenario.demand.tolist() == [1000 * 2 / 2000, 0, 0, 500 * 4 / 2000]


def test_an_empty_cell_takes_the_tiers_value(town_folder, caretier_json):
    sites(town_folder, ("id", "tier", "Service rate", "servers"), ("a", "clinic", 5, 3), ("b", "clinic", "", 2))
    assert caretier_json("check", town_folder)["tiers"]["clinic"]["capacity"] == 5 * 3 + 6 * 2


def test_allowed_and_locked_limit_what_a_plan_may_change(town_folder):
    rows = [
        ("a", "clinic", "", "Yes"),
        ("b", "clinic", "", "0.0"),
        ("c", "", "Clinic", ""),
        ("d", "", "clinic|general", ""),
    ]
    sites(town_folder, ("id", "tier", "allowed", "locked"), *rows)
    scenario = load_scenario(town_folder)
    options = scenario.options
    changes = {(scenario.sites.id[options.site[each]], options.tier_name(each)) for each in options.changes}
    assert changes == {("b", "general"), ("c", "clinic"), ("d", "clinic"), ("d", "general")}


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("locked", "maybe", "neither yes nor no"),
        ("allowed", "ward", "'ward'"),
        ("servers", 1.5, "1.5"),
        ("service_rate", 0, "0 is out of range"),
        ("build_cost", "2m", "'2m' is not a finite number"),
    ],
)
def test_a_bad_value_of_a_sites_own_is_named(town_folder, column, cell, message):
    sites(town_folder, ("id", "tier", column), ("a", "clinic", cell))
    (problem,) = problems(town_folder)
    assert problem.startswith(f"sites.csv, row 2, column {column}")
    assert message in problem
