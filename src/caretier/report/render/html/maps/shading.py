"""The colours of a map's zones, and the keys that explain them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import amount
from caretier.report.burdens import MEASURES
from caretier.report.words import printable

# All are safe for colour-blind readers, and pale enough to carry labels.
_PEOPLE = ("#e9eef4", "#dae2ec", "#c6d2e1", "#aebed3", "#8fa4bf")
_SHARES = ("#dcebf7", "#bad7ed", "#92bfde", "#66a5d1", "#3d88be")
_LEVELS = ("#f4f3f9", "#e1e0ef", "#cacae4", "#b0aed5", "#9490c5")
_CHANGES = ("#24857c", "#58b2a6", "#97d5cb", "#cdebe6", "#ebebeb", "#f6e8c3", "#e5c985", "#cf9745", "#a3621a")
# Neighbouring catchments differ, and the label says whose each is.
CATCHMENTS = ("#8dbfe0", "#f3c178", "#8fd0b5", "#dfa6c6", "#e6df85", "#b3abdb", "#ec9f83", "#b9c98f", "#b5bec8")


class Key(NamedTuple):
    """A ramp of colours, with the value at each step between two of them. A value at a step is above it."""

    title: str
    colours: Sequence[str]
    steps: Sequence[float]
    words: Sequence[str]


class Theme(NamedTuple):
    """What the reader can colour the zones by. Every network has the same keys, so that their maps compare."""

    label: str
    measure: str
    level: Key
    change: Key | None
    about: tuple[str, str]  # What a map of the level shows, and one of the change.

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"level": self.level._asdict(), "change": self.change and self.change._asdict()}


SHARES = Key("Share of each zone's patients that it serves", _SHARES, (10, 25, 50, 75), ("10%", "25%", "50%", "75%"))


def themes(scenario: Scenario, networks: Sequence[dict[str, Floats]]) -> list[Theme]:
    """Each network has its measures by zone, in the unit that is shown, and today's is first."""
    found = []
    for name in networks[0]:
        values, each = np.array([network[name] for network in networks]), MEASURES[name]
        if name == "trip" or np.nan_to_num(values).any():
            unit = printable(each.unit(scenario.settings))
            title = f"{each.change}, {'points' if each.kind == 'share' else unit}"
            usual = float(np.median(np.nan_to_num(values[0])))
            change = _changes(title, values[1:] - values[0], max(each.felt * each.scale, usual / 100))
            about = each.level.lower(), each.change.lower()
            found.append(Theme(each.name, name, _levels(f"{each.level}, {unit}", values, _LEVELS), change, about))
    people = _levels("Population", scenario.zones.population, _PEOPLE)
    return [*found, Theme("Population", "population", people, None, ("hospitals and people", ""))]


def _levels(title: str, values: Floats, colours: Sequence[str]) -> Key:
    """About as many zones in each colour."""
    known = values[~np.isnan(values)]
    quantiles = np.quantile(known, np.linspace(0, 1, len(colours) + 1)[1:-1]) if len(known) else np.empty(0)
    rounded: list[float] = []
    for digits in (2, 3):
        if len(rounded) < len(quantiles):
            rounded = sorted({float(f"{each:.{digits}g}") for each in quantiles})
    steps = [each for each in rounded if known.min() < each]
    spread = np.linspace(0, len(colours) - 1, len(steps) + 1).round().astype(int)
    return Key(title, [colours[place] for place in spread], steps, list(map(_short, steps)))


def _changes(title: str, values: Floats, felt: float) -> Key:
    """Steps such as 0.3, 1, 3 and 10, on both sides of no change. Only the zones that change most pass the last.

    The first is about what anyone would feel, or more, so that a slight change does not look like a large one.
    """
    sizes = np.abs(values[np.abs(values) > felt])
    most = max(float(np.quantile(sizes, 0.98)) if len(sizes) else 10.0, 30 * felt)
    last = round(2 * math.log10(most))
    sides = [float(f"{3 if k % 2 else 1}e{k // 2}") for k in range(last - 3, last + 1)]
    steps = [*(-each for each in reversed(sides)), *sides]
    return Key(title, _CHANGES, steps, ["+−"[step < 0] + _short(abs(step)) for step in steps])


def _short(value: float) -> str:
    if value >= 1e4:
        return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1000:g}k"
    return f"{value:,g}" if value >= 1e-4 else amount(value)
