"""`caretier optimize --method paper` on Shanghai, start-up and run file included, beside one SimPy replication."""

from collections.abc import Iterator

from benchmarks.measure import Finding, paper_run
from benchmarks.simulator import networks, simpy_seconds


def run() -> Iterator[Finding]:
    replication = min(simpy_seconds(changes) for changes in networks().values())
    # The second run, since the first may have compiled the kernels.
    _, taken, peak, _ = paper_run(2)
    measured = f"{taken:.1f} s, and one SimPy replication {replication:.1f} s: {taken / replication:.2f}x"
    yield Finding(measured, "under 1x", taken < replication)
    yield Finding(f"peak memory {peak / 1e6:.0f} MB", "under 1,000 MB", peak < 1e9)
