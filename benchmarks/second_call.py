"""A client's second evaluation of Shanghai beside a new client's first, which keeps nothing."""

import functools
import statistics
from collections.abc import Iterator

from benchmarks.measure import SHANGHAI, Finding, seconds, shanghai
from caretier.client import Client
from caretier.domain.model.plan import plan_of

_PLANS = 30


def run() -> Iterator[Finding]:
    loaded, _ = shanghai()
    plans = [plan_of((option,), loaded) for option in loaded.options.changes[:_PLANS].tolist()]
    for name, scenario in (("a loaded scenario", loaded), ("a folder", SHANGHAI)):
        with Client() as client:
            client.evaluate(scenario)
            times = [
                [seconds(functools.partial(each.evaluate, scenario, plan)) for each in (client, Client())]
                for plan in plans
            ]
        second, first = map(statistics.median, zip(*times, strict=True))
        measured = f"{name}: {second * 1e3:.1f} ms, and {first * 1e3:.1f} ms by a new client: {second / first:.2f}x"
        yield Finding(measured, "0.2x or less", second <= first / 5)
