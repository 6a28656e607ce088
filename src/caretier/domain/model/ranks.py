"""The order of plans."""

from typing import NamedTuple

from caretier.domain.scenario.decisions.options import Changes


class Rank(NamedTuple):
    """Lower is better, field by field."""

    violation: float
    objective: float
    spend: float
    changes: int


def rank_of(changes: Changes, objective: float, spend: float, violation: float) -> Rank:
    # Objectives that differ only by rounding are equal, so that the cheaper plan wins.
    return Rank(violation, float(f"{objective:.9e}"), spend, len(changes))
