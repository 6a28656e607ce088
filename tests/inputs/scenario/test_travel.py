import math
import random

import pytest

from caretier.client import load_scenario
from tests.inputs.editing import add, edit, problems, warnings, write
from tests.support.scenarios import TOWN

ZONES, SITES = ("001", "002", "003"), ("G1", "C1")


def trip(zone, site):
    """Unlike for every pair, and for a pair turned round."""
    return int(zone) + (int(site[-1]) + 4 * site.startswith("C")) / 10


def long(zones=ZONES, sites=SITES):
    rows = [(site, zone, trip(zone, site)) for zone in zones for site in sites]
    random.Random(1).shuffle(rows)
    return [("site", "zone", "minutes"), *rows]


def wide(zones=ZONES, sites=SITES, corner=""):
    return [(corner, *sites[::-1]), *((zone, *(trip(zone, site) for site in sites[::-1])) for zone in zones[::-1])]


def turned(rows):
    return list(zip(*rows, strict=True))


@pytest.fixture
def tabled(town_folder):
    """The town with a travel table, and no positions."""
    edit(town_folder / "scenario.toml", 'metric = "rectilinear"', 'file = "travel.csv"')

    def make(rows, zones=ZONES, sites=SITES):
        write(town_folder / "zones.csv", [("id", "population"), *((zone, 100) for zone in zones)])
        write(town_folder / "sites.csv", [("id", "tier"), *((site, "general") for site in sites)])
        write(town_folder / "travel.csv", rows)
        return town_folder

    return make


def read(folder):
    scenario = load_scenario(folder)
    return [scenario.travel_to(site).tolist() for site in range(len(scenario.sites))]


def truth(zones=ZONES, sites=SITES):
    return [pytest.approx([trip(zone, site) for zone in zones]) for site in sites]


FORMS = {
    "long": long(),
    "long with a row repeated": [*long(), long()[1]],
    "wide": wide(),
    "sites down": turned(wide()),
    "headings in lower case": [("Area", "c1", " g1"), *wide()[1:]],
    "rows numbered": [(number or "", *row) for number, row in enumerate(wide(corner="area"))],
}


@pytest.mark.parametrize("form", FORMS)
def test_pairs_are_matched_by_id_in_any_order(tabled, form):
    folder = tabled(FORMS[form])
    assert read(folder) == truth()


@pytest.mark.parametrize("form", [long, wide])
def test_extra_zones_and_sites_are_named_and_left_out(tabled, form):
    folder = tabled(form((*ZONES, "009"), ("G7", *SITES)))
    assert read(folder) == truth()
    assert [warning.split()[-1] for warning in warnings(folder)] == ["'009'.", "'G7'."]


def test_the_corner_says_which_way_round_a_table_of_shared_ids_is(tabled):
    ids = ("1", "2", "3")
    for rows in (wide(ids, ids, "zone"), turned(wide(ids, ids, "site"))):
        folder = tabled(rows, ids, ids)
        assert (read(folder), warnings(folder)) == (truth(ids, ids), [])
    (warning,) = warnings(tabled(wide(ids, ids), ids, ids))
    assert "read with zones down and sites across" in warning


def test_a_lost_row_does_not_turn_a_table_round(tabled):
    ids = ("1", "2", "3")
    (problem,) = problems(tabled(wide(ids[:2], ids, "zone"), ids, ids[:2]))
    assert "no travel for 1 of the 3 zones: '3'" in problem


@pytest.mark.parametrize("form", [long, wide])
@pytest.mark.parametrize("cell", ["", "NA"])
def test_a_missing_pair_is_refused_or_unreachable_and_never_zero(tabled, form, cell):
    folder = tabled(form())
    edit(folder / "travel.csv", "2.5", cell)
    (problem,) = problems(folder)
    assert problem.startswith("travel.csv, zone '002' to site 'C1': this pair is missing")
    add(folder, "travel", 'missing = "unreachable"')
    assert read(folder) == [truth()[0], [1.5, math.inf, 3.5]]


def test_ids_that_lost_their_zeros_are_not_unreachable(tabled):
    folder = tabled(long(zones=("1", "2", "3")))
    add(folder, "travel", 'missing = "unreachable"')
    (problem,) = problems(folder)
    assert "Is '1' the same as '001'?" in problem


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*long(), ("G1", "001", 9)], "row 8, column minutes: another row is for this pair too"),
        ([*wide(), ("001", 9, 9)], "an earlier row has this id"),
        ([("", "C1", "G1"), ("003", -1, 1), *wide()[2:]], "row 2, column C1: -1 is out of range"),
        ([("a", "b", "c"), *long()[1:]], "it is neither long"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(tabled, rows, message):
    (problem,) = problems(tabled(rows))
    assert message in problem


@pytest.mark.parametrize("form", [long, wide])
def test_one_id_that_lost_its_zeros_gets_the_hint_where_gaps_are_allowed(tabled, form):
    folder = tabled(form(zones=("001", "002", "3")))
    add(folder, "travel", 'missing = "unreachable"')
    assert "They count as unreachable. Is '3' the same as '003'?" in warnings(folder)[0]


@pytest.mark.parametrize("form", [long, wide])
@pytest.mark.parametrize(("cell", "key"), [("65535.0", "65535"), ("-1", "[9, -1]"), ("No Route", '["no route"]')])
def test_a_declared_code_is_a_missing_pair(tabled, form, cell, key):
    folder = tabled(form())
    edit(folder / "travel.csv", "2.5", cell)
    add(folder, "travel", f"no_data = {key}")
    assert "this pair is missing" in problems(folder)[0]
    add(folder, "travel", 'missing = "unreachable"')
    assert read(folder) == [truth()[0], [1.5, math.inf, 3.5]]


def test_a_square_of_all_places_is_read_with_zones_down(caretier_json):
    case = TOWN.parent / "cases/square-matrix-transposed"
    assert caretier_json("evaluate", case)["objective"] == pytest.approx(100 * 45 + 50 * 30)
    assert '`down = "zones"` under [travel]' in warnings(case)[0]
    scenario = load_scenario(case, settings={"travel.down": "sites"})
    assert scenario.travel_to(0).tolist() == [15, 10, 0]
    assert "shared_ids" not in [each.code for each in scenario.understood.warnings]


@pytest.mark.parametrize("turn", [list, turned])
def test_shared_ids_that_fit_one_way_only_are_read_so_without_a_warning(tabled, turn):
    zones, sites = ("1", "2", "3"), ("1", "2")
    folder = tabled(turn(wide(zones, sites)), zones, sites)
    assert (read(folder), warnings(folder)) == (truth(zones, sites), [])


def test_a_square_that_is_filled_only_in_the_sites_rows_has_sites_down(tabled):
    ids = ("1", "2", "3")
    rows = [("", *ids), ("1", "", "", ""), ("2", *(trip(zone, "2") for zone in ids)), ("3", "", "", "")]
    assert read(tabled(rows, ids, ("2",))) == truth(ids, ("2",))


def test_a_symmetric_square_needs_no_warning(tabled):
    assert warnings(tabled([("", 1, 2), (1, 0, 7), (2, 7, 0)], ("1", "2"), ("1", "2"))) == []
