"""Survey files in their several shapes, through the command."""

import math
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from caretier.client import load_scenario

LONG = "--case id --alternative tier --chosen chosen --attributes km"
WIDE = "--wide near,far --chosen chosen --attributes km"
# Three in four reject a trip that is 2 km longer.
ESTIMATE = -math.log(3) / 2
CHOICES = ["near", "near", "far", "near"]


def long_file(yes="1", no="0"):
    rows = [
        f"{case},{tier},{km},{(yes if tier == choice else no).replace('NAME', choice)}"
        for tier, km in (("near", 1), ("far", 3))
        for case, choice in enumerate(CHOICES, 1)
    ]
    return "\n".join(["id,tier,km,chosen", *rows, ""])


def wide_file(headings="km_near,km_far", cells="1,3"):
    return "\n".join([f"chosen,{headings}", *(f"{choice},{cells}" for choice in CHOICES), ""])


def arguments(content, flags):
    Path("s.csv").write_text(content, encoding="utf-8")
    return "fit-choice", "s.csv", *shlex.split(flags)


SAME = {
    "1 and 0": (long_file(), LONG),
    "1.0 and 0.0": (long_file("1.0", "0.0"), LONG),
    "yes and no": (long_file("Yes", " no"), LONG),
    "true and false": (long_file("TRUE", "FALSE"), LONG),
    "a mark": (long_file("x", ""), LONG),
    "a name in each row": (long_file("NAME", "NAME"), LONG),
    "a name in one row": (long_file("NAME", ""), LONG),
    "names that are 0 and 1": (long_file("NAME", "NAME").replace("near", "0").replace("far", "1"), LONG),
    "marks beside names that are 1 and 2": (long_file("1", "").replace("near", "2").replace("far", "1"), LONG),
    "other codes": (long_file("1", "2"), f"{LONG} --value chosen:2=no"),
    "another heading": (long_file().replace("km", "how far"), f"{LONG} --column 'km=how far'"),
    "a filter": (long_file() + "9,near,1,0\n", f"{LONG} --where id=1,2 --where id=3,4"),
    "wide": (wide_file(), WIDE),
    "wide, the other way round": (wide_file("FAR.km,Near km", "3,1"), WIDE),
    "wide, with codes": (wide_file().replace("\nnear", "\n2").replace("\nfar", "\n1"), f"{WIDE} --wide 1=far,2=near"),
    "wide, in metres": (wide_file(cells="1000,3000"), f"{WIDE} --divide km=1000"),
    "wide, with other headings": (wide_file("km_near,X"), f"{WIDE} --column km_far=X"),
    "wide, with nothing for one": (wide_file("km_far", "2"), f"{WIDE} --zero km:near"),
    "wide, with one unavailable": (
        wide_file("km_near,km_far,km_air,av_air", "1,3,,no"),
        f"{WIDE} --wide near,far,air --available av",
    ),
}


@pytest.mark.parametrize("shape", SAME)
def test_every_shape_gives_the_closed_form(shape, caretier_json):
    (fit,) = caretier_json(*arguments(*SAME[shape]))["fits"]
    assert (fit["group"], fit["cases"]) == (None, 4)
    assert [(each["name"], each["estimate"]) for each in fit["coefficients"]] == [("km", pytest.approx(ESTIMATE))]


def test_a_case_can_be_named_by_two_columns(caretier_json):
    content = "card,id,tier,km,chosen"
    content += "".join(f"\n{card},{row}" for card in "AB" for row in long_file().splitlines()[1:])
    assert caretier_json(*arguments(content, f"{LONG} --case id,card"))["fits"][0]["cases"] == 8


