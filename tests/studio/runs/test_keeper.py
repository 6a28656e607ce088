"""A search belongs to the studio. Whenever that stops, the next one goes on, and comes to the same plan."""

import shutil
import subprocess
import sys
from subprocess import PIPE

import pytest

from caretier.client import Client, InputError, load_scenario
from caretier.studio.plan.store import Plans
from caretier.studio.runs.archive import Note
from caretier.studio.runs.keeper import Keeper
from caretier.studio.runs.optimize import changed_since
from tests.support.cluster import eventually, outcome
from tests.support.runs import cut_after, lengthen

SEARCH = Note(kind="search", title="Optimized")
embedded = pytest.mark.parametrize("server", [None])


def ended(task):
    eventually(lambda: not task.is_active)
    return task.note


def is_listed(archive, key, status):
    """A deployment's list follows its events."""
    return eventually(lambda: (entry := archive.entries().get(key)) and entry.status == status)


def left_behind(archive, **fields):
    """The keeper of a studio that starts where another was killed."""
    archive.add_note(SEARCH.model_copy(update={"server": archive.server, **fields}))
    return Keeper(archive)


def half_done(archive, town_run):
    (archive.home / "runs").mkdir()
    return archive.key_of(shutil.move(cut_after(town_run.run, 6), archive.home / "runs" / "search.duckdb"))


def test_the_winner_is_saved_as_a_plan_with_the_changes_that_were_kept(archive, town):
    note = ended(Keeper(archive).start(SEARCH.model_copy(update={"keep": {"N2": ("clinic", None)}})))
    expected = Client().optimize(town, require={"N2": "clinic"})
    assert outcome(archive.client.show(archive.run_of(note.run))) == outcome(expected)
    assert Plans(archive.folder, archive.home).read(note.winner, town) == expected.plan
    assert expected.plan["N2"] == "clinic"
    assert is_listed(archive, note.run, "finished")
    assert Keeper(archive).latest("search").note == note
    assert Plans(archive.folder, archive.home).names() == [note.winner]


@embedded
def test_any_edit_that_could_change_a_search_is_noticed_and_what_the_studio_asked_for_is_not(archive):
    sites, before = archive.home / "sites.csv", (archive.home / "sites.csv").read_text().split()
    sites.write_text("\n".join([f"{before[0]},servers,build_cost", *(f"{row},," for row in before[1:])]))
    asked = SEARCH.model_copy(update={"keep": {"N2": ("clinic", None)}, "effort": 0.1})
    note = ended(Keeper(archive).start(asked))
    searched = archive.client.show(archive.run_of(note.run)).scenario
    for settings, expected in (
        ({}, []),
        ({"name": "Renamed"}, []),
        ({"sites.set.C1.servers": 2}, ["sites"]),
        ({"sites.set.N1.build_cost": 3}, ["sites"]),
        ({"sites.set.C2.locked": True}, ["sites"]),
        ({"required.N1.tier": "clinic"}, ["required"]),
        ({"search.shortlist": 4, "budget": 15}, ["budget", "search"]),
    ):
        assert changed_since(searched, note, load_scenario(archive.home, settings=settings)) == expected


@embedded
@pytest.mark.parametrize("killed", ["before it began", "before its first event", "half way"])
def test_a_search_that_was_killed_goes_on_to_the_same_result(archive, town_run, killed):
    run = None if killed == "before it began" else half_done(archive, town_run)
    if killed == "before its first event":
        shutil.move(cut_after(town_run.run, 0), archive.run_of(run))
    note = ended(left_behind(archive, run=run).latest("search"))
    assert (note.status, note.run == run) == ("finished", killed == "half way")
    assert outcome(Client().show(archive.run_of(note.run))) == outcome(town_run)


@embedded
@pytest.mark.parametrize("by", ["the studio, which was then killed", "another program"])
def test_a_cancelled_search_stays_so_until_it_is_resumed(archive, town_run, by):
    run = half_done(archive, town_run)
    if by == "another program":
        Client().cancel(archive.run_of(run))
    status = "running" if by == "another program" else "cancelling"
    assert ended(left_behind(archive, run=run, status=status).latest("search")).status == "cancelled"
    keeper = Keeper(archive)
    assert not keeper.latest("search").is_active
    assert archive.entries()[run].status == "cancelled"
    assert ended(keeper.take_up(run, "search")).winner == "Optimized"
    resumed = Client().show(archive.run_of(run))
    assert (resumed.plan, resumed.best) == (town_run.plan, town_run.best)


def test_a_studio_that_stops_leaves_its_search_to_the_next(archive):
    lengthen(archive.home)
    task = Keeper(archive).start(SEARCH)
    eventually(lambda: task.leader)
    task.leave(60)
    assert is_listed(archive, task.note.run, "running" if archive.server else "interrupted")
    again = Keeper(archive).latest("search")
    eventually(lambda: again.leader)
    again.cancel()
    assert (ended(again).status, again.note.run) == ("cancelled", task.note.run)
    assert is_listed(archive, task.note.run, "cancelled")


@embedded
def test_a_search_waits_while_another_program_reads_its_file(archive, town_run):
    run = half_done(archive, town_run)
    code = "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code, archive.run_of(run)], stdin=PIPE, stdout=PIPE) as reader:
        reader.stdout.readline()
        task = left_behind(archive, run=run).latest("search")
        eventually(lambda: task.progress.stage.startswith("Waiting"))
        reader.communicate(b"\n")
    assert (ended(task).status, task.note.run) == ("finished", run)


@embedded
def test_a_run_that_the_studio_did_not_begin_waits_for_a_click(archive, town_run):
    run, keeper = half_done(archive, town_run), Keeper(archive)
    assert (keeper.tasks, archive.entries()[run].status) == ([], "interrupted")
    assert ended(keeper.take_up(run, "search")).status == "finished"
    assert Plans(archive.folder, archive.home).names() == []


@embedded
def test_a_search_that_cannot_begin_says_why(archive):
    dear = dict.fromkeys(("N1", "N2"), ("general", None))
    note = ended(Keeper(archive).start(SEARCH.model_copy(update={"keep": dear})))
    assert (note.status, note.run) == ("failed", None)
    assert "budget" in note.failure


@embedded
def test_there_is_one_search_at_a_time(archive):
    lengthen(archive.home)
    keeper = Keeper(archive)
    task = keeper.start(SEARCH)
    with pytest.raises(InputError, match="in progress already"):
        keeper.start(SEARCH)
    task.cancel()
    assert ended(task).status == "cancelled"


@embedded
def test_runs_are_read_only_within_the_folder(archive, town_run):
    run = half_done(archive, town_run)
    (archive.home / "runs" / "link.duckdb").symlink_to(town_run.run)
    (archive.home / "runs" / "broken.studio.json").write_text("{")
    assert (list(archive.entries()), Keeper(archive).tasks) == ([run], [])
    for key in ("runs/link.duckdb", town_run.run, "scenario.toml"):
        with pytest.raises(InputError):
            archive.run_of(key)
