"""Input that has no effect gets a warning, and is never refused."""

from dataclasses import replace
from pathlib import Path

import pytest

from caretier.client import Client, load_scenario
from caretier.domain.checks.catalogue import scenario_warnings
from caretier.domain.scenario.scenario import Understood
from tests.inputs.editing import edit, write


def codes(scenario):
    return [each.code for each in scenario_warnings(scenario)]


@pytest.fixture
def tabled(town, town_folder):
    trips = [(site, *town.travel_to(row)) for row, site in enumerate(town.sites.id)]
    write(town_folder / "trips.csv", [("site", *town.zones.id), *trips])
    edit(town_folder / "scenario.toml", 'metric = "rectilinear"', 'file = "trips.csv"')
    return town_folder


@pytest.mark.parametrize("key", ["sites.set.C1.lon", "zones.set.002.lon"])
def test_a_move_under_a_travel_table_changes_no_figure_and_says_so(tabled, key):
    before, moved = load_scenario(tabled), {key: 10.05}
    assert codes(before) == []
    for scenario, settings in ((tabled, moved), (before, moved), (before.with_settings(moved), None)):
        figures = Client().evaluate(scenario, settings=settings)
        assert [each.code for each in figures.warnings] == ["unused_position"]
        assert figures.objective == Client().evaluate(before).objective


def test_a_move_without_a_travel_table_is_no_cause_for_a_warning(town):
    assert codes(town.with_settings({"sites.set.C1.lon": 10.05})) == []


def test_a_metric_beside_a_travel_table_is_idle(tabled):
    assert codes(load_scenario(tabled, settings={"travel.metric": "rectilinear"})) == ["idle_key"]


@pytest.mark.parametrize(
    ("kind", "heading", "cell", "warned"),
    [
        ("sites", "servers", "4", True),
        ("sites", "Service rate", "4", True),
        ("sites", "locked", "yes", True),
        ("zones", "old", "100", True),
        ("sites", "size", "large", False),
        ("sites", "beds", "4", False),
    ],
)
def test_a_models_column_that_is_sent_as_text_is_pointed_out(town, kind, heading, cell, warned):
    places = getattr(town, kind)
    sent = replace(town, understood=Understood(), **{kind: replace(places, extra={heading: [cell] * len(places)})})
    assert codes(sent) == ["unused_column"] * warned


def test_a_simulations_length_is_idle_under_a_formula(town):
    assert [each.code for each in Client().evaluate(town, hours=500).warnings] == ["unused_argument"]


def test_a_plans_own_columns_are_ignored_with_a_warning_but_not_those_of_an_export(town_folder, town_run, caretier):
    Client().export(town_run.run, out="plan.csv")
    plain = caretier("evaluate", town_folder, "--plan", "plan.csv", "--json")
    assert plain.stderr == ""
    head, *rows = Path("plan.csv").read_text(encoding="utf-8").splitlines()
    Path("plan.csv").write_text("\n".join([f"{head},servers,empty", *(f"{row},9," for row in rows)]), encoding="utf-8")
    done = caretier("evaluate", town_folder, "--plan", "plan.csv", "--json")
    assert (done.stdout, "'servers'" in done.stderr, "'empty'" in done.stderr) == (plain.stdout, True, False)


@pytest.mark.parametrize(
    ("keys", "found"),
    [("size = 2", ["idle_key"]), ("build_cost = 2", []), ("build_cost = 2\nwait_cost = 9", ["idle_key"])],
)
def test_a_tier_that_no_site_can_have_is_idle_as_is_the_cost_of_no_wait(town_folder, keys, found):
    edit(town_folder / "scenario.toml", "[tiers.clinic]", f"[tiers.post]\n{keys}\n[tiers.clinic]")
    assert codes(load_scenario(town_folder)) == found
