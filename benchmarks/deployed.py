"""`caretier up` beside the embedded form, and a deployment under many small runs."""

import contextlib
import itertools
import json
import logging
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.measure import SCRATCH, SHANGHAI, Finding, command, paper_run, seconds, shanghai
from caretier.client import Client
from caretier.domain.requests import Progress

_SMALL = {
    "search.generations": 10,
    "search.initial_simulations": 12,
    "search.further_simulations": 0,
    "search.final_replications": 2,
    "search.fallbacks": 0,
    "simulation.warm_up": 1,
    "simulation.hours": 2,
}
_AT_ONCE, _SETTLING, _MEASURED = 20, 60, 200
_LONG_HOURS = 2000


@contextlib.contextmanager
def deployment() -> Iterator[dict[str, Any]]:
    line = [sys.executable, "-m", "caretier", "up", "--port", "0", "--data", tempfile.mkdtemp(dir=SCRATCH), "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout
            yield json.loads("".join(itertools.takewhile(lambda line: line != "}\n", process.stdout)) + "}")
        finally:
            process.terminate()


def speed() -> Iterator[Finding]:
    paper_run(1)  # Compiles the kernels, if need be.
    embedded, remote = [], []
    with deployment() as up:
        for seed in (11, 12, 13):
            embedded.append(paper_run(seed))
            remote.append(command("optimize", SHANGHAI, "--method", "paper", "--seed", seed, "--server", up["server"]))
            # The optimizer writes its run file after the result. That must not slow the next embedded run.
            command("download", remote[-1].document["run"], "--out", f"remote-{seed}.duckdb", "--server", up["server"])
    here, there = (statistics.median(run.seconds for run in runs) for runs in (embedded, remote))
    yield Finding(
        f"deployed {there:.1f} s, embedded {here:.1f} s: {there / here:.2f}x", "1.5x or less", there <= 1.5 * here
    )
    same = all(
        a.document[key] == b.document[key] for a, b in zip(embedded, remote, strict=True) for key in ("plan", "best")
    )
    yield Finding(f"{'the same' if same else 'different'} plans and figures for three seeds", "the same", same)


def turns() -> Iterator[Finding]:
    """A small simulation, alone and beside one that has a thousand long jobs to do."""
    logging.getLogger("caretier.advice").disabled = True
    small, large = shanghai()[0].with_settings(_SMALL), shanghai()[0].with_settings({"simulation.hours": _LONG_HOURS})
    busy, over, heard = threading.Event(), threading.Event(), list[Progress]()

    def watch_large(progress: Progress) -> None:
        if over.is_set():
            raise InterruptedError
        if progress.done:
            busy.set()

    with deployment() as up, Client(up["server"]) as client, ThreadPoolExecutor(1) as pool:

        def small_call() -> float:
            return seconds(lambda: client.evaluate(small, model="simulation", progress=heard.append))

        alone = statistics.median(small_call() for _ in range(3))
        job = min(seconds(lambda: client.evaluate(large, model="simulation", replications=2)) for _ in range(2))
        pool.submit(client.evaluate, large, model="simulation", replications=1000, progress=watch_large)
        try:
            busy.wait(120)
            heard.clear()
            beside = max(small_call() for _ in range(3))
        finally:
            over.set()
    jobs = (beside - alone) / job
    measured = f"alone {alone:.1f} s, and at worst {beside:.1f} s beside jobs of {job:.1f} s: {jobs:.1f} jobs longer"
    yield Finding(measured, "5 or fewer", busy.is_set() and jobs <= 5)
    queued = any(each.queued for each in heard)
    yield Finding(f"it {'said' if queued else 'never said'} that it was queued", "it says so", queued)


def load() -> Iterator[Finding]:
    logging.getLogger("caretier.advice").disabled = True  # These simulations are short on purpose.
    with deployment() as up, Client(up["server"]) as client, ThreadPoolExecutor(_AT_ONCE) as pool:

        def run(number: int) -> str:
            # Every run has a scenario of its own, so that every cache is always being filled.
            return client.optimize(
                shanghai()[0].with_settings(_SMALL), method="paper", budget=2e9 + number, seed=number
            ).status

        statuses: list[str] = []
        taken = seconds(lambda: statuses.extend(pool.map(run, range(_AT_ONCE))))
        finished = statuses.count("finished")
        yield Finding(
            f"{finished} of {_AT_ONCE} runs submitted at once finished, in {taken:.1f} s", "all", finished == _AT_ONCE
        )

        list(pool.map(run, range(_AT_ONCE, _SETTLING)))
        before = _memory(up, _SETTLING)
        list(pool.map(run, range(_SETTLING, _SETTLING + _MEASURED)))
        for name, after in _memory(up, _SETTLING + _MEASURED).items():
            measured = f"{name}: {before[name]:.0f} MB after {_SETTLING} runs, {after:.0f} MB after {_MEASURED} more"
            yield Finding(measured, "no growth, within 5%", after <= 1.05 * before[name])


def _memory(up: dict[str, Any], runs: int) -> dict[str, float]:
    """Each service's resident megabytes, once the optimizer has written every run's file and all are idle."""
    deadline = time.monotonic() + 300
    while len(list(Path(up["data"], "runs").glob("*.seal"))) < runs and time.monotonic() < deadline:
        time.sleep(1)
    time.sleep(5)
    return {
        name: int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(process["pid"])])) / 1000
        for name, process in up["processes"].items()
        if name != "nats"
    }
