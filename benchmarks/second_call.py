"""A client's second evaluation of Shanghai, with another plan, beside the baseline's."""

import os
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import baseline
from benchmarks.measure import SHANGHAI, Finding, timed

_SCRIPT = Path(__file__).with_name("later_calls.py")


def run() -> Iterator[Finding]:
    sides = baseline.in_turn(
        lambda _: timed([sys.executable, _SCRIPT, SHANGHAI], os.environ, (0,)),
        lambda _: baseline.script(_SCRIPT, SHANGHAI),
        3,
    )
    for name in sides[0][0].document:
        new, old = (statistics.median(each.document[name] for each in side) for side in sides)
        measured = f"{name}: {new * 1e3:.1f} ms, {baseline.COMMIT} {old * 1e3:.1f} ms: {new / old:.2f}x"
        yield Finding(measured, "0.2x or less", new <= old / 5)
