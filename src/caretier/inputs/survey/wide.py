"""A survey with one row a case, and a column for each attribute of each alternative."""

from collections.abc import Iterator, Mapping

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.problems import Problem, quote, refuse
from caretier.domain.scenario.places import CellFault
from caretier.domain.survey import Survey
from caretier.inputs.survey import cells
from caretier.inputs.survey.codes import answers
from caretier.inputs.survey.layout import Layout
from caretier.inputs.tables import Table


def spellings(attribute: str, alternative: str) -> list[str]:
    orders = ((attribute, alternative), (alternative, attribute))
    return [joint.join(order) for order in orders for joint in ("_", ".", " ", "-", ":", "")]


class WideSurvey:
    """`notes` say which columns were used."""

    def __init__(self, table: Table, layout: Layout, wide: Mapping[str, str]) -> None:
        self._table, self._layout, self._wide = table, layout, wide
        self.alternatives = list(dict.fromkeys(wide.values()))
        self._problems: list[Problem] = []
        self.notes: list[str] = []

    def read(self, case: list[str], group: list[str]) -> Survey:
        """Each row of the table becomes one row for each alternative."""
        survey = Survey(
            [each for each in case for _ in self.alternatives],
            self.alternatives * len(case),
            self._chosen().ravel(),
            self._available().ravel(),
            {name: self._attribute(name).ravel() for name in self._layout.measured},
            [each for each in group for _ in self.alternatives],
        )
        refuse([*self._problems, *self._table.problems()] if self._problems else ())
        return survey

    def _chosen(self) -> Flags:
        table, column = self._table, self._layout.chosen
        places = {cells.code(code): self.alternatives.index(name) for code, name in self._wide.items()}
        said, written = cells.codes(table, column), table.text(column)
        fix = "Add it to --wide, or leave such rows out with --where."
        table.note(
            CellFault(row, column, f"{quote(written[row])} is no alternative's code", fix)
            for row, each in enumerate(said)
            if each and each not in places
        )
        chosen: Flags = np.array([places.get(each, -1) for each in said])[:, None] == np.arange(len(self.alternatives))
        return chosen

    def _available(self) -> Flags:
        available = np.ones((len(self._table), len(self.alternatives)), dtype=bool)
        if name := self._layout.available:
            columns = self._columns(name)
            if not columns:
                self._missing(name, self.alternatives[0])
            for place, alternative in enumerate(self.alternatives):
                if alternative in columns:
                    available[:, place] = cells.flags(self._table, columns[alternative])
                else:
                    self.notes.append(f"{quote(alternative)} has no {quote(name)} column, so it is always available.")
        return available

    def _attribute(self, name: str) -> Floats:
        table, columns = self._table, self._columns(name)
        if not columns and table.has(name):
            return np.repeat(answers(table, name)[:, None], len(self.alternatives), axis=1)
        values = np.zeros((len(table), len(self.alternatives)))
        for place, alternative in enumerate(self.alternatives):
            if alternative in columns:
                values[:, place] = answers(table, columns[alternative])
            elif self._needs(name, alternative):
                self._missing(name, alternative, f" If it has none, pass `--zero {name}:{alternative}`.")
        return values

    def _needs(self, name: str, alternative: str) -> bool:
        layout = self._layout
        zeroed = [each.term for each in layout.zero if not each.column]
        used, excused = (
            any(
                term.attribute == name and cells.spelt_as(term.alternative, self.alternatives) in ("", alternative)
                for term in terms
            )
            for terms in (layout.specific, zeroed)
        )
        return (used or name in layout.shared or name == layout.size) and not excused

    def _columns(self, name: str) -> dict[str, str | int]:
        found: dict[str, str | int] = {}
        for alternative in self.alternatives:
            matches = list(dict.fromkeys(self._matches(spellings(name, alternative))))
            if len(matches) > 1:
                fault = f"several columns could be {quote(name)} of {quote(alternative)}"
                fix = f"Rename one, or choose with `--column {name}_{alternative}=HEADING`."
                self._problems.append(Problem(self._table.source, "", fault, fix, "ambiguous_column"))
            if matches:
                found[alternative] = matches[0]
        if found:
            table = self._table
            headings = (table.used[each] if isinstance(each, str) else table.headings[each] for each in found.values())
            self.notes.append(f"{quote(name)} is read from {', '.join(headings)}.")
        return found

    def _matches(self, names: list[str]) -> Iterator[str | int]:
        if named := list(filter(self._table.has, names)):
            yield from named
            return
        for index in map(self._table.find, names):
            if index is not None:
                yield from (at for at, each in enumerate(self._table.headings) if each == self._table.headings[index])

    def _missing(self, name: str, alternative: str, or_else: str = "") -> None:
        fault = f"no column holds {quote(name)} for {quote(alternative)}"
        fix = f"Head it {name}_{alternative}, or pass `--column {name}_{alternative}=HEADING`.{or_else}"
        self._problems.append(Problem(self._table.source, "", fault, fix, "missing_column"))
