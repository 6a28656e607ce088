"""Lists of runs, the watch on all of them, and a run's past and scenario, over real gRPC."""

import grpc
import pytest

from caretier.client import Client
from caretier.domain.requests import Leader
from caretier.domain.results.runs import Effort
from caretier.v1 import optimizer_pb2 as pb
from caretier.wire.codec import decode
from tests.support.cluster import message_of


def finish(cluster, run):
    return list(cluster.stub().WatchRun(pb.WatchRunRequest(run_id=run)))


def cancelled(cluster, endless):
    return cluster.stub().CancelRun(pb.CancelRunRequest(run_id=cluster.create(endless, method="paper"))).run.id


def listed(cluster, **fields):
    request, pages = pb.ListRunsRequest(**fields), []
    while not pages or request.page_token:
        page = cluster.stub("optimizer2").ListRuns(request)
        pages.append([run.id for run in page.runs])
        request.page_token = page.next_page_token
    return pages


def status_of(call):
    with pytest.raises(grpc.RpcError) as caught:
        call()
    return caught.value.code(), caught.value.details().partition(":")[0]


def test_runs_are_listed_by_status_in_full_pages(cluster, town, endless):
    first = cancelled(cluster, endless)
    finish(cluster, finished := cluster.create(town))
    second, third, gone = (cancelled(cluster, endless) for _ in range(3))
    cluster.stub().DeleteRun(pb.DeleteRunRequest(run_id=gone))

    def ours(**fields):
        return [
            run for page in listed(cluster, **fields) for run in page if run in (first, finished, second, third, gone)
        ]

    assert ours(statuses=[pb.RUN_STATUS_CANCELLED], page_size=2) == [first, second, third]
    assert {len(page) for page in listed(cluster, statuses=[pb.RUN_STATUS_CANCELLED], page_size=2)[:-1]} == {2}
    assert ours(statuses=[pb.RUN_STATUS_FINISHED, pb.RUN_STATUS_FAILED]) == [finished]
    assert ours(statuses=[pb.RUN_STATUS_DELETED], deleted=True) == [gone]
    assert ours() == [first, finished, second, third]
    for wrong in (pb.RUN_STATUS_UNSPECIFIED, 99, pb.RUN_STATUS_DELETED):
        refused = status_of(lambda wrong=wrong: listed(cluster, statuses=[pb.RUN_STATUS_FAILED, wrong]))
        assert refused == (grpc.StatusCode.INVALID_ARGUMENT, "statuses[1]")


def test_a_watch_on_one_replica_sees_every_run_and_what_another_does_to_them(cluster, endless):
    stub, earlier = cluster.stub(), cancelled(cluster, endless)
    watch = cluster.stub("optimizer2").WatchRuns(pb.WatchRunsRequest(), timeout=120)
    at_first = [news.run.id for news in iter(watch.__next__, pb.WatchRunsResponse(caught_up=True))]
    assert sorted(at_first) == sorted(run for page in listed(cluster) for run in page)

    def awaited(run, status):
        return next(news.run for news in watch if (news.run.id, news.run.status) == (run, status))

    awaited(new := cluster.create(endless, method="paper"), pb.RUN_STATUS_RUNNING)
    stopped = stub.CancelRun(pb.CancelRunRequest(run_id=new)).run
    assert awaited(new, pb.RUN_STATUS_CANCELLED).final_hash == stopped.final_hash
    stub.ResumeRun(pb.ResumeRunRequest(run_id=earlier))
    stopped = stub.CancelRun(pb.CancelRunRequest(run_id=earlier)).run
    assert awaited(earlier, pb.RUN_STATUS_CANCELLED).final_hash == stopped.final_hash
    deleted = stub.DeleteRun(pb.DeleteRunRequest(run_id=new)).run
    assert awaited(new, pb.RUN_STATUS_DELETED) == deleted
    assert any(news.caught_up for news in watch)
    watch.cancel()


def test_the_state_at_an_event_is_what_a_replay_of_the_run_file_gives(cluster, town):
    stub, run = cluster.stub(), cluster.create(town)
    *_, last = finish(cluster, run)
    cluster.client().download(run, "run.duckdb")
    for at in (1, last.run.events // 2, last.run.events - 1):
        state = stub.GetRunState(pb.GetRunStateRequest(run_id=run, at=at))
        replayed = Client().replay("run.duckdb", until=at)
        assert (state.run.status, state.run.events) == (pb.RUN_STATUS_RUNNING, at)
        assert (state.run.final_hash, decode(Effort, state.effort)) == (replayed.final_hash, replayed.effort)
        assert (decode(Leader, state.leader) if state.HasField("leader") else None) == replayed.leader
        assert (state.method, state.progress.stage == "Preparing") == (replayed.method, at == 1)
    assert state.HasField("leader")
    latest = stub.GetRunState(pb.GetRunStateRequest(run_id=run))
    assert (latest.run, latest.HasField("progress")) == (last.run, False)
    beyond = pb.GetRunStateRequest(run_id=run, at=2**64 - 1)
    assert status_of(lambda: stub.GetRunState(beyond)) == (grpc.StatusCode.INVALID_ARGUMENT, "at")


def test_a_fork_has_its_own_scenario_and_its_parents_before_it_branches(cluster, endless):
    stub, parent = cluster.stub(), cancelled(cluster, endless)
    fork = stub.ForkRun(pb.ForkRunRequest(run_id=parent, at=1, settings={"search.generations": 1})).run.id
    stub.CancelRun(pb.CancelRunRequest(run_id=fork))
    old, new = (stub.GetRunScenario(pb.GetRunScenarioRequest(run_id=run)) for run in (parent, fork))
    assert old.scenario == message_of(endless)
    assert new.scenario == message_of(endless.with_settings({"search.generations": 1}))
    states = [stub.GetRunState(pb.GetRunStateRequest(run_id=fork, at=at)) for at in (1, 2)]
    assert [(each.run.id, each.scenario_hash) for each in states] == [
        (fork, old.scenario_hash),
        (fork, new.scenario_hash),
    ]
    stored = b"".join(piece.chunk for piece in stub.ReadBlob(pb.ReadBlobRequest(hash=new.scenario_hash)))
    assert type(new.scenario).FromString(stored) == new.scenario


def test_a_calibrations_warnings_have_codes_and_are_still_sent_as_text(cluster, town):
    hospital = next(site for site, tier in zip(town.sites.id, town.sites.tier, strict=True) if tier)
    request = pb.CalibrateRequest(scenario=message_of(town), observed={"site": [hospital], "visits": [1e7]})
    *_, last = cluster.stub().Calibrate(request)
    assert "over_capacity" in [each.code for each in last.calibration.cautions]
    assert [each.text for each in last.calibration.cautions] == last.calibration.warnings


def test_a_calibrations_doubts_can_be_sent_back_and_a_bad_option_is_named(cluster, town):
    hospital, scenario = (
        next(site for site, tier in zip(town.sites.id, town.sites.tier, strict=True) if tier),
        message_of(town),
    )
    request = pb.CalibrateRequest(scenario=scenario, observed={"site": [hospital], "visits": [1e7]})
    *_, last = cluster.stub().Calibrate(request)
    scenario.settings.doubts.extend(last.calibration.doubts)
    *_, scored = cluster.stub().Evaluate(pb.EvaluateRequest(scenario=scenario))
    said = [each.text for each in scored.figures.warnings if each.code == "calibration_doubt"]
    assert said == [each.text for each in last.calibration.doubts] != []
    request.options.hold.append("speed")
    with pytest.raises(grpc.RpcError, match=r"options\.hold"):
        list(cluster.stub().Calibrate(request))
