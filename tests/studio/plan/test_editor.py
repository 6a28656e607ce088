from pathlib import Path

import numpy as np
import pytest

from caretier.client import Client, InputError, Staffed, load_scenario
from caretier.client.what_if.added_sites import id_at
from caretier.studio.folder import Folder
from caretier.studio.plan.editor import BrokenPlanError, Editor
from caretier.studio.studio import Studio
from tests.support.road_maps import degrees, draw, way

HERE, THERE = id_at(10.06, 50.04), id_at(9.96, 49.99)


def editor_of(folder, name=""):
    editor = Editor(Studio(Folder(folder), Client(), opened=Path(folder).resolve() / "scenario.toml"))
    editor.open(name)
    return editor


def rewrite(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def files_in(folder):
    return {each.name: each.read_bytes() for each in folder.glob("*.*")}


def saved(folder, name="Plan 1"):
    return (folder / "plans" / f"{name}.csv").read_text("utf-8-sig").split()


def test_an_edit_to_today_starts_a_plan_that_is_saved_at_once(town_folder):
    (editor := editor_of(town_folder)).edit({"N1": "clinic"})
    assert saved(town_folder) == ["site,tier", "N1,clinic"]
    editor.open("")
    editor.edit({"C1": "general"})
    assert editor.plans.names() == ["Plan 1", "Plan 2"]
    assert saved(town_folder) == ["site,tier", "N1,clinic"]


def test_undo_and_redo_retrace_every_edit(town_folder):
    rewrite(town_folder / "scenario.toml", "[tiers.clinic]", "[tiers.clinic]\nmax_servers = 3\nclose_cost = 0")
    editor, states = editor_of(town_folder), [["site,tier"]]
    for edit in ({"C1": Staffed("clinic", 2)}, {"C1": Staffed("clinic", 3), "C2": ""}, {"C1": None}, {HERE: "clinic"}):
        editor.edit(edit)
        states.append(saved(town_folder))
    assert states[2] == ["site,tier,servers", "C1,clinic,3", "C2,,"]
    for step, expected in ((editor.undo, states[-2::-1]), (editor.redo, states[1:])):
        for state in expected:
            step()
            assert saved(town_folder) == state
        step()
        assert saved(town_folder) == expected[-1]


def test_two_tabs_keep_each_others_edits_and_undo_only_their_own(town_folder):
    (one := editor_of(town_folder)).edit({"N1": "clinic"})
    other = editor_of(town_folder, "Plan 1")
    one.edit({"N2": "clinic"})
    other.edit({"N3": "clinic"})
    one.undo()
    assert saved(town_folder) == ["site,tier", "N1,clinic", "N3,clinic"]
    other.edit({"N1": "general"})
    one.undo()
    assert saved(town_folder) == ["site,tier", "N1,general", "N3,clinic"]
    assert "changed elsewhere" in one.news[-1]


def test_a_file_with_notes_is_kept_when_its_plan_is_edited(town_folder):
    (editor := editor_of(town_folder)).edit({"N1": "clinic"})
    (town_folder / "plans/Plan 1.csv").write_text(noted := "site,tier,note\nN2,clinic,the mayor's\n")
    editor.edit({"N3": "clinic"})
    assert saved(town_folder) == ["site,tier", "N2,clinic", "N3,clinic"]
    assert (town_folder / "plans/Plan 1-earlier.csv").read_text() == noted


def test_a_file_that_is_spoilt_is_not_written_over(town_folder):
    (editor := editor_of(town_folder)).edit({"N1": "clinic"})
    rewrite(town_folder / "plans/Plan 1.csv", "clinic", "clinc")
    with pytest.raises(InputError, match="unknown tier 'clinc'"):
        editor.edit({"N2": "clinic"})
    assert saved(town_folder) == ["site,tier", "N1,clinc"]


def test_a_plan_is_mended_by_leaving_out_its_faulty_rows_and_its_file_is_kept(town_folder):
    (editor := editor_of(town_folder)).create("Old", {})
    rows = ["site,tier", "N1,clinic", "N2,clinic,too,long", "N3,clinc", "N4,clinic", "C1,general", f"{HERE},clinic"]
    (town_folder / "plans/Old.csv").write_text("\n".join(rows))
    rewrite(town_folder / "sites.csv", "N1,", "N9,")
    with pytest.raises(BrokenPlanError, match="unknown site 'N1'") as caught:
        editor.catch_up()
    editor.mend("Old")
    assert editor.sketch.plan == caught.value.rest == {"C1": "general", "N4": "clinic", HERE: "clinic"}
    assert saved(town_folder, "Old") == ["site,tier", "C1,general", "N4,clinic", f"{HERE},clinic"]
    assert (saved(town_folder, "deleted/Old"), editor.plans.names()) == (rows, ["Old"])
    assert "plans/deleted/Old.csv" in editor.news[-1]


@pytest.mark.parametrize("content", ["site,kind\nC1,general\n", ""])
def test_a_file_that_is_no_plan_is_not_mended_and_can_be_deleted_while_another_is_open(town_folder, content):
    (editor := editor_of(town_folder)).edit({"N1": "clinic"})
    (town_folder / "plans/Odd.csv").write_text(content)
    with pytest.raises(BrokenPlanError) as caught:
        editor.mend("Odd")
    assert caught.value.rest is None
    editor.discard("Odd")
    assert (editor.plans.names(), editor.sketch.name) == (["Plan 1"], "Plan 1")
    assert (town_folder / "plans/deleted/Odd.csv").read_text() == content


@pytest.mark.parametrize("name", ["", "../up", "a/b", "a\\b", ".hidden", "NUL", "x" * 61, "today", "a\0", "<b>"])
def test_a_name_that_a_file_cannot_have_is_refused(town_folder, name):
    with pytest.raises(InputError):
        editor_of(town_folder).create(name, {})
    assert not (town_folder / "plans").exists()


def test_renaming_and_deleting_lose_no_plan(town_folder):
    editor = editor_of(town_folder)
    editor.create("北区 & co", {"N1": "clinic"})
    editor.create("Other", {})
    with pytest.raises(InputError, match="already"):
        editor.rename("北区 & CO")
    editor.open("北区 & co")
    editor.rename("North")
    editor.discard()
    assert (editor.plans.names(), editor.sketch.name) == (["Other"], "")
    assert saved(town_folder, "deleted/North") == ["site,tier", "N1,clinic"]


@pytest.mark.parametrize("travel", ["", "speed = 30"])
def test_an_added_site_scores_as_one_in_the_users_own_table(town_folder, travel):
    rewrite(town_folder / "scenario.toml", "[travel]", f"[travel]  # A comment.\n{travel}")
    before = files_in(town_folder)
    (editor := editor_of(town_folder)).edit({HERE: "general"})
    ours = Client().evaluate(town_folder, town_folder / "plans/Plan 1.csv")
    assert editor.trials.network(editor.sketch.scenario, editor.sketch.plan, "").figures == ours
    assert files_in(town_folder)["sites.csv"] == before["sites.csv"]
    editor.undo()
    assert files_in(town_folder) == before
    rewrite(town_folder / "sites.csv", "N4,", "X,10.06,50.04,\nN4,")
    assert Client().evaluate(town_folder, {"X": "general"}).objective == pytest.approx(ours.objective, rel=1e-12)


def test_moving_a_site_in_one_plan_leaves_it_in_another(town_folder):
    (editor := editor_of(town_folder)).edit({HERE: "clinic"})
    first = Client().evaluate(town_folder, town_folder / "plans/Plan 1.csv").objective
    editor.create("Copy", editor.sketch.plan)
    editor.edit({HERE: None, THERE: "clinic"})
    assert Client().evaluate(town_folder, town_folder / "plans/Plan 1.csv").objective == first
    editor.discard()
    assert load_scenario(town_folder).sites.id[7:] == [HERE]


def test_a_plan_from_elsewhere_brings_its_added_sites(town_folder):
    (town_folder / "plans").mkdir()
    (town_folder / "plans/Theirs.csv").write_text(f"site,tier\n{THERE},clinic\n")
    sites = editor_of(town_folder, "Theirs").sketch.scenario.sites
    assert (sites.id[-1], sites.lon[-1], sites.lat[-1]) == (THERE, 9.96, 49.99)


def test_columns_that_the_user_gives_the_added_sites_are_kept(town_folder):
    (editor := editor_of(town_folder)).edit({HERE: "clinic"})
    (town_folder / "added-sites.csv").write_text(f"id,name,lon,lat,build_cost\n{HERE},Heath Road,10.06,50.04,3.5\n")
    editor.edit({THERE: "clinic"})
    assert Client().evaluate(town_folder, town_folder / "plans/Plan 1.csv").spend == 3.5 + 2
    assert editor.sketch.scenario.sites.extra["name"][7:] == ["Heath Road", "New site 1"]


def test_a_scenario_that_extends_another_leaves_that_ones_sites_alone(town_folder):
    editor_of(town_folder).edit({HERE: "clinic"})
    before = files_in(town_folder)
    (child := town_folder.with_name("child")).mkdir()
    (child / "scenario.toml").write_text('extend = "../town"\n')
    editor_of(child).edit({THERE: "clinic"})
    assert load_scenario(child).sites.id[7:] == [HERE, THERE]
    assert files_in(town_folder) == before


def test_with_only_a_travel_table_it_says_why_no_site_can_be_added(town_folder):
    Client().travel(town_folder, out=town_folder / "trips.csv")
    rewrite(town_folder / "scenario.toml", 'metric = "rectilinear"', 'file = "trips.csv"')
    before = files_in(town_folder)
    with pytest.raises(InputError, match="trips come from a travel table"):
        editor_of(town_folder).edit({HERE: "clinic"})
    assert files_in(town_folder) == before


def test_trips_to_an_added_site_follow_the_roads_and_a_place_with_none_is_refused(town_folder):
    draw(town_folder / "roads.osm", way((0, 0), (6, 0), (6, 6)), bounds=((-1, -1), (7, 7)))
    (town_folder / "zones.csv").write_text("id,lon,lat,population\nZ,{},{},900\n".format(*degrees((0, 0))))
    (town_folder / "sites.csv").write_text("id,lon,lat,tier\nG,{},{},general\n".format(*degrees((6, 0))))
    rewrite(town_folder / "scenario.toml", 'metric = "rectilinear"', 'roads = "roads.osm"\nspeeds = {residential = 60}')
    (editor := editor_of(town_folder)).edit({id_at(*degrees((6, 6))): "general"})
    np.testing.assert_allclose(editor.sketch.scenario.travel[:, 0], [6, 12], rtol=0.02)
    before = files_in(town_folder), saved(town_folder)
    with pytest.raises(InputError, match="no road leads there"):
        editor.edit({id_at(*degrees((90, 90))): "general"})
    assert (files_in(town_folder), saved(town_folder)) == before


@pytest.mark.parametrize("row", ["Heath Road,10.06,50.04,", "New site 1,10.06,50.04,3.5", "New site 1,10.07,50.04,"])
def test_undo_and_redo_keep_what_the_user_has_written_of_an_added_site(town_folder, row):
    (editor := editor_of(town_folder)).edit({HERE: "clinic"})
    (town_folder / "added-sites.csv").write_text(f"id,name,lon,lat,build_cost\n{HERE},{row}\n")
    before = Client().evaluate(town_folder, town_folder / "plans/Plan 1.csv")
    editor.undo()
    editor.redo()
    assert Client().evaluate(town_folder, town_folder / "plans/Plan 1.csv") == before
    assert editor.sketch.scenario.sites.extra["name"][7:] == row.split(",")[:1]


def test_a_plan_is_not_renamed_over_one_whose_name_differs_only_in_case(town_folder):
    (editor := editor_of(town_folder)).create("north", {"N1": "clinic"})
    (town_folder / "plans/North.csv").write_text("site,tier\nN2,clinic\n")
    if len(editor.plans.names()) < 2:
        pytest.skip("this file system ignores case")
    with pytest.raises(InputError, match="already"):
        editor.rename("North")
    assert saved(town_folder, "North") == ["site,tier", "N2,clinic"]


def test_a_new_plan_does_not_undo_the_edits_of_an_old_one_of_its_name(town_folder):
    (editor := editor_of(town_folder)).edit({"N1": "clinic"})
    editor.edit({"N1": None})
    editor.open("")
    (town_folder / "plans/Plan 1.csv").unlink()
    editor.create("Plan 1", {})
    editor.undo()
    assert saved(town_folder) == ["site,tier"]
