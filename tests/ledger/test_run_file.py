import itertools
import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import duckdb
import numpy as np
import pytest

from caretier.client import Client, InputError, RunError
from caretier.domain.results.figures import Assessment
from caretier.ledger import chain
from caretier.ledger.reader import read_run
from caretier.ledger.writer import RunWriter
from caretier.optimizer.run.history import Folded
from caretier.wire.codec import decode
from tests.support.cluster import outcome
from tests.support.runs import cut_after


def without_path(result):
    return result.as_dict() | {"run": None}


@pytest.mark.parametrize("method", ["paper", "annealing"])
def test_replay_needs_only_the_events_and_blobs(town_runs, altered, method):
    tables = ("candidates", "samples", "allocations", "stretches", "selections", "contributions")
    bare = altered("; ".join(["DROP VIEW changes", *(f"DROP TABLE {table}" for table in tables)]), method)
    assert without_path(Client().replay(bare)) == without_path(town_runs(method))


def test_replay_loads_no_model(town_run):
    code = f"""
import json, sys
from caretier.client import Client
Client().replay({town_run.run!r})
print(json.dumps([name for name in ("numba", "simpy", "scipy", "caretier.queueing") if name in sys.modules]))
"""
    assert json.loads(subprocess.check_output([sys.executable, "-c", code])) == []


@pytest.mark.parametrize("method", ["paper", "annealing"])
def test_the_tables_hold_the_events_numbers_exactly(town_runs, method):
    town_run = town_runs(method)
    with read_run(Path(town_run.run)) as file:
        state = Folded.of(file.events(), file.get_blob).state
    with duckdb.connect(town_run.run, read_only=True) as database:
        candidates = database.execute("SELECT options, objective, spend, violation FROM candidates ORDER BY candidate")
        stored = [(tuple(options), *rest) for options, *rest in candidates.fetchall()]
        assert stored == [(each.changes, each.objective, each.spend, each.violation) for each in state.candidates]
        samples = database.execute("SELECT candidate, seed, objective FROM samples WHERE purpose <> 'fresh'")
        taken = state.screened.values() or itertools.chain(*state.searches[0].trials.values())
        assert sorted(samples.fetchall()) == sorted((each.candidate, each.seed, each.objective) for each in taken)
        storage = database.execute("SELECT tags['storage_version'] FROM duckdb_databases() WHERE path IS NOT NULL")
        assert storage.fetchone()[0].startswith("v1.0.0")
        assert database.execute("SELECT sum(index_count) FROM duckdb_tables()").fetchone() == (0,)
    today = decode(Assessment, state.assessments[0])
    assert np.average(today.segments.unserved_share, weights=state.scenario.demand) == pytest.approx(
        today.figures.unserved_share
    )
    assert state.scenario.zones.extra == {"name": ["Old Town", "Harbour", "北区", "Heath", "Mill"]}


def test_a_large_fact_goes_to_a_blob_and_comes_back(town, town_run, monkeypatch):
    monkeypatch.setattr(chain, "MOST_INLINE_BYTES", 200)
    result = Client().optimize(town)
    with duckdb.connect(result.run, read_only=True) as database:
        assert database.execute("SELECT max(octet_length(data)) < 350 FROM events").fetchone() == (True,)
    assert Client().replay(result.run).best == town_run.best


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("UPDATE events SET data = data || 'x'::BLOB WHERE number = 5", "event 5 was altered"),
        ("DELETE FROM events WHERE number = 5", "event 5 is missing"),
        (
            r"UPDATE events SET data = data || 'x\x01'::BLOB WHERE number = 5; UPDATE events SET hash = sha256(data)",
            "event 5 was altered",
        ),
        ("UPDATE blobs SET data = data || 'x'::BLOB", "is missing or altered"),
        ("DELETE FROM events", "holds no event"),
    ],
)
def test_an_altered_history_gives_no_result(altered, sql, fault):
    with pytest.raises(RunError, match=fault):
        Client().replay(altered(sql))


def test_a_newer_format_is_refused_by_name(altered):
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        Client().show(altered("UPDATE format SET version = 99"))


def test_a_view_in_a_run_file_cannot_read_other_files(altered):
    Path("secret.csv").write_text("version\n1\n")
    with pytest.raises(RunError, match="damaged"):
        Client().show(altered("DROP TABLE format; CREATE VIEW format AS FROM read_csv('secret.csv')"))


def test_what_is_not_a_whole_run_file_is_named_and_left_alone(town_run):
    Path("table.csv").write_text("a,b\n1,2\n")
    duckdb.connect("other.duckdb").close()
    Path("cut.duckdb").write_bytes(Path(town_run.run).read_bytes()[:20_000])
    shutil.copy(town_run.run, "whole.duckdb")
    for name in ("table.csv", "other.duckdb"):
        with pytest.raises(InputError, match="not a run file"):
            Client().show(name)
    assert {entry.run: entry.status for entry in Client().runs(".")} == {
        "whole.duckdb": "finished",
        "cut.duckdb": "unreadable",
        "other.duckdb": "unreadable",
    }


def test_a_connection_of_ones_own_is_not_called_damage(town_run):
    with duckdb.connect(town_run.run, read_only=True), pytest.raises(RunError, match="Close that first"):
        Client().show(town_run.run)


@pytest.mark.acceptance
def test_a_full_disk_fails_the_run_and_leaves_it_resumable(town_folder):
    settings = town_folder / "scenario.toml"
    settings.write_text(settings.read_text().replace("generations = 12", "generations = 400\npatience = 400"))
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)); import caretier.__main__"
    line = [sys.executable, "-B", "-c", limited, "optimize", town_folder, "--method=paper", "--out=run.duckdb"]
    expected = Client().optimize(town_folder, method="paper")
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "cannot write the run file: File too large" in done.stderr
    assert Client().show("run.duckdb").status == "interrupted"
    assert outcome(Client().resume("run.duckdb")) == outcome(expected)


def test_a_run_never_replaces_a_file(town):
    Path("mine.duckdb").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        Client().optimize(town, out="mine.duckdb")
    assert Path("mine.duckdb").read_text() == "mine"


@pytest.mark.parametrize("name", [":memory:", "md:x", "it's a run; --.db", "events.duckdb", "a&b=c/新.duckdb"])
def test_any_file_name_is_just_a_file_name(town, town_run, name):
    Client().optimize(town, out=name)
    assert Path(name).is_file()
    assert Client().show(name).best == town_run.best


def test_events_reach_the_disk_while_the_run_goes(town, town_run):
    seen = []

    def look(progress):
        if progress.stage == "Validating" and not seen:
            seen.append(Client().show("live.duckdb").status)
            time.sleep(1.5)
            subprocess.run(["cp", "live.duckdb", "live.duckdb.wal", "copy"], check=True)

    Path("copy").mkdir()
    Client().optimize(town, out="live.duckdb", progress=look)
    copy = Client().show("copy/live.duckdb")
    assert (seen, copy.status, copy.effort.simulations) == (["running"], "interrupted", town_run.effort.simulations)


def test_a_thread_that_would_write_a_file_waits_for_one_that_reads_it(town_run):
    path = cut_after(town_run.run, 3)
    last = Client().show(path).final_hash
    with ThreadPoolExecutor(1) as pool:
        with read_run(Path(path)) as file:
            opening = pool.submit(RunWriter.reopen, Path(path), last)
            assert not wait([opening], 0.2).done
            assert len(list(file.events())) == 3
        opening.result().close()
