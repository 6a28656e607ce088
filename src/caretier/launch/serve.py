"""Runs one service until it is told to stop."""

import contextlib
import functools
import re
from dataclasses import dataclass
from pathlib import Path

from caretier.bus.interface import WORKER_SERVICES
from caretier.bus.jetstream.broker import Broker
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.workers import Workers
from caretier.domain import limits
from caretier.domain.problems import Problem, refuse
from caretier.domain.requests import one_of, whole_between
from caretier.runtime.calls import Turns
from caretier.runtime.logs import log_as_json
from caretier.runtime.server import GRACE_SECONDS, Server
from caretier.runtime.warm_up import warm_up
from caretier.runtime.worker import Cache, Handler, answer, usable_cores

SERVICES = ("optimizer", *WORKER_SERVICES)
FIRST_PORT = 50051
_NATS_URL = re.compile(r"(nats://)?([^@/\s]+@)?(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:\d{1,5})?", re.ASCII)


@dataclass(frozen=True)
class ServeOptions:
    name: str
    host: str
    port: int | None
    nats: str | None
    data: Path
    workers: int | None
    max_runs: int
    log_level: str

    def __post_init__(self) -> None:
        problems = [
            *one_of("NAME", self.name, SERVICES),
            *(() if self.port is None else whole_between("--port", self.port, 0, 65535)),
            *(() if self.workers is None else whole_between("--workers", self.workers, 1, limits.MAX_WORKERS)),
            *whole_between("--max-runs", self.max_runs, 1, 1000),
            *one_of("--log-level", self.log_level, ("debug", "info", "warning", "error")),
        ]
        if self.nats is None and self.name == "optimizer":
            problems.append(Problem("--nats", "", "the optimizer needs NATS", "Give its URL, or use `caretier up`."))
        elif self.nats is not None and not all(map(_NATS_URL.fullmatch, self.nats.split(","))):
            problems.append(Problem("--nats", "", "this is no NATS URL", "Write it as nats://HOST:PORT."))
        refuse(problems)


def serve(options: ServeOptions) -> None:
    name = options.name
    log_as_json(name, options.log_level)
    port = FIRST_PORT + SERVICES.index(name) if options.port is None else options.port
    server = Server(f"caretier.v1.{name.capitalize()}Service", options.host, port)
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(contextlib.closing(Broker(options.nats, name))) if options.nats else None
        bus = JetStreamBus(broker) if broker else None
        if bus and name == "optimizer":
            _serve_optimizer(server, bus, options)
        else:
            _serve_worker(server, bus, name, options.workers or usable_cores())


def _serve_optimizer(server: Server, bus: JetStreamBus, options: ServeOptions) -> None:
    from caretier.optimizer.service.rpc import Optimizer
    from caretier.v1.optimizer_pb2_grpc import add_OptimizerServiceServicer_to_server

    optimizer = Optimizer(bus, options.data / "runs", options.max_runs)
    add_OptimizerServiceServicer_to_server(optimizer, server.grpc)
    server.run(lambda: optimizer.owner.ready, optimizer.owner.stop)


def _serve_worker(server: Server, bus: JetStreamBus | None, name: str, threads: int) -> None:
    """Without a bus it answers its own calls, and takes no jobs."""
    handler = _add_service(server, name, Turns(threads))
    warm_up(name, handler)
    if bus is None:
        server.run(lambda: True, lambda: None)
        return
    workers = Workers(bus, name, functools.partial(answer, handler, Cache(bus.blobs)), threads)
    server.run(workers.ready, lambda: workers.stop(GRACE_SECONDS))


def _add_service(server: Server, name: str, turns: Turns) -> Handler:
    """Imported here, since the optimizer has no need of numba."""
    from caretier.choice.service.rpc import Choice
    from caretier.client.wiring import HANDLERS
    from caretier.queueing.service.rpc import Queueing
    from caretier.simulator.service.rpc import Simulator
    from caretier.v1 import choice_pb2_grpc, queueing_pb2_grpc, simulator_pb2_grpc

    match name:
        case "choice":
            choice_pb2_grpc.add_ChoiceServiceServicer_to_server(Choice(turns), server.grpc)
        case "queueing":
            queueing_pb2_grpc.add_QueueingServiceServicer_to_server(Queueing(turns), server.grpc)
        case "simulator":
            simulator_pb2_grpc.add_SimulatorServiceServicer_to_server(Simulator(turns), server.grpc)
    return HANDLERS[name]
