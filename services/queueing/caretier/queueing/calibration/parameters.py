"""The values that a fit may move, and the scale on which it moves them."""

from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.calibration.request import CalibrationRequest
from caretier.domain.calibration.values import DEMAND, POWER, SIZE, TRAVEL, spellings, value_of
from caretier.domain.scenario.referrals import without_traces
from caretier.domain.scenario.scenario import Scenario

_FURTHEST = 30.0


class Move(NamedTuple):
    """A key, and the number of the class that it moves in, or None for all."""

    key: str
    own: int | None = None


Point = dict[Move, float]


class Parameters:
    """A shift has a row for each of `keys` and a column for each class. At 0 it is the scenario as it stands.

    Demand, the utility of travel and its power are shifted in their logarithms, which keeps their signs and frees them
    of units. A change of power leaves the curve's slope at a short trip as it is, so the two are nearly independent.
    """

    def __init__(
        self, scenario: Scenario, request: CalibrationRequest, trips: Floats, *, only_demand: bool = False
    ) -> None:
        """`trips` is by hospital and zone, and 0 where there is none."""
        classes, self.only_demand = scenario.settings.classes, only_demand
        self.keys = [DEMAND, *_terms(scenario, request.power)]
        self.before = np.array([[value_of(members, key) for members in classes.values()] for key in self.keys])
        self.applies = np.array([_applies(scenario, key) for key in self.keys])
        self.held = np.array(
            [[not set(spellings(name, key)).isdisjoint(request.hold) for name in classes] for key in self.keys]
        )
        self.free = self.applies & ~self.held
        self.free[1:] &= not only_demand
        self._in_logs = np.isin(self.keys, (DEMAND, TRAVEL, POWER))[:, None]
        self._powers = np.array([value_of(members, POWER) for members in classes.values()])
        self._usual = float(trips[trips > 0].mean()) if trips.any() else 1.0
        shortest = np.sort(np.where(trips > 0, trips, np.inf), axis=0)[:2]
        self._short = float(np.median(shortest[shortest < np.inf])) if trips.any() else 1.0
        self._origin = self.before.copy()
        if TRAVEL in self.keys:  # No multiple of 0 is anything else.
            self._origin[1, self._origin[1] == 0] = -1e-6 / self._usual

    def classes_of(self, key: str) -> list[int]:
        """Those in which it may move."""
        return [int(k) for k in np.flatnonzero(self.free[self.keys.index(key)])] if key in self.keys else []

    def shift(self, at: Point) -> Floats:
        shift = np.zeros(self.before.shape)
        for (key, own), value in at.items():
            shift[self.keys.index(key), slice(None) if own is None else own] += value
        return np.asarray(shift * self.free)

    def values(self, shift: Floats) -> Floats:
        if POWER in self.keys:
            shift = shift.copy()
            shift[1] -= (shift[2] + self._powers * np.expm1(shift[2]) * np.log(self._short)) * self.free[1]
        moved = np.where(self._in_logs, self._origin * np.exp(shift), self._origin + shift)
        return np.where(shift == 0, self.before, moved)

    def bounds(self, move: Move) -> tuple[float, float]:
        if move.key != POWER:
            return -_FURTHEST, _FURTHEST
        powers = self._powers[self.classes_of(POWER)]
        return np.log(limits.MIN_TRAVEL_POWER / powers.min()), np.log(limits.MAX_TRAVEL_POWER / powers.max())

    def at_bound(self, move: Move, value: float) -> bool:
        """Or so far out that no scenario could hold it."""
        (low, high), row = self.bounds(move), self.keys.index(move.key)
        most = limits.MAX_AMOUNT if move.key == DEMAND else limits.MAX_UTILITY
        return not low < value < high or bool(np.abs(self.values(self.shift({move: value}))[row]).max() > most)

    def shift_for_steepness(self, steepness: float) -> float:
        """The shift of travel at which a usual trip costs this much utility."""
        costs = np.abs(self._origin[1]) * self._usual**self._powers
        return float(np.log(steepness / costs[self.classes_of(TRAVEL)].mean()))


def _terms(scenario: Scenario, power: bool) -> list[str]:
    """Only differences between tiers matter, so one is the reference: if possible, one that no class lists."""
    settings, options = scenario.settings, scenario.options
    if settings.patients.rule == "nearest":
        return []
    present = [name for name in settings.tiers if name in scenario.sites.tier]
    reference = min(present, key=lambda name: any(name in each.utility for each in settings.classes.values()))
    sized = bool((options.size[options.usable] != 1).any())
    return [TRAVEL, *[POWER] * power, *(name for name in settings.tiers if name != reference), *[SIZE] * sized]


def _applies(scenario: Scenario, key: str) -> list[bool]:
    """By class. One that only receives referrals has no demand to fit, and one with a single tier no taste for it."""
    settings = scenario.settings
    if key == DEMAND:
        return [bool(most) for most in without_traces(scenario.demand).reshape(len(scenario.zones), -1).max(axis=0)]
    return [
        key not in settings.tiers
        or members.tiers is None
        or (key in members.tiers and (len(members.tiers) > 1 or members.elsewhere is not None))
        for members in settings.classes.values()
    ]
