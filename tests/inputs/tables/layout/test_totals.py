from pathlib import Path

import pytest

from caretier.inputs.tables import Reading
from caretier.inputs.tables.formats.reader import read_table
from tests.inputs.editing import write

ROWS = [("id", "a", "b"), *((f"z{k}", 1600 + k, 40 + k) for k in range(6))]


def read(rows, **keys):
    write("table.csv", rows)
    table = read_table(Path("table.csv"), ("id",), reading=Reading(**keys))
    return len(table), [each.code for each in table.warnings]


@pytest.mark.parametrize(
    "last",
    [
        [("y", 4294967.295, 5), ("z", 4294967.295, 7)],
        [("y", 2147483648.5, 5), ("z", 2147483650, 7)],
        [("y", 380, 5), ("z", 9999, 7)],
        [("y", 380, 5), ("z", 10000, 10000)],
        [("y", 2147483647, 2147483647), ("All", 2147483647, 2147483647)],
    ],
)
def test_a_code_is_never_called_a_total(last):
    assert read([*ROWS, *last]) == (8, [])


def test_a_true_sum_is_still_doubted_or_skipped():
    assert read([*ROWS, ("z", 9615, 7)]) == (7, ["possible_total"])
    assert read([*ROWS, ("y", 99999999, 1), ("", 99999999 + 9615, 256)]) == (7, [])


def test_a_total_may_leave_the_declared_codes_out():
    assert read([*ROWS, ("y", -99, -99), ("Total", 9615, 255)], no_data=[-99]) == (7, [])
