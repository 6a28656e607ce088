"""Backup, restore and deletion, between real deployments."""

import contextlib
import json
import lzma
import os
import shutil
from pathlib import Path

import duckdb
import grpc
import pytest

from caretier.bus.jetstream.broker import Broker, Login
from caretier.bus.jetstream.storage import Storage
from caretier.client import Client, InputError, RunError, ServerError
from caretier.launch.children import Child, free_ports, nats_command, serve_command, stop_all
from caretier.ledger.reader import read_run
from caretier.v1 import optimizer_pb2 as pb
from caretier.v1.optimizer_pb2_grpc import OptimizerServiceStub
from tests.support.cluster import eventually, need_nats_server, outcome

pytestmark = pytest.mark.acceptance

FORMATS = Path(__file__).parents[1] / "formats"


class Store:
    """NATS and an optimizer, which are all that keeping runs needs."""

    def __init__(self, folder):
        nats, port = free_ports(2)
        self.folder, self.nats = folder, Child("nats", nats_command(folder / "nats", nats), nats, folder / "nats.log")
        self.optimizer = Child("optimizer", serve_command("optimizer", port, nats, folder), port, folder / "log")

    def used(self):
        with contextlib.closing(Broker(Login(self.nats.address), "test")) as broker:
            eventually(lambda: broker.client.is_connected)
            return Storage(broker).usage().used

    def restart_nats(self, max_bytes):
        stop_all([self.nats])
        nats_command(self.folder / "nats", self.nats.port, max_bytes)
        self.nats.start()
        self.restart()

    def restart(self, *flags):
        stop_all([self.optimizer])
        self.optimizer.command = [*serve_command("optimizer", self.optimizer.port, self.nats.port, self.folder), *flags]
        self.optimizer.start()
        eventually(self.optimizer.is_serving)


@pytest.fixture(scope="module")
def _store(tmp_path_factory):
    need_nats_server()
    store = Store(tmp_path_factory.mktemp("store"))
    yield store
    stop_all([store.optimizer, store.nats])


@pytest.fixture
def store(_store):
    eventually(_store.optimizer.is_serving)
    return _store


@pytest.fixture
def empty(store):
    with Client(store.optimizer.address) as client:
        assert client.runs() == []
        yield client
        for entry in client.runs():
            client.delete(entry.run)


@pytest.fixture
def files(town_runs):
    """A folder of two embedded runs."""
    Path("files").mkdir()
    for method in ("auto", "paper"):
        shutil.copy(town_runs(method).run, "files")
    return {town_runs(method).id: town_runs(method).final_hash for method in ("auto", "paper")}


def hashes(entries):
    return {entry.run: entry.final_hash for entry in entries}


def test_a_backup_restored_into_an_empty_deployment_has_the_same_runs(cluster, empty, town, endless, caretier_json):
    source = cluster.client()
    for earlier in source.runs():
        source.delete(source.cancel(earlier.run).run)
    finished = source.optimize(town, seed=41)
    fork = source.fork(finished.run, at=finished.effort.events - 1)
    cancelled = source.cancel(cluster.create(endless, method="paper"))
    saved = caretier_json("backup", "backup", "--server", cluster["optimizer"].address)["runs"]
    assert {finished.run, fork.run, cancelled.run} <= {each["run"] for each in saved}
    for _ in range(2):  # A repeat changes nothing.
        empty.restore("backup")
        keys = ("run", "final_hash", "status", "name", "started", "objective")
        assert [[getattr(entry, key) for key in keys] for entry in empty.runs()] == [
            [each[key] for key in keys] for each in saved
        ]
    assert all(entry.restored for entry in empty.runs())
    assert outcome(empty.show(fork.run)) == outcome(fork)
    assert empty.verify(fork.run, final_hash=fork.final_hash).ok


def test_an_unfinished_run_is_restored_as_interrupted_and_resumes_to_the_same_result(cluster, town):
    whole = Client().optimize(town, seed=42, out="cut.duckdb")
    with read_run(Path("cut.duckdb")) as file:
        (scenario,) = file.database.execute("SELECT hash, data FROM blobs").fetchall()
        pieces = [pb.RestoreRunRequest(stored_event=event) for event in file.events()][:5]
    with pytest.raises(grpc.RpcError, match=r"blob \w+ is missing"):
        cluster.stub().RestoreRun(iter(pieces))
    blob = pb.RestoreRunRequest(blob=pb.BlobChunk(hash=scenario[0], chunk=scenario[1]))
    with pytest.raises(grpc.RpcError, match="event 2 is missing"):
        cluster.stub().RestoreRun(iter([blob, pieces[0], *pieces[2:]]))
    assert cluster.stub().RestoreRun(iter([blob, *pieces])).run.status == pb.RUN_STATUS_INTERRUPTED
    client = cluster.client()
    resumed = client.resume(whole.id)
    assert outcome(resumed)[:-1] == outcome(whole)[:-1]
    with pytest.raises(RunError, match="here already, with another history"):
        client.restore("cut.duckdb")
    assert client.verify(whole.id, final_hash=resumed.final_hash).ok


