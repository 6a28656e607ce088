import tomllib
from pathlib import Path

import pytest

from tests.inputs.editing import write
from tests.support.scenarios import TOWN

ZONES, SITES = {"id": "abcd", "population": (5, 9, 7, 3)}, {"id": "PQRS"}
PAIRS = [(zone, site) for zone in range(4) for site in range(4)]
TRIPS = {"zone": ["abcd"[z] for z, _ in PAIRS], "site": ["PQRS"[s] for _, s in PAIRS], "travel": range(3, 19)}


def guessed(caretier_json, folder=Path()):
    caretier_json("init", folder / "zones.csv", folder / "sites.csv", "--travel", folder / "travel.csv", "--out", "new")
    draft = tomllib.loads(Path("new/scenario.toml").read_text())
    return {key: each for name in ("zones", "sites", "travel") for key, each in draft[name].get("columns", {}).items()}


def tables(**given):
    for name, columns in ({"zones": ZONES, "sites": SITES, "travel": TRIPS} | given).items():
        write(f"{name}.csv", [list(columns), *zip(*columns.values(), strict=True)])


def test_columns_are_guessed_by_meaning_and_not_by_prefix_or_order(caretier_json):
    found = guessed(caretier_json, TOWN.parent / "cases/init-wrong-guesses")
    assert found == {"population": "T", "tier": "amenity", "travel": "total_cost"}


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"pop": (1, 0, 1, 1), "n": (40, 0, 70, 20)}, "n"),
        ({"pop_density": (900, 800, 50, 70), "ALAND": (9e6, 8e6, 5e6, 7e6), "v": (40, 10, 70, 20)}, "v"),
        ({"m": (4, 5, 6, 9), "f": (6, 5, 7, 8), "both": (10, 10, 13, 17), "v": (99, 98, 95, 91)}, "both"),
        ({"Pop65": (4, 5, 6, 9), "Pop2020": (40, 50, 60, 90), "jobs": (400, 500, 600, 900)}, "Pop2020"),
        ({"row": (1, 2, 3, 4), "height": (-4, 500, 60, 9), "strokes": (0.4, 0.5, 1.6, 0.9)}, "strokes"),
        ({"POPULATED": (1, 1, 0, 1)}, None),
    ],
)
def test_the_population_is_a_count_of_everyone(caretier_json, columns, expected):
    tables(zones={"id": "abcd"} | columns)
    assert guessed(caretier_json).get("population") == expected


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"operator_type": ("public", "private") * 2, "what": ("Hospital", "Health centre") * 2}, "what"),
        ({"type": ("node", "way") * 2, "FacilityType": "ABAB"}, "FacilityType"),
        ({"name": ("Royal Hospital", "Elm Clinic", "Ash Hospital", "Oak Clinic")}, None),
    ],
)
def test_the_tier_is_a_kind_of_hospital(caretier_json, columns, expected):
    tables(sites=SITES | columns)
    assert guessed(caretier_json).get("tier") == expected


def test_the_trip_depends_on_both_ends_and_an_origin_may_be_a_hospital(caretier_json):
    ends = {"origin": TRIPS["site"], "destination": TRIPS["zone"]}
    tables(travel=ends | {"time": [8] * 16, "u": [z + 2 for z, _ in PAIRS], "v": TRIPS["travel"]})
    assert guessed(caretier_json) == {"zone": "destination", "site": "origin", "travel": "v"}


@pytest.mark.parametrize("heading", ["id", "ref"])
@pytest.mark.parametrize("ids", ["PQYS", "PQXS"])
def test_a_row_whose_values_look_like_our_headings_is_data(caretier_json, heading, ids):
    sites = {heading: ids, "operator_type": ["private", "public"] * 2, "what": ["Clinic"] + ["Hospital"] * 3}
    tables(sites=sites, travel=TRIPS | {"site": [ids[site] for _, site in PAIRS]})
    found = guessed(caretier_json)
    assert (found.get("id", "id"), found["tier"]) == (heading, "what")
