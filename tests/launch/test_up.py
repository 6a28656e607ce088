import json
import os
import signal
import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from caretier.client import Client
from caretier.domain.scenario.places import Zones
from caretier.launch.children import free_ports
from caretier.wire.scenario import encode_scenario
from tests.support.cluster import eventually, need_nats_server, outcome


class StopError(Exception):
    pass


@pytest.fixture
def up(spawn):
    need_nats_server()
    (port,) = free_ports(1)

    def start():
        process = spawn("up", "--port", port, "--data", "it's data")
        assert next(line for line in process.stdout if line.startswith("Ready")).endswith(f"127.0.0.1:{port}\n")
        return process

    start.address = f"127.0.0.1:{port}"
    return start


def pids():
    return {name: each["pid"] for name, each in json.loads(Path("it's data/up.json").read_text())["processes"].items()}


def alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    status = Path(f"/proc/{pid}/stat")
    return not (status.exists() and ") Z" in status.read_text())


@pytest.mark.acceptance
def test_up_keeps_its_children_running_and_its_runs_across_restarts(up, spawn, town):
    rng, count = np.random.default_rng(1), 60_000
    ids, notes = [str(row) for row in range(count)], [rng.bytes(240).hex() for _ in range(count)]
    zones = Zones(
        ids, rng.uniform(9.95, 10.07, count), rng.uniform(49.98, 50.05, count), np.full(count, 0.6), {"note": notes}
    )
    large = replace(town, zones=zones).with_settings({"search.generations": 2})
    assert len(encode_scenario(large)) > 30e6
    longer, runs = town.with_settings({"search.effort": 6}), []

    def leave(progress):
        runs.append(progress.run)
        raise StopError

    first = up()
    second = spawn("up", "--port", 0, "--data", "it's data")
    assert (second.wait(60), "Another `caretier up`" in second.stderr.read()) == (1, True)
    os.kill(killed := pids()["choice"], signal.SIGKILL)
    with Client(up.address) as client:
        finished = client.optimize(large, method="paper")
        with pytest.raises(StopError):
            client.optimize(longer, method="annealing", progress=leave)
    assert pids()["choice"] != killed
    children = pids().values()
    first.send_signal(signal.SIGINT)
    assert (first.wait(60), [pid for pid in children if alive(pid)]) == (0, [])
    assert '"run finished' not in Path("it's data/logs/optimizer.log").read_text().partition(runs[0])[2]

    again = up()
    with Client(up.address) as client:
        eventually(lambda: [entry.status for entry in client.runs()] == ["finished", "finished"])
        assert outcome(client.show(runs[0])) == outcome(Client().optimize(longer, method="annealing"))
        client.download(finished.run, "large.duckdb")
    children = pids().values()
    os.kill(nats := pids()["nats"], signal.SIGSTOP)
    again.kill()
    try:
        assert spawn("up", "--port", 0, "--data", "it's data").wait(60) == 1
    finally:
        os.kill(nats, signal.SIGCONT)
    eventually(lambda: not any(map(alive, children)))

    assert Client().verify("large.duckdb", final_hash=finished.final_hash).ok
    assert Client().show("large.duckdb").scenario.zones.extra["note"] == notes


def test_a_port_in_use_is_one_line(spawn):
    need_nats_server()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process = spawn("up", "--port", taken.getsockname()[1])
        assert (process.wait(60), len(process.stderr.readlines())) == (1, 1)


def test_a_missing_nats_server_says_how_to_install_it(caretier, monkeypatch):
    monkeypatch.setenv("CARETIER_NATS_SERVER", "no-such-nats-server")
    done = caretier("up")
    assert (done.exit_code, "apt install nats-server" in done.stderr, list(Path().iterdir())) == (1, True, [])


@pytest.mark.acceptance
def test_each_process_listens_on_the_port_that_it_was_given(spawn):
    need_nats_server()
    ports = dict(zip(("nats", "choice", "queueing", "simulator"), free_ports(4), strict=True))
    process = spawn("up", "--port", 0, *(f"--{name}-port={port}" for name, port in ports.items()))
    assert any(line.startswith("Ready") for line in process.stdout)
    processes = json.loads(Path("caretier-data/up.json").read_text())["processes"]
    for name, port in ports.items():
        assert processes[name]["address"] == f"127.0.0.1:{port}"
        socket.create_connection(("127.0.0.1", port)).close()


def test_a_port_that_is_taken_or_given_twice_is_refused_by_its_flag(caretier, spawn):
    need_nats_server()
    twice = caretier("up", "--port", 4000, "--nats-port", 4000)
    assert (twice.exit_code, "--nats-port: --port is 4000 too" in twice.stderr) == (2, True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process = spawn("up", "--port", 0, "--choice-port", taken.getsockname()[1])
        assert (process.wait(60), "another --choice-port" in process.stderr.read()) == (1, True)
