"""Real processes on loopback: nats-server, the three workers, and two optimizers."""

import contextlib
import os
import time

import grpc
import pytest

from caretier.client import Client, ServerError
from caretier.launch.children import Child, find_nats_server, free_ports, nats_command, serve_command, stop_all
from caretier.v1 import optimizer_pb2, optimizer_pb2_grpc, scenario_pb2
from caretier.wire.scenario import encode_scenario


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


def need_nats_server():
    try:
        find_nats_server()
    except ServerError as error:
        missing(str(error))


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return value


def message_of(scenario):
    return scenario_pb2.Scenario.FromString(encode_scenario(scenario))


def outcome(result):
    return result.plan, result.best, result.baseline, result.evidence, result.effort


class Cluster:
    def __init__(self, folder):
        self.folder, self._closing = folder, contextlib.ExitStack()
        nats, *ports = free_ports(6)
        self.children = {"nats": Child("nats", nats_command(folder / "nats", nats), nats, folder / "nats.log")}
        for name, port in zip(("optimizer", "optimizer2", "choice", "queueing", "simulator"), ports, strict=True):
            command = [*serve_command(name.rstrip("2"), port, nats, folder / name), "--log-level", "debug"]
            self.children[name] = Child(name, [*command, "--max-runs", "4"], port, folder / f"{name}.log")

    def __getitem__(self, name):
        return self.children[name]

    def heal(self):
        """Start whatever is down, and wait until everything is serving."""
        for child in self.children.values():
            if child.process.poll() is not None:
                child.start()
        for name, child in self.children.items():
            eventually(lambda name=name, child=child: name == "nats" or child.is_serving(), seconds=180)

    def kill(self, name):
        self[name].process.kill()
        self[name].process.wait()

    def client(self, name="optimizer"):
        return self._closing.enter_context(Client(self[name].address))

    def channel(self, name):
        options = [("grpc.use_local_subchannel_pool", 1)]
        return self._closing.enter_context(grpc.insecure_channel(self[name].address, options))

    def stub(self, name="optimizer"):
        return optimizer_pb2_grpc.OptimizerServiceStub(self.channel(name))

    def create(self, scenario, name="optimizer", **fields):
        return self.stub(name).CreateRun(optimizer_pb2.CreateRunRequest(scenario=message_of(scenario), **fields)).run.id

    def run(self, run_id, name="optimizer"):
        return self.stub(name).GetRun(optimizer_pb2.GetRunRequest(run_id=run_id)).run

    def disconnect(self):
        self._closing.close()

    def stop(self):
        *services, nats = reversed(self.children.values())
        stop_all(services)
        stop_all([nats])
