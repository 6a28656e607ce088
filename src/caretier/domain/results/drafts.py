"""A scenario that has been written from its tables, and what is left to do on it."""

from collections.abc import Sequence
from dataclasses import dataclass

from caretier.domain.problems import Problem
from caretier.domain.results.documents import Document


@dataclass(frozen=True)
class Mark:
    """`action` is "supply" for a stand-in value, and "confirm" for a guess."""

    line: int
    key: str
    action: str
    advice: str


@dataclass(frozen=True)
class Draft(Document):
    """`problems` are what keeps it from loading as it stands."""

    scenario: str
    marks: Sequence[Mark]
    problems: Sequence[Problem]
    warnings: Sequence[str] = ()
