"""A model's terms, and one group's data as differences from each case's chosen alternative."""

from dataclasses import dataclass

import numpy as np

from caretier.domain.arrays import Counts, Floats
from caretier.domain.problems import InputError, Problem
from caretier.domain.survey import MAX_COEFFICIENTS, MAX_DESIGN_CELLS, ChoiceModel, Survey, Term

# A difference this small beside the values themselves is rounding.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Design:
    """A row of `differences` is x_nj − x_n,chosen, for an available alternative j that case n rejected."""

    terms: list[Term]
    differences: Floats
    case: Counts  # Each row's, as the survey numbers them. The rows of a case are together.
    alternative: Counts  # Each row's, likewise.
    reference: str | None
    lone_cases: int  # Those with one available alternative, which say nothing.
    repeating_cases: int  # Those in which two rows name one alternative.

    @property
    def names(self) -> list[str]:
        shared = {term.attribute for term in self.terms if not term.alternative}
        return [
            f"{term.alternative} (constant)"
            if not term.attribute and term.alternative in shared
            else ":".join(filter(None, term))
            for term in self.terms
        ]


def design_of(survey: Survey, model: ChoiceModel, group: int) -> Design:
    case, (alternatives, alternative) = survey.cases.codes, survey.alternatives
    rows = np.flatnonzero((survey.groups.codes == group) & survey.available)
    picked, rejected = rows[survey.chosen[rows]], rows[~survey.chosen[rows]]
    rejected = rejected[np.argsort(case[rejected], kind="stable")]
    row_of_choice = np.zeros(len(survey.cases.names), dtype=np.int64)
    row_of_choice[case[picked]] = picked
    chosen = row_of_choice[case[rejected]]

    def difference(term: Term) -> Floats:
        values = survey.attributes[term.attribute] if term.attribute else np.ones(len(case))
        if term.alternative:
            values = np.where(alternative == alternatives.index(term.alternative), values, 0.0)
        theirs, ours = values[rejected], values[chosen]
        return np.where(np.abs(theirs - ours) > _ROUNDING * np.abs(ours), theirs - ours, 0.0)

    offered = [alternatives[code] for code in np.flatnonzero(np.bincount(alternative[np.r_[rejected, chosen]]))]
    reference = model.reference or alternatives[0]
    others = [name for name in offered if name != reference]
    terms = [Term("", name) for name in others if model.constants] + [Term(name) for name in model.attributes]
    relative = model.constants
    for term in model.specific:
        if term.alternative:
            terms.append(term)
        else:
            # What describes the person, or is also shared, can only be measured against one alternative.
            against = term.attribute in model.attributes or not difference(term).any()
            terms += [Term(term.attribute, name) for name in (others if against else offered)]
            relative |= against
    terms = list(dict.fromkeys(terms))
    _check_size(len(rows), len(terms))

    differences = np.empty((len(rejected), len(terms)), order="F")
    for column, term in enumerate(terms):
        differences[:, column] = difference(term)
    pairs = np.sort(case[rows] * len(alternatives) + alternative[rows])
    repeating = len(np.unique(pairs[1:][np.diff(pairs) == 0] // len(alternatives)))
    lone = len(picked) - int(np.count_nonzero(np.bincount(case[rejected])))
    used = reference if relative else None
    return Design(terms, differences, case[rejected], alternative[rejected], used, lone, repeating)


def _check_size(rows: int, terms: int) -> None:
    if terms > MAX_COEFFICIENTS or rows * terms > MAX_DESIGN_CELLS:
        fix = f"The limits are {MAX_COEFFICIENTS} coefficients and {MAX_DESIGN_CELLS:,} rows × coefficients: use fewer."
        fault = f"the model has {terms:,} coefficients for {rows:,} rows"
        raise InputError(Problem("survey", "", fault, fix, "too_large"))