def test_a_later_backup_fetches_only_what_is_new_or_damaged(empty, files, caplog):
    assert hashes(empty.restore("files")) == hashes(empty.backup("backup")) == files
    intact, damaged = (Path("backup", f"{run}.duckdb") for run in files)
    written = intact.stat().st_mtime_ns
    damaged.write_bytes(b"rot")
    empty.backup("backup")
    assert intact.stat().st_mtime_ns == written
    assert Client().verify(damaged, final_hash=files[damaged.stem]).ok
    assert Path("backup", f"{damaged.stem}-earlier.duckdb").read_bytes() == b"rot"
    assert "was damaged" in caplog.text


def test_a_damaged_file_is_named_and_the_others_are_restored(empty, files):
    empty.restore("files")
    empty.backup("backup")
    good, bad = files
    for run in files:
        empty.delete(run)
    with duckdb.connect(f"backup/{bad}.duckdb") as database:
        database.execute("UPDATE candidates SET objective = 1")
    with pytest.raises(RunError, match=rf"{bad}.duckdb: the run file is damaged: table candidates(.|\n)*1 of 2 runs"):
        empty.restore("backup")
    assert hashes(empty.runs()) == {good: files[good]}


def test_a_backup_keeps_runs_that_the_server_lost_and_does_not_revive_those_that_were_deleted(empty, files, caplog):
    shutil.copy(FORMATS / "backup-1.json", Path("files/backup.json"))
    (lost,) = json.loads(Path("files/backup.json").read_text())["runs"]
    Path("files", f"{lost['run']}.duckdb").write_bytes(lzma.decompress((FORMATS / "2/run.duckdb.xz").read_bytes()))
    kept, deleted = (empty.restore(f"files/{method}.duckdb")[0].run for method in ("auto", "paper"))
    empty.backup("files")
    assert "The server lacks 1 of this backup's runs" in caplog.text
    empty.delete(deleted)
    empty.backup("files")
    assert Path("files", f"{deleted}.duckdb").is_file()
    assert hashes(empty.restore("files")) == {lost["run"]: lost["final_hash"], kept: files[kept]}
    assert "backup.json does not list 'auto.duckdb', 'paper.duckdb'" in caplog.text
    assert f"deleted on request stay so: '{deleted}'" in caplog.text
    recorded = json.loads(Path("files/backup.json").read_text())["deletions"][-1]
    assert (recorded["run"], recorded["final_hash"]) == (deleted, files[deleted])
    caplog.clear()
    assert deleted in hashes(empty.restore("files", include_deleted=True))
    assert f"brought back what had been deleted on request: '{deleted}'" in caplog.text


def test_a_backup_that_was_killed_is_not_taken_for_a_whole_one(empty, files):
    def copy_at_the_second_run(progress):
        if progress.done == 1:
            shutil.copytree("backup", "killed")

    first, second = (entry.run for entry in empty.restore("files"))
    empty.backup("backup", progress=copy_at_the_second_run)
    for run in files:
        empty.delete(run)
    with pytest.raises(RunError, match=f"did not finish.*{second}"):
        empty.restore("killed")
    assert hashes(empty.runs()) == {first: files[first]}
    assert hashes(empty.restore("backup")) == files
    Path("killed/.writing-old").mkdir()
    os.utime("killed/.writing-old", (0, 0))
    empty.backup("killed")
    assert hashes(empty.restore("killed")) == files
    assert not Path("killed/.writing-old").exists()


def test_a_restore_adds_nothing_to_a_run_that_is_listed(store, empty, town_runs):
    whole = town_runs("auto")
    with read_run(Path(whole.run)) as file:
        blobs = file.database.execute("SELECT hash, data FROM blobs").fetchall()
        pieces = [pb.RestoreRunRequest(blob=pb.BlobChunk(hash=name, chunk=data)) for name, data in blobs]
        pieces += [pb.RestoreRunRequest(stored_event=event) for event in file.events()][:5]
    with grpc.insecure_channel(store.optimizer.address) as channel:
        cut = OptimizerServiceStub(channel).RestoreRun(iter(pieces)).run
    with pytest.raises(RunError, match="with fewer events"):
        empty.restore(whole.run)
    assert hashes(empty.runs()) == {cut.id: cut.final_hash}


