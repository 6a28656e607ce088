"""Lengths of time written as on a clock, such as 1:05, or as a workbook's cell formatted so."""

import re
from typing import NamedTuple

from caretier.inputs.tables.cells import narrow

_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)


class Duration(NamedTuple):
    seconds: float
    has_two_parts: bool  # Then it may be minutes and seconds, and is read as hours and minutes.


def duration(cell: str) -> Duration | None:
    if not (found := _CLOCK.fullmatch(narrow(cell))):
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    return Duration(((days * 24 + hours) * 60 + minutes) * 60 + seconds, found[4] is None)
