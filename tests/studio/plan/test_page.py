"""The planning page in Chromium."""

import itertools
import shutil

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from caretier.client import Client, load_scenario
from caretier.inputs.geodata.roads.rules import Profile
from caretier.inputs.geodata.roads.trips import router_for
from caretier.report.render.html.maps.land import lay_out
from tests.support.real_data import real
from tests.support.scenarios import TOWN
from tests.support.studio import address

HOSTILE = """<img src=x onerror="window.hit=1">'{{1+1}}"""
# Nothing until the map is uncovered, and drawn at its present size. A new legend changes that size.
_ON_SCREEN = """
const {region} = document.querySelector(".region[aria-busy=false]"), ground = region.find("ground");
if (document.querySelector(".q-menu, .q-dialog")) return null;
if (region.lens.width !== ground.clientWidth || region.lens.height !== ground.clientHeight) return null;
const box = ground.getBoundingClientRect(), [x, y] = region.lens.pixels(...arguments);
return [box.left + x, box.top + y];
"""
_COMOROS = """
extend = "draft"
budget = 6
patients.open_hours_per_year = 2920
classes.all.visits_per_year = 1
tiers.hospital = { service_rate = 12, build_cost = 4 }
tiers.clinic = { service_rate = 6, build_cost = 1 }
"""
_LEAST_GAP = """
const words = (cell) => { const all = new Range(); all.selectNodeContents(cell); return all.getBoundingClientRect(); };
const cells = [...document.querySelectorAll(".details [open] td[data-figure^='best.']")].filter((it) => it.innerText);
return Math.min(...cells.map((it) => words(it).left - it.previousElementSibling.getBoundingClientRect().right));
"""
_STEPS = """
return [...document.querySelectorAll(".region .ramp span")].map((each) => each.getBoundingClientRect().toJSON());
"""
_SHOWN = "return Number(document.querySelector(`td[data-figure='best.${arguments[0]}']`).dataset.value)"


@pytest.fixture
def served(studio_of):
    before = (studio := studio_of(None)).log()
    yield studio
    assert studio.log() == before


def visit(browser, served, home, **parameters):
    browser.visit(served, address(home, **parameters))
    settle(browser)


def settle(browser, words=""):
    """Until the headline has these words, and its figures and map are all there."""
    browser.sees(words, ".headline")
    browser.until(lambda: browser.texts("[data-stage=checked]") and not browser.texts(".region[aria-busy=true]"))


def on_screen(browser, home, lon, lat):
    point = lay_out(load_scenario(home)).flat([lon], [lat])[0].tolist()
    return browser.until(lambda: browser.run(_ON_SCREEN, *point))


def click(browser, x, y):
    browser.mouse("Pressed", x, y, button="left", buttons=1, clickCount=1)
    browser.mouse("Released", x, y, button="left", clickCount=1)


def hover(browser, x, y):
    """The tooltip, if any. A redraw hides it until the mouse moves again."""
    browser.mouse("Moved", x, y)
    return browser.run("return document.querySelector('.region .tip:not([hidden])')?.innerText")


def find(browser, name):
    browser.until(lambda: not browser.texts(".q-menu"))  # One that is closing may take the focus back.
    browser.type("Find a site", name)
    browser.until(lambda: [name in each for each in browser.texts("[role=option]")] == [True])
    browser.type("Find a site", Keys.DOWN, Keys.ENTER)
    browser.sees(name, ".site")


