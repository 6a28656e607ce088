"""The best plans that are one step from another. proto/caretier/v1/optimizer.proto defines each field."""

from collections.abc import Sequence
from typing import NamedTuple

from caretier.domain.model.plan import Plan


class Suggestion(NamedTuple):
    plan: Plan
    objective: float
    spend: float
    feasible: bool


class Suggestions(NamedTuple):
    best: Sequence[Suggestion]
    tried: int
