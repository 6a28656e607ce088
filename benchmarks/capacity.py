"""What a second worker adds, and how many workers one deployment can feed. Linux only."""

import contextlib
import functools
import logging
import os
import statistics
import tempfile
import time
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from benchmarks.measure import SCRATCH, Finding, MissingDataError, seconds, shanghai
from caretier.client import Client
from caretier.launch.children import Child, free_ports, nats_command, serve_command, stop_all
from caretier.launch.serve import compile_kernels
from caretier.optimizer.run.tasks import replicate_job
from caretier.simulator.compiled import replicate
from caretier.v1 import figures_pb2
from caretier.v1.jobs_pb2 import JobResult
from caretier.wire.arrays import encode_weights
from caretier.wire.codec import encode
from caretier.wire.scenario import encode_scenario

_ROUNDS, _REPLICATIONS, _SHORT_JOBS = 5, 80, 3000


class _Deployment:
    """NATS on so many nodes, an optimizer, and a worker of each kind with one thread."""

    def __init__(self, nodes: int) -> None:
        compile_kernels()
        self._folder = Path(tempfile.mkdtemp(dir=SCRATCH))
        free = free_ports(2 * nodes)
        ports, routes = free[:nodes], free[nodes:]
        self.nats = [self._node(port, route, routes) for port, route in zip(ports, routes, strict=True)]
        self.services: list[Child] = []
        self._metrics_ports: list[int] = []
        self.optimizer = self.add("optimizer", "--nats-replicas", str(nodes))
        self.simulator, *_ = [self.add(name) for name in ("simulator", "choice", "queueing")]
        self.client = Client(self.optimizer.address)

    def add(self, name: str, *flags: str) -> Child:
        port, metrics = free_ports(2)
        command = serve_command(name, port, self.nats[len(self.services) % len(self.nats)].port, self._folder)
        command += ["--workers", "1", "--metrics-port", str(metrics), *flags]
        self.services.append(child := Child(name, command, port, self._folder / f"{port}.log"))
        self._metrics_ports.append(metrics)
        while not child.is_serving():
            assert child.process.poll() is None, child.last_words()
            time.sleep(0.2)
        return child

    def by_kind(self, metric: str) -> Counter[str]:
        totals: Counter[str] = Counter()
        for port in self._metrics_ports:
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics") as response:
                for family in text_string_to_metric_families(response.read().decode()):
                    totals.update({each.labels["kind"]: each.value for each in family.samples if each.name == metric})
        return totals

    def cost_of(self, work: Callable[[], object]) -> tuple[float, float, float, float]:
        """Seconds on the clock, and of processor time: the workers', the optimizer's and the busiest NATS node's."""
        watched = [*self.services, *self.nats]
        before, taken = list(map(_processor_seconds, watched)), seconds(work)
        spent = {child: _processor_seconds(child) - start for child, start in zip(watched, before, strict=True)}
        nodes, optimizer = [spent.pop(node) for node in self.nats], spent.pop(self.optimizer)
        return taken, sum(spent.values()), optimizer, max(nodes)

    def close(self) -> None:
        self.client.close()
        stop_all(self.services)
        stop_all(self.nats)

    def _node(self, port: int, route: int, routes: list[int]) -> Child:
        command = nats_command(self._folder / f"nats-{port}", port)
        if len(routes) > 1:
            peers = ",".join(f"nats://127.0.0.1:{each}" for each in routes)
            command += ["-n", f"n{port}", "--cluster_name", "c", "--cluster", f"nats://127.0.0.1:{route}"]
            command += ["--routes", peers]
        return Child("nats", command, port, self._folder / f"nats-{port}.log")


def scaling() -> Iterator[Finding]:
    """Each worker is held to a core of its own. NATS, the optimizer and the client take their time from those two."""
    if len(cores := sorted(os.sched_getaffinity(0))) < 2:
        raise MissingDataError("it needs two cores")
    with contextlib.closing(_Deployment(1)) as deployment:

        def rate() -> float:
            simulate = functools.partial(deployment.client.evaluate, shanghai()[0], model="simulation")
            simulate(replications=4)  # A new worker fetches its inputs.
            return _REPLICATIONS / seconds(lambda: simulate(replications=_REPLICATIONS))

        _pin(deployment.simulator, cores[0])
        ones, twos = [], []
        for _ in range(_ROUNDS):
            ones.append(rate())
            _pin(second := deployment.add("simulator"), cores[1])
            twos.append(rate())
            stop_all([second])
    one, two = statistics.median(ones), statistics.median(twos)
    measured = f"one worker {one:.2f} replications a second, two {two:.2f}: {two / one:.2f}x"
    yield Finding(measured, "1.8x or more", two >= 1.8 * one)


def run() -> Iterator[Finding]:
    """A figure "feeds N" is the workers' time over that part's own, so N workers would fill one core of it."""
    logging.getLogger("caretier.advice").disabled = True  # Some simulations are short on purpose.
    yield Finding(_sizes(), "none", True)
    for nodes in (1, 3):
        with contextlib.closing(_Deployment(nodes)) as deployment:
            yield from (Finding(f"{nodes}-node NATS: {each}", "none", True) for each in _limits(deployment))


def _limits(deployment: _Deployment) -> Iterator[str]:
    client, scenario = deployment.client, shanghai()[0]
    _, work, optimizer, nats = deployment.cost_of(lambda: client.optimize(scenario))
    counts, spent = (deployment.by_kind(f"caretier_job_seconds_{each}") for each in ("count", "sum"))
    yield "a run's jobs are " + ", ".join(f"{n:.0f} {kind} of {spent[kind] / n:.3f} s" for kind, n in counts.items())
    yield (
        f"a run takes {work:.1f} s of workers, {optimizer:.2f} s of the optimizer (feeds {work / optimizer:.0f})"
        f" and {nats:.2f} s of a node (feeds {work / nats:.0f})"
    )
    time.sleep(5)  # The optimizer writes the run's file.
    taken, _, optimizer, nats = deployment.cost_of(
        lambda: client.evaluate(scenario, model="simulation", replications=_SHORT_JOBS, warm_up=0, hours=0.01)
    )
    rate, replication = _SHORT_JOBS / taken, spent["replicate"] / counts["replicate"]
    yield (
        f"{rate:.0f} empty replications a second (feeds {rate * replication:.0f}), each taking"
        f" {1000 * optimizer / _SHORT_JOBS:.2f} ms of the optimizer and {1000 * nats / _SHORT_JOBS:.2f} ms of a node"
    )


def _sizes() -> str:
    scenario, weights = shanghai()
    job, result = (
        replicate_job((), "compiled", 1),
        JobResult(sample=encode(figures_pb2.Sample, replicate(scenario, weights, (), 1, lambda: None))),
    )
    job.id = job.run_id = job.scenario = job.weights = result.job_id = "0" * 64
    return (
        f"a replication's job is {job.ByteSize():,} bytes and its result {result.ByteSize():,}; a new worker fetches"
        f" {len(encode_scenario(scenario)) + len(encode_weights(weights)):,}"
    )


def _pin(child: Child, core: int) -> None:
    for thread in Path(f"/proc/{child.process.pid}/task").iterdir():
        with contextlib.suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread.name), {core})


def _processor_seconds(child: Child) -> float:
    user, system = Path(f"/proc/{child.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
