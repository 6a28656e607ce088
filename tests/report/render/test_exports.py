"""Exports are read back by other programs' readers, and compared with the run's JSON and with hand arithmetic."""

import csv
import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

from caretier.client import Client, InputError
from caretier.inputs.plan import read_plan
from caretier.report.render.csv import as_csv
from caretier.report.sections.result.places import plan_table
from caretier.report.sections.result.subject import Subject
from tests.support.scenarios import on_a_line

AWKWARD = [
    *("site", "007", "=1+1", "@x", "-1", "+1", "1E5", "<script>", '=HYPERLINK("a","b")', '="x"', 'a "b", c', "MAR1"),
    *("TRUE", "12", "1/2", "<r>&</r>", "北区医院", "two\nlines", "Note: x", "Total"),
]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Every site but the first gets a hospital at its own zone, and the first, far away and dear to run, closes."""
    places = [10 * number for number in range(len(AWKWARD))]
    bare = on_a_line(
        [(km, 100) for km in places],
        [(-50, "clinic"), *((km, "") for km in places)],
        {"clinic": {"build_cost": 2, "close_cost": 1, "running_cost": 5}},
        {"travel": -1},
        patients__rule="nearest",
        budget=100,
    )
    ids = ["old", *AWKWARD]
    extra = {"name": ids, "Tier": ["=2+2"] * len(ids), "=3+3": [""] * len(ids), "outline": ["x" * 300] * len(ids)}
    scenario = replace(
        bare.with_settings({"name": "=4+4", "search.effort": 0.03}),
        sites=replace(bare.sites, id=ids, extra=extra),
        zones=replace(bare.zones, id=AWKWARD),
    )
    result = Client(workers=1).optimize(scenario, out=tmp_path_factory.mktemp("awkward") / "run.duckdb")
    assert result.plan == {"old": ""} | dict.fromkeys(AWKWARD, "clinic")
    return result


@pytest.fixture(scope="module")
def hopeless(tmp_path_factory):
    """It has no money for the second hospital that it must have, and no positions."""
    bare = on_a_line([(0, 5)], [(1, "a"), (2, "")], {"a": {"build_cost": 1, "min_hospitals": 2}}, {"travel": -1})
    zones, sites = (replace(each, lon=each.lon * np.nan, lat=each.lat * np.nan) for each in (bare.zones, bare.sites))
    scenario = replace(bare, zones=zones, sites=sites, travel=np.array([[1.0], [2.0]]))
    return Client(workers=1).optimize(scenario, out=tmp_path_factory.mktemp("hopeless") / "run.duckdb")


def exported(result, name):
    return Client().export(result.run, out=name)


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_csv_is_the_plan_whatever_its_ids(awkward):
    path = exported(awkward, "plan.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfsite,tier,")
    assert read_plan(path, awkward.scenario) == awkward.plan
    assert Client().evaluate(awkward.scenario, path).objective == pytest.approx(awkward.best.objective)


@pytest.mark.parametrize("sites", [["Total"], ["Total", "12"], ["12", "Note: x"], ["site"], ["007", "12", "Total"], []])
def test_no_site_is_taken_for_a_heading_a_total_or_a_footnote(awkward, sites):
    run = Subject.of(Client()._backend.report_data(awkward.run))
    kept = [each for each in run.best.hospitals if each.site in sites]
    networks = run.networks | {"Plan": replace(run.best, hospitals=(*kept, *run.baseline.hospitals))}
    Path("plan.csv").write_bytes(as_csv(plan_table(replace(run, networks=networks))))
    assert read_plan(Path("plan.csv"), awkward.scenario) == dict.fromkeys(sites, "clinic")


def test_a_spreadsheet_finds_only_quoted_text_to_work_out_in_the_csv(awkward):
    rows = csv_rows(exported(awkward, "plan.csv"))
    cells = dict(zip(["old", *AWKWARD], (row[0] for row in rows[1:]), strict=True))
    assert [site for site, cell in cells.items() if cell == site] == [
        *("old", "site", 'a "b", c', "12", "北区医院", "two\nlines", "Note: x", "Total")
    ]
    for cell in (cell for row in rows for cell in row if cell.startswith(("=", "+", "@"))):
        [token] = openpyxl.formula.Tokenizer(cell).items
        assert (token.type, token.subtype) == ("OPERAND", "TEXT")
    assert cells["-1"] == '="-1"'
    assert rows[0][-3:] == ["name", "source_Tier", '="=3+3"']


def test_the_workbook_keeps_text_as_text(awkward):
    book = openpyxl.load_workbook(exported(awkward, "plan.xlsx"))
    assert book.sheetnames[:5] == ["Summary", "Changes", "Hospitals", "Zones", "Constraints"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [sheet.freeze_panes for sheet in book][1:5] == ["B2"] * 4
    assert [each["zone"] for each in records(book["Zones"])] == AWKWARD
    changes = records(book["Changes"])
    assert [(each["site"], each["change"], each["price"]) for each in changes] == [
        ("old", "closed", 1),
        *((site, "new", 2) for site in AWKWARD),
    ]


def test_zones_have_the_trips_that_a_ruler_gives(awkward):
    zones = records(openpyxl.load_workbook(exported(awkward, "plan.xlsx"))["Zones"])
    today = [50 + 10 * number for number in range(len(AWKWARD))]
    assert [each["travel_today"] for each in zones] == pytest.approx(today)
    assert [each["travel"] for each in zones] == pytest.approx([0] * len(zones), abs=1e-6)
    assert [-each["travel_change"] for each in zones] == pytest.approx(today)


def test_the_workbook_has_the_figures_of_the_run(town_run):
    book, shown = openpyxl.load_workbook(exported(town_run, "town.xlsx")), town_run.as_dict()
    best, baseline = shown["best"], shown["baseline"]
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    assert summary["Cost an opening hour, EUR"] == pytest.approx(
        [
            baseline["objective"],
            best["objective"],
            *baseline["intervals"]["objective"],
            *best["intervals"]["objective"],
        ]
    )
    wait = summary["general hospitals: mean wait, hours"]
    assert (wait[1], *wait[4:]) == pytest.approx(
        [best["tiers"]["general"]["mean_wait"], *best["intervals"]["tiers"]["general"]["mean_wait"]]
    )
    assert summary["Saving a year, EUR"][1] == pytest.approx(2000 * (baseline["objective"] - best["objective"]))
    assert f"Final hash: {shown['final_hash']}" in summary
    hospitals = {each["site"]: each for each in records(book["Hospitals"])}
    for side, figures in (("", best), ("_today", baseline)):
        for each in figures["hospitals"]:
            assert {
                key: hospitals[each["site"]][key + side] for key in each.keys() - {"site", "servers"}
            } == pytest.approx({key: each[key] for key in each.keys() - {"site", "servers"}})
    assert "servers" not in hospitals["G1"]
    assert hospitals["G1"]["load"] == pytest.approx(hospitals["G1"]["arrival_rate"] / 20)
    assert sum(each["price"] for each in records(book["Changes"])) == best["spend"]
    assert [each["value"] for each in records(book["Constraints"])] == pytest.approx(
        [each["value"] for each in best["constraints"]]
    )
    zone = records(book["Zones"])[2]
    assert (zone["zone"], zone["name"], zone["visits_a_year"]) == ("003", "北区", pytest.approx(8000 * 2.5))
    formats = {heading.value: cell.number_format for heading, cell in zip(*book["Zones"][1:2], strict=True)}
    assert (formats["zone"], formats["population"], formats["unserved_share"]) == ("@", "#,##0", "0.00%")


def test_a_gis_reads_the_zones_and_the_hospitals_with_the_closed_one(awkward):
    path = exported(awkward, "plan.GeoJSON")
    about, _, shapes, columns = pyogrio.raw.read(path)
    fields = dict(zip(about["fields"], columns, strict=True))
    assert (about["crs"], about["geometry_type"]) == ("EPSG:4326", "Point")
    hospital = fields["kind"] == "hospital"
    assert list(fields["zone"][~hospital]) == AWKWARD
    assert list(fields["site"][hospital]) == ["old", *AWKWARD]
    assert list(fields["change"][hospital]) == ["closed"] + ["new"] * len(AWKWARD)
    assert fields["served_a_year"][hospital] == pytest.approx([np.nan] + [100] * len(AWKWARD), nan_ok=True)
    sites = awkward.scenario.sites
    assert shapely.get_coordinates(shapely.from_wkb(shapes[hospital])) == pytest.approx(np.c_[sites.lon, sites.lat])
    assert "crs" not in json.loads(path.read_bytes().decode("utf-8"), parse_constant=pytest.fail)


def test_an_infeasible_plan_says_so_everywhere(hopeless, caretier, caretier_json):
    done = caretier("export", hopeless.run, "--out", "plan.csv")
    assert done.exit_code == 0
    assert "NOT FEASIBLE" in done.stdout
    assert "At least 2 a hospitals" in done.stderr
    assert csv_rows(Path("plan.csv"))[1] == ["s0", "a", "none", "NOT FEASIBLE"]
    assert Client().evaluate(hopeless.scenario, "plan.csv").spend == 0
    assert caretier_json("export", hopeless.run, "--out", "plan.xlsx") == {"export": "plan.xlsx", "feasible": False}
    book = openpyxl.load_workbook("plan.xlsx")
    assert book["Summary"]["A1"].value.startswith("NOT FEASIBLE")
    assert {each["plan_status"] for name in ("Hospitals", "Zones") for each in records(book[name])} == {"NOT FEASIBLE"}
    assert "NOT MET" in [each["status"] for each in records(book["Constraints"])]


@pytest.mark.parametrize(
    ("name", "said"), [("a.geojson", "no positions"), ("a.xls", "'.xls' is no form"), ("a", "has no ending")]
)
def test_a_refusal_leaves_the_old_file(hopeless, caretier, name, said):
    Path(name).write_text("old")
    done = caretier("export", hopeless.run, "--out", name)
    assert (done.exit_code, done.stdout, Path(name).read_text()) == (2, "", "old")
    assert said in done.stderr


def test_a_scenarios_own_table_is_not_replaced(hopeless, town_folder):
    before = (town_folder / "sites.csv").read_bytes()
    with pytest.raises(InputError, match="reads this file"):
        exported(hopeless, town_folder / "sites.csv")
    assert (town_folder / "sites.csv").read_bytes() == before
    assert exported(hopeless, town_folder / "plan.csv").exists()


def test_a_run_with_no_result_is_refused(town, caretier):
    def stop(progress):
        if progress.run:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Client().optimize(town, out="cut.duckdb", progress=stop)
    done = caretier("export", "cut.duckdb", "--out", "plan.csv")
    assert done.exit_code == 2
    assert "cut.duckdb: this run was interrupted, and has no result to export. `caretier resume`" in done.stderr
    assert not Path("plan.csv").exists()


def test_a_file_is_replaced_whole_or_not_at_all(town_run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("plan.xlsx").write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match="No space"):
            exported(town_run, "plan.xlsx")
    assert [(each.name, each.read_text()) for each in Path().iterdir()] == [("plan.xlsx", "old")]
    assert exported(town_run, "plan.xlsx").read_bytes().startswith(b"PK")


def test_a_server_exports_what_its_run_file_does(cluster, town, caretier_json):
    address = cluster["optimizer"].address
    with Client(address) as client:
        result = client.optimize(town, out="town.duckdb")
    caretier_json("export", result.id, "--out", "there.geojson", "--server", address)
    caretier_json("export", "town.duckdb", "--out", "here.geojson")
    assert Path("there.geojson").read_bytes() == Path("here.geojson").read_bytes()


def test_the_runners_up_reach_the_workbook_as_numbers(town_run):
    rows = records(openpyxl.load_workbook(exported(town_run, "town.xlsx"))["Runners-up"])
    rivals = town_run.evidence.runners_up
    assert [each["extra"] for each in rows] == pytest.approx([each.extra for each in rivals])
    assert (rows[0]["simulated_extra_low"], rows[0]["simulated_extra_high"]) == pytest.approx(rivals[0].simulated_extra)
