"""Each numbered folder holds what a release stored. Those files are never rewritten, and must always open whole."""

import json
import lzma
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from caretier.client import Client
from caretier.ledger.database import FORMAT_VERSION
from tests.support.cluster import need_nats_server
from tests.support.runs import cut_after, forgery, query

VERSIONS = [Path(__file__).with_name(str(version)) for version in range(1, FORMAT_VERSION + 1)]
SOME = [VERSIONS[0], *(pytest.param(each, marks=pytest.mark.acceptance) for each in VERSIONS[1:])]
EARLIER_SEARCH = [VERSIONS[1], VERSIONS[3], VERSIONS[4]]  # Annealed before computation 6.


def kept(old, new):
    """The part of a new document that the old one had. Fields may be added, and none may change."""
    if isinstance(old, dict):
        return {key: kept(value, new[key]) for key, value in old.items()}
    return [kept(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


def stored_run(folder, name="run"):
    Path("run.duckdb").write_bytes(lzma.decompress((folder / f"{name}.duckdb.xz").read_bytes()))
    return "run.duckdb"


def computable_run(folder):
    """Format 2's first sample is older than the search that was released with that format, so it has a second."""
    return Client().show(stored_run(folder, "released" if folder.name == "2" else "run"))


def search_changed(run):
    return any(each.code == "search_changed" for each in run.warnings)


def events_of(run, kind):
    return [number for (number,) in query(run, f"SELECT number FROM events WHERE kind = '{kind}' ORDER BY number")]


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_run_replays_to_the_result_it_had(folder):
    stored_run(folder)
    expected = json.loads((folder / "result.json").read_text())
    assert kept(expected, Client().replay("run.duckdb").as_dict()) == expected
    assert Client().verify("run.duckdb").ok


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_scenario_means_what_it_meant(folder):
    expected = json.loads((folder / "today.json").read_text())
    assert Client().evaluate(folder / "scenario").objective == pytest.approx(expected["objective"], rel=1e-9)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
@pytest.mark.acceptance
def test_a_stored_deployment_serves_the_run_it_had(folder, spawn):
    need_nats_server()
    Path("data/nats").mkdir(parents=True)
    subprocess.run(["tar", "-xf", folder / "streams.tar.xz", "-C", "data/nats"], check=True)
    expected = json.loads((folder / "deployed.json").read_text())
    ready = next(line for line in spawn("up", "--port", 0, "--data", "data").stdout if line.startswith("Ready"))
    with Client(ready.split()[-1]) as client:
        (entry,) = client.runs()
        assert kept(expected, client.replay(entry.run).as_dict()) == expected
        assert Client().verify(client.download(entry.run, "run.duckdb"), final_hash=expected["final_hash"]).ok


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_each_sample_is_in_its_folders_format(folder):
    assert query(Client().show(stored_run(folder)), "SELECT version FROM format") == [(int(folder.name),)]


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_run_recomputes(folder):
    run = computable_run(folder)
    checked = Client().verify(run.run, recompute=True)
    assert (checked.fault, checked.recomputed + sum(checked.unrepeated.values())) == (None, run.effort.events - 1)
    assert bool(checked.unrepeated) == (run.method == "annealing" and folder in EARLIER_SEARCH)
    assert not search_changed(run)


@pytest.mark.parametrize("folder", SOME, ids=lambda folder: folder.name)
def test_a_stored_run_forks_into_the_latest_format(folder):
    run = computable_run(folder)
    ((chosen,),) = query(run, "SELECT min(event) FROM winners")
    fork = Client().fork(run.run, at=chosen, settings={"search.final_replications": 4})
    assert (fork.method, fork.plan, fork.best.intervals.replications) == (run.method, run.plan, 4)
    assert query(fork, "SELECT version FROM format") == [(FORMAT_VERSION,)]
    assert Client().verify(fork.run, recompute=True).fault is None


@pytest.mark.parametrize("folder", SOME, ids=lambda folder: folder.name)
def test_a_stored_run_resumes_in_its_own_format(folder):
    whole = computable_run(folder)
    ((chosen,),) = query(whole, "SELECT min(event) FROM winners")
    cut = cut_after(whole.run, chosen - 1)
    assert Client().verify(cut).ok
    resumed = Client().resume(cut)
    # Format 5's sample goes on to search under other assumptions, which this release does in other rounds.
    assert search_changed(resumed) == (folder.name == "5")
    effort = replace(resumed.effort, events=whole.effort.events) if search_changed(resumed) else resumed.effort
    assert (resumed.plan, effort) == (whole.plan, whole.effort)
    assert resumed.best.objective == pytest.approx(whole.best.objective, rel=0.05)
    assert query(resumed, "SELECT version FROM format") == [(int(folder.name),)]
    assert Client().verify(resumed.run, recompute=True).fault is None


@pytest.mark.parametrize(("folder", "name"), [(VERSIONS[4], "compared"), (VERSIONS[5], "proven")])
def test_a_stored_run_of_another_method_replays_and_recomputes(folder, name):
    stored_run(folder, name)
    expected = json.loads((folder / f"{name}.json").read_text())
    assert kept(expected, Client().replay("run.duckdb").as_dict()) == expected
    assert Client().verify("run.duckdb", recompute=True).fault is None


def test_verify_names_the_annealing_that_it_could_not_repeat(caretier):
    run = computable_run(VERSIONS[3])
    rounds, chains = (len(events_of(run, kind)) for kind in ("stretches_planned", "stretch_searched"))
    assert f"Not repeated: {rounds} rounds and {chains} chains" in caretier("verify", run.run, "--recompute").stdout


@pytest.mark.parametrize(
    ("kind", "edit", "fault"),
    [
        ("stretch_searched", lambda fact: fact.scores.objective.__setitem__(0, 1), "scores.objective[0]"),
        ("stretch_searched", lambda fact: fact.shortfall.__setitem__(0, 7), "shortfall[0]"),
        ("stretches_planned", lambda fact: setattr(fact.stretches[1].aim, "margin", 0.4), "aim"),
        ("sample_recorded", lambda fact: setattr(fact, "objective", fact.objective * 0.999), "sample_recorded"),
    ],
)
@pytest.mark.acceptance
def test_a_forgery_of_an_earlier_search_is_still_caught(kind, edit, fault):
    forged = forgery(computable_run(VERSIONS[3]).run, (kind, edit))
    assert fault in Client().verify(forged, recompute=True).fault


@pytest.mark.parametrize(
    ("folder", "kind", "place", "way"),
    [
        (VERSIONS[1], "stretches_planned", 0, "fork"),
        (VERSIONS[3], "stretch_searched", 3, "resume"),
        (VERSIONS[4], "stretch_searched", 3, "fork"),
        (VERSIONS[4], "stretches_planned", -1, "resume"),
        (VERSIONS[4], "assumption_searched", 5, "resume"),
    ],
)
@pytest.mark.acceptance
def test_an_earlier_search_goes_on_with_this_one_and_says_so(folder, kind, place, way):
    whole = computable_run(folder)
    event = events_of(whole, kind)[place]
    run = Client().fork(whole.run, at=event) if way == "fork" else Client().resume(cut_after(whole.run, event))
    assert (run.status, search_changed(run)) == ("finished", True)
    assert run.evidence.formula_objective == pytest.approx(whole.evidence.formula_objective, rel=0.01)
    checked = Client().verify(run.run, recompute=True)
    assert checked.fault is None
    assert checked.unrepeated["rounds"] >= sum(each <= event for each in events_of(whole, "stretches_planned"))
