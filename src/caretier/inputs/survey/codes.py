"""Codes for no answer among a survey's numbers: those that are declared, and those that seem to be there."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats
from caretier.domain.outliers import FAR_FOR_A_MEASURE, least_code, negative_code
from caretier.domain.problems import Caution, quote
from caretier.domain.scenario.overrides import number_text
from caretier.domain.survey import Survey
from caretier.inputs.tables import Table

# What a declared code is read as. No cell can hold it otherwise.
NO_ANSWER = math.inf
_MOST_ALTERNATIVES = 20


def answers(table: Table, column: str | int) -> Floats:
    return table.numbers(column, empty=math.nan, coded=NO_ANSWER)


def answered(survey: Survey, coded: Flags) -> Flags:
    """The rows of the cases in which no available alternative is `coded`."""
    case = survey.cases.codes
    return ~np.isin(case, case[coded & survey.available])


def only(survey: Survey, rows: Flags) -> Survey:
    case, alternative, group = (
        list(itertools.compress(each, rows.tolist())) for each in (survey.case, survey.alternative, survey.group)
    )
    attributes = {name: values[rows] for name, values in survey.attributes.items()}
    return Survey(case, alternative, survey.chosen[rows], survey.available[rows], attributes, group)


def likely_codes(survey: Survey, travel: str | None, place: Callable[[Counts], str]) -> Iterator[Caution]:
    """None is refused: a trip may be measured against another's, and a far value may be true."""
    for name, read in survey.attributes.items():
        values = np.where(survey.available & np.isfinite(read), read, math.nan)
        if name == travel and len(rows := np.flatnonzero(values < 0)):
            least = number_text(float(values[rows].min()))
            fault = f"is negative for {len(rows):,} of {survey.available.sum():,} alternatives, down to {least}"
            yield _caution(name, f"{fault}, in {place(rows)}", values[rows])
            values[rows] = math.nan
        if len(rows := np.flatnonzero(_far(survey, values))):
            fault = f"is {number_text(float(values[rows[0]]))}, far from its other values, in {place(rows)}"
            yield _caution(name, fault, values[rows])


def _far(survey: Survey, values: Floats) -> Flags:
    """Among all the values, or an alternative's own: 999 is an ordinary fare by air, but not by bus."""
    names, alternative = survey.alternatives
    parts = [alternative == each for each in range(len(names))] if len(names) <= _MOST_ALTERNATIVES else []
    far = np.zeros(len(values), np.bool_)
    for rows in (np.ones(len(values), np.bool_), *parts):
        far |= rows & (values >= (least_code(values[rows], FAR_FOR_A_MEASURE) or math.inf))
    return far | (values <= (negative_code(values) or -math.inf))


def _caution(name: str, fault: str, codes: Floats) -> Caution:
    flags = " ".join(f"--no-data={number_text(code)}" for code in np.unique(codes)[:3].tolist())
    fix = f"If that is a code for no answer, pass `{flags}` to leave those cases out."
    return Caution("coded_value", f"{quote(name)} {fault}, and is fitted as it stands. {fix}")
