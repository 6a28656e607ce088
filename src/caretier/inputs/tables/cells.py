"""Cells, and columns of them stored compactly.

Every cell is text with no space around it. That leaves a first character free to say what a workbook or a map layer
knew of the cell: that it is a number, whatever the file's decimal mark, or that it holds an error.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from caretier.domain.arrays import Flags

EXACT = " "
BROKEN = "\t"
JOINT = "\0"
STORED = "\x1e"  # In a broken cell, what follows is the value that the file has for it, which cannot be trusted.

_GUARDED = re.compile(r'(?<![^\0])="((?:[^"\0]|"")*+)"(?![^\0])')
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
# Chinese and Japanese keyboards type these in place of ASCII.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_FULL_WIDTH_DIGIT = re.compile("[\uff10-\uff19]")
_NUMERAL = re.compile("(?<![^\0])[-+.,0-9\uff0b-\uff0e\uff10-\uff19]+(?![^\0])")
_FOLDED = _INVISIBLE | _FULL_WIDTH


def cell_of(value: object) -> str:
    """A value from a workbook or a map layer."""
    if isinstance(value, str):
        return value.replace(JOINT, "").strip()
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, int | float):
        return EXACT + repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def tidy(cells: str) -> str:
    """One spelling for each accent and digit, and no ="001", which exports write to protect leading zeros."""
    if '="' in cells:
        cells = _GUARDED.sub(lambda found: found[1].strip().replace('""', '"'), cells)
    if not cells.isascii() and _FULL_WIDTH_DIGIT.search(cells):
        cells = _NUMERAL.sub(lambda found: found[0].translate(_FULL_WIDTH), cells)
    return unicodedata.normalize("NFC", cells)


def narrow(text: str) -> str:
    """With ASCII in place of full-width letters, digits and signs."""
    return text.translate(_FULL_WIDTH)


def fold(text: str) -> str:
    """What is left to compare when letter case, width and stray spaces do not count."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_FOLDED)).casefold().split())


@dataclass
class Column:
    """Cells joined into blocks, since a string for each would take ten times the file's size."""

    blocks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        return cls([tidy(JOINT.join(cells))] if cells else [])

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(block.split(JOINT) for block in self.blocks)

    def holds(self, text: str) -> bool:
        return any(text in block for block in self.blocks)

    def is_empty(self) -> bool:
        return not any(block.strip(JOINT) for block in self.blocks)

    def text(self) -> list[str]:
        """Equal cells share one string, as ids repeat down a long table."""
        shared: dict[str, str] = {}
        cells = map(as_stored if self.holds(STORED) else str.lstrip, self)
        return [shared.setdefault(cell, cell) for cell in cells]

    def last(self, count: int) -> list[str]:
        cells: list[str] = []
        for block in reversed(self.blocks):
            if len(cells) < count:
                cells = block.rsplit(JOINT, count)[-count:] + cells
        return cells[-count:]

    def kept(self, keep: Flags) -> "Column":
        blocks, start = [], 0
        for block in self.blocks:
            flags = keep[start : start + block.count(JOINT) + 1]
            start += len(flags)
            if flags.all():
                blocks.append(block)
            elif flags.any():
                blocks.append(JOINT.join(itertools.compress(block.split(JOINT), flags.tolist())))
        return Column(blocks)


def as_stored(cell: str) -> str:
    """The cell's text, trusted or not."""
    return (cell.rpartition(STORED)[2] if cell.startswith(BROKEN) else cell).lstrip()


def listed(values: Iterable[str], most: int = 15) -> str:
    """Some of a user's headings or values, for a message."""
    first = list(itertools.islice(values, most + 1))
    return ", ".join(repr(value[:40]) for value in first[:most]) + (", ..." if len(first) > most else "")
