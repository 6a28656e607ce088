"""The processes of a deployment on one machine: the services, and nats-server."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from caretier.domain.problems import ServerError
from caretier.files.writing import replace_whole
from caretier.launch import tether
from caretier.launch.readiness import is_ready

_SECONDS_TO_STOP = 15
_OUR_CONF = re.compile(rb"jetstream \{\n(sync_interval: always\n)?(max_file_store: \d+\n)?\}\n")
_HOW_TO_INSTALL = (
    "Install version 2.9 or later ('apt install nats-server', 'brew install nats-server', or see docs.nats.io),"
    " and put it on PATH or name it in CARETIER_NATS_SERVER."
)


def free_ports(count: int) -> list[int]:
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def serve_command(name: str, port: int, nats_port: int, data: Path) -> list[str]:
    nats = f"nats://127.0.0.1:{nats_port}"
    options = ["--host", "127.0.0.1", "--port", str(port), "--nats", nats, "--data", str(data)]
    # -P keeps the current folder's files from standing in for Python modules.
    return [sys.executable, "-P", "-m", "caretier", "serve", name, *options]


class Child:
    def __init__(self, name: str, command: list[str], port: int, log: Path, holding: tuple[int, ...] = ()) -> None:
        """`holding` are file descriptors that the child keeps open."""
        self.name, self.command, self.port, self.log = name, command, port, log
        self.address = f"127.0.0.1:{port}"
        self._holding = holding
        self.start()

    def start(self) -> None:
        """In a session of its own, so that Ctrl-C reaches only the parent, which stops its children in order."""
        self.started = time.monotonic()
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-I", tether.__file__, *self.command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                pass_fds=self._holding,
                # Each service brings its own threads.
                env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
            )

    def is_serving(self) -> bool:
        return is_ready(self.port)

    def last_words(self) -> str:
        with self.log.open("rb") as log:
            log.seek(max(self.log.stat().st_size - 2000, 0))
            return log.read().decode(errors="replace").strip().rpartition("\n")[2]


def stop_all(children: list[Child]) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + _SECONDS_TO_STOP
    for child in children:
        try:
            child.process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.process.kill()
            child.process.wait()


def find_nats_server() -> str:
    folders = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent), "/usr/sbin"])
    name = os.environ.get("CARETIER_NATS_SERVER") or "nats-server"
    if found := shutil.which(name, path=folders):
        return found
    raise ServerError(f"Cannot find {name}. {_HOW_TO_INSTALL}")


def nats_command(folder: Path, port: int, max_bytes: int | None = None) -> list[str]:
    """Writes the server's configuration into `folder`, where it will keep its streams too."""
    program = find_nats_server()
    said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False).stdout
    version = tuple(map(int, match.groups())) if (match := re.search(r"(\d+)\.(\d+)", said)) else ()
    if version < (2, 9):
        raise ServerError(f"{program} is too old. {_HOW_TO_INSTALL}")
    # By default it syncs every two minutes, so a power cut would lose events that it had acknowledged.
    settings = ["sync_interval: always"] if version >= (2, 10) else []
    settings += [f"max_file_store: {max_bytes}"] if max_bytes else []
    replace_whole(folder / "nats.conf", "\n".join(["jetstream {", *settings, "}", ""]).encode(), _OUR_CONF.fullmatch)
    return [program, "-c", str(folder / "nats.conf"), "-sd", str(folder), "-a", "127.0.0.1", "-p", str(port)]
