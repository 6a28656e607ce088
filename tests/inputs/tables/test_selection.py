import json
import shutil
from pathlib import Path

import pytest

from caretier.cli.options import Reading as Flags
from caretier.client import Client, InputError, load_scenario
from caretier.client.arguments import reading_in
from caretier.inputs.tables import Reading
from caretier.inputs.tables.formats.reader import read_table
from tests.inputs.editing import add, edit, problems, write
from tests.support.scenarios import TOWN

SKIP = 'where = { position = { not = "" } }'


def kept(keys):
    write("t.csv", [("id", "Status", "kind"), ("a", "Open", 1), ("b", "CLOSED", 2), ("c", "", 3), ("d", "Sold", 1)])
    table = read_table(Path("t.csv"), ("id",), ("kind",), reading_in(keys, Reading))
    return "".join(table.text("id")), [each.code for each in table.warnings]


@pytest.mark.parametrize(
    ("where", "ids", "codes"),
    [
        ({"status": {"not": "closed"}}, "acd", []),
        ({"Status": {"not": ["Closed", "Sold", ""]}}, "a", []),
        ({"Status": {"not": "Sold"}, "kind": 1}, "a", []),
        ({"kind": {"not": [1, 3]}}, "b", []),
        ({"kind": {"not": ""}}, "abcd", []),
        ({"Status": {"not": "Clsoed"}}, "abcd", ["unused_value"]),
    ],
)
def test_where_leaves_out_values(where, ids, codes):
    assert kept({"where": where}) == (ids, codes)


def test_values_to_leave_out_may_be_translated_or_come_from_a_flag():
    assert kept({"where": {"kind": {"not": "big"}}, "values": {"kind": {"1": "big"}}}) == ("bc", [])
    assert kept(Flags(where=["Status != Closed,Sold"]).as_dict()) == ("ac", [])


@pytest.mark.parametrize("where", [{"Status": {"but": "x"}}, {"Status": True}, {"position": "x"}])
def test_a_filter_of_another_form_gets_one_message(where):
    with pytest.raises(InputError) as caught:
        kept({"where": where})
    assert ["{ not = " in each.fix for each in caught.value.problems] == [True]


@pytest.fixture
def gappy(tmp_path):
    return shutil.copytree(TOWN.parent / "cases" / "row-without-position", tmp_path / "gappy")


def test_a_row_with_no_position_is_blamed_for_that_alone(gappy):
    found = problems(gappy)
    assert [each.partition(":")[0] for each in found] == ["sites.csv, row 3, column X", "sites.csv, row 3, column Y"]
    assert all(SKIP in each for each in found)


@pytest.mark.parametrize(
    ("line", "cells"), [(SKIP, ",,"), (SKIP, "10.0,,"), (SKIP, "NA,NA,"), ('where = { X = { not = "" } }', ",,")]
)
def test_rows_with_no_position_are_left_out_with_a_warning(gappy, line, cells):
    add(gappy, "sites", line)
    edit(gappy / "sites.csv", ",,Rowan", f"{cells}Rowan")
    figures = Client().evaluate(gappy)
    assert [each.site for each in figures.hospitals] == ["Alder", "Larch"]
    assert figures.objective == pytest.approx(2223.90, abs=0.005)
    assert [(each.code, ": 3 " in each) for each in figures.warnings] == [("no_position", True)]


def test_features_with_no_geometry_are_left_out_likewise(gappy):
    shapes = {"Alder": {"type": "Point", "coordinates": [10, 50]}, "Rowan": None}
    features = [{"type": "Feature", "properties": {"id": name}, "geometry": each} for name, each in shapes.items()]
    (gappy / "sites.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    edit(gappy / "scenario.toml", "sites.csv", "sites.geojson")
    (problem,) = problems(gappy)
    assert SKIP in problem
    add(gappy, "sites", SKIP)
    assert load_scenario(gappy).sites.id == ["Alder"]
