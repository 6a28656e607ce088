"""Trips that a travel table gives as h:mm, in the unit of [travel]."""

import re
import statistics

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.problems import InputError, Problem, quote
from caretier.inputs.scenario.sources import TravelSource
from caretier.inputs.tables import Table
from caretier.inputs.tables.notation.durations import duration

_SECONDS_IN = {"min(ute)?s?|分钟?": 60, "h|h(ou)?rs?|小时": 3600, "s|sec(ond)?s?|秒": 1}
_LONGEST_USUAL_SECONDS = 3 * 3600


class ClockTimes:
    """Reads such cells, and keeps them for `check`."""

    def __init__(self, source: TravelSource) -> None:
        words = re.findall(r"\w+", source.unit.casefold())
        units = (size for name, size in _SECONDS_IN.items() if any(re.fullmatch(name, word) for word in words))
        self._source, self._unit = source, next(units, None)
        self._read: dict[str, float] = {}
        self._two_parts: dict[str, float] = {}

    @property
    def any(self) -> bool:
        return bool(self._read)

    def value(self, cell: str) -> float | None:
        if (found := duration(cell)) is None:
            return None
        seconds = found.seconds / (60 if found.has_two_parts and self._source.clock == "m:ss" else 1)
        if found.has_two_parts:
            self._two_parts[cell] = seconds
        return self._read.setdefault(cell, seconds / (self._unit or 1))

    def check(self, table: Table, trips: Floats) -> None:
        if not self.any:
            return
        cell, unit = max(self._read), self._source.unit
        if self._unit is None:
            fault = f"trips such as {quote(cell)} are times, and `unit` does not name a unit of time"
            fix = 'Write `unit = "minutes"` under [travel], or "hours" or "seconds", as your costs and limits have it.'
            raise InputError(Problem(table.source, "", fault, fix, "travel_unit"))
        table.notes.append(f"Times are converted to {unit}, so that {quote(cell)} is {self._read[cell]:g}.")
        two_parts = self._two_parts
        if two_parts and not self._source.clock and statistics.median(two_parts.values()) > _LONGEST_USUAL_SECONDS:
            fix = 'Write `clock = "m:ss"` under [travel] if they are minutes and seconds, or "h:mm" if that is right.'
            table.warn("travel_unit", f"times such as {quote(max(two_parts))} are read as hours and minutes. {fix}")
        if len(plain := np.setdiff1d(trips[np.isfinite(trips)], [0, *self._read.values()])):
            fault = f"some trips are times, such as {quote(cell)}, and others plain numbers, such as {plain[0]:g}"
            table.warn("travel_unit", f"{fault}. Those are taken for {unit}. Write them all in one way.")