def rewrite(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def assert_shows_what_evaluate_gives(browser, home, caretier_json):
    given = caretier_json("evaluate", home, "--plan", home / "plans/Plan 1.csv")
    figures = {key: given[key] for key in ("objective", "unserved_share", "spend")}
    for tier, own in given["tiers"].items():
        figures |= {f"tiers.{tier}.{key}": own[key] for key in ("hospitals", "arrival_rate", "mean_travel")}
    for key, value in figures.items():
        assert value is None or browser.run(_SHOWN, key) == float(f"{value:.8g}"), key
    assert f"{given['objective']:,.0f}" in browser.text(".glance")
    return given


def test_editing_devon_gives_the_figures_of_evaluate(browser, served, home, caretier_json):
    shutil.copytree(real("devon"), home, copy_function=shutil.copyfile, dirs_exist_ok=True).chmod(0o755)
    rewrite(home / "scenario.toml", "servers = 6", "servers = 6\nmax_servers = 12\nserver_running_cost = 90000")
    rewrite(
        home / "scenario.toml",
        "[classes.all]",
        '[workforce.nurses]\ntiers = ["MIU", "UTC"]\nmax_added = 4\n[classes.all]',
    )
    visit(browser, served, home)
    sites = load_scenario(home).sites
    row = next(row for row, name in enumerate(sites.id) if name.startswith("Ilfracombe"))
    click(browser, *on_screen(browser, home, sites.lon[row], sites.lat[row]))
    browser.sees("who uses Ilfracombe", ".about")
    browser.sees("200,000 GBP, 700,000 less a year", ".site")
    browser.press("Close")
    settle(browser, "Close Ilfracombe")
    browser.sees("around Ilfracombe", ".losers")
    browser.sees("where the patients of Ilfracombe", ".about")
    browser.choose("Move its 2 servers to", "North Devon District Hospital")
    browser.sees("From 6 to 8 servers", ".changes")
    find(browser, "Totnes")
    browser.press("Upgrade to UTC")
    settle(browser, "Upgrade Totnes")
    given = assert_shows_what_evaluate_gives(browser, home, caretier_json)
    assert given["spend"] == 4.2e6
    assert browser.run(_LEAST_GAP) > 15  # Pixels, between today's figure and the plan's.
    assert browser.text(".allowances").split("\n") == [
        "Budget",
        "4.2 million of 12 million GBP",
        "Nurses added",
        "4 of 4",
    ]
    browser.press("More servers")
    browser.sees("NOT MET: 5", ".broken")
    browser.press("Add a site")
    browser.sees("its trips come from a travel table")


def test_a_site_is_placed_and_dragged_on_grande_comores_roads(browser, served, home, caretier_json):
    raster, extract = real("comoros/com_ppp_2020_UNadj.tif"), real("comoros/comoros.osm.pbf")
    Client().init(raster, extract, roads=extract, within=(43.2, -11.95, 43.55, -11.35), cell=2, out=home / "draft")
    (home / "scenario.toml").write_text(_COMOROS)
    visit(browser, served, home)
    browser.sees("OpenStreetMap contributors", ".region")
    browser.press("Add a site")
    browser.press("Build hospital")
    browser.sees("Click where to build")
    click(browser, *on_screen(browser, home, 43.49, -11.86))
    settle(browser, "New site 1")
    first = assert_shows_what_evaluate_gives(browser, home, caretier_json)
    scenario = load_scenario(home)
    lon, lat = scenario.sites.lon[-1], scenario.sites.lat[-1]
    assert (lon, lat) == pytest.approx((43.49, -11.86), abs=0.002)
    np.testing.assert_array_equal(
        scenario.travel[-1], router_for(extract, Profile(), scenario.zones).minutes_to(lon, lat)
    )
    assert first["objective"] < caretier_json("evaluate", home)["objective"]
    browser.drag(*on_screen(browser, home, lon, lat), 4, -10)
    browser.until(lambda: browser.run(_SHOWN, "objective") != float(f"{first['objective']:.8g}"))
    settle(browser)
    assert_shows_what_evaluate_gives(browser, home, caretier_json)
    moved = load_scenario(home).sites
    assert (len(moved), moved.lon[-1] < lon - 0.02) == (len(scenario.sites), True)


def test_suggest_undo_redo_and_a_second_tab(browser, served, home, caretier_json):
    shutil.copytree(TOWN, home, dirs_exist_ok=True)
    rewrite(home / "scenario.toml", "[travel]", "[schedule]\nbudgets = [1, 1, 1]\n[travel]")
    visit(browser, served, home)
    browser.press("Suggest the next best change")
    browser.press("Apply")
    browser.sees("Saved as plans/Plan 1.csv")
    first, suggested = browser.driver.current_window_handle, (home / "plans/Plan 1.csv").read_bytes()
    browser.driver.switch_to.new_window("tab")
    visit(browser, served, home, plan="Plan 1")
    find(browser, "N3")
    browser.press("Build clinic")
    browser.sees("N3", ".changes")
    browser.driver.close()
    browser.driver.switch_to.window(first)
    browser.sees("N3", ".changes")
    both = (home / "plans/Plan 1.csv").read_bytes()
    assert both != suggested
    ActionChains(browser.driver).key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).perform()
    browser.until(lambda: len(browser.texts(".changes .change")) == 1)
    assert (home / "plans/Plan 1.csv").read_text("utf-8-sig").split() == ["site,tier", "N3,clinic"]
    browser.press("Redo")
    browser.until(lambda: (home / "plans/Plan 1.csv").read_bytes() == both)
    visit(browser, served, home)
    settle(browser, "N3")
    given = assert_shows_what_evaluate_gives(browser, home, caretier_json)
    browser.press("Schedule")
    browser.sees("N3", ".schedule")
    values = browser.run("return [...document.querySelectorAll('.schedule [data-value]')].map((e) => +e.dataset.value)")
    assert all(pytest.approx(year["objective"], rel=1e-7) in values for year in given["schedule"]["years"])
    browser.press("Close")
    browser.press("Undo")  # The page has been loaded again since that edit.
    browser.until(lambda: (home / "plans/Plan 1.csv").read_text("utf-8-sig").split() == ["site,tier", "N3,clinic"])


