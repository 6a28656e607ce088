import pytest

from caretier.inputs.tables.notation.degrees import read_degrees
from tests.inputs.tables.writers import delimited, read

NORTH = ["50.51°", "50,51 N", "N50.51", "+50°30'36\"", "50º 30\u2032 36\u2033 N", "50 30 36 north", "50:30:36"]
NORTH += ["50d30m36s", "50°30.6'", "50-30-36N", "北纬50度30分36秒", "50°30'36.0''", "\uff15\uff10.51\uff2e"]
SOUTH = ["50.51S", "-50°30'36\"", "S 50 30.6", "50d30m36sS", "50°30'36\"s", "\u221250.51°", "南纬50.51"]


def latitudes(save, cells):
    table = read(save(delimited([["id", "lat"], *enumerate(cells)])), ("id", "lat"))
    return read_degrees(table, "lat", None).tolist(), [problem.fault for problem in table.problems()]


def test_each_way_to_write_degrees(save):
    expected = [50.51] * len(NORTH) + [-50.51] * len(SOUTH) + [-0.5, 7]
    assert latitudes(save, [*NORTH, *SOUTH, "-0°30'", "7"]) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ("50°61'", "over 60 minutes"),
        ("10°E", "is a longitude"),
        ("-50 N", "disagree"),
        ("50.5°30'", "not a finite number"),
        ("0030N", "not a finite number"),
        ("N50S", "not a finite number"),
    ],
)
def test_an_angle_that_cannot_be_right_is_refused(save, cell, fault):
    assert fault in latitudes(save, [cell])[1][0]
