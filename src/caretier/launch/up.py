"""Runs NATS and the four services on this machine, and keeps them running."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from caretier.domain.problems import InputError, Problem, ServerError, refuse
from caretier.domain.requests import whole_between
from caretier.files.writing import replace_whole
from caretier.launch.children import Child, find_nats_server, nats_command, serve_command, stop_all
from caretier.launch.serve import SERVICES
from caretier.runtime.server import StopSignal

# A child that dies at once is not restarted at once.
_LEAST_SECONDS_BETWEEN_STARTS = 2.0
# Time for the children of an `up` that was killed to stop.
_SECONDS_FOR_THE_LOCK = 3.0
_ONLY_FOR_SERVE = re.compile(r"CARETIER_(TLS_\w+|NATS_(?!SERVER$)\w+|HEALTH_PORT|METRICS_PORT)")
_OURS = re.compile(rb'\{\n  "server": ".*",\n  "data": ".*",\n  "processes": ')  # How up.json starts.
# Of the free disk, as it starts. This is nats-server's own default.
_STORE_SHARE = 0.75


def up(
    ports: Mapping[str, int], data: Path, announce: Callable[[dict[str, Any]], None], tell: Callable[[str], None]
) -> None:
    """Returns after Ctrl-C or SIGTERM. `announce` gets the addresses, once every service is healthy.

    `ports` has one for "nats" and for each service, with 0 for any that is free.
    """
    if sys.platform == "win32":
        fix = "On Windows, run it in WSL or use Compose. Planning needs no server."
        raise InputError(Problem("caretier up", "", "it needs Linux or macOS", fix, "unsupported_system"))
    refuse([*_port_problems(ports), *_settings_for_serve()])
    find_nats_server()
    hang_up = () if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else (signal.SIGHUP,)  # Ignored under nohup.
    stop = StopSignal(signal.SIGINT, signal.SIGTERM, *hang_up)
    with _locked(data) as lock, _started(_claimed(ports), data.absolute(), lock) as children:
        tell("Starting. The first time, the services compile their kernels.")
        if _become_healthy(children, stop):
            announce(_describe(children, data))
        while not stop.wait(0.1):
            for child in children:
                status, age = child.process.poll(), time.monotonic() - child.started
                if status is not None and age > _LEAST_SECONDS_BETWEEN_STARTS:
                    tell(f"{child.name} ended with status {status}. Starting it again: see {child.log}")
                    with contextlib.suppress(OSError, InputError):  # With a full disk, the next round tries again.
                        child.start()
                        _describe(children, data)
        tell("Stopping.")


def _flag(name: str) -> str:
    return "--port" if name == "optimizer" else f"--{name}-port"


def _port_problems(ports: Mapping[str, int]) -> Iterator[Problem]:
    flags: dict[int, str] = {}
    for name, port in ports.items():
        yield from whole_between(_flag(name), port, 0, 65535)
        if port and (first := flags.setdefault(port, _flag(name))) != _flag(name):
            yield Problem(_flag(name), "", f"{first} is {port} too", "Give each process its own port.", "duplicate")


def _claimed(ports: Mapping[str, int]) -> dict[str, int]:
    """The fixed ports are held while the others are picked, so that none is picked twice."""
    claimed = {}
    with contextlib.ExitStack() as held:
        for name in sorted(ports, key=lambda name: not ports[name]):
            try:
                claimed[name] = held.enter_context(socket.create_server(("127.0.0.1", ports[name]))).getsockname()[1]
            except OSError:
                fault = f"Cannot listen on port {ports[name]}, which may be in use."
                raise ServerError(f"{fault} Give another {_flag(name)}.") from None
    return claimed


def _settings_for_serve() -> Iterator[Problem]:
    """The children would inherit them, and to drop one in silence could leave a service less guarded than was meant."""
    for name in filter(_ONLY_FOR_SERVE.fullmatch, os.environ):
        if os.environ[name]:
            fix = "Unset it, or run each service with `caretier serve`."
            yield Problem(name, "", "`up` has its own NATS, one port a service, and no TLS", fix, "conflicting_keys")


@contextlib.contextmanager
def _locked(data: Path) -> Iterator[int]:
    """Two servers on one store would corrupt it. nats-server shares the lock, in case it outlives this process."""
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock = (data / "lock").open("a")
    except OSError as error:
        fault = f"cannot keep data there: {error.strerror}"
        fix = "Name a folder that you may write to."
        raise InputError(Problem(str(data), "", fault, fix, "cannot_write")) from None
    with lock:
        deadline = time.monotonic() + _SECONDS_FOR_THE_LOCK
        while not _try_to_lock(lock.fileno()):
            if time.monotonic() > deadline:
                raise ServerError(
                    f"Another `caretier up`, or its nats-server, is using {data}. Stop it, or give another --data."
                )
            time.sleep(0.1)
        yield lock.fileno()


def _try_to_lock(descriptor: int) -> bool:
    import fcntl  # Windows has none, and must get as far as being told so.

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextlib.contextmanager
def _started(ports: Mapping[str, int], data: Path, lock: int) -> Iterator[list[Child]]:
    nats_port = ports["nats"]
    children = [Child("nats", nats_command(data / "nats", nats_port), nats_port, data / "logs" / "nats.log", (lock,))]
    limit = os.environ.get("CARETIER_STORE_LIMIT") or f"{int(_STORE_SHARE * shutil.disk_usage(data).free / 1e6) + 1}MB"
    try:
        for name in SERVICES:
            command = [*serve_command(name, ports[name], nats_port, data), "--store-limit", limit]
            children.append(Child(name, command, ports[name], data / "logs" / f"{name}.log"))
        yield children
    finally:
        # NATS goes last, so that the others can hand back their work.
        stop_all(children[1:])
        stop_all(children[:1])
        with contextlib.suppress(OSError):
            if _OURS.match((data / "up.json").read_bytes()):
                (data / "up.json").unlink()


def _become_healthy(children: list[Child], stop: StopSignal) -> bool:
    waiting = children[1:]
    while waiting and not stop.wait(0.2):
        for child in children:
            if child.process.poll() is not None:
                raise ServerError(f"{child.name} did not start. {child.log} ends: {child.last_words()}")
        waiting = [child for child in waiting if not child.is_serving()]
    return not waiting


def _describe(children: list[Child], data: Path) -> dict[str, Any]:
    """Also kept in up.json, where the process ids stay current."""
    processes = {child.name: {"address": child.address, "pid": child.process.pid} for child in children}
    document = {"server": processes["optimizer"]["address"], "data": str(data), "processes": processes}
    replace_whole(data / "up.json", json.dumps(document, indent=2).encode(), _OURS.match)
    return document