def test_a_site_is_added_with_the_keyboard_alone(browser, served, home):
    def type_once(focused, *keys):
        browser.until(lambda: browser.run("return document.activeElement.matches(arguments[0])", focused))
        ActionChains(browser.driver).send_keys(*keys).perform()

    shutil.copytree(TOWN, home, dirs_exist_ok=True)
    visit(browser, served, home)
    browser.run("document.querySelector('.add').focus()")
    type_once(".add", Keys.ENTER)
    type_once(".q-menu", Keys.TAB)
    type_once(".q-item", Keys.ENTER)
    browser.until(lambda: not browser.texts(".q-menu"))
    type_once(".ground.placing", Keys.ENTER)
    settle(browser, "Build 1 clinic at New site 1")
    sites = load_scenario(home).sites
    assert (sites.lon[-1], sites.lat[-1]) == pytest.approx((10.01, 50.015), abs=0.02)


def test_the_steps_of_a_maps_key_do_not_run_into_each_other(browser, served, home):
    shutil.copytree(TOWN, home, dirs_exist_ok=True)
    (home / "plans").mkdir()
    (home / "plans/West.csv").write_text("site,tier\nN2,clinic\n")
    visit(browser, served, home, plan="West")
    browser.sees("better", ".legend")
    for one, other in itertools.combinations(browser.run(_STEPS), 2):
        assert abs(one["top"] - other["top"]) > 10 or one["right"] + 2 < other["left"]


def test_users_text_stays_text_and_a_broken_file_is_a_message(browser, served, home):
    shutil.copytree(TOWN, home, dirs_exist_ok=True)
    cell = '"' + HOSTILE.replace('"', '""') + '"'
    rewrite(home / "sites.csv", "C1", cell)
    rewrite(home / "zones.csv", "Harbour", cell)
    visit(browser, served, home)
    browser.press("Plans")
    browser.press("New plan")
    browser.fill("Name", HOSTILE)
    browser.press("Save")
    browser.sees("cannot be the name of a file")
    browser.fill("Name", name := "{{1+1}} &amp; 'mine' #1")
    browser.press("Save")
    browser.sees(f"Saved as plans/{name}.csv")
    settle(browser, "with no changes yet")
    assert HOSTILE in browser.until(lambda: hover(browser, *on_screen(browser, home, 10.028, 50.008)))
    click(browser, *on_screen(browser, home, 10.028, 50.008))
    browser.sees("has no price. Give the price under Data.", ".site")
    browser.press("Upgrade to general")
    settle(browser, HOSTILE)
    assert all(HOSTILE in browser.text(part) for part in (".site", ".changes"))
    assert browser.run("return [window.hit, document.images.length]") == [None, 0]
    assert Client().evaluate(home, home / f"plans/{name}.csv").spend == 8
    rewrite(home / "zones.csv", "12000", "many")
    browser.sees("'many'", ".results .problem")
    is_shown = "return document.querySelector(arguments[0]).checkVisibility({visibilityProperty: true})"
    assert not any(browser.run(is_shown, part) for part in (".figures", ".region", ".facts"))
    rewrite(home / "zones.csv", "many", "lots")
    browser.sees("'lots'", ".results .problem")
    assert str(served.folder) not in browser.text(".results .problem")
    rewrite(home / "zones.csv", "lots", "12000")
    settle(browser, HOSTILE)
    assert all(browser.run(is_shown, part) for part in (".figures", ".region", ".facts"))
    rewrite(home / "zones.csv", "12000", "many")
    browser.reload().sees("'many'", ".problem")


def test_a_region_with_no_positions_is_planned_from_lists(browser, served, home, caretier_json):
    shutil.copytree(TOWN, home, dirs_exist_ok=True)
    Client().travel(home, out=home / "trips.csv")
    rewrite(home / "scenario.toml", 'metric = "rectilinear"', 'file = "trips.csv"')
    (home / "zones.csv").write_text("id,population\n001,12000\n002,9000\n003,8000\n004,4500\n005,6500\n")
    (home / "sites.csv").write_text("id,tier\nG1,general\nC1,clinic\nC2,clinic\nN1,\nN2,\nN3,\nN4,\n")
    visit(browser, served, home)
    browser.click(".lists tbody tr:nth-child(2)")
    browser.press("Upgrade to general")
    settle(browser, "Upgrade C1")
    assert "upgraded" in browser.text(".lists")
    assert_shows_what_evaluate_gives(browser, home, caretier_json)

    (home / "plans/Plan 1.csv").write_text("site,tier\ngone,clinic\nN2,clinic\n")
    browser.sees("unknown site 'gone'", ".results .problem")
    browser.press("Leave out those rows")
    settle(browser, "N2")
    (home / "plans/Stale.csv").write_text("site,tier\nlost,clinic\n")
    visit(browser, served, home, plan="Stale")
    browser.sees("unknown site 'lost'", ".mending")
    browser.press("Delete the plan")
    browser.sees("kept as")
    browser.until(lambda: not browser.texts(".mending"))
    assert sorted(each.stem for each in home.glob("plans/deleted/*")) == ["Plan 1", "Stale"]
