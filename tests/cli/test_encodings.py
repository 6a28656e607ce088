"""Whichever command reads text that is not Unicode shows how it read it."""

from pathlib import Path

import pytest

from caretier.client import load_scenario
from tests.inputs.editing import add, edit

NAME = "Zürich"
QUICK = ["--set", "search.effort=0.01", "--set", "budget=2"]
SURVEY = ["--case", "case", "--alternative", "place", "--chosen", "chosen", "--attributes", "travel"]


def save(name, text):
    Path(name).write_bytes(text.encode("cp1252"))


@pytest.fixture
def _legacy_zones(town_folder):
    save("town/zones.csv", Path("town/zones.csv").read_text(encoding="utf-8").replace("北区", NAME))


def shown(done):
    said = " ".join((done.stdout + done.stderr).split())
    assert done.exit_code in (0, 3), said
    return repr(NAME) in said and "encoding" in said


@pytest.mark.usefixtures("_legacy_zones")
@pytest.mark.parametrize(
    "command",
    [
        ["check", "town"],
        ["evaluate", "town"],
        ["compare", "town", "plan.csv"],
        ["optimize", "town", *QUICK],
        ["sweep", "town", "--set", "budget=0,2", "--set", "search.effort=0.01"],
        ["calibrate", "town", "--observed", "visits.csv"],
        ["init", "town/zones.csv", "town/sites.csv", "--out", "new"],
    ],
    ids=lambda command: command[0],
)
def test_a_scenarios_table_is_shown_as_read(caretier, command):
    save("plan.csv", "site,tier\nN1,clinic\n")
    save("visits.csv", "site,visits\nG1,30000\nC1,9000\nC2,8000\n")
    assert shown(caretier(*command))


@pytest.mark.usefixtures("_legacy_zones")
def test_the_warning_ends_once_the_encoding_is_named(caretier, town_folder):
    add(town_folder, "zones", 'encoding = "windows-1252"')
    assert not shown(caretier("evaluate", "town"))
    assert shown(caretier("check", "town"))


@pytest.mark.parametrize("command", [["evaluate", "town", "--plan"], ["compare", "town"]], ids=["evaluate", "compare"])
def test_a_plan_file_is_shown_as_read(caretier, town_folder, command):
    save("plan.csv", f"site,tier,name\nN1,clinic,{NAME}\n")
    assert shown(caretier(*command, "plan.csv"))


def test_observed_visits_are_shown_as_read(caretier, town_folder):
    save("visits.csv", f"site,visits,name\nG1,30000,{NAME}\nC1,9000,\nC2,8000,\n")
    assert shown(caretier("calibrate", "town", "--observed", "visits.csv"))


def test_a_survey_is_shown_as_read(caretier):
    rows = (f"{case},{NAME},{int(case % 3 > 0)},1\n{case},Bern,{int(case % 3 == 0)},2\n" for case in range(9))
    save("survey.csv", "case,place,chosen,travel\n" + "".join(rows))
    assert shown(caretier("fit-choice", "survey.csv", *SURVEY))


def test_settings_and_boundaries_are_shown_as_read(town_folder):
    line = '{"type": "LineString", "coordinates": [[10, 50], [10.1, 50]]}'
    save("town/edge.json", f'{{"type": "Feature", "properties": {{"name": "{NAME}"}}, "geometry": {line}}}')
    edit(file := town_folder / "scenario.toml", "[zones]", '[map]\nboundaries = "edge.json"\n[zones]')
    save(file, file.read_text().replace("Town", NAME))
    warnings = load_scenario(town_folder).understood.warnings
    assert [(each.code, repr(NAME) in each) for each in warnings] == [("encoding", True)] * 2
