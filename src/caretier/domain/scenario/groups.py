"""The groups of zones that fairness is owed to."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Indexes
from caretier.domain.problems import Problem, quote, some_of, suggest
from caretier.domain.scenario.places import Zones
from caretier.domain.scenario.settings import Settings


class Groups(NamedTuple):
    """Both are empty if no limit is by group."""

    names: Sequence[str]
    of_segment: Indexes


def groups_of(settings: Settings, zones: Zones) -> Groups:
    fairness = settings.fairness
    limited = fairness.max_mean_travel is not None or fairness.max_unserved_share is not None
    labels = [cell.strip() for cell in _cells(zones, fairness.by or "")] if limited else []
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labels))}
    of_zone = np.array([numbers[each] for each in labels], np.uint32)
    return Groups(list(numbers), np.repeat(of_zone, len(settings.classes)))


def group_problems(settings: Settings, zones: Zones) -> Iterator[Problem]:
    if (by := settings.fairness.by) is None:
        return
    if by != "id" and by not in zones.extra:
        fix = suggest(by, [*zones.extra, "id"])
        yield Problem("", "fairness.by", f"the zones have no column {quote(by)}", fix, "unknown_column")
    elif empty := [name for name, cell in zip(zones.id, _cells(zones, by), strict=True) if not cell.strip()]:
        fix = "Give every zone a group."
        yield Problem("", "fairness.by", f"{quote(by)} is empty for {some_of(empty)}", fix, "missing_value")


def _cells(zones: Zones, column: str) -> Sequence[str]:
    return zones.id if column == "id" else zones.extra[column]
