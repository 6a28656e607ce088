"""Opening hours. Patients are drawn as one steady stream, whose clock is then bent to the day's profile."""

from collections.abc import Iterator

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.scenario.settings import OpeningHours


def by_day(opening: OpeningHours, steady: Floats) -> Iterator[tuple[int, slice, Floats]]:
    """For rising times of the steady stream: each day, its patients, and their hours since it opened."""
    days, shares = np.divmod(steady / opening.length, 1)
    rates = np.array(opening.arrivals) / max(opening.arrivals)
    before = np.concatenate([[0], np.cumsum(rates)])
    part = np.searchsorted(before, shares * before[-1], side="right").clip(max=np.flatnonzero(rates)[-1] + 1) - 1
    hours = (part + (shares * before[-1] - before[part]) / rates[part]) * (opening.length / len(rates))
    starts = np.flatnonzero(np.diff(days, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(days)], strict=False):
        yield int(days[start]), slice(start, end), hours[start:end]
