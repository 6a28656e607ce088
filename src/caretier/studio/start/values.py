"""The form of the values that no table gives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nicegui import ui

from caretier.client.drafting.revision import Key, Revision, value_at
from caretier.domain.problems import Problem
from caretier.report.words import capitalised
from caretier.studio.shell import heading, text
from caretier.studio.start.fields import Field, as_typed
from caretier.studio.start.look import box, fold
from caretier.studio.start.questions import Group, Question, groups_of


class ValuesForm:
    def __init__(self, revision: Revision, settings: Mapping[str, Any], changed: Callable[[], None]) -> None:
        """`settings` also has the defaults, which an empty field shows."""
        self._revision, self._settings, self._changed = revision, settings, changed
        self._fields: list[Field] = []
        self._folds: dict[Field, ui.expansion] = {}
        if revision.count("supply"):
            text("Fill in the values marked *. The rest start as general assumptions, and every result says so.")
        for group in groups_of(revision):
            self._add(group)

    def changes(self) -> dict[Key, object] | None:
        """None if an answer is no number, which is then said beside it."""
        changes, is_sound = dict[Key, object](), True
        for field in self._fields:
            try:
                field.blame("")
                changes |= self._with_company(field.question.key, field.answer) if field.is_changed else {}
            except ValueError as error:
                self._blame(field, str(error))
                is_sound = False
        if not is_sound:
            return None
        # Until the form is filled in, an empty price is one that its user has yet to come to.
        unreached = {each.question.key for each in self._fields if each.is_stand_in and each.answer is None}
        return {key: it for key, it in changes.items() if key not in unreached} if self.lacking() else changes

    def lacking(self) -> list[Field]:
        """The values that are yet to be supplied."""
        return [field for field in self._fields if field.is_needed and field.answer is None]

    def ask_for_the_rest(self) -> None:
        for field in self.lacking():
            self._blame(field, "This is needed.")

    def blame(self, problems: Sequence[Problem]) -> list[Problem]:
        """Returns those that are about no field."""
        fields = {".".join(field.question.key): field for field in self._fields}
        for problem in (each for each in problems if each.place in fields):
            fault = f"{capitalised(problem.fault)}. {problem.fix.replace(', without quotes', '')}"
            self._blame(fields[problem.place], "This is needed." if problem.code == "missing_key" else fault)
        return [each for each in problems if each.place not in fields]

    def _add(self, group: Group) -> None:
        def field_for(question: Question) -> Field:
            field = Field(question, self._revision, group.title.partition(": ")[2], lambda _: self._changed())
            self._fields.append(field)
            if self._revision.value(*question.key) is None and question.kind == "number":
                field.control.props["placeholder"] = as_typed(value_at(self._settings, question.key))
            return field

        main = [each for each in group.questions if each.is_main or self._revision.mark(*each.key) == "supply"]
        with box("panel"):
            if group.title:
                heading(group.title)
            for question in main:
                field_for(question)
            with fold(group.more) as folded:
                self._folds |= {field_for(each): folded for each in group.questions if each not in main}

    def _blame(self, field: Field, fault: str) -> None:
        field.blame(fault)
        if field in self._folds:
            self._folds[field].open()

    def _with_company(self, key: Key, answer: object) -> dict[Key, object]:
        """A limit on the workforce is a table, which also says whose servers it counts."""
        if key[0] != "workforce":
            return {key: answer}
        if answer is None:
            return {key[:-1]: None}
        tiers = (*key[:-1], "tiers")
        return {tiers: self._revision.value(*tiers) or self._revision.names("tiers"), key: answer}
