"""A deployment with every guard on does its work, and refuses what it should."""

import asyncio
import contextlib
import json
import time
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from caretier.access.tokens import add_caller
from caretier.bus.interface import WORKER_SERVICES, UnavailableError, digest
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.blobs import Caches
from caretier.bus.jetstream.broker import Broker, Login
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.client import Client, ServerError
from caretier.launch.readiness import is_ready
from caretier.launch.serve import SERVICES
from caretier.ledger.reader import read_run
from caretier.v1 import choice_pb2, optimizer_pb2, queueing_pb2, simulator_pb2
from caretier.v1.jobs_pb2 import Job, JobResult, Replicate
from caretier.wire.scenario import encode_scenario
from tests.support.cluster import eventually, need_nats_server, outcome
from tests.support.secured import API_PREFIX, Secured, certify

pytestmark = pytest.mark.acceptance

Code = grpc.StatusCode
RPCS = [
    (service.name.removesuffix("Service").lower(), f"/{service.full_name}/{method.name}")
    for module in (choice_pb2, optimizer_pb2, queueing_pb2, simulator_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
]
RPC = {method.rpartition("/")[2]: method for service, method in RPCS if service == "optimizer"}
FOR_READERS = {
    "GetRun",
    "GetRunState",
    "GetRunScenario",
    "ListRuns",
    "WatchRun",
    "WatchRuns",
    "VerifyRun",
    "DownloadRun",
    "ReadBlob",
}


@pytest.fixture(scope="module")
def _secured(tmp_path_factory):
    need_nats_server()
    secured = Secured(tmp_path_factory.mktemp("secured"))
    yield secured
    secured.stop()


@pytest.fixture
def secured(_secured):
    _secured.heal()
    return _secured


@pytest.fixture(scope="module")
def run(_secured, town):
    _secured.heal()
    with _secured.client() as client:
        return client.optimize(town)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("caretier.client.backends.connection._FIRST_PATIENCE", 0)


def status_of(secured, service, method, authorization):
    """An empty message is a valid encoding of any request, and a stream of one is the same on the wire as one."""
    metadata = [("authorization", authorization)] if authorization else []
    with secured.channel(service) as channel:
        try:
            next(channel.stream_stream(method)(iter([b""]), metadata=metadata, timeout=30), None)
        except grpc.RpcError as error:
            return error.code()
    return Code.OK


def test_the_descriptors_list_every_service():
    assert {service for service, _ in RPCS} == set(SERVICES)
    assert {method.rpartition("/")[2] for _, method in RPCS} > FOR_READERS


@pytest.mark.parametrize(("service", "method"), RPCS, ids=[method for _, method in RPCS])
def test_each_call_needs_a_token_and_the_right_role(secured, service, method):
    reader, planner = (secured.tokens[role] for role in ("reader", "planner"))
    for wrong in (None, "Bearer", "Bearer wrong", f"Bearer {planner[:-1]}", f"Basic {planner}", planner):
        assert status_of(secured, service, method, wrong) == Code.UNAUTHENTICATED
    # An empty request names no run and has no scenario.
    admitted = (Code.OK, Code.INVALID_ARGUMENT, Code.NOT_FOUND)
    for_reader = admitted if method.rpartition("/")[2] in FOR_READERS else (Code.PERMISSION_DENIED,)
    assert status_of(secured, service, method, f"Bearer {reader}") in for_reader
    assert status_of(secured, service, method, f"bearer {planner}") in admitted


def test_only_the_health_check_is_open(secured):
    assert status_of(secured, "optimizer", "/grpc.health.v1.Health/Check", None) == Code.OK
    for method in ("/grpc.health.v1.Health/Watch", "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"):
        assert status_of(secured, "optimizer", method, None) == Code.UNAUTHENTICATED
    with grpc.insecure_channel(f"127.0.0.1:{secured.health['optimizer']}") as channel:
        with pytest.raises(grpc.RpcError) as caught:
            channel.unary_unary("/caretier.v1.OptimizerService/ListRuns")(b"")
        assert caught.value.code() == Code.UNIMPLEMENTED


def test_a_guarded_run_has_the_embedded_result_and_a_reader_can_audit_it(secured, run, town_run):
    assert outcome(run) == outcome(town_run)
    with secured.client("reader") as reader:
        assert reader.verify(run.run, final_hash=run.final_hash).ok
        assert run.run in [entry.run for entry in reader.backup("backup")]
        assert reader.report(run.run).is_file()
        with pytest.raises(ServerError, match="A reader may not recompute on the server"):
            reader.verify(run.run, recompute=True)
        with pytest.raises(ServerError, match="A reader may not call DeleteRun"):
            reader.delete(run.run)


def test_events_name_who_started_cancelled_resumed_and_forked_a_run(secured, run, endless):
    def stop(progress):
        started.append(progress.run)
        raise StopIteration

    started, other = [], add_caller(secured.tokens_file, "Omar", "planner")
    with secured.client() as pia, secured.client(token=other) as omar:
        with contextlib.suppress(StopIteration):
            pia.optimize(endless, method="paper", progress=stop)
        eventually(lambda: status_of(secured, "optimizer", RPC["ListRuns"], f"Bearer {other}") == Code.OK)
        omar.cancel(started[0])
        with contextlib.suppress(StopIteration):
            pia.resume(started[0], progress=stop)
        omar.cancel(started[0])
        fork = omar.fork(run.run, at=run.effort.events - 1)
        file = pia.download(started[0], "run.duckdb")
        assert {entry.run: entry.caller for entry in pia.runs()}.items() >= {(run.run, "王 Pia"), (fork.run, "Omar")}
    assert [(each.kind, each.caller) for each in Client().replay(file, events=True).timeline if each.caller] == [
        ("run_started", "王 Pia"),
        ("run_cancelled", "Omar"),
        ("run_resumed", "王 Pia"),
        ("run_cancelled", "Omar"),
    ]


def test_a_token_can_be_withdrawn_without_a_restart_and_a_broken_file_changes_nothing(secured):
    def status(token):
        return status_of(secured, "optimizer", RPC["ListRuns"], f"Bearer {token}")

    before, token = secured.tokens_file.read_text(), add_caller(secured.tokens_file, "Temp", "reader")
    try:
        eventually(lambda: status(token) == Code.OK)
        secured.tokens_file.write_text("[[callers")
        eventually(lambda: status(token) == Code.OK and "this is not TOML" in secured["optimizer"].log.read_text())
    finally:
        secured.tokens_file.write_text(before)
    eventually(lambda: status(token) == Code.UNAUTHENTICATED)


@pytest.mark.usefixtures("impatient")
def test_a_failed_handshake_says_what_to_change(secured, tmp_path):
    certify(tmp_path, "other")
    certify(tmp_path, "stranger", "other")
    for changes, advice in (
        ({"ca": None, "cert": None, "key": None}, "as a server that needs TLS does"),
        ({"ca": "other.crt"}, "not from a CA that you trust"),
        ({"cert": None, "key": None}, "needs a client certificate"),
        ({"cert": "stranger.crt", "key": "stranger.key"}, "needs a client certificate"),
        ({"token": None}, "needs a token"),
        ({"token": "wrong"}, "does not know that token"),
    ):
        with secured.client(**changes) as client, pytest.raises(ServerError, match=advice):
            client.runs()
    without = f"127.0.0.1:{secured.health['optimizer']}"
    with Client(without, access=secured.access()) as client, pytest.raises(ServerError, match="does not use TLS"):
        client.runs()


@pytest.mark.usefixtures("impatient")
def test_a_new_certificate_is_served_without_a_restart(secured):
    def complaint():
        with secured.client() as client:
            try:
                client.runs()
            except ServerError as error:
                return str(error)
        return ""

    try:
        certify(secured.folder, "server", "ca", hosts="DNS:elsewhere.invalid")
        eventually(lambda: "for another name" in complaint())
    finally:
        certify(secured.folder, "server", "ca")
    eventually(lambda: not complaint())


def test_every_command_with_a_server_takes_the_flags_or_their_variables(secured, run, caretier, monkeypatch):
    Path("token").write_text(secured.tokens["reader"] + "\r\n", encoding="utf-16")
    files = {"ca": "ca.crt", "cert": "client.crt", "key": "client.key"}
    flags = [f"--{key}={secured.folder / file}" for key, file in files.items()]
    shown = caretier("show", run.run, "--server", secured["optimizer"].address, "--token-file", "token", *flags)
    assert (shown.exit_code, run.final_hash in shown.stdout) == (0, True)
    monkeypatch.setenv("CARETIER_SERVER", secured["optimizer"].address)
    monkeypatch.setenv("CARETIER_TOKEN", secured.tokens["reader"])
    for key, file in files.items():
        monkeypatch.setenv(f"CARETIER_{key.upper()}", str(secured.folder / file))
    assert "for 王 Pia" in caretier("runs").stdout
    refused = caretier("demo")
    assert (refused.exit_code, "A reader may not" in refused.stderr) == (1, True)


def _states(optimizer):
    infos = (optimizer.call(optimizer.js.stream_info(config.name)) for config in layout.streams())
    return {info.config.name: (info.state.messages, info.state.last_seq) for info in infos}


@pytest.mark.parametrize("worker", WORKER_SERVICES)
def test_a_workers_credentials_change_no_stream_but_its_own_cache(secured, run, town, worker):
    scenario, own = digest(encode_scenario(town)), layout.cache(worker)
    others = [layout.cache(name) for name in SERVICES if name != worker]
    subjects = [
        *(f"{layout.prefix(log)}{run.run}" for log in (layout.EVENTS, layout.INDEX, layout.LEASES)),
        f"{layout.prefix(layout.BLOBS)}{scenario}.{run.run}.0",
        *(f"{layout.prefix(log)}{scenario}.0" for log in others),
        *(layout.prefix(layout.jobs(name)) + layout.job_key(run.run) for name in WORKER_SERVICES),
        *(
            f"{prefix}.STREAM.{verb}.{config.name}"
            for prefix in ("$JS.API", API_PREFIX)
            for verb in ("PURGE", "DELETE", "MSG.DELETE", "UPDATE")
            for config in layout.streams()
        ),
    ]

    async def try_each(client):
        for subject in subjects:
            await client.publish(subject, b"" if ".PURGE." in subject or ".DELETE." in subject else b"x", reply="me")
            # An allowed request, whose answer the server itself would send to the forbidden subject.
            await client.publish(f"{layout.prefix(own)}test", b"", reply=subject)
            await client.publish(f"{API_PREFIX}.STREAM.MSG.GET.{layout.stream(others[0])}", b'{"seq":1}', reply=subject)
        await client.flush()
        await asyncio.sleep(0.3)

    with secured.broker("optimizer") as optimizer, secured.broker(worker) as broker:
        eventually(lambda: not _states(optimizer)[layout.stream(layout.LEASES)][0] > 1)
        before = _states(optimizer)
        broker.call(try_each(broker.client), seconds=60)
        eventually(lambda: _states(optimizer)[layout.stream(own)][1] == before[layout.stream(own)][1] + len(subjects))
        assert [name for name, state in _states(optimizer).items() if state != before[name]] == [layout.stream(own)]
        assert Caches(broker, worker).get_blob(scenario) == encode_scenario(town)
        for stream in (layout.EVENTS, layout.BLOBS, *(layout.jobs(name) for name in WORKER_SERVICES if name != worker)):
            with pytest.raises(UnavailableError):
                broker.call(broker.js.get_msg(layout.stream(stream), 1))
    with secured.client() as client:
        assert client.verify(run.run, final_hash=run.final_hash).ok


def test_a_worker_cannot_answer_another_services_job(secured):
    secured["simulator"].process.terminate()
    secured["simulator"].process.wait()
    with secured.broker("optimizer") as optimizer, contextlib.closing(JetStreamBus(optimizer).open("a")) as channel:
        channel.publish(Job(id="job", replicate=Replicate()))
        for sender, service in (("choice", "simulator"), ("choice", "choice"), ("simulator", "simulator")):
            with secured.broker(sender) as broker:
                answer = JobResult(job_id="job", failure=sender).SerializeToString()
                broker.call(broker.client.publish(layout.results(service, "a"), answer))
                broker.call(broker.client.flush())
        assert eventually(lambda: channel.next_result(0.1)).failure == "simulator"


@pytest.mark.parametrize("worker", WORKER_SERVICES)
def test_a_workers_acknowledgements_arrive_once_in_either_form_and_only_for_its_own_jobs(secured, worker):
    def forms(service):
        rest = f"{layout.stream(layout.jobs(service))}.nobody.1.2.3.1700000000000000000.0"
        return [f"$JS.ACK.{rest}", f"$JS.ACK._.hash.{rest}", f"$JS.ACK.hub.hash.{rest}.token"]

    async def note(message):
        if ".nobody." in message.subject:
            arrived.append(message.subject)

    arrived, others = [], [form for name in WORKER_SERVICES if name != worker for form in forms(name)]
    with secured.broker("optimizer") as optimizer, secured.broker(worker) as broker:
        optimizer.call(optimizer.client.subscribe("$JS.ACK.>", cb=note))
        optimizer.call(optimizer.client.flush())
        for subject in (*others, *forms(worker)):
            broker.call(broker.client.publish(subject))
        eventually(lambda: forms(worker)[-1] in arrived)
    assert arrived == forms(worker)


def test_a_password_is_never_sent_to_a_nats_server_without_tls(cluster, secured, caplog):
    login = Login(f"tls://{cluster['nats'].address}", "choice", secured.folder / "choice.password")
    with contextlib.closing(Broker(login, "test")) as broker:
        eventually(lambda: "secure connection" in caplog.text)
        assert not broker.client.is_connected


def test_metrics_count_what_was_done(secured, run, town):
    def stop_when_stuck(progress):
        if progress.waiting_for == "simulator":
            stuck.append(progress.run)
            raise StopIteration

    stuck, jobs = [], ("caretier_job_seconds_count", "replicate", "simulator")
    with secured.client() as client:
        before = secured.metrics("simulator").get(jobs, 0)
        client.evaluate(town, model="simulation", replications=7)
        assert secured.metrics("simulator")[jobs] == before + 7
        secured["simulator"].process.terminate()
        secured["simulator"].process.wait()
        with contextlib.suppress(StopIteration):
            client.optimize(town, seed=2, progress=stop_when_stuck)
        metrics, statuses = secured.metrics("optimizer"), [entry.status for entry in client.runs()]
        client.cancel(stuck[0])
    for state in ("running", "finished", "cancelled", "failed"):
        assert metrics["caretier_runs", state] == statuses.count(state)
    assert metrics["caretier_runs", "running"] == 1
    assert (metrics["caretier_queue_depth", "simulator"] > 0, metrics["caretier_queue_depth", "choice"]) == (True, 0)
    assert [metrics["caretier_queue_workers_present", name] for name in WORKER_SERVICES] == [1, 1, 0]
    assert 0 < metrics["caretier_store_bytes",] < metrics["caretier_store_limit_bytes",] == 1e9
    assert metrics["caretier_calls_total", "OK", "Evaluate"] == 1
    refused = ("UNAUTHENTICATED", "PERMISSION_DENIED")
    counted = sum(count for key, count in metrics.items() if key[0] == "caretier_calls_total" and key[1] in refused)
    assert metrics["caretier_refusals_total",] == pytest.approx(counted, abs=1)  # A reader's recompute is not one.
    assert 0 < metrics["caretier_certificate_expiry_timestamp_seconds",] - time.time() < 366 * 86400


def test_a_job_that_its_worker_drops_is_counted_as_redelivered(secured, town):
    secured["choice"].process.terminate()
    secured["choice"].process.wait()

    async def take_and_refuse(js):
        puller = await js.pull_subscribe_bind(layout.consumer("choice"), layout.stream(layout.jobs("choice")))
        await (await puller.fetch(1, timeout=10))[0].nak()

    def once(progress):
        if secured["choice"].process.poll() is not None and progress.waiting_for == "choice":
            with secured.broker("choice") as broker:
                broker.call(take_and_refuse(broker.js))
            secured["choice"].start()

    with secured.client() as client:
        client.evaluate(town, progress=once)
    assert secured.metrics("choice")["caretier_job_redeliveries_total", "choice"] == 1


def test_without_nats_a_service_is_alive_and_not_ready(secured):
    secured["nats"].process.terminate()
    secured["nats"].process.wait()
    eventually(lambda: not any(map(is_ready, secured.health.values())))
    for name, port in secured.health.items():
        with grpc.insecure_channel(f"127.0.0.1:{port}") as channel:
            answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service="liveness"))
        assert answer.status == health_pb2.HealthCheckResponse.SERVING
        assert secured.metrics(name)["caretier_ready",] == 0
    assert not any(key[0] == "caretier_runs" for key in secured.metrics("optimizer"))


def test_no_secret_reaches_a_log_a_run_file_or_a_stream(secured, run):
    assert status_of(secured, "optimizer", RPC["GetRun"], f"Bearer {secured.tokens['planner']}x") != Code.OK
    with secured.client() as client, read_run(client.download(run.run, "run.duckdb")) as file:
        texts = [b"".join(file.events()), Path("run.duckdb").read_bytes()]
    stored = [path for path in (secured.folder / "nats/jetstream").rglob("*") if path.is_file()]
    texts += [path.read_bytes() for path in (*stored, *(child.log for child in secured.children.values()))]
    key = (secured.folder / "client.key").read_text().splitlines()[1]
    for secret in (*secured.tokens.values(), *secured.passwords.values(), key):
        assert not any(secret.encode() in text for text in texts)
    refusals = [json.loads(line) for line in secured["optimizer"].log.read_text().splitlines() if "refused" in line]
    assert "UNAUTHENTICATED" in refusals[-1]["message"]
