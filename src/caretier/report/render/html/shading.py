"""The colours of a map's zones, and the keys that explain them."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import amount
from caretier.report.burdens import MEASURES, Burden

# A ramp of one hue, and two of Cynthia Brewer's schemes. All are safe for colour-blind readers.
_PEOPLE = ("#e9eef4", "#dae2ec", "#c6d2e1", "#aebed3", "#8fa4bf")
_LEVELS = ("#f2f0f7", "#dadaeb", "#bcbddc", "#9e9ac8", "#807dba")
_CHANGES = ("#35978f", "#80cdc1", "#c7eae5", "#f0f0f0", "#f6e8c3", "#dfc27d", "#bf812d")
_UNKNOWN = "#ffffff"
PALETTE = (_UNKNOWN, *_PEOPLE, *_LEVELS, *_CHANGES)


class Key(NamedTuple):
    """A ramp of colours, with the value at each step between two of them."""

    title: str
    colours: Sequence[str]
    steps: Sequence[str]
    has_unknown: bool


class Shading(NamedTuple):
    shades: np.ndarray  # By zone: its place in PALETTE.
    key: Key


class Theme(NamedTuple):
    """What the reader can colour the zones by."""

    label: str
    today: Shading
    plan: Shading


def themes(scenario: Scenario, today: Mapping[str, Burden], plan: Mapping[str, Burden]) -> list[Theme]:
    """The burdens are by zone."""
    people = _levels("Population", scenario.zones.population, _PEOPLE)
    found = [Theme("Population", people, people)]
    for name in today:
        if name == "trip" or today[name].values.any() or plan[name].values.any():
            each, unit = MEASURES[name], MEASURES[name].unit(scenario.settings)
            before, after = today[name].known * each.scale, plan[name].known * each.scale
            change = _changes(f"{each.change}, {'points' if each.kind == 'share' else unit}", after - before)
            if np.isnan(before).all():  # Nobody is served today, so there is no change to show.
                change = _levels(f"{each.level}, {unit}", after, _LEVELS)
            found.append(Theme(each.change, _levels(f"{each.level}, {unit}", before, _LEVELS), change))
    return found


def _levels(title: str, values: Floats, colours: Sequence[str]) -> Shading:
    """About as many zones in each colour."""
    known = values[~np.isnan(values)]
    quantiles = np.quantile(known, np.linspace(0, 1, len(colours) + 1)[1:-1]) if len(known) else np.empty(0)
    rounded: list[float] = []
    for digits in (2, 3):
        if len(rounded) < len(quantiles):
            rounded = sorted({float(f"{each:.{digits}g}") for each in quantiles})
    steps = [each for each in rounded if known.min() < each]
    spread = np.linspace(0, len(colours) - 1, len(steps) + 1).round().astype(int)
    return _shade(title, values, steps, [colours[place] for place in spread], _short)


def _changes(title: str, values: Floats) -> Shading:
    """Even steps on both sides of no change. Most zones do not reach the last."""
    sizes = np.abs(values[np.abs(values) > 1e-9])
    most = float(np.quantile(sizes, 0.8)) if len(sizes) else 1.0
    sides = [float(f"{most * share:.1g}") for share in (0.08, 0.45)] + [float(f"{most:.2g}")]
    steps = sorted(itertools.chain(sides, (-each for each in sides)))
    return _shade(title, values, steps, _CHANGES, lambda step: "+−"[step < 0] + _short(abs(step)))


def _shade(
    title: str, values: Floats, steps: list[float], colours: Sequence[str], word: Callable[[float], str]
) -> Shading:
    places = np.array([PALETTE.index(colour) for colour in colours], dtype=np.uint8)
    shades = np.where(np.isnan(values), 0, places[np.digitize(values, steps)]).astype(np.uint8)
    return Shading(shades, Key(title, colours, list(map(word, steps)), bool(np.isnan(values).any())))


def _short(value: float) -> str:
    if value >= 1e4:
        return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1000:g}k"
    return f"{value:,g}" if value >= 1e-4 else amount(value)
