"""Runs one service until it is told to stop."""

import contextlib
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from prometheus_client import REGISTRY
from pydantic import ByteSize, TypeAdapter, ValidationError

from caretier.bus.interface import WORKER_SERVICES
from caretier.bus.jetstream.broker import Broker, Login
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.storage import Storage
from caretier.bus.jetstream.workers import Workers
from caretier.domain import limits
from caretier.domain.problems import InputError, Problem, ServerError, quote, refuse
from caretier.domain.requests import one_of, whole_between
from caretier.runtime.calls import Turns
from caretier.runtime.cores import usable_cores
from caretier.runtime.listening import Listening
from caretier.runtime.logs import log_as_json
from caretier.runtime.server import GRACE_SECONDS, Server, probes
from caretier.runtime.warm_up import warm_up
from caretier.runtime.worker import Cache, Handler, answer, within_memory

__all__ = ["FIRST_PORT", "SERVICES", "Listening", "Login", "ServeOptions", "bytes_in", "compile_kernels", "serve"]

SERVICES = ("optimizer", *WORKER_SERVICES)
FIRST_PORT = 50051
# Bytes. A number this small lacks its unit.
_NO_STORE = 9999
# Whether the service is ready, and how to stop it.
_Running: TypeAlias = tuple[Callable[[], bool], Callable[[], None]]


@dataclass(frozen=True)
class ServeOptions:
    name: str
    listening: Listening
    nats: Login | None
    replicas: int
    store_limit: int | None
    data: Path
    workers: int | None
    max_runs: int
    log_level: str

    def __post_init__(self) -> None:
        problems = [
            *one_of("NAME", self.name, SERVICES),
            *(() if self.workers is None else whole_between("--workers", self.workers, 1, limits.MAX_WORKERS)),
            *whole_between("--max-runs", self.max_runs, 1, 1000),
            *whole_between("--nats-replicas", self.replicas, 1, 5),
            *one_of("--log-level", self.log_level, ("debug", "info", "warning", "error")),
        ]
        if self.nats is None and self.name == "optimizer":
            fault = "the optimizer needs NATS"
            fix = "Give its URL, or use `caretier up`."
            problems.append(Problem("--nats", "", fault, fix, "missing_value"))
        refuse(problems)


def bytes_in(size: str) -> int:
    """As Kubernetes writes a size, with or without the B."""
    with contextlib.suppress(ValidationError):
        count = TypeAdapter(ByteSize).validate_python(re.sub(r"(?<=[a-zA-Z])(?<![bB])$", "B", size.strip()))
        if count > _NO_STORE:
            return int(count)
    fault = f"{quote(size)} is no size"
    fix = "Write it as in 16GiB or 500MB."
    raise InputError(Problem("--store-limit", "", fault, fix, "invalid_value"))


def serve(options: ServeOptions) -> None:
    name, listening = options.name, options.listening
    log_as_json(name, options.log_level)
    port = FIRST_PORT + SERVICES.index(name) if listening.port is None else listening.port
    server = Server(f"caretier.v1.{name.capitalize()}Service", listening, port)
    with probes(listening, server.health):
        if options.nats is None:  # It answers its own calls, and takes no jobs.
            _prepare_worker(server, options)
            server.run(lambda: True, lambda: None, lambda: False)
            return
        with contextlib.closing(Broker(options.nats, name)) as broker:
            start = _start_optimizer if name == "optimizer" else _start_worker
            server.run(*start(server, JetStreamBus(broker, name), options), lambda: broker.is_closed)
            if broker.is_closed:
                raise ServerError("NATS closed the connection for good. Check the credentials, and start again.")


def compile_kernels() -> Path | None:
    """Returns the folder that keeps them."""
    from caretier.client.backends.compiling import compile_everything
    from caretier.jit.cache import cache_folder

    if folder := cache_folder():
        compile_everything()
    return folder


def _start_optimizer(server: Server, bus: JetStreamBus, options: ServeOptions) -> _Running:
    from caretier.optimizer.service.rpc import Optimizer
    from caretier.v1.optimizer_pb2_grpc import add_OptimizerServiceServicer_to_server

    storage = Storage(bus.broker, options.replicas, options.store_limit)
    optimizer = Optimizer(bus, storage, server.gate, options.data / "runs", options.max_runs)
    add_OptimizerServiceServicer_to_server(optimizer, server.grpc)
    REGISTRY.register(optimizer.census)
    return lambda: optimizer.owner.ready and bus.broker.client.is_connected, optimizer.owner.stop


def _start_worker(server: Server, bus: JetStreamBus, options: ServeOptions) -> _Running:
    handler, threads = _prepare_worker(server, options)
    answerer = functools.partial(answer, within_memory(handler, threads), Cache(bus.blobs))
    workers = Workers(bus, options.name, answerer, threads)
    return workers.ready, lambda: workers.stop(GRACE_SECONDS)


def _prepare_worker(server: Server, options: ServeOptions) -> tuple[Handler, int]:
    threads = options.workers or usable_cores()
    warm_up(options.name, handler := _add_service(server, options.name, Turns(threads)))
    return handler, threads


def _add_service(server: Server, name: str, turns: Turns) -> Handler:
    """Imported here, since the optimizer has no need of numba."""
    from caretier.choice.service.rpc import Choice
    from caretier.client.backends.wiring import HANDLERS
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
