"""What the services may assume, shown on both buses."""

import contextlib
import os
import queue
import secrets
import threading
import time
from datetime import timedelta
from pathlib import Path

import pytest
from nats.js.errors import APIError

from caretier.bus.interface import AbandonedError, ConflictError, UnavailableError, digest
from caretier.bus.jetstream import layout, storage, workers
from caretier.bus.jetstream.blobs import Caches
from caretier.bus.jetstream.broker import Broker, Login
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.log import Log
from caretier.bus.jetstream.runs import RunStore
from caretier.bus.jetstream.storage import Storage
from caretier.bus.jetstream.turns import MOST_QUEUED, places
from caretier.bus.local import LocalBus
from caretier.bus.memory import MemoryBlobs
from caretier.domain.problems import RunError
from caretier.domain.requests import OptimizeRequest
from caretier.launch.children import Child, free_ports, nats_command, stop_all
from caretier.ledger import chain
from caretier.ledger.reader import read_run
from caretier.ledger.writer import RunWriter
from caretier.optimizer.service.starts import draft_run
from caretier.v1.events_pb2 import Fact, RunFailed
from caretier.v1.jobs_pb2 import Job, JobResult, Replicate, Score
from tests.support.cluster import eventually, need_nats_server


class Service:
    """Answers a job with its own text. The text "wait" runs until it is abandoned, and "die" is never finished."""

    def __init__(self):
        self.began, self.abandoned = queue.SimpleQueue(), threading.Event()

    def __call__(self, job, checkpoint):
        self.began.put(job.score.model)
        if job.score.model == "die":
            raise UnavailableError
        try:
            while job.score.model == "wait":
                checkpoint()
                time.sleep(0.01)
        except AbandonedError:
            self.abandoned.set()
            raise
        return JobResult(job_id=job.id, run_id=job.run_id, failure=job.score.model)


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    need_nats_server()
    folder, (port,) = tmp_path_factory.mktemp("nats"), free_ports(1)
    server = Child("nats", nats_command(folder, port), port, folder / "log")

    def created():
        with contextlib.suppress(UnavailableError):
            Storage(opened).create_layout()
            return True

    with contextlib.closing(Broker(Login(server.address), "test")) as opened:
        eventually(created)
        yield opened
    stop_all([server])


@pytest.fixture(scope="module")
def service():
    return Service()


@pytest.fixture(scope="module")
def jetstream(broker, service):
    bus = JetStreamBus(broker)
    threads = workers.Workers(bus, "queueing", service, threads=2)
    yield bus
    threads.stop(0)


@pytest.fixture(params=["local", "jetstream"])
def bus(request, service):
    service.__init__()
    if request.param == "jetstream":
        yield request.getfixturevalue("jetstream")
    else:
        with contextlib.closing(LocalBus({"queueing": service}, MemoryBlobs(), 2)) as local:
            yield local


def job(run_id, text):
    return Job(id=digest(f"{run_id}{text}".encode()), run_id=run_id, score=Score(model=text))


def answers(channel, count):
    found = set()
    while len(found) < count:
        found.add(eventually(lambda: channel.next_result(0.1)).failure)
    return found


@pytest.mark.parametrize("size", [0, 10, 3_000_000])
def test_a_blob_comes_back_by_its_digest(bus, size):
    data = os.urandom(size)
    assert bus.blobs.put_blob(data) == bus.blobs.put_blob(data) == digest(data)
    assert bus.blobs.get_blob(digest(data)) == data


def test_a_missing_blob_is_an_error(bus):
    with pytest.raises(RunError, match="missing"):
        bus.blobs.get_blob(digest(b"never stored"))


def test_every_job_is_answered_on_its_own_runs_channel(bus):
    channels = {run: bus.open(run) for run in ("a", "b")}
    for number in range(50):
        for run, channel in channels.items():
            channel.publish(job(run, f"{run}{number}"))
    for run, channel in channels.items():
        assert answers(channel, 50) == {f"{run}{number}" for number in range(50)}
        assert (channel.next_result(0.01), channel.waiting_for()) == (None, None)
        channel.close()


