"""`caretier demo` from start to exit, with no kernels and with all of them, and the replay of its run."""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import baseline
from benchmarks.measure import SCRATCH, Finding, MissingDataError, Timed, by_formula, command, shanghai

_BEST_KNOWN = 125_103


@functools.cache
def runs() -> tuple[Timed, Timed]:
    """Ours and the baseline's. They compile the kernels, if need be."""
    return command("demo", "--out", "demo.duckdb"), baseline.command("demo", "--out", "baseline-demo.duckdb")


def first() -> Iterator[Finding]:
    runs()  # So that neither side pays for Python's bytecode, or for reading its libraries from the disk.
    caches = [Path(tempfile.mkdtemp(dir=SCRATCH)) for _ in range(2)]
    ours, theirs = command("demo", cache=caches[0]), baseline.command("demo", cache=caches[1])
    if not all(any(cache.iterdir()) for cache in caches):
        raise MissingDataError("a side kept its kernels somewhere other than in CARETIER_CACHE")
    yield baseline.ratio("with no kernels", [ours], [theirs], 0.4)


def warm() -> Iterator[Finding]:
    runs()
    ours, theirs = baseline.in_turn(
        lambda seed: command("demo", "--seed", seed), lambda seed: baseline.command("demo", "--seed", seed), 5
    )
    yield baseline.ratio("seeds 1 to 5", ours, theirs, 0.5)
    plans = [by_formula(shanghai()[0], run.document) for run in ours]
    worst = max(each.objective for each in plans)
    yield Finding(
        f"at worst {worst:,.0f}, {worst / _BEST_KNOWN - 1:+.3%} on {_BEST_KNOWN:,}",
        "feasible, and within 0.1%",
        all(each.feasible for each in plans) and worst <= 1.001 * _BEST_KNOWN,
    )


def on_its_run(name: str) -> Finding:
    """Each side gives this command the run file of its own demo."""
    new, old = (run.document["run"] for run in runs())
    return baseline.ratio(
        name, *baseline.in_turn(lambda _: command(name, new), lambda _: baseline.command(name, old), 9), 1
    )


def replay() -> Iterator[Finding]:
    yield on_its_run("replay")
