"""Observed choices, and the terms of a model to fit to them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.problems import MOST_SHOWN, Problem, quote, suggest

MAX_SURVEY_ROWS = 2_000_000
MAX_GROUPS = 200
MAX_COEFFICIENTS = 200
# Rows × coefficients, which bounds the memory of a fit.
MAX_DESIGN_CELLS = 40_000_000


class Labels(NamedTuple):
    """A column of text: its distinct names in order of first use, and each row's place among them."""

    names: list[str]
    codes: Counts

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Labels":
        places = {name: place for place, name in enumerate(dict.fromkeys(cells))}
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))


@dataclass(frozen=True)
class Survey:
    """Columns with a row for each alternative of each case. `group` is empty where there is one fit for all."""

    case: Sequence[str]
    alternative: Sequence[str]
    chosen: Flags
    available: Flags
    attributes: Mapping[str, Floats]
    group: Sequence[str] = ()

    @cached_property
    def cases(self) -> Labels:
        return Labels.of(self.case)

    @cached_property
    def alternatives(self) -> Labels:
        return Labels.of(self.alternative)

    @cached_property
    def groups(self) -> Labels:
        return Labels.of(self.group) if self.group else Labels([""], np.zeros(len(self.case), dtype=np.int64))


class Term(NamedTuple):
    """What a coefficient multiplies. A constant has no attribute, and a shared coefficient has no alternative."""

    attribute: str
    alternative: str = ""


@dataclass(frozen=True)
class ChoiceModel:
    """A specific term without an alternative stands for one term for each. The default reference is the first."""

    attributes: Sequence[str] = ()
    specific: Sequence[Term] = ()
    constants: bool = False
    reference: str = ""


def survey_problems(survey: Survey, source: str, place: Callable[[Counts], str]) -> Iterator[Problem]:
    """`place` says where the survey's rows of these indexes are."""
    if not 0 < len(survey.case) <= MAX_SURVEY_ROWS:
        fix = f"Give from 1 to {MAX_SURVEY_ROWS:,}, counting each alternative of each case."
        yield Problem(source, "", f"there are {len(survey.case):,} rows", fix, "invalid_value")
        return
    if (count := len(survey.groups.names)) > MAX_GROUPS:
        fix = f"Group by a column with at most {MAX_GROUPS} values."
        yield Problem(source, "", f"there are {count:,} groups", fix, "too_large")
        return
    for flagged, fault, fix in _case_faults(survey):
        cases = np.flatnonzero(flagged)
        for case in cases[: MOST_SHOWN // 5]:
            rows = np.flatnonzero(survey.cases.codes == case)
            yield Problem(source, place(rows), f"case {quote(survey.cases.names[case])} {fault}", fix, "invalid_case")
        if (more := len(cases) - MOST_SHOWN // 5) > 0:
            yield Problem(source, "", f"each of {more:,} more cases {fault}", fix, "invalid_case")


def _case_faults(survey: Survey) -> Iterator[tuple[Flags, str, str]]:
    case, group = survey.cases.codes, survey.groups.codes

    def count(rows: Flags) -> Counts:
        return np.bincount(case[rows], minlength=len(survey.cases.names))

    choices = count(survey.chosen)
    yield choices == 0, "has no choice", "Mark the alternative that was chosen, or leave the case out."
    yield choices > 1, "has two or more choices", "Mark only one, or give each choice a case of its own."
    unavailable = count(survey.chosen & ~survey.available) > 0
    yield unavailable, "chose an alternative that is unavailable", "Correct the choice or the availability."
    first_row = np.unique(case, return_index=True)[1]
    split = count(group != group[first_row][case]) > 0
    yield split, "is in more than one group", "Give all its rows one group, and each case an id of its own."
    for name, values in survey.attributes.items():
        unusable = count(survey.available & ~(np.abs(values) <= limits.MAX_AMOUNT)) > 0
        fix = f"Give a number within ±{limits.MAX_AMOUNT:g}, or mark the alternative as unavailable."
        yield unusable, f"has no usable {quote(name)} for an available alternative", fix


def model_problems(model: ChoiceModel, survey: Survey) -> Iterator[Problem]:
    if not (model.attributes or model.specific or model.constants):
        fix = "Name some attributes, or ask for constants."
        yield Problem("attributes", "", "there is nothing to estimate", fix, "nothing_to_estimate")
    known = {"attribute": list(survey.attributes), "alternative": survey.alternatives.names}
    for field, kind, name in (
        *(("attributes", "attribute", name) for name in model.attributes),
        *(("specific", "attribute", term.attribute) for term in model.specific),
        *(("specific", "alternative", term.alternative) for term in model.specific if term.alternative),
        *([("reference", "alternative", model.reference)] if model.reference else []),
    ):
        if name not in known[kind]:
            fix = suggest(name, known[kind]) if known[kind] else "Add it to the survey."
            yield Problem(field, "", f"the survey has no {kind} {quote(name)}", fix, "unknown_name")