def test_a_job_can_be_published_again_by_a_new_owner(bus):
    for _ in range(2):
        with contextlib.closing(bus.open("again")) as channel:
            channel.publish(job("again", "same"))
            assert answers(channel, 1) == {"same"}


def test_jobs_and_results_can_be_larger_than_a_message(bus):
    with contextlib.closing(bus.open("large")) as channel:
        channel.publish(job("large", "x" * 2_000_000))
        assert answers(channel, 1) == {"x" * 2_000_000}


def test_closing_stops_running_jobs_and_drops_waiting_ones(bus, service):
    channel = bus.open("closed")
    for text in ("wait", "wait", "never"):
        channel.publish(job("closed", text))
    assert [service.began.get(timeout=30) for _ in range(2)] == ["wait", "wait"]
    channel.close()
    assert service.abandoned.wait(30)
    with contextlib.closing(bus.open("next")) as other:
        other.publish(job("next", "next"))
        assert answers(other, 1) == {"next"}
    assert (service.began.get(), service.began.empty()) == ("next", True)


@pytest.fixture(params=["file", "stream"])
def histories(request):
    """A function that opens the history to write after a given event, and one that reads it all."""
    if request.param == "stream":
        store, run_id = RunStore(request.getfixturevalue("broker")), secrets.token_hex(4)

        def write(after):
            history = store.history(run_id)
            if after:
                next(event for event in history.read() if event == after.data)
            return contextlib.nullcontext(history)

        return write, lambda: chain.copy_of(store.history(run_id).read(), store.history(run_id).get_blob)

    def read():
        with read_run(Path("run.duckdb")) as file:
            return chain.copy_of(file.events(), file.get_blob)

    path = Path("run.duckdb")
    return lambda after: contextlib.closing(
        RunWriter.reopen(path, after.hash) if after else RunWriter.create(path)
    ), read


def test_a_history_keeps_its_events_in_order_and_refuses_a_writer_that_is_behind(histories, town):
    write, read = histories
    draft, last = draft_run("run", town, OptimizeRequest()), None
    records = [last := chain.open_event(draft.events[0], draft.get_blob)]
    for size in [*range(120), 2_000_000]:
        records.append(last := chain.append(draft, "run", Fact(run_failed=RunFailed(reason="x" * size)), last))
    with write(None) as history:
        draft.copy_to(history)
    with pytest.raises((ConflictError, RunError)), write(records[-2]) as history:
        chain.append(history, "run", Fact(run_failed=RunFailed()), records[-2])
    assert (read().events, read().stored) == (draft.events, draft.stored)


@pytest.mark.acceptance
def test_over_nats_a_job_that_no_worker_finishes_is_answered_with_a_failure(jetstream, service, monkeypatch):
    service.__init__()
    monkeypatch.setattr(workers, "MOST_DELIVERIES", 2)
    with contextlib.closing(jetstream.open("poison")) as channel:
        channel.publish(job("poison", "die"))
        assert "2 times, and none finished it" in answers(channel, 1).pop()
    assert service.began.qsize() == workers.MOST_DELIVERIES


def test_over_nats_dropping_one_runs_jobs_leaves_those_queued_among_them(jetstream, service):
    kept, dropped = jetstream.open("kept"), jetstream.open("dropped")
    for number in range(6):
        for run, channel in (("dropped", dropped), ("kept", kept)):
            channel.publish(Job(id=f"{run}{number}", run_id=run, weigh={}))
    dropped.close()
    late = workers.Workers(jetstream, "choice", lambda job, _: JobResult(job_id=job.id, failure=job.id), threads=1)
    try:
        # One long wait each, so that nothing has been sent again.
        assert [kept.next_result(10).failure for _ in range(6)] == [f"kept{number}" for number in range(6)]
    finally:
        late.stop(0)
        kept.close()


