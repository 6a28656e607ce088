"""Real processes are killed, frozen and starved in the middle of a run. The result never changes."""

import contextlib
import functools
import signal
import time
from pathlib import Path

import pytest

from caretier.bus.interface import digest
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.broker import Broker, Login
from caretier.bus.jetstream.log import Log
from caretier.choice.weights import weigh
from caretier.client import Client, RunError
from caretier.launch.children import nats_command
from caretier.ledger.chain import follow
from caretier.ledger.reader import read_run
from caretier.v1 import optimizer_pb2 as pb
from caretier.v1.events_pb2 import Fact
from caretier.wire.arrays import encode_weights
from tests.support.cluster import eventually, outcome

pytestmark = pytest.mark.acceptance

SEARCHING, SIMULATING = "Searching by formula", "Simulating the shortlist"
# For a run whose fault comes before it simulates, and which need not last beyond that.
BRIEF = {"simulation.hours": 200}


@pytest.fixture(scope="module")
def scenario(town):
    return town.with_settings(
        {"search.generations": 100, "search.patience": 100, "search.effort": 2, "simulation.hours": 40_000}
    )


@pytest.fixture(scope="module")
def undisturbed_by(scenario, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")

    @functools.cache
    def run(method, brief):
        chosen = scenario.with_settings(BRIEF) if brief else scenario
        return Client().optimize(chosen, method=method, out=folder / f"{method}-{brief}.duckdb")

    return run


@pytest.fixture
def undisturbed(undisturbed_by):
    return undisturbed_by("annealing", brief=False)


def facts(path):
    with read_run(Path(path)) as file:
        return [record.fact.SerializeToString(deterministic=True) for record in follow(file.events(), file.get_blob)]


def assert_unharmed(client, result, undisturbed):
    assert outcome(result) == outcome(undisturbed)
    assert client.verify(result.run, final_hash=result.final_hash).ok
    assert Client().verify(client.download(result.run, "run.duckdb")).ok
    assert facts("run.duckdb") == facts(undisturbed.run)


def once(stage, action):
    """A watcher that acts the first time it sees a stage."""
    done = []

    def watch(progress):
        if progress.stage == stage and not done:
            done.append(True)
            action(progress.run)

    return watch


@contextlib.contextmanager
def broker_of(cluster):
    with contextlib.closing(Broker(Login(cluster["nats"].address), "test")) as broker:
        eventually(lambda: broker.client.is_connected)
        yield broker


def freeze_with_a_job(cluster, name):
    """Leaves the worker stopped, with a job that JetStream has delivered to it and not heard back about."""

    def holds_one():
        cluster[name].process.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        if broker.call(
            broker.js.consumer_info(layout.stream(layout.jobs(name)), layout.consumer(name))
        ).num_ack_pending:
            return True
        cluster[name].process.send_signal(signal.SIGCONT)
        return False

    with broker_of(cluster) as broker:
        eventually(holds_one)


@contextlib.contextmanager
def frozen(child):
    child.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        child.process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(
    ("victim", "stage", "method"),
    [
        ("choice", "Preparing", "annealing"),
        ("queueing", SEARCHING, "annealing"),
        ("simulator", SIMULATING, "annealing"),
        ("nats", SEARCHING, "paper"),
        ("nats", SIMULATING, "annealing"),
    ],
)
def test_a_run_survives_the_death_of_a_worker_or_of_nats(cluster, undisturbed_by, victim, stage, method):
    def kill(run):
        assert cluster.run(run).status == pb.RUN_STATUS_RUNNING
        if victim in ("queueing", "simulator"):
            freeze_with_a_job(cluster, victim)
        cluster.kill(victim)
        cluster[victim].start()

    if victim == "choice":  # Its one job is over before a watcher hears of the run.
        cluster[victim].process.send_signal(signal.SIGSTOP)
    client, expected = cluster.client(), undisturbed_by(method, brief=stage != SIMULATING)
    assert_unharmed(client, client.optimize(expected.scenario, method=method, progress=once(stage, kill)), expected)


def test_a_run_and_its_watch_survive_the_death_of_the_only_optimizer(cluster, scenario, undisturbed):
    def kill(run):
        assert cluster.run(run).status == pb.RUN_STATUS_RUNNING
        cluster.kill("optimizer")
        cluster["optimizer"].start()

    cluster.kill("optimizer2")
    client = cluster.client()
    assert_unharmed(client, client.optimize(scenario, method="annealing", progress=once(SEARCHING, kill)), undisturbed)


def test_a_frozen_optimizer_is_replaced_and_cannot_fork_the_history_when_it_wakes(cluster, scenario, undisturbed):
    run = cluster.create(scenario, method="annealing")
    eventually(lambda: cluster.run(run, "optimizer2").events > 5)
    with frozen(cluster["optimizer"]):
        at = cluster.run(run, "optimizer2").events
        eventually(lambda: cluster.run(run, "optimizer2").events > at + 5)
        assert cluster.run(run, "optimizer2").status == pb.RUN_STATUS_RUNNING
    client = cluster.client()
    assert_unharmed(client, client.resume(run), undisturbed)
    assert f'"run_id": "{run}"' in cluster["optimizer2"].log.read_text()


def test_services_that_are_stopped_gracefully_hand_their_work_on(cluster, scenario, undisturbed):
    run = cluster.create(scenario, method="annealing")
    eventually(lambda: cluster.run(run).events > 5)
    for name in ("optimizer", "simulator"):
        cluster[name].process.terminate()
    assert [cluster[name].process.wait(30) for name in ("optimizer", "simulator")] == [0, 0]
    client = cluster.client("optimizer2")
    eventually(lambda: client.show(run).waiting_for == "simulator")
    assert "It is waiting for a simulator worker." in str(client.show(run))
    cluster.heal()
    assert_unharmed(client, client.resume(run), undisturbed)


def test_a_full_store_fails_the_run_and_leaves_it_resumable(cluster, scenario, undisturbed):
    def restart_nats(max_bytes):
        nats.process.terminate()
        nats.process.wait()
        nats_command(cluster.folder / "nats", nats.port, max_bytes)
        cluster.heal()

    nats, client = cluster["nats"], cluster.client()
    run = cluster.create(scenario, method="annealing")
    eventually(lambda: cluster.run(run).events > 5)
    try:
        restart_nats(max_bytes=10_000)
        assert "no room" in eventually(lambda: client.show(run).failure)
        assert client.show(run).status == "failed"
    finally:
        restart_nats(None)
    assert outcome(client.resume(run))[:-1] == outcome(undisturbed)[:-1]
    stops = ("run_failed", "run_resumed")
    kept = [
        fact
        for fact in facts(client.download(run, "run.duckdb"))
        if Fact.FromString(fact).WhichOneof("kind") not in stops
    ]
    assert kept == facts(undisturbed.run)


def evict_the_cache(cluster):
    with broker_of(cluster) as broker:
        for name in ("optimizer", "choice"):
            Log(broker, layout.cache(name)).clear()


def test_a_run_survives_the_eviction_of_its_inputs(cluster, scenario):
    unseen = scenario.with_settings(BRIEF | {"classes.old.utility.travel": -0.321})
    client, evict = cluster.client(), once(SEARCHING, lambda _: evict_the_cache(cluster))
    result = client.optimize(unseen, method="annealing", progress=evict)
    assert outcome(result) == outcome(Client().optimize(unseen, method="annealing"))


def test_a_job_that_fails_fails_its_run_with_the_reason_and_others_go_on(cluster, scenario, undisturbed):
    def spoil_the_weights(run):
        with broker_of(cluster) as broker:
            Log(broker, layout.cache("choice")).put(f"{digest(encode_weights(weigh(doomed)))}.0", b"spoilt")

    doomed = scenario.with_settings(BRIEF | {"classes.old.utility.travel": -0.123})
    client, other = cluster.client(), cluster.create(scenario, method="annealing")
    with pytest.raises(RunError, match=r"Run (\w+) failed: blob \w+ is missing") as caught:
        client.optimize(doomed, method="annealing", progress=once(SEARCHING, spoil_the_weights))
    assert_unharmed(client, client.resume(other), undisturbed)
    evict_the_cache(cluster)
    assert client.resume(str(caught.value).split()[1]).best == Client().optimize(doomed, method="annealing").best
