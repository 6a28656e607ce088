"""Degrees with a sign, a hemisphere, or minutes and seconds."""

import math
import re

from caretier.domain.arrays import Floats
from caretier.domain.problems import quote
from caretier.domain.scenario.places import CellFault
from caretier.inputs.tables.cells import fold
from caretier.inputs.tables.table import Table

_SIGNS = str.maketrans(
    dict.fromkeys("º˚度", "°")
    | dict.fromkeys("\u2032\u2019\u2018\xb4`分", "'")
    | dict.fromkeys("\u2033\u201d\u201c秒", '"')
    | dict.fromkeys("\u2212\u2013", "-")
    | {",": ".", "北": "n", "南": "s", "东": "e", "東": "e", "西": "w"}
    | dict.fromkeys("纬緯经經", "")
)
_WORDS = re.compile("north|south|east|west")
_PART = r"(\d{1,3}(?:\.\d+)?)"
# An s straight after 12m 30 stands for seconds, and not for south.
_LETTERED = re.compile(rf"(?<=\d) ?m ?{_PART}s")
_ANGLE = re.compile(
    rf"""([nsew]?) ?([+-]?) ?{_PART}(?:(?: ?(?:°|deg|[d:-]) ?| ){_PART}(?:(?: ?['m:-] ?| ){_PART} ?(?:"|'')?| ?['m])?"""
    r"| ?(?:°|deg))? ?([nsew]?)",
    re.ASCII,
)
_HEMISPHERES = {"lon": "ew", "x": "ew", "lat": "ns", "y": "ns"}


def read_degrees(table: Table, name: str, empty: float | None) -> Floats:
    """Like `Table.numbers`, for one of the columns of a position."""
    if not table.has(name):
        return table.numbers(name, empty)
    faults = {}

    def word_for(cell: str) -> float | None:
        try:
            return degrees(cell, _HEMISPHERES[name])
        except ValueError as error:
            faults[cell] = error.args
            return math.nan

    values = table.matrix([name], empty, word_for)[:, 0]
    if faults:
        table.note(CellFault(row, name, *faults[cell]) for row, cell in enumerate(table.text(name)) if cell in faults)
    return values


def degrees(cell: str, hemispheres: str) -> float | None:
    """None if it is no angle. A ValueError has the fault and the fix for one that cannot be right."""
    text = _LETTERED.sub(r"'\1''", _WORDS.sub(lambda word: word[0][0], fold(cell).translate(_SIGNS)))
    if not (found := _ANGLE.fullmatch(text.strip())):
        return None
    before, sign, *written, after = found.groups()
    parts, hemisphere = [part for part in written if part], before + after
    if len(hemisphere) > 1 or any("." in part for part in parts[:-1]):
        return None
    if any(float(part) > 60 or (float(part) == 60 and part is not parts[-1]) for part in parts[1:]):
        raise ValueError(f"{quote(cell)} has over 60 minutes or seconds", "Correct it, or write decimal degrees.")
    if hemisphere not in hemispheres:
        ours, theirs = ("longitude", "latitude") if "e" in hemispheres else ("latitude", "longitude")
        raise ValueError(f"{quote(cell)} is a {theirs}, and this is the column of {ours}s", "Swap the two.")
    if hemisphere and sign and (sign == "-") != (hemisphere in "sw"):
        raise ValueError(f"the sign and the hemisphere of {quote(cell)} disagree", "Keep one of them.")
    size = sum(float(part) * 60 ** (len(parts) - 1 - at) for at, part in enumerate(parts)) / 60.0 ** (len(parts) - 1)
    return float(-size if sign == "-" or hemisphere in ("s", "w") else size)
