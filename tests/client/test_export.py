"""A table that a run was read from is never replaced, and any other file of the user's is kept."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from caretier.client import Client, InputError
from tests.support.scenarios import TOWN

ZONES, SITES = (
    [line.split(",") for line in (TOWN / f"{name}.csv").read_text().splitlines()] for name in ("zones", "sites")
)


def text(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows).encode()


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["From", "the ministry"])
    book.active.append(["Year", 2024])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append([float(cell) if "." in cell else cell for cell in row])
    book.save("book.xlsx")
    return Path("book.xlsx").read_bytes()


def layer(rows):
    points = [
        {
            "type": "Feature",
            "properties": {"code": name},
            "geometry": {"type": "Point", "coordinates": [float(x), float(y)]},
        }
        for name, x, y, _ in rows[1:]
    ]
    return json.dumps({"type": "FeatureCollection", "features": points}).encode()


def far_away(name, content):
    (path := Path("on/another/drive", name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def assert_refused(run, path):
    before = {each: each.read_bytes() for each in path.parent.iterdir() if each.is_file()}
    with pytest.raises(InputError) as refusal:
        Client().export(run, out=path)
    assert [each.code for each in refusal.value.problems] == ["source_table"]
    assert {each: each.read_bytes() for each in path.parent.iterdir() if each.is_file()} == before


def test_the_tables_of_the_layout_that_init_makes_are_refused(town_run, caretier):
    for name in ("zones.csv", "sites.csv"):
        shutil.copy(TOWN / name, name)
    assert caretier("init", "zones.csv", "sites.csv", "--out", "draft").exit_code == 0
    Path("sites.csv").write_text("id,lon,lat,tier\nrewritten,1,2,\n")
    done = caretier("export", town_run.run, "--out", "sites.csv")
    assert (done.exit_code, "scenario.toml reads this file" in done.stderr) == (2, True)
    Path("link.csv").symlink_to("sites.csv")
    assert_refused(town_run.run, Path("link.csv"))
    with Path("draft/scenario.toml").open("a") as scenario:
        scenario.write("half a line")
    assert_refused(town_run.run, Path("sites.csv"))


TABLES = {
    "zones.csv": lambda: text(ZONES),
    "sites.csv": lambda: text(SITES),
    "zones.xlsx": lambda: workbook(ZONES),
    "sites.geojson": lambda: layer(SITES),
    "european.csv": lambda: text([["Code", "X", "Y", "Art"], *SITES[:0:-1]], ";").replace(b".", b","),
    "corrected.csv": lambda: text([*SITES[:-1], ["N9", "10.1", "50.1", ""]]),
    "hospitals.csv": lambda: text(row for row in SITES if row[3]),
    "candidates.csv": lambda: text(row[:3] for row in SITES if row[3] in ("tier", "")),
    "unplaced.csv": lambda: text([row[0], row[3]] for row in SITES),
    "own-words.csv": lambda: text([row[0], row[3][:2].upper()] for row in SITES),
    "counts.csv": lambda: text([row[0], row[3]] for row in ZONES),
    "no-ids.csv": lambda: text(row[1:] for row in ZONES),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_that_no_scenario_nearby_names_is_known_by_its_values(town_run, name):
    assert_refused(town_run.run, far_away(name, TABLES[name]()))


def test_a_travel_table_is_known_whether_long_or_wide(town):
    trips = [town.travel_to(site).round(2) for site in range(len(town.sites))]
    run = Client().optimize(replace(town, travel=np.array(trips))).run
    wide = [["", *town.zones.id], *([site, *map(str, row)] for site, row in zip(town.sites.id, trips, strict=True))]
    long = [[zone, row[0], trip] for row in wide[1:] for zone, trip in zip(town.zones.id, row[1:], strict=True)]
    assert_refused(run, far_away("wide.csv", text(wide)))
    assert_refused(run, far_away("long.csv", text([["from", "to", "km"], *long])))


OTHERS = {
    "plan.csv": b"site,tier\nN1,clinic\nC1,general\n",
    "everywhere.csv": text([["site", "tier"], *([row[0], "general"] for row in SITES[1:])]),
    "visits.csv": b"site,visits\nG1,30000\nC1,9000\nC2,8000\n",
    "notes.xlsx": b"PK\x03\x04 cut short",
    "river.geojson": b'{"type": "FeatureCollection", "features": []}',
}


@pytest.mark.parametrize("name", OTHERS)
def test_any_other_file_is_renamed_aside_with_a_warning(town_run, caretier, name):
    path = far_away(name, OTHERS[name])
    done, aside = caretier("export", town_run.run, "--out", path), path.with_stem(f"{path.stem}-earlier")
    assert (done.exit_code, aside.read_bytes()) == (0, OTHERS[name])
    assert str(aside) in done.stderr
    again = caretier("export", town_run.run, "--out", path)
    assert (again.exit_code, "-earlier" in again.stderr, set(path.parent.iterdir())) == (0, False, {path, aside})


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.geojson", "report.html"])
def test_an_edited_file_is_the_users_though_it_lists_the_zones(town_run, name):
    write = Client().report if name.endswith(".html") else Client().export
    path = write(town_run.run, out=name)
    path.write_bytes(edited := path.read_bytes() + b"\n")
    write(town_run.run, out=name)
    assert path.with_stem(f"{path.stem}-earlier").read_bytes() == edited
