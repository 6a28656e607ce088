"""What the studio's forms rest on. The scenario's own reader judges each result."""

import shutil
from pathlib import Path

import openpyxl
import pytest

from caretier.client import Client, load_scenario
from caretier.client.drafting.preview import understand
from caretier.client.drafting.revision import Revision
from caretier.client.drafting.roles import glance_at, likely_roles
from caretier.client.drafting.tiers import with_tiers_of_sites
from tests.support.scenarios import TOWN

PEOPLE = "Ward,Longitude,Latitude,Residents,Homes\n" + "".join(
    f"W{row},10.0{row},50.0{row},{1000 + 37 * row},{400 + 11 * row}\n" for row in range(8)
)
HOSPITALS = (
    "Hospital,Type,Owner,lon,lat\nA,General,City,10,50\nB,Clinic,St. Mary's,10.03,50\nC,Clinic,City,10.06,50.05\n"
)


def drafted(people=PEOPLE):
    Path("a.csv").write_text(people)
    Path("b.csv").write_text(HOSPITALS)
    return Revision.of(Path(Client().init("a.csv", "b.csv", out=".").scenario))


def saved(revision):
    revision.file.write_text(revision.text)
    return load_scenario(revision.file)


def test_a_change_takes_away_its_mark_and_leaves_every_other_line():
    draft = drafted()
    revised = draft.changed({("budget",): 5e6, ("patients", "open_hours_per_year"): 2920})
    lines = zip(draft.text.splitlines(), revised.text.splitlines(), strict=True)
    assert [" ".join(new.split()) for old, new in lines if old != new] == [
        "budget = 5000000.0 # money; the most that a plan may spend",
        "open_hours_per_year = 2920 # hours a year; 2920 is 8 a day, 8760 is always",
    ]
    assert (draft.mark("budget"), revised.mark("budget"), saved(revised).settings.budget) == ("supply", None, 5e6)


def test_text_stays_text_and_new_keys_go_under_their_headings():
    name = 'a "name"\nbudget = 0 # SUPPLY: \\'
    changes = {
        ("name",): name,
        ("currency",): "EUR",
        ("tiers", "General", "upgrade_cost", "Clinic"): 7,
        ("tiers", "Clinic", "build_cost"): None,
        ("simulation", "hours"): 900,
    }
    settings = saved(drafted().changed(changes)).settings
    assert (settings.name, settings.currency, settings.budget, settings.simulation.hours) == (name, "EUR", 3, 900)
    assert (settings.tiers["General"].upgrade_cost, settings.tiers["Clinic"].build_cost) == ({"Clinic": 7}, None)


def test_an_inherited_value_is_changed_or_taken_out_without_touching_its_file():
    shutil.copytree(TOWN, "town")
    Path("lean.toml").write_text('extend = "town"  # less money\n')
    revised = Revision.of(Path("lean.toml")).changed({("budget",): 1, ("tiers", "clinic", "build_cost"): None})
    settings = saved(revised).settings
    assert (settings.budget, settings.tiers["clinic"].build_cost) == (1, None)
    assert "# less money" in revised.text
    assert Path("town/scenario.toml").read_text() == (TOWN / "scenario.toml").read_text()


def test_another_column_of_tiers_drafts_those_and_keeps_any_that_was_priced():
    owners = {("sites", "columns", "tier"): "Owner"}
    draft = drafted()
    revised = with_tiers_of_sites(draft.changed(owners))
    assert revised.mark("tiers", "St. Mary's", "service_rate") == "supply"
    scenario = saved(revised)
    assert list(scenario.settings.tiers) == ["City", "St. Mary's"]
    assert scenario.sites.tier[:3] == ["City", "St. Mary's", "City"]
    priced = draft.changed({("tiers", "Clinic", "build_cost"): 9})
    assert with_tiers_of_sites(priced.changed(owners)).names("tiers") == ["Clinic", "City", "St. Mary's"]


