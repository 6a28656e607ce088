"""A chart of points and lines that needs no script. templates/scatter.html draws it as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_SUFFIXES = ("", "K", "M", "B", "T")


class Axis(NamedTuple):
    label: str
    low: float
    high: float

    def percent(self, value: float) -> float:
        return round(100 * (float(value) - self.low) / (self.high - self.low), 2)

    @property
    def ticks(self) -> list[float]:
        """Round values, in at most five steps."""
        step = round_step(self.high - self.low)
        return [step * each for each in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]

    def words(self, tick: float) -> str:
        """Large values are in thousands, millions and so on: 125.5K."""
        most = max(abs(self.low), abs(self.high))
        power = min(int(math.log10(most)) // 3, len(_SUFFIXES) - 1) if most >= 1e5 else 0
        return f"{tick / 1000**power:,.9g}{_SUFFIXES[power]}" if tick else "0"


class Point(NamedTuple):
    x: float
    y: float
    colour: str
    radius: float  # In pixels.
    crossed: bool = False
    interval: Sequence[float] | None = None  # Of y.


class Line(NamedTuple):
    through: Sequence[tuple[float, float]]
    colour: str
    dashed: bool = False


class Scatter(NamedTuple):
    x: Axis
    y: Axis
    points: Sequence[Point]
    line: Line


def round_step(span: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that crosses the span in five steps."""
    unit = 10.0 ** math.floor(math.log10(span / 5))
    return next(each * unit for each in (1, 2, 5, 10, 20) if 5 * each * unit >= span)


def spread(low: float, high: float) -> float:
    """The gap between them, or one that an axis can show if they differ by no more than rounding."""
    return high - low if high - low > 1e-7 * abs(high) else abs(high) / 100 or 1.0


def around(label: str, values: Sequence[float]) -> Axis:
    low, high = float(min(values)), float(max(values))
    margin = spread(low, high) / 20
    return Axis(label, low - margin, high + margin)
