"""The compiled engine beside the SimPy one, on one core."""

import functools
import statistics
from collections.abc import Iterator

from benchmarks.measure import Finding, paper_run, seconds, shanghai
from caretier.domain.model.plan import changes_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.simulator import compiled, simpy_engine


@functools.cache
def simpy_seconds(changes: Changes) -> float:
    return seconds(lambda: simpy_engine.replicate(*shanghai(), changes, seed=1))


def networks() -> dict[str, Changes]:
    """Today is overloaded, so many patients try twice. The winner is not."""
    plan = {change["site"]: change["tier"] for change in paper_run(1).document["plan"]}
    return {"today": (), "the winner": changes_of(plan, shanghai()[0])}


def run() -> Iterator[Finding]:
    scenario, weights = shanghai()
    simulation = scenario.settings.simulation
    patients = scenario.demand.sum() * (simulation.warm_up + simulation.hours)
    for name, changes in networks().items():
        replicate = functools.partial(compiled.replicate, scenario, weights, changes, 1)
        replicate()
        before = [seconds(replicate) for _ in range(10)]
        slow = simpy_seconds(changes)
        fast = statistics.median(before + [seconds(replicate) for _ in range(10)])
        measured = (
            f"{name}: {patients / fast:,.0f} patients/s compiled, {patients / slow:,.0f} SimPy: {slow / fast:.0f}x"
        )
        yield Finding(measured, "300x or more", slow / fast >= 300)
