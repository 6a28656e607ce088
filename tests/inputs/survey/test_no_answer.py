import csv

import numpy as np
import pytest

from tests.inputs.editing import write
from tests.support.scenarios import TOWN

SURVEY = TOWN.parent / "cases/town/survey-999.csv"
LONG = ("--case", "respondent", "--alternative", "tier", "--chosen", "chosen", "--attributes", "travel", "--constants")
WIDE = ("--wide", "bus,air", "--chosen", "mode", "--attributes", "fare", "--constants")


def wide_rows():
    random = np.random.default_rng(1)
    fares = random.uniform((5, 100), (60, 900), (80, 2)).round(1).tolist()
    return [["mode", "fare_bus", "fare_air"], *([random.choice(["bus", "air"]), *each] for each in fares)]


def test_a_far_value_is_warned_of_with_its_row(caretier):
    done = caretier("fit-choice", SURVEY, *LONG)
    assert "'travel' is 999, far from its other values, in row 2" in " ".join(done.stderr.split())


def test_a_declared_code_gives_the_fit_without_that_case(caretier_json):
    rows = list(csv.reader(SURVEY.read_text().splitlines()))
    write("clean.csv", [rows[0], *rows[3:]])
    found = caretier_json("fit-choice", SURVEY, *LONG, "--no-data", "999")
    assert (found["fits"], found["warnings"]) == (caretier_json("fit-choice", "clean.csv", *LONG)["fits"], [])
    assert any(note.startswith("1 of ") for note in found["notes"])


@pytest.mark.parametrize("code", [888, -9])
def test_a_code_is_judged_against_its_own_alternative(caretier_json, code):
    rows = wide_rows()
    write("clean.csv", rows[:4] + rows[5:])
    rows[4][1] = code
    write("coded.csv", rows)
    (warning,) = caretier_json("fit-choice", "coded.csv", *WIDE)["warnings"]
    assert f"'fare' is {code}, far from its other values, in row 5" in warning
    clean = caretier_json("fit-choice", "clean.csv", *WIDE)
    assert clean["warnings"] == []
    assert caretier_json("fit-choice", "coded.csv", *WIDE, f"--no-data={code}")["fits"] == clean["fits"]


def test_a_fault_keeps_its_row_after_cases_are_left_out(caretier):
    rows = wide_rows()
    rows[1][1], rows[6][2] = "refused", ""
    write("coded.csv", rows)
    assert (
        "row 7: case '7' has no usable 'fare'"
        in caretier("fit-choice", "coded.csv", *WIDE, "--no-data", "refused").stderr
    )


def test_a_survey_of_nothing_but_codes_is_refused(caretier):
    write("coded.csv", [wide_rows()[0], ("bus", 999, 4), ("air", 3, 999)])
    done = caretier("fit-choice", "coded.csv", *WIDE, "--no-data", "999")
    assert (done.exit_code, "every case holds a code" in done.stderr) == (2, True)