REFUSED = [
    (long_file().replace("2,near,1,1", "2,near,1,0"), LONG, "s.csv, rows 3, 7: case '2' has no choice"),
    (long_file().replace("2,far,3,0", "2,far,3,1"), LONG, "s.csv, rows 3, 7: case '2' has two or more choices"),
    (long_file().replace("2,far,3,0", "2,far,,0"), LONG, "rows 3, 7: case '2' has no usable 'km'"),
    (long_file().replace("2,far,3,0", "2,far,3,maybe"), LONG, "row 7, column chosen: 'maybe' is neither yes nor no"),
    (long_file().replace("2,far,3,0", ",far,3,0"), LONG, "row 7, column id: the cell is empty"),
    (long_file("NAME", "NAME").replace("3,far\n", "3,fra\n"), LONG, "row 8, column chosen: 'fra' is no alternative"),
    (long_file(), f"{LONG} --by tier", "case '1' is in more than one group"),
    (long_file(), f"{LONG},id", "s.csv: 'id' never varies within a case"),
    (long_file(), f"{LONG} --constants", "s.csv: 'far' and 'km' are collinear"),
    (long_file(), f"{LONG} --where id=1,2", "s.csv: the data are completely separated"),
    (long_file(), f"{LONG},kms", "column kms: this column is missing"),
    (long_file(), f"{LONG} --reference fra", "--reference: the survey has no alternative 'fra'. Did you mean 'far'?"),
    (long_file(), f"{LONG} --zero 'km:far if id=7'", "--zero: no row has '7' in column id"),
    (long_file(), f"{LONG} --divide km=0", "--divide, km: 0.0 is not allowed"),
    (long_file(), f"{LONG} --where id", "--where: 'id' is not allowed. Write COL=A,B."),
    (long_file(), f"{LONG} --size chosen", "row 4: 'chosen' is 0, which has no logarithm"),
    (long_file(), "--chosen chosen --attributes km", "--case: a file with one row an alternative needs this"),
    ("id,tier,km,chosen\n", LONG, "s.csv: there are 0 rows"),
    (
        long_file().replace("3,near", "3,naer") + "5,near,1,0\n5,far,3,1\n",
        f"{LONG.partition(' --att')[0]} --constants",
        "'naer' is rejected",
    ),
    (
        wide_file("km_near,km_far,av_far", "1,3,0"),
        f"{WIDE} --available av",
        "row 4: case '4' chose an alternative that",
    ),
    (wide_file("km_near", "1"), WIDE, "no column holds 'km' for 'far'"),
    (wide_file("km_near,km_far,far_km", "1,3,4"), WIDE, "several columns could be 'km' of 'far'"),
    (wide_file() + "0,1,3\n", WIDE, "row 6, column chosen: '0' is no alternative's code"),
]


@pytest.mark.parametrize(("content", "flags", "message"), REFUSED, ids=[each[2] for each in REFUSED])
def test_a_fault_is_named_with_its_place(content, flags, message, caretier):
    done = caretier(*arguments(content, flags))
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_examples_own_advice_leads_to_classes_that_a_scenario_accepts(caretier):
    advice = caretier("example", "survey", "my answers").stdout
    assert "synthetic" in advice
    screen = caretier(*shlex.split(advice.splitlines()[-1])[1:]).stdout
    block = screen.partition("For scenario.toml:")[2]
    block = block.replace("# population_share =", "population_share = 0.5 #")
    caretier("example", "shanghai", "city")
    scenario = Path("city/scenario.toml")
    head = scenario.read_text().partition("[classes.")[0]
    scenario.write_text(head + block.replace("# visits_per_year =", "visits_per_year = 1 #"))
    classes = load_scenario("city").settings.classes
    assert classes["0-64"].utility == pytest.approx({"travel": -0.085, "central": 1.099}, rel=0.4)
    assert set(classes) == {"0-64", "65+"}


def test_only_a_logarithm_of_size_becomes_size(caretier_json):
    content = wide_file("size_near,size_far", "900,100")
    logged, raw = (
        caretier_json(*arguments(content, f"--wide near,far --chosen chosen {flag} size"))["classes"]
        for flag in ("--size", "--attributes")
    )
    assert tomllib.loads(logged)["classes"]["all"]["utility"] == {"size": 0.5}
    assert tomllib.loads(raw)["classes"]["all"]["utility"] == {}
    assert "no place for 'size'" in raw
    assert "SUPPLY travel" in raw


def test_a_users_text_stays_text(caretier, caretier_json):
    group = '[red]老人"\\\x1b[2J]\nbudget = 1'
    cell = group.replace('"', '""')
    command = arguments(wide_file("km_near,km_far,age", f'1,3,"{cell}"'), f"{WIDE} --by age")
    found, screen = caretier_json(*command), caretier(*command).stdout
    expected = {"classes": {found["fits"][0]["group"]: {"utility": {"travel": pytest.approx(ESTIMATE, rel=1e-5)}}}}
    # The information is n·p·(1 − p) × 2², and here that is 3.
    expected["classes"][found["fits"][0]["group"]]["utility_error"] = {"travel": pytest.approx(3**-0.5, rel=1e-3)}
    assert tomllib.loads(found["classes"]) == tomllib.loads(screen.partition("For scenario.toml:")[2]) == expected
    assert "[red]老人" in screen
    assert "\x1b" not in screen


def test_a_negative_trip_is_pointed_out_as_a_likely_code(caretier_json):
    survey = long_file() + "5,near,-99,1\n5,far,-99,0\n"
    [note] = caretier_json(*arguments(survey, LONG))["notes"]
    assert note.startswith("'km' is negative for 2 of 10 alternatives, down to -99")


def test_a_fit_loads_neither_numba_nor_duckdb():
    code = "import sys, caretier.client.backends.embedded_fit; print({'numba', 'duckdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