def test_a_slip_among_the_residents_is_shown_beside_its_row_and_the_homes_are_not_counted():
    found = understand(drafted(PEOPLE.replace("1222", "n/a")))
    zones, sites = found.tables
    assert (found.scenario, found.others, zones.problems, sites.faulty) == (None, [], [], 0)
    assert (zones.used["population"], zones.count, zones.faulty) == ("Residents", 8, 1)
    row = zones.rows[0]
    assert (row.number, row.id, row.cells) == (8, "W6", ["W6", "10.06", "50.06", "n/a", "466"])
    assert [each.place for each in row.problems] == ["row 8, column Residents"]
    assert zones.positions.lat[6] == 50.06


def test_a_table_still_shows_its_headings_when_its_columns_are_wrong():
    zones = understand(drafted().changed({("zones", "columns", "population"): "People"})).tables[0]
    assert [each.code for each in zones.problems] == ["unknown_column"]
    assert zones.headings == ["Ward", "Longitude", "Latitude", "Residents", "Homes"]


@pytest.mark.parametrize("order", [1, -1])
def test_files_with_no_telling_names_get_their_roles_by_their_content(order):
    contents = {
        "zones": PEOPLE,
        "sites": HOSPITALS,
        "travel": "from,A,B,C\n" + "".join(f"W{row},{row},5,7\n" for row in range(8)),
    }
    files = {role: Path(f"{number}.csv") for number, role in enumerate(contents)}
    for role, file in files.items():
        file.write_text(contents[role])
    assert likely_roles([glance_at(file) for file in files.values()][::order]) == files


def test_a_corrected_file_is_proposed_before_the_one_that_it_follows():
    Path("new.csv").write_text(PEOPLE.removesuffix("\n").rpartition("\n")[0])
    Path("old.csv").write_text(PEOPLE)
    assert likely_roles([glance_at(Path("new.csv")), glance_at(Path("old.csv"))])["zones"] == Path("new.csv")


def workbook(*tables):
    book = openpyxl.Workbook()
    for table in tables:
        sheet = book.create_sheet()
        for row in table.splitlines():
            sheet.append(row.split(","))
    book.save("book.xlsx")
    return Path("book.xlsx")


def test_a_workbook_takes_both_roles_only_if_it_has_both_tables():
    notes = "Source,Note\nMinistry,Checked in May\n"
    assert likely_roles([glance_at(book := workbook(HOSPITALS, notes, PEOPLE))]) == {"zones": book, "sites": book}
    assert likely_roles([glance_at(workbook(notes, HOSPITALS))]) == {"sites": book}


def test_the_hospitals_are_not_taken_for_people_whose_file_cannot_be_read():
    Path("a.xlsx").write_bytes(workbook(PEOPLE).read_bytes()[:900])
    assert (unreadable := glance_at(Path("a.xlsx"))).problems
    for content, expected in (
        (HOSPITALS, ["sites"]),
        (PEOPLE, ["zones"]),
        ("id,tier,lon,lat,population\nA,general,10,50,9000\nB,clinic,10.1,50,800\n", []),
        ("id,lon,lat\n" + "".join(f"H{row},10.{row},50.{row}\n" for row in range(200)), []),
    ):
        Path("b.csv").write_text(content)
        assert list(likely_roles([unreadable, glance_at(Path("b.csv"))])) == expected


def test_an_extract_gives_the_hospitals_only_if_no_table_does():
    Path("map.osm").write_text('<osm version="0.6"></osm>')
    Path("a.csv").write_text(PEOPLE)
    Path("b.csv").write_text(HOSPITALS)
    extract, people, hospitals = (glance_at(Path(name)) for name in ("map.osm", "a.csv", "b.csv"))
    assert likely_roles([extract, people]) == {"zones": people.path, "sites": extract.path, "roads": extract.path}
    assert likely_roles([extract, people, hospitals])["sites"] == hospitals.path
