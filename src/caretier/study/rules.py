"""The kinds of test that a finding is put to. Each states its own rule, so the words cannot drift from the code."""

from typing import NamedTuple, TypeAlias

from caretier.domain.wording import amount
from caretier.study.layouts import MEASURES
from caretier.study.outcomes import FIGURES, Outcome, p_value

LEVEL = 0.05


class Answer(NamedTuple):
    """`passed` is None where the results cannot tell."""

    passed: bool | None
    seen: str


class Moves(NamedTuple):
    """A simulated figure goes up (1) or down (−1), by more than noise."""

    key: str
    sign: int

    def rule(self, other: str) -> str:
        return f"the {FIGURES[self.key]} is {_side(self.sign)} than in {other}, with p < {LEVEL}"

    def put_to(self, new: Outcome, old: Outcome) -> Answer:
        after, before = new.figures[self.key], old.figures[self.key]
        if not (after and before) or (p := p_value(after, before)) is None:
            return Answer(None, f"{FIGURES[self.key]} unknown")
        if after.values == before.values:
            return Answer(False, f"{FIGURES[self.key]} the same")
        seen = f"{FIGURES[self.key]} {_step(before.mean, after.mean)} (p {'< 0.001' if p < 0.001 else f'= {p:.3f}'})"
        return Answer(self.sign * (after.mean - before.mean) > 0 if p < LEVEL else None, seen)


class Stays(NamedTuple):
    """A simulated figure's mean changes by no more than a share."""

    key: str
    share: float

    def rule(self, other: str) -> str:
        return f"the {FIGURES[self.key]} is within {self.share:.0%} of that in {other}"

    def put_to(self, new: Outcome, old: Outcome) -> Answer:
        after, before = new.figures[self.key], old.figures[self.key]
        if not (after and before and before.mean):
            return Answer(None, f"{FIGURES[self.key]} unknown")
        change = after.mean / before.mean - 1
        return Answer(abs(change) <= self.share, f"{FIGURES[self.key]} {'+−'[change < 0]}{abs(change):.1%}")


class Shifts(NamedTuple):
    """A measure of the layout goes up (1) or down (−1). A tie fails."""

    key: str
    sign: int

    def rule(self, other: str) -> str:
        return f"the {MEASURES[self.key]} is {_side(self.sign)} than in {other}"

    def put_to(self, new: Outcome, old: Outcome) -> Answer:
        after, before = new.layout.get(self.key), old.layout.get(self.key)
        if after is None or before is None:
            return Answer(None, "nothing to measure")
        return Answer(self.sign * (after - before) > 0, _step(before, after))


class Exceeds(NamedTuple):
    """A measure of the layout is above a number."""

    key: str
    least: float

    def rule(self, other: str) -> str:
        return f"the {MEASURES[self.key]} is over {self.least:g}"

    def put_to(self, new: Outcome, old: Outcome) -> Answer:
        value = new.layout.get(self.key)
        return Answer(None, "nothing to measure") if value is None else Answer(value > self.least, amount(value))


Test: TypeAlias = Moves | Stays | Shifts | Exceeds


def _side(sign: int) -> str:
    return "higher" if sign > 0 else "lower"


def _step(before: float, after: float) -> str:
    """With more digits where the usual ones would hide the change."""
    close = before != after and amount(before) == amount(after)
    return " → ".join(f"{each:,.6g}" if close else amount(each) for each in (before, after))
