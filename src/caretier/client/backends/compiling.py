"""Compiles on the other cores what a first run will soon need. numba uses one thread, so each core takes a process.

Those only fill the cache. If one fails or is late, the run compiles what it lacks, as it would with one core.
"""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Iterable

from caretier.bus.interface import service_of
from caretier.jit.cache import cache_folder, is_compiled
from caretier.runtime.cores import usable_cores
from caretier.runtime.warm_up import EXERCISES, compile_callees, try_out, warm_up

_EVERYTHING = "everything"
_seen_to: set[str] = set()


def compile_ahead(exercises: Iterable[str], rule: str, workers: int | None) -> None:
    """The most pressing come first."""
    new = [name for name in exercises if name not in _seen_to]
    _seen_to.update(new)
    if (lacking := [name for name in new if not is_compiled(EXERCISES[name].unit)]) and cache_folder():
        for name in lacking[: (workers or usable_cores()) - 1]:
            _start(name, rule)


def compile_everything() -> None:
    from caretier.client.backends.wiring import HANDLERS

    lacking = [name for name, each in EXERCISES.items() if not is_compiled(each.unit)]
    others = [_start(name, _EVERYTHING) for name in lacking[: usable_cores() - 1]]
    for service in reversed(HANDLERS):
        warm_up(service, HANDLERS[service])
    for process in others:
        process.wait()


def _start(name: str, rule: str) -> subprocess.Popen[bytes]:
    line, nowhere = [sys.executable, "-P", "-m", __name__, name, rule], subprocess.DEVNULL
    process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere)
    atexit.register(process.communicate)
    atexit.register(process.kill)
    return process


def _exercise(name: str, rule: str) -> None:
    from caretier.client.backends.wiring import HANDLERS

    job = EXERCISES[name].job
    try_out(job, HANDLERS[service_of(job)], "logit" if rule == _EVERYTHING else rule)
    if rule == _EVERYTHING:
        compile_callees()


def _end_with_the_parent() -> None:
    """A parent that is stopped by a signal runs no `atexit`, but its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    _exercise(*sys.argv[1:])
