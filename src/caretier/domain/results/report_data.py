"""All that a report needs of a run. It is read from the events, and no model is run for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from caretier.domain.results.figures import Interval, SegmentFigures
from caretier.domain.results.runs import RunResult


class Account(NamedTuple):
    """Of today or of the winner."""

    segments: SegmentFigures
    travel: Interval | None  # For the travel a patient served.


class Finding(NamedTuple):
    """The best plan of a generation or of a chain."""

    tried: int  # Plans or moves so far.
    objective: float
    feasible: bool


class Simulated(NamedTuple):
    """One plan's replications for one purpose."""

    candidate: int
    purpose: str
    formula: float
    mean: float
    interval: Interval | None
    replications: int
    standing: str  # In a selection, or its group among the paper's.


@dataclass(frozen=True)
class ReportData:
    result: RunResult
    started: str = ""  # ISO 8601, in UTC.
    versions: Mapping[str, str] | None = None
    today: Account | None = None
    plan: Account | None = None
    winner: int | None = None
    findings: Sequence[Finding] = ()
    simulated: Sequence[Simulated] = ()
    rounds: Sequence[Sequence[int]] = ()  # The paper's: each group's simulations.
