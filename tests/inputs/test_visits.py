import math
from pathlib import Path

import pytest

from caretier.client import load_scenario
from caretier.inputs.tables import PairReading
from caretier.inputs.visits import read_visits
from tests.inputs.editing import write

IDS = ("1", "2", "3")
COUNTS = {("1", "1"): 90, ("2", "1"): 40, ("3", "1"): 15, ("1", "2"): 20, ("2", "2"): 70, ("3", "2"): 55}
SQUARE = [("", *IDS), *((zone, *(COUNTS.get((zone, site), 0) for site in IDS)) for zone in IDS)]


def read(rows, **keys):
    """Zones 1 to 3, and hospitals 1 and 2."""
    write("zones.csv", [("id", "population", "lon", "lat"), *((each, 100, 10, f"50.0{each}") for each in IDS)])
    write("sites.csv", [("id", "tier", "lon", "lat"), *((each, "h", 10, f"50.0{each}") for each in IDS[:2])])
    Path("scenario.toml").write_text(
        'budget = 0\nzones.file = "zones.csv"\nsites.file = "sites.csv"\n[patients]\nrule = "nearest"\n[tiers.h]'
    )
    write("visits.csv", rows)
    visits, _, warnings = read_visits(Path("visits.csv"), PairReading(**keys), load_scenario("."))
    return dict(zip(zip(visits.zone, visits.site, strict=True), visits.visits.tolist(), strict=True)), warnings


@pytest.mark.parametrize("corner", ["", "id"])
@pytest.mark.parametrize("turn", [list, lambda rows: list(zip(*rows, strict=True))])
def test_a_square_of_counts_is_read_the_way_that_loses_no_visit(corner, turn):
    counts, warnings = read(turn([(corner, *IDS), *SQUARE[1:]]))
    assert counts == COUNTS
    assert "--down" in next(each for each in warnings if each.code == "shared_ids")


def test_down_settles_the_way_round():
    counts, warnings = read([("", 1, 2), (1, 90, 40), (2, 20, 70)], down="sites")
    assert (counts["2", "1"], warnings) == (40, [])


def test_a_coded_count_is_doubted_and_once_declared_is_hidden():
    rows = [("zone", 1, 2), (1, 90, 20), (2, 40, 65535), (3, 15, 55)]
    (warning,) = read(rows)[1]
    assert "65535 at '2' from zone '2'" in warning
    counts, (warning,) = read(rows, no_data=["65535"])
    assert (math.isnan(counts["2", "2"]), warning.code) == (True, "hidden_counts")
