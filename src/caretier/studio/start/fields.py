"""A question as a row of a form: its name and help, its field and unit, and what is wrong with the answer."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from caretier.client.drafting.revision import Revision
from caretier.studio.shell import text
from caretier.studio.start.look import box, choice, labelled
from caretier.studio.start.questions import Question

_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
# Nobody types a last zero in the third decimal place, unless the dot sets thousands apart.
_DOTTED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d\d0")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def number_in(typed: str) -> float | None:
    """Raises ValueError. A browser's own field for numbers would read 1,5 as 15."""
    plain = "".join(typed.split()).replace("\N{MINUS SIGN}", "-")
    plain = plain.replace(",", "") if _THOUSANDS.fullmatch(plain) else plain
    if not plain:
        return None
    if _DOTTED_THOUSANDS.fullmatch(plain):
        raise ValueError(f"Write a plain number: {plain.replace('.', '')} or {float(plain):g}.")
    if not (_NUMBER.fullmatch(plain) and math.isfinite(value := float(plain))):
        raise ValueError("Write a plain number, such as 1500 or 2.5.")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def as_typed(value: object) -> str:
    """Thousands are set apart by spaces, which nobody takes for a decimal mark."""
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    return f"{value:,.15g}".replace(",", " " if abs(value) >= 10_000 else "")


class Field:
    """A stand-in means nothing, so its field starts empty. `changed` is called when the user leaves a new answer."""

    def __init__(self, question: Question, revision: Revision, of: str, changed: Callable[["Field"], Any]) -> None:
        self.question, mark = question, revision.mark(*question.key)
        self.is_stand_in = mark == "supply"
        self._before = self._told = None if self.is_stand_in else revision.value(*question.key)
        self._changed, self._assumed = changed, None
        label = f"{question.name}, {of}" if of else question.name
        with box("question"):
            with box("asked"):
                text(question.name, "title needed" if self.is_needed else "title")
                text(question.help, "note")
            with box("answer"):
                self.control = self._control(label)
                if mark == "assumed":
                    self._assumed = ui.checkbox("Assumed. Untick if it is right here.", value=True).props(
                        "dense size=xs"
                    )
                    self._assumed.props["aria-label"] = f"Assumed: {label}"
                self._fault = text("", "bad").props("role=alert")

    @property
    def is_needed(self) -> bool:
        return self.is_stand_in and not self.question.may_be_empty

    @property
    def is_changed(self) -> bool:
        """Raises ValueError, as `answer` does."""
        if self.is_stand_in:
            return self.answer is not None or self.question.may_be_empty
        return self.answer != self._before or bool(self._assumed and not self._assumed.value)

    @property
    def answer(self) -> object:
        kind, value = self.question.kind, self.control.value
        if kind == "flag":
            return self.question.ticked if value else None
        if kind == "number":
            return number_in(value or "")
        if isinstance(kind, Mapping):
            return None if self._before is None and value == next(iter(kind)) else value or None
        return self._before if value == as_typed(self._before) else value.strip() or None

    def blame(self, fault: str) -> None:
        self._fault.set_text(fault)
        self.control.classes(**{"add" if fault else "remove": "faulty"})

    def _control(self, label: str) -> ui.checkbox | ui.select | ui.input:
        kind, before = self.question.kind, self._before
        if kind == "flag":
            box = ui.checkbox(value=bool(before), on_change=self._left).props("dense")
            box.props["aria-label"] = label
            return box
        if isinstance(kind, Mapping):
            options = {**kind, **({str(before): str(before)} if before and str(before) not in kind else {})}
            return choice(label, options, str(before or next(iter(kind)))).on_value_change(self._left)
        field = ui.input(value=as_typed(before)).on("change", self._left, [])
        labelled(field, label)
        if self.question.unit:
            field.props["suffix"] = self.question.unit
        return field

    def _left(self) -> Any:
        try:
            answer = self.answer
        except ValueError as error:
            return self.blame(str(error))
        self.blame("")
        if self.question.kind == "number" and isinstance(self.control, ui.input):
            self.control.set_value(as_typed(answer))
        if answer == self._told:
            return None
        self._told = answer
        if self._assumed:
            self._assumed.set_value(False)
        return self._changed(self)