def test_over_nats_a_job_that_was_lost_is_sent_again(jetstream, service):
    with contextlib.closing(jetstream.open("lost")) as channel:
        channel.publish(Job(id="1", run_id="lost", replicate=Replicate()))
        assert channel.waiting_for() == "simulator"
        jetstream.drop_jobs("lost")
        assert jetstream.services_with_jobs("lost") == []
        eventually(lambda: channel.next_result(0.01) or jetstream.services_with_jobs("lost") == ["simulator"])


def test_over_nats_a_worker_leaves_another_versions_job_alone(jetstream, service):
    jobs = jetstream.queues["queueing"]
    jobs.put("v999.future", job("future", "future").SerializeToString())
    with contextlib.closing(jetstream.open("present")) as channel:
        channel.publish(job("present", "present"))
        assert answers(channel, 1) == {"present"}
    assert jobs.keys("v999.*") == ["v999.future"]


def test_over_nats_a_small_call_is_queued_behind_only_a_few_jobs_of_a_large_one(jetstream, broker):
    def work(job, _):
        begun.append(job.run_id)
        released.wait(60)
        return JobResult(job_id=job.id, failure=job.id)

    begun, released, bus = [], threading.Event(), JetStreamBus(broker)
    with contextlib.closing(bus.open("1a")) as large, contextlib.closing(bus.open("5a")) as small:
        for number in range(100):
            large.publish(Job(id=str(number), run_id="large", replicate=Replicate()))
        small.publish(Job(id="small", run_id="small", replicate=Replicate()))
        worker = workers.Workers(bus, "simulator", work, threads=1)
        try:
            eventually(small.is_queued)
            assert not large.is_queued()
            released.set()
            assert answers(small, 1) == {"small"}
            assert len(answers(large, 100)) == 100
        finally:
            released.set()
            worker.stop(5)
    assert begun.index("small") <= 4


def test_a_call_keeps_every_worker_busy_and_holds_others_up_briefly():
    assert (places(0, None), places(4, None), places(4, 60.0)) == (2, 8, 8)
    assert places(1, 0.001) == places(100, 60.0) == MOST_QUEUED


def test_over_nats_a_blob_that_was_evicted_in_part_is_written_again(broker):
    blobs, data = Caches(broker, "choice"), os.urandom(1_200_000)
    Log(broker, layout.cache("choice")).purge(f"{(name := blobs.put_blob(data))}.0")
    assert blobs.put_blob(data) == name
    assert blobs.get_blob(name) == data


def test_over_nats_weights_are_evicted_first_and_then_the_uploads_that_are_not_new(broker, monkeypatch):
    def kept():
        return {what for what, name in names.items() if logs[what].last(f"{name}.0")}

    logs = {what: Log(broker, layout.cache("optimizer")) for what in ("old", "new")}
    logs["weights"] = Log(broker, layout.cache("choice"))
    names = {"weights": Caches(broker, "choice").put_blob(os.urandom(3_000_000))}
    names |= {what: Caches(broker, "optimizer").put_blob(os.urandom(600_000)) for what in ("old", "new")}
    used = Storage(broker).usage().used
    Storage(broker, limit=2 * used).make_room()
    assert kept() == {"weights", "old", "new"}
    assert not Storage(broker, limit=used).make_room().is_nearly_full()
    assert kept() == {"old", "new"}
    assert "MB in uploads" in str(Storage(broker, limit=1).make_room())
    assert kept() == {"old", "new"}
    logs["new"].purge_until(logs["new"].last(f"{names['new']}.0").time)
    assert kept() == {"new"}
    monkeypatch.setattr(storage, "UPLOADS_KEPT", timedelta(days=-1))
    Storage(broker, limit=1).make_room()
    assert kept() == set()


@pytest.mark.parametrize("code", [10071, 10164])
def test_over_nats_either_code_for_a_lost_race_is_a_conflict(broker, code):
    async def refused():
        raise APIError(code=400, err_code=code, description="wrong last sequence")

    with pytest.raises(ConflictError):
        broker.call(refused())
