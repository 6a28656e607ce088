"""The weights of one plan's hospitals, and a store of them that outlasts a change to the list of sites."""

import mmap
import threading
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from caretier.choice.weights import weigh
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.layouts import Weights
from caretier.domain.scenario.scenario import Scenario

_LEAST_UTILITY, _MOST_UTILITY = -640.0, 300.0  # So that no weight in reach is 0, and no total is infinite.


class OpenColumns(NamedTuple):
    weights: Weights
    places: Indexes  # Each open hospital's column.
    known: Floats | None = None  # What `plain` gives.

    def plain(self) -> Floats:
        """w_sj by pair. Only the open hospitals' columns are filled in."""
        if self.known is not None:
            return self.known
        start, pairs = self.weights.start, len(self.weights.utility)
        # NumPy would ask for huge pages, and a few columns in each would make all of them resident.
        found = np.frombuffer(mmap.mmap(-1, 8 * pairs + 1), np.float64, pairs)
        for first, end in zip(start[self.places].tolist(), start[self.places + 1].tolist(), strict=True):
            found[first:end] = out_of_logarithms(self.weights.utility[first:end])
        return found


def out_of_logarithms(utility: Floats) -> Floats:
    """Not scaled, so that a column owes nothing to the others."""
    return np.asarray(np.exp(np.clip(utility, _LEAST_UTILITY, _MOST_UTILITY)))


class KeptColumns:
    """Weighs a hospital when a plan first has it. Columns are only ever added, so threads may go on using theirs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._scenario: Scenario | None = None
        self._clear(0)

    def of(self, scenario: Scenario, hospitals: Indexes) -> OpenColumns:
        keys = _keys(scenario, hospitals)
        with self._lock:
            if not (self._scenario and _weighs_alike(self._scenario, scenario)):
                self._clear(0)
            self._scenario = scenario
            lacking = np.array([key not in self._places for key in keys], bool)
            new = weigh(scenario, hospitals[lacking])
            if self._start[-1] + len(new.segment) > len(self._plain):
                new = new if lacking.all() else weigh(scenario, hospitals)
                self._clear(2 * len(new.segment))  # The system gives no memory to the half that is not yet written.
            for key, column in zip(keys, scenario.options.column[hospitals].tolist(), strict=True):
                if key not in self._places:
                    self._add(key, new, slice(*new.start[column : column + 2].tolist()))
            segment, utility, travel = (each[: self._start[-1]] for each in self._pairs.values())
            used = Weights(np.array(self._start, np.uint32), segment, utility, travel, new.ranked, new.elsewhere)
            return OpenColumns(used, np.array([self._places[key] for key in keys], np.uint32), self._plain)

    def _clear(self, room: int) -> None:
        self._places, self._start, self._plain = dict[Hashable, int](), [0], np.empty(room)
        self._pairs: dict[str, Any] = {
            "segment": np.empty(room, np.uint32),
            "utility": np.empty(room),
            "travel": np.empty(room),
        }

    def _add(self, key: Hashable, weights: Weights, pairs: slice) -> None:
        place = slice(self._start[-1], self._start[-1] + pairs.stop - pairs.start)
        for name, kept in self._pairs.items():
            kept[place] = getattr(weights, name)[pairs]
        if not weights.ranked:
            self._plain[place] = out_of_logarithms(weights.utility[pairs])
        self._places[key] = len(self._start) - 1
        self._start.append(place.stop)


def _weighs_alike(one: Scenario, other: Scenario) -> bool:
    """Whether hospitals with the same key have the same column in both. Derived trips follow from positions."""
    return one is other or (
        one.zones is other.zones
        and repr(one.settings) == repr(other.settings)  # The order of the tiers and the classes counts.
        and (one.travel is other.travel or one.settings.travel.derived is not None)
    )


def _keys(scenario: Scenario, hospitals: Indexes) -> list[Hashable]:
    """All that `weigh` takes from a site and its option."""
    options, sites = scenario.options, scenario.sites
    columns = options.column[hospitals]
    own: list[Any] = [options.tier, options.size, options.max_travel, *scenario.attributes.values()]
    rows = options.site[columns]
    values = np.column_stack([sites.lon[rows], sites.lat[rows], *(each[columns] for each in own)])
    # A table's trips go by row. A position may be NaN, which equals itself only as bytes.
    is_tabled = scenario.travel is not None and scenario.settings.travel.derived is None
    return [(row * is_tabled, each.tobytes()) for row, each in zip(rows.tolist(), values, strict=True)]
