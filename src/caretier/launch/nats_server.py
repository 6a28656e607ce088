"""Finds nats-server, and says how to start it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from caretier.domain.problems import ServerError

_HOW_TO_INSTALL = (
    "Install version 2.9 or later ('apt install nats-server', 'brew install nats-server', or see docs.nats.io),"
    " and put it on PATH or name it in CARETIER_NATS_SERVER."
)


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
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "nats.conf").write_text("\n".join(["jetstream {", *settings, "}", ""]))
    return [program, "-c", str(folder / "nats.conf"), "-sd", str(folder), "-a", "127.0.0.1", "-p", str(port)]
