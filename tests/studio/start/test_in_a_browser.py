"""A planner's first visit, with no terminal and no settings file."""

import shutil

import numpy as np
import pyogrio.raw
import pytest
import shapely
import xlsxwriter

from caretier.client import load_scenario
from tests.support.scenarios import TOWN
from tests.support.studio import Served

MARKUP = "<img src=x onerror=alert(1)> & Sons"
WARDS = [["Ward", "Longitude", "Latitude", "Residents", "Homes"]] + [
    [f"Ward {row}", 10 + row % 4 / 50, 50 + row // 4 / 50, 4000 + 370 * row, 1500 + 90 * row] for row in range(8)
]
HOSPITALS = [["Hospital", "Type", "Owner", "Long", "Lat"], [MARKUP, "General", "City", 10, 50]]
HOSPITALS += [["Harbour", "Clinic", "Trust", 10.02, 50.01], ["Mill Lane", "Clinic", "City", 10.01, 50.02]]


@pytest.fixture(scope="module")
def _served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("region")) as served:
        yield served


@pytest.fixture
def served(_served, browser):
    """Its folder is empty. Whatever a test does, nothing fails in the browser or in the studio."""
    for each in list(_served.folder.iterdir()):
        shutil.rmtree(each) if each.is_dir() else each.unlink()
    yield _served
    assert browser.faults() == []
    assert "Traceback" not in _served.log()


def workbook(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


def test_two_dropped_spreadsheets_become_a_scenario_and_a_downloaded_report(browser, served, tmp_path):
    slipped = [*WARDS[:6], [*WARDS[6][:3], "n/a", 0], *WARDS[7:]]
    browser.visit(served).drop(workbook("first.xlsx", HOSPITALS), workbook("second.xlsx", slipped))
    browser.press("Read these files")
    browser.sees("Residents: 'n/a' is not a finite number", "tr.faulty")
    assert browser.texts(".blamed") == ["n/a"]
    assert "Ward 5" in browser.texts("tr.faulty")[0]
    assert browser.run("return document.querySelector('.points .zones').getAttribute('d')").count("M") == len(WARDS) - 1
    assert MARKUP in browser.text(".rows")

    browser.drop(workbook("second.xlsx", WARDS), label="Use another file, People")
    browser.sees(f"{sum(row[3] for row in WARDS[1:]):,} people in 8 zones")
    browser.choose("Kind of hospital, Hospitals", "Owner")
    browser.sees("City: 2 hospitals")
    browser.press("Confirm the tables")

    for label, value in {"Budget": "2,000,000", "Opening hours": 9000, "Demand": "1,5"}.items():
        browser.fill(label, value)
    browser.sees("Write a plain number")
    browser.fill("Demand", 1.5)
    browser.press("Save and open the map")
    browser.sees("at most 8784", ".answer")
    browser.fill("Opening hours", 2920)
    browser.press("Save and open the map")
    browser.sees("2 values to fill in")
    for label, value in {"Capacity, City": 7, "Capacity, Trust": 5, "Price to build, Trust": "1 500 000"}.items():
        browser.fill(label, value)
    browser.press("Save and open the map")
    browser.press("Optimize")

    scenario = load_scenario(served.folder)
    settings, tiers = scenario.settings, scenario.settings.tiers
    assert (settings.budget, settings.patients.open_hours_per_year) == (2e6, 2920)
    assert settings.classes["all"].visits_per_year == 1.5
    assert {name: (it.service_rate, it.build_cost) for name, it in tiers.items()} == {
        "City": (7, None),
        "Trust": (5, 1.5e6),
    }
    assert scenario.zones.population.tolist() == [row[3] for row in WARDS[1:]]
    assert [each.code for each in scenario.understood.warnings] == ["assumed_values"]
    assert "# hospitals that a patient tries" in (served.folder / "scenario.toml").read_text()
    assert sorted(each.name for each in (served.folder / "data").iterdir()) == [
        "first.xlsx",
        "second-2.xlsx",
        "second.xlsx",
    ]

    browser.press("Start the search")
    browser.sees("The search found", seconds=240)
    browser.press("Its report and replay")
    report = browser.download("Report", tmp_path).read_text()
    assert "1,500,000" in report
    assert "<img src=x" not in report


def test_a_shapefile_on_a_grid_is_placed_once_its_system_is_chosen(browser, served, tmp_path):
    points = shapely.to_wkb(shapely.points([[292000, 92000], [294000, 93000], [296000, 91000]]))
    fields = [np.array(["a", "b", "c"], object), np.array([900, 1200, 700])]
    pyogrio.raw.write("wards.shp", points, fields, ["code", "pop"], geometry_type="Point", crs="EPSG:27700")
    (tmp_path / "wards.sbn").write_text("an index")
    (tmp_path / "clinics.csv").write_text("id,easting,northing\nA,293000,92000\nB,295000,92500\n")
    browser.visit(served).drop(*tmp_path.glob("wards.*"), "clinics.csv")
    browser.sees("A map layer of 3 features")
    assert not browser.texts(".q-notification")
    browser.press("Read these files")
    browser.sees("Choose the coordinate system", ".problem")
    browser.fill("Coordinate system, Hospitals", "EPSG:27700")
    browser.sees("2,800 people in 3 zones")
    browser.press("Confirm the tables")
    browser.sees("Supply the values")
    sites = load_scenario(served.folder).sites
    assert (sites.lon[0], sites.lat[0]) == pytest.approx((-3.517, 50.717), abs=0.01)  # Exeter.


def test_a_broken_scenario_is_a_message_on_every_page(browser, served):
    shutil.copytree(TOWN, served.folder / "typo")
    shutil.copytree(TOWN, served.folder / "slip")
    (served.folder / "typo" / "scenario.toml").write_text("budget = \n")
    zones = served.folder / "slip" / "zones.csv"
    zones.write_text(zones.read_text().replace("9000", "many"))
    browser.visit(served).sees("Its settings cannot be read")
    browser.press("Go on")
    browser.sees("typo/scenario.toml, line 1", ".problem")
    browser.visit(served, "/?scenario=slip/scenario.toml").sees("'many' is not a finite number", ".problem")
    browser.press("See the scenario's data, and put it right there")
    browser.sees("Harbour", "tr.faulty")


def test_an_example_is_changed_by_a_form_and_a_tab_goes_on_after_a_restart(browser, served):
    browser.visit(served).press("Open a copy of Shanghai")
    browser.until(lambda: "shanghai" in browser.driver.current_url)
    browser.press("Data")
    before = (file := served.folder / "shanghai" / "scenario.toml").read_text()
    browser.fill("Budget", "3e9")
    browser.press("Save")
    browser.sees("Saved.")
    assert file.read_text() == before.replace("budget = 2e9", "budget = 3000000000")
    assert (browser.faults(), "token" in browser.driver.current_url) == ([], False)

    first = browser.driver.current_window_handle
    browser.run("window.isOld = true")
    served.restart()
    browser.driver.switch_to.new_window()
    browser.visit(served, "/start").driver.close()
    browser.driver.switch_to.window(first)
    browser.until(lambda: not browser.run("return window.isOld"))
    browser.connected().until(lambda: browser.field("Budget").get_attribute("value") == "3 000 000 000")
    browser.faults()  # It could not connect while the studio was down.
