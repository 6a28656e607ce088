"""The production overlay's containers lose a server, their network and each other mid-run. The result never changes."""

import contextlib
import json
import uuid
from datetime import UTC, datetime
from pathlib import Path

import pytest

from caretier.bus.jetstream import layout
from caretier.client import Client
from caretier.ledger.chain import follow
from caretier.ledger.reader import read_run
from caretier.v1 import optimizer_pb2 as pb
from tests.support.cluster import eventually, message_of, outcome

pytestmark = pytest.mark.containers
SEARCHING, SIMULATING = "stretch_searched", "sample_recorded"


def records(path):
    with read_run(Path(path)) as file:
        return list(follow(file.events(), file.get_blob))


@contextlib.contextmanager
def paused(pods):
    with contextlib.ExitStack() as stack:
        for pod in pods:
            pod.docker.pause()
            stack.callback(pod.docker.unpause)
        yield


class Run:
    """A run of the undisturbed scenario, which remembers when it was struck."""

    def __init__(self, site, undisturbed):
        self.site, self.undisturbed, self.struck = site, undisturbed, []
        self.expected = records(undisturbed.run)
        scenario = message_of(undisturbed.scenario)
        request = pb.CreateRunRequest(scenario=scenario, method="annealing", request_id=uuid.uuid4().hex)
        self.id = site.call("CreateRun", request).run.id
        # A client waits out an election only for a server that has answered it before.
        assert site.client().show(self.id).status == "running"

    def events(self, through=None):
        return self.site.call("GetRun", pb.GetRunRequest(run_id=self.id), through).run.events

    def first(self, kind):
        return next(record.number for record in self.expected if record.kind == kind)

    def reach(self, kind):
        eventually(lambda: self.events() >= self.first(kind), seconds=120)

    def owner(self):
        taken = [
            (json.loads(line)["time"], pod)
            for pod in self.site.of("optimizer")
            for line in pod.log().splitlines()
            if self.id in line and "took the run" in line
        ]
        return max(taken, key=lambda each: each[0])[1]

    def note_the_blow(self):
        self.struck.append(datetime.now(UTC))

    def assert_unharmed(self):
        client = self.site.client()
        result = client.resume(self.id)
        assert outcome(result) == outcome(self.undisturbed)
        assert client.verify(self.id, final_hash=result.final_hash).ok
        path = client.download(self.id, f"{self.id}.duckdb")
        assert Client().verify(path).ok
        found = records(path)
        assert [record.fact for record in found] == [record.fact for record in self.expected]
        # Containers share the host's clock. Jobs were still to be computed after each blow.
        last_sample = [record for record in found if record.kind == SIMULATING][-1]
        assert self.struck
        assert all(found[0].time < moment < last_sample.time for moment in self.struck)


@pytest.mark.parametrize("stage", [SEARCHING, SIMULATING])
def test_a_run_survives_the_death_of_the_leader_of_its_events(site, undisturbed, stage):
    def leader_seen_by(pod):
        return site.streams(pod)[layout.stream(layout.EVENTS)]["cluster"].get("leader")

    (leader,) = eventually(lambda: [pod for pod in site.of("nats") if leader_seen_by(pod) == pod.name])
    run = Run(site, undisturbed)
    run.reach(stage)
    leader.docker.kill()
    run.note_the_blow()
    leader.remove()
    run.assert_unharmed()
    survivors = [pod for pod in site.of("nats") if pod is not leader]
    assert leader_seen_by(survivors[0]) in [pod.name for pod in survivors]
    eventually(lambda: site.of("optimizer")[0].metric("caretier_stream_replicas_behind"))


def test_an_owner_that_is_cut_off_is_replaced_and_does_no_harm_when_it_is_back(site, undisturbed):
    run = Run(site, undisturbed)
    run.reach(SEARCHING)
    owner = run.owner()
    (other,) = (pod for pod in site.of("optimizer") if pod is not owner)
    owner.docker.client.api.disconnect_container_from_network(owner.docker.id, site.network.id)
    try:
        run.note_the_blow()
        eventually(lambda: run.owner() is other)
        taken_at = run.events(other)
        eventually(lambda: run.events(other) > taken_at)
    finally:
        site.network.connect(owner.docker.id, owner.aliases)
    run.note_the_blow()
    eventually(lambda: any(run.id in line and "let go of the run" in line for line in owner.log().splitlines()))
    site.heal()
    run.assert_unharmed()
    assert site.client(owner).show(run.id).final_hash == site.client(other).show(run.id).final_hash


def test_runs_survive_a_restart_of_every_pod_in_turn(site, undisturbed):
    """All the restarts outlast a run, so another is started whenever the last is near its end."""
    runs = []
    for pod in site.pods:
        if not runs or runs[-1].events() > runs[-1].first(SIMULATING) + 2:
            runs.append(Run(site, undisturbed))
            runs[-1].reach(SEARCHING)
        runs[-1].note_the_blow()
        status = pod.terminate()
        pod.remove()
        assert status in ((0, 1) if pod.workload == "nats" else (0,))  # nats-server 2.10 answers SIGTERM with 1.
        site.heal()
    for run in runs:
        run.assert_unharmed()


def test_a_simulator_that_is_added_takes_jobs_and_can_be_removed_again(site, undisturbed):
    run = Run(site, undisturbed)
    added, others = site.add("Deployment", "simulator"), site.of("simulator")[:-1]
    try:
        run.reach(SIMULATING)
        # Otherwise they could finish the run before the new one has started.
        with paused(others):
            added.start()
            run.note_the_blow()
            eventually(added.is_ready, seconds=180)
            eventually(lambda: added.metric("caretier_job_seconds_count"))
        run.note_the_blow()
        assert added.terminate() == 0
    finally:
        site.drop(added)
    run.assert_unharmed()
