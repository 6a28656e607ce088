"""The study's cases, and the parts that they fall into."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

TODAY, STUDY_1, EXPLORATION = "today", "study-1", "exploration"
PUBLISHED, METHODS = "published", ("paper", "auto")

PARTS = {
    "1": "Study 1: the redesign",
    "exploration": "Exploration against exploitation",
    "2": "Study 2: a new centre of population",
    "3": "Study 3: larger budgets",
    "4": "Study 4: classes by income",
    "weights": "Sensitivity to the weights",
    "waits": "Sensitivity to the longest wait",
}


class Case(NamedTuple):
    """`table` is where the paper sets it against the other case, and `varies` has the keys in which they differ."""

    title: str
    part: str
    against: str
    table: str = ""
    varies: str = ""


# Today and the exploration come from Study 1's runs. Each of the others is a bundled scenario of its name.
CASES = {
    TODAY: Case("Today", "", ""),
    STUDY_1: Case("Study 1", "1", TODAY, "II"),
    EXPLORATION: Case("Formula alone", "exploration", STUDY_1, "III"),
    "study-2": Case("Study 2", "2", STUDY_1, "V"),
    "study-3-3e9": Case("Study 3, 3 billion", "3", STUDY_1, "VI", "budget"),
    "study-3-4e9": Case("Study 3, 4 billion", "3", "study-3-3e9", "VIII", "budget"),
    "study-4": Case("Study 4", "4", "study-3-3e9", "IX", "classes"),
    "travel-first": Case("Travel first", "weights", STUDY_1, "", "objective.travel_weight objective.wait_weight"),
    "central-wait-halved": Case("Central wait halved", "waits", STUDY_1, "", "tiers.central.max_wait"),
    "central-wait-doubled": Case("Central wait doubled", "waits", STUDY_1, "", "tiers.central.max_wait"),
    "district-wait-halved": Case("District wait halved", "waits", STUDY_1, "", "tiers.district.max_wait"),
    "district-wait-doubled": Case("District wait doubled", "waits", STUDY_1, "", "tiers.district.max_wait"),
}


def cases_for(parts: Collection[str]) -> list[str]:
    """The parts' own cases, those that they are set against, and the two that all else is read beside."""
    own = {name for name, case in CASES.items() if case.part in parts}
    needed = {TODAY, STUDY_1, *own, *(CASES[name].against for name in own)}
    return [name for name in CASES if name in needed]


def study_file(case: str) -> Path:
    return Path(__file__).with_name("scenarios") / f"{case}.toml"
