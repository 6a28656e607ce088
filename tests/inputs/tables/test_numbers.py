import numpy as np
import pytest

from caretier.domain.scenario.places import CellFault
from caretier.inputs.tables import limits
from tests.inputs.tables.writers import contents, read, refusal


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("id;n\nA;1,234\nB;2,5\n", [1.234, 2.5]),
        ("id;n\nA;1,234\nB;0,250\n", [1.234, 0.25]),
        ("id;n\nA;1,234\nB;2.5\n", [1234, 2.5]),
        ("id;n\nA;1,234\nB;1,000,000\n", [1234, 1e6]),
        ("id;n\nA;1.234\nB;1.000.000\n", [1234, 1e6]),
        ("id;n;area\nA;1.234;2,5\n", [1234]),
        ("id;n;area\nA;1,234;2,5\n", [1.234]),
        ("id;n;area\nA;1,234;2.5\n", [1234]),
        ("id;n;lat\nA;1.234;50.005\n", [1.234]),
        ("id;n;lat\nA;1.234;50,005\n", [1234]),
        ("id,n\nA,1.234\n", [1.234]),
        ("id;n\nA;1,5E+03\nB;\n", [1500, 0]),
    ],
)
def test_the_column_decides_its_decimal_mark_and_then_the_others_do(save, text, values):
    assert read(save(text), ("id", "n"), ("lat",)).numbers("n", empty=0).tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        'id,n\nA,"1,234"\nB,"2,000"\nC,7\n',
        "id;n\nA;1.234\n",
        "id;n\n1.5;1,234\n",
        "id;n;tract\nA;1,234;0608.01\n",
        "id;n;a;b\nA;1,234;1.5;1,5\n",
        'id,n,area\nA,1.234,"2,5"\n',
    ],
)
def test_a_number_that_nothing_decides_is_refused_once(save, text):
    (line,) = refusal(save(text), ("id", "n")).splitlines()
    assert line.startswith("row 2, column n: '1")
    assert '`decimal = ","` under [zones]' in line


@pytest.mark.parametrize(("section", "fix"), [("", 'Pass `--decimal ","`'), (None, "Save the numbers like 1234.5")])
def test_a_fix_names_only_settings_that_the_user_has(save, section, fix):
    assert fix in refusal(save("id;n\nA;1,234\n"), ("id", "n"), section=section)


@pytest.mark.parametrize(("mark", "value"), [(",", 1.234), (".", 1234)])
def test_the_setting_decides(save, mark, value):
    assert contents(read(save("id;n\nA;1,234\n"), ("n",), decimal=mark)) == {"n": [value]}


def test_a_mark_taken_from_another_column_is_noted(save):
    table = read(save("id;n;area\nA;1.234;2,5\n"), ("n",))
    table.numbers("n")
    assert table.notes == ["'1.234' in column n is read as 1234, since column area has a decimal comma."]


def test_rows_that_are_filtered_out_still_show_the_mark(save):
    assert contents(read(save("id;n\nA;1,234\nB;2,5\n"), ("n",), where={"id": "A"})) == {"n": [1.234]}


def test_a_matrix_has_one_mark(save):
    assert read(save("z;a;b\nA;1,234;2,5\n"), ()).matrix([1, 2]).tolist() == [[1.234, 2.5]]


@pytest.mark.parametrize(
    "cell", ["2,5", "1 23", "12,34,5", "1_000", "nan", "inf", "1e999", "5%", "-", "\u00b2", "1.2.3"]
)
def test_a_bad_cell_is_nan_and_named_by_their_heading(save, cell):
    table = read(save(f"id;People\nA;1.5\nB;{cell}\nC;2.5\n"), ("n",), columns={"n": "people"})
    np.testing.assert_equal(table.numbers("n", empty=0), [1.5, np.nan, 2.5])
    table.note([CellFault(1, "n", "nan is out of range", "")])
    (problem,) = table.problems()
    assert (problem.place, repr(cell) in problem.fault) == ("row 3, column People", True)


def test_only_the_first_faults_are_worded(save):
    table = read(save("id,n\n" + "A,x\n" * 20_000), ("id", "n"))
    table.numbers("n")
    faults = (CellFault(row, "id", "duplicate", "") for row in range(20_000))
    table.note(faults)
    *problems, last = table.problems()
    assert [problem.place for problem in problems[:2]] == ["row 2, column id", "row 2, column n"]
    assert (len(problems), last.fault) == (limits.MAX_FAULTS, "there are over 1,000 faults")
    assert next(faults).row < 2 * limits.MAX_FAULTS


def test_a_column_is_numeric_if_all_that_it_holds_is_numbers(save):
    table = read(save("a;b;c;d\n1,5;1;;x\n;x;;y\n"), ())
    assert [table.is_numeric(index) for index in range(4)] == [True, False, False, False]
