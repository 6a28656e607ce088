"""Any optimizer answers any call, and holds nothing that matters."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import duckdb
import grpc
import pytest

from caretier.client import Client, RunError, ServerError
from caretier.domain import limits
from caretier.v1 import optimizer_pb2 as pb
from tests.support.cluster import eventually, outcome


def logged(cluster, name, run_id):
    lines = [json.loads(line) for line in cluster[name].log.read_text().splitlines() if run_id in line]
    return [line["message"] for line in lines if line["run_id"] == run_id]


def test_a_run_created_on_one_optimizer_is_repeated_watched_cancelled_and_downloaded_on_another(cluster, endless):
    run_id = cluster.create(endless, method="paper", request_id="any text. * >")
    assert cluster.create(endless, "optimizer2", method="paper", request_id="any text. * >", seed=1) == run_id
    with pytest.raises(grpc.RpcError) as caught:
        cluster.create(endless, "optimizer2", method="paper", request_id="any text. * >", seed=2)
    assert caught.value.code() == grpc.StatusCode.ALREADY_EXISTS

    other = cluster.stub("optimizer2")
    watch = other.WatchRun(pb.WatchRunRequest(run_id=run_id, after_event=3))
    numbers = [next(news for news in watch if news.HasField("event")).event.number for _ in range(5)]
    cancelled = other.CancelRun(pb.CancelRunRequest(run_id=run_id)).run
    rest = list(watch)
    numbers += [news.event.number for news in rest if news.HasField("event")]
    assert numbers == list(range(4, cancelled.events + 1))
    assert rest[-1].run.status == cancelled.status == pb.RUN_STATUS_CANCELLED

    eventually(lambda: any(line.startswith("let go") for line in logged(cluster, "optimizer", run_id)))
    file = cluster.client("optimizer2").download(run_id, "run.duckdb")
    assert Client().verify(file, final_hash=cancelled.final_hash).ok
    assert Client().show(file).status == "cancelled"


def test_one_request_sent_to_both_optimizers_at_once_makes_one_run(cluster, town, town_run):
    before = len(cluster.client().runs())
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda name: cluster.create(town, name, request_id="race"), ["optimizer", "optimizer2"] * 2))
    assert (len(ids), len(cluster.client().runs())) == (1, before + 1)
    assert outcome(cluster.client().resume(ids.pop())) == outcome(town_run)


def test_a_request_id_is_not_shared_by_two_starts(cluster, town):
    def create(site):
        return cluster.create(town, method="annealing", request_id="start", start=[{"site": site, "tier": "clinic"}])

    assert create("N1") == create("N1")
    with pytest.raises(grpc.RpcError, match="used for a different request"):
        create("N2")
    cluster.client().resume(create("N1"))


def test_a_request_id_never_crosses_between_creating_and_forking(cluster, town, endless):
    stub, parent = cluster.stub(), cluster.client().optimize(town).run
    fork = stub.ForkRun(pb.ForkRunRequest(request_id="fork", run_id=parent, at=3, seed=99)).run.id
    assert stub.ForkRun(pb.ForkRunRequest(request_id="fork", run_id=parent, at=3, seed=99)).run.id == fork
    own = stub.CancelRun(pb.CancelRunRequest(run_id=cluster.create(endless, method="paper", request_id="own"))).run
    for call in (
        lambda: cluster.create(town, request_id="fork"),
        lambda: stub.ForkRun(pb.ForkRunRequest(request_id="own", run_id=own.id, at=own.events, seed=7)),
    ):
        with pytest.raises(grpc.RpcError) as caught:
            call()
        assert caught.value.code() == grpc.StatusCode.ALREADY_EXISTS
    assert cluster.run(own.id).final_hash == own.final_hash


def test_a_crowd_of_watchers_blocks_neither_health_checks_nor_cancelling(cluster, town):
    stub = cluster.stub("optimizer2")
    run_id = cluster.create(town.with_settings({"simulation.hours": 1e6}), engine="simpy")
    watches = [stub.WatchRun(pb.WatchRunRequest(run_id=run_id)) for _ in range(limits.MAX_STREAMS)]
    try:
        for watch in watches:
            next(watch)
        with pytest.raises(grpc.RpcError, match="100 streams are open"):
            next(stub.WatchRun(pb.WatchRunRequest(run_id=run_id)))
        eventually(cluster["optimizer2"].is_serving)
    finally:
        stub.CancelRun(pb.CancelRunRequest(run_id=run_id))
    assert {list(watch)[-1].run.status for watch in watches} == {pb.RUN_STATUS_CANCELLED}


def test_pages_list_every_run_once_and_in_order(cluster, town):
    made = [cluster.client().optimize(town).run for _ in range(3)]
    listed, request = [], pb.ListRunsRequest(page_size=2)
    while not listed or request.page_token:
        page = cluster.stub("optimizer2").ListRuns(request)
        assert 1 <= len(page.runs) <= 2
        listed, request.page_token = listed + [run.id for run in page.runs], page.next_page_token
    assert (listed[-3:], listed) == (made, [entry.run for entry in cluster.client().runs()])


def test_deleting_or_spoiling_the_optimizers_files_loses_nothing(cluster, town):
    result = cluster.client().optimize(town)
    file = cluster.folder / "optimizer" / "runs" / f"{result.id}.duckdb"
    eventually(file.with_suffix(".seal").exists)

    def alter():
        with duckdb.connect(file) as database:
            database.execute("UPDATE candidates SET objective = 0")

    for number, spoil in enumerate([lambda: shutil.rmtree(file.parents[1]), lambda: file.write_text("junk"), alter]):
        spoil()
        copy = cluster.client().download(result.id, f"{number}.duckdb")
        assert Client().verify(copy, final_hash=result.final_hash).ok
        assert Client().show(file).best == result.best


def test_cancelling_stops_the_computing(cluster, town):
    def cancel(progress):
        if progress.stage == "Simulating the shortlist" and not cancelled:
            cancelled.append(progress.run)
            eventually(lambda: len(logged(cluster, "simulator", progress.run)))
            cluster.client("optimizer2").cancel(progress.run)

    cancelled = []
    with pytest.raises(RunError, match="was cancelled"):
        cluster.client().optimize(town.with_settings({"simulation.hours": 1e6}), engine="simpy", progress=cancel)
    eventually(lambda: "job abandoned" in logged(cluster, "simulator", cancelled[0]))
    assert cluster.client().evaluate(town, model="simulation").intervals.replications == 10


def test_runs_past_the_limit_are_refused_and_the_others_go_on(cluster, endless, town):
    def create():
        try:
            return cluster.create(endless, method="paper")
        except grpc.RpcError:  # A run of an earlier test may not have given up its place yet.
            return None

    running = [eventually(create) for _ in range(4)]
    try:
        with pytest.raises(ServerError, match="4 runs are in progress, which is the limit"):
            cluster.client("optimizer2").optimize(town)
    finally:
        assert [cluster.client().cancel(run).status for run in running] == ["cancelled"] * 4