def test_a_deletion_on_a_full_store_says_what_it_did_and_can_be_finished(store, empty, files, caretier):
    first, second = (entry.run for entry in empty.restore("files"))
    try:
        store.restart_nats(max_bytes=100)
        with pytest.raises(RunError, match=f"are deleted, but NATS has no room to record that.*{files[first]}"):
            empty.delete(first)
        assert [entry.status for entry in empty.runs()] == ["failed", "finished"]
        with pytest.raises(RunError, match=rf"{first}(.|\n)*1 of 2 runs failed"):
            empty.backup("backup")
        assert Client().verify(f"backup/{second}.duckdb", final_hash=files[second]).ok
    finally:
        store.restart_nats(None)
    assert "Deleted 1 run" in caretier("delete", first, "--yes", "--server", store.optimizer.address).stdout
    assert (empty.runs(deleted=True)[-1].run, list(hashes(empty.runs()))) == (first, [second])


def test_deleting_frees_the_room_leaves_a_record_and_spares_a_run_with_the_same_scenario(store, empty, files, caretier):
    def delete(*arguments):
        return caretier("delete", *arguments, "--server", store.optimizer.address)

    before, (first, second) = store.used(), files
    empty.restore("files")
    empty.download(first, "first.duckdb")
    assert "Nothing was deleted. Add --yes to delete 1 run" in delete(first).stdout
    assert [delete(*wrong, "--yes").exit_code for wrong in ([first, "*"], ["--before", "soon"], [])] == [2, 2, 2]
    assert "Deleted 0 runs" in delete("--before", "2020-01-01", "--yes").stdout
    assert hashes(empty.runs()) == files
    assert "Deleted 1 run" in delete(first, "--yes").stdout
    assert empty.verify(second, final_hash=files[second]).ok
    assert not list((store.folder / "runs").glob(f"{first}.*"))
    with pytest.raises(InputError, match=f"run {first} was deleted on 20"):
        empty.show(first)
    record = empty.runs(deleted=True)[-1]
    assert (record.run, record.status, record.final_hash) == (first, "deleted", files[first])
    assert empty.delete(first) == record
    assert "Deleted 1 run" in delete("--before", "9999-01-01", "--yes").stdout
    assert store.used() - before < 1000


def test_a_run_in_progress_is_not_deleted(cluster, endless):
    client, run = cluster.client(), cluster.create(endless, method="paper")
    with pytest.raises(RunError, match="Cancel it first"):
        client.delete(run)
    client.cancel(run)
    assert client.delete(run).status == "deleted"


def test_a_nearly_full_store_refuses_new_runs_until_old_ones_are_deleted(store, empty, files, town):
    empty.restore("files/paper.duckdb")
    (run,) = empty.runs()
    store.restart("--store-limit", str(int(store.used() / 0.91)))
    try:
        for refused in (
            lambda: empty.optimize(town),
            lambda: empty.fork(run.run, at=2),
            lambda: empty.restore("files/auto.duckdb"),
        ):
            with pytest.raises(ServerError, match=r"The store is nearly full.* MB in runs.*`caretier delete`"):
                refused()
        assert hashes(empty.backup("backup")) == hashes([run])
        empty.delete(run.run)
        assert len(empty.restore("files/auto.duckdb")) == 1
    finally:
        store.restart()


def test_what_is_no_backup_is_refused_with_the_fix(empty):
    Path("nothing").mkdir()
    Path("later").mkdir()
    Path("later/backup.json").write_text('{"version": 2, "runs": []}')
    for source, said in (("nothing", "no run there"), ("nowhere", "no run there"), ("later", "Upgrade caretier")):
        with pytest.raises(InputError, match=said):
            empty.restore(source)
    with pytest.raises(InputError, match="this needs a server"):
        Client().backup("backup")


def test_a_later_backup_keeps_what_the_user_added_to_its_folder(empty, files):
    empty.restore("files")
    empty.backup("backup")
    edited, gone = (Path("backup", f"{run}.duckdb") for run in files)
    with duckdb.connect(edited) as database:
        database.execute("CREATE TABLE notes AS SELECT 'audited' AS note")
    theirs = edited.read_bytes()
    gone.unlink()
    Path(f"{gone}.wal").write_bytes(b"left over")
    (notes := Path("backup/.writing-notes/notes.txt")).parent.mkdir()
    notes.write_text("mine")
    os.utime(notes.parent, (0, 0))
    empty.backup("backup")
    assert all(Client().verify(each, final_hash=files[each.stem]).ok for each in (edited, gone))
    assert edited.with_stem(f"{edited.stem}-earlier").read_bytes() == theirs
    assert (Path(f"{gone}-earlier.wal").read_bytes(), notes.read_text()) == (b"left over", "mine")
