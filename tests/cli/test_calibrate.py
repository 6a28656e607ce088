import math
from pathlib import Path

import pytest

from caretier.client import load_scenario
from tests.inputs.editing import edit, write

PEOPLE = {"01": 90_000, "02": 50_000, "03": 70_000}
TRIPS = {"01": {"A": 2, "B": 9, "C": 5}, "02": {"A": 7, "B": 1, "C": 4}, "03": {"A": 6, "B": 8, "C": 3}}
TRUTH = {"visits_per_year": 0.5, "travel": -0.3, "large": 0.7}
SETTINGS = """budget = 0  # Agreed in May.
zones = { file = "zones.csv" }
sites = { file = "sites.csv" }
travel = { file = "travel.csv" }
[tiers.small]
[tiers.large]
[classes.all]
visits_per_year = 2
utility.travel = -0.1
utility.large = 0
"""


def visits(zone, site):
    """The logit model, with no queues."""
    pull = {name: math.exp(-0.3 * trip + 0.7 * (name == "A")) for name, trip in TRIPS[zone].items()}
    return round(0.5 * PEOPLE[zone] * pull[site] / sum(pull.values()))


FLOWS = [("zone", "site", "visits"), *((zone, site, visits(zone, site)) for zone in PEOPLE for site in "CAB")]
COUNTS = {
    "by hospital": [("Hospital", "Attendances"), *((site, sum(visits(z, site) for z in PEOPLE)) for site in "CAB")],
    "long": FLOWS,
    "wide": [("", *"CAB"), *((zone, *(visits(zone, site) for site in "CAB")) for zone in PEOPLE)],
}


@pytest.fixture(autouse=True)
def _region(_in_a_scratch_folder):
    Path("old").mkdir()
    Path("old/scenario.toml").write_text(SETTINGS)
    write("old/zones.csv", [("id", "population"), *PEOPLE.items()])
    write("old/sites.csv", [("id", "tier"), ("A", "large"), ("B", "small"), ("C", "small")])
    write("old/travel.csv", [("", *"ABC"), *((zone, *trips.values()) for zone, trips in TRIPS.items())])
    write("visits.csv", FLOWS)


def old_files():
    return {file.name: file.read_bytes() for file in Path("old").iterdir()}


def fitted(document):
    return {each["key"]: each["after"] for each in document["parameters"]}


def test_the_new_scenario_has_the_truth_and_the_old_is_untouched(caretier_json, server):
    before = old_files()
    found = caretier_json("calibrate", "old", "--observed", "visits.csv", *(["--server", server] if server else []))
    assert old_files() == before
    assert found["scenario"] == "old-calibrated/scenario.toml"
    assert "# Agreed in May." in Path(found["scenario"]).read_text()
    members = load_scenario(found["scenario"]).settings.classes["all"]
    assert {"visits_per_year": members.visits_per_year, **members.utility} == pytest.approx(TRUTH, rel=1e-3)
    assert all(each["modelled"] == pytest.approx(each["observed"], abs=2) for each in found["hospitals"])


def test_a_future_that_overrides_a_fitted_value_is_warned_of(caretier_json):
    with Path("old/scenario.toml").open("a") as file:
        file.write("\n[futures.sicker]\nweight = 1\nclasses.all.visits_per_year = 3\n")
    said = caretier_json("calibrate", "old", "--observed", "visits.csv")["warnings"]
    assert said[-1].startswith("futures.sicker.classes.all.visits_per_year is still 3, though today's has moved")


def test_three_totals_are_matched_with_a_warning_that_this_proves_nothing(caretier_json):
    """The scan's best start sends everyone to the nearest hospital, and no fit can leave it."""
    write("visits.csv", COUNTS["by hospital"])
    found = caretier_json("calibrate", "old", "--observed", "visits.csv")
    assert found["misplaced"] < 1e-4
    assert "a close match proves nothing" in found["warnings"][0]


@pytest.mark.parametrize("form", ["long", "wide"])
def test_each_form_of_counts_gives_the_truth(caretier_json, form):
    write("visits.csv", COUNTS[form])
    assert fitted(caretier_json("calibrate", "old", "--observed", "visits.csv")) == pytest.approx(TRUTH, rel=5e-3)


@pytest.mark.parametrize("cell", ["", "*"])
def test_a_hidden_count_is_left_out_and_not_taken_for_zero(caretier_json, cell):
    edit(Path("visits.csv"), str(visits("01", "A")), cell)
    found = caretier_json("calibrate", "old", "--observed", "visits.csv")
    assert fitted(found) == pytest.approx(TRUTH, rel=1e-3)
    assert "hidden" in found["warnings"][0]


def test_the_flags_say_how_to_read_the_counts(caretier):
    rows = [
        (year, site, f'"{count * scale:,}"')
        for year, scale in ((2023, 3), (2024, 1))
        for site, count in COUNTS["by hospital"][1:]
    ]
    write("visits.csv", [("Year", "Ref", "visits"), *rows])
    flags = ["--where", "Year=2024", "--column", "site=Ref", "--decimal", "."]
    done = caretier("calibrate", "old", "--observed", "visits.csv", *flags, "--out", "new")
    assert all(f"{count:,}" in done.stdout for _, count in COUNTS["by hospital"][1:])
    assert load_scenario("new").settings.classes["all"].visits_per_year == pytest.approx(0.5, rel=1e-3)


def test_the_old_folder_is_refused_as_the_new_one(caretier):
    before = old_files()
    done = caretier("calibrate", "old", "--observed", "visits.csv", "--out", "old")
    assert (done.exit_code, "already exists" in done.stderr, old_files()) == (2, True, before)


def test_counts_of_other_hospitals_write_nothing(caretier):
    write("visits.csv", [("site", "visits"), ("a", 5)])
    done = caretier("calibrate", "old", "--observed", "visits.csv", "--out", "new")
    assert (done.exit_code, "Is 'a' the same as 'A'?" in done.stderr, Path("new").exists()) == (2, True, False)


def test_a_drafts_marks_go_only_from_what_was_fitted(caretier, caretier_json):
    caretier("init", "old/zones.csv", "old/sites.csv", "--travel", "old/travel.csv", "--out", "draft")
    caretier_json("calibrate", "draft", "--observed", "visits.csv", "--out", "new")
    lines = {line.split()[0]: line for line in Path("new/scenario.toml").read_text().splitlines() if line}
    assert ["SUPPLY" in lines[key] for key in ("visits_per_year", "utility", "budget")] == [False, False, True]


def test_a_declared_code_is_left_out_of_the_fit(caretier_json):
    header, (zone, _, *others), *rows = COUNTS["wide"]
    write("visits.csv", [header, (zone, -1, *others), *rows])
    found = caretier_json("calibrate", "old", "--observed", "visits.csv", "--no-data=-1", "--down", "zones")
    assert fitted(found) == pytest.approx(TRUTH, rel=1e-3)
