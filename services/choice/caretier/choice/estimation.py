"""Fits a multinomial logit by maximum likelihood, or says why the data cannot determine it."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from caretier.choice.design import Design, design_of
from caretier.choice.likelihood import Likelihood, Point
from caretier.choice.separation import Separation, find_separation
from caretier.domain.arrays import Floats
from caretier.domain.problems import ErrorCollector, InputError, Problem, quote, refuse
from caretier.domain.results.fits import Coefficient, Fit
from caretier.domain.survey import ChoiceModel, Survey, model_problems

Fault = tuple[str, str]

# Singular values of the scaled differences, relative to the largest.
_COLLINEAR, _NEARLY_COLLINEAR = 1e-6, 5e-3
_FEW_CASES_A_COEFFICIENT = 10


def fit_groups(survey: Survey, model: ChoiceModel, checkpoint: Callable[[], None] = lambda: None) -> list[Fit]:
    """One fit for each group. If any group has none, InputError gives the reasons of all."""
    refuse(model_problems(model, survey))
    found = ErrorCollector()
    fits = [found.attempt(_fit, survey, model, group, checkpoint) for group in range(len(survey.groups.names))]
    refuse(dict.fromkeys(found.problems))
    return sorted(filter(None, fits), key=lambda fit: fit.group or "")


def _fit(survey: Survey, model: ChoiceModel, group: int, checkpoint: Callable[[], None]) -> Fit:
    name, design = survey.groups.names[group], design_of(survey, model, group)

    def problem(fault: Fault) -> Problem:
        return Problem("survey", f"group {quote(name)}" if name else "", *fault, "not_identified")

    refuse(map(problem, _unvarying(design)))
    scale = np.array([_typical(column) for column in design.differences.T])
    scaled = design.differences / scale
    spread, axes = _principal_axes(scaled)
    refuse(
        problem((f"{names} are collinear, so their effects cannot be told apart", "Leave one of them out."))
        for names in _dependent(design, axes[spread < _COLLINEAR * spread[0]])
    )
    # Along these axes the problem is as well scaled as it can be, whatever the units and correlations.
    basis = axes.T / spread
    likelihood = Likelihood(scaled @ basis, design.case, checkpoint)
    near = likelihood.climb()
    if not likelihood.proves_overlap(near) and (separation := find_separation(scaled, checkpoint)):
        raise InputError(problem(_separated(separation, design, survey)))
    best = likelihood.settle(near)
    if best is None or not np.isfinite(figures := _estimates(best, basis, scale)).all():
        fix = "Look for extreme values, such as a code for a missing answer, or use fewer attributes."
        raise InputError(problem(("the fit did not converge", fix)))

    count, cases, value = len(design.terms), likelihood.cases, best.log_likelihood
    return Fit(
        group=name or None,
        cases=cases,
        log_likelihood=value,
        null_log_likelihood=likelihood.null,
        rho_squared=1 - value / likelihood.null,
        aic=2 * count - 2 * value,
        bic=count * math.log(cases) - 2 * value,
        reference=design.reference,
        coefficients=list(_coefficients(design, figures)),
        notes=list(_notes(design, cases, axes[spread < _NEARLY_COLLINEAR * spread[0]])),
    )


def _typical(column: Floats) -> float:
    """A median, so that one huge value does not push the others under every tolerance."""
    sizes = np.abs(column[column != 0])
    return float(max(np.median(sizes), sizes.max() * 1e-15))


def _principal_axes(scaled: Floats) -> tuple[Floats, Floats]:
    """The rows' spread along each axis, largest first, and the axes as rows. A long row counts as one of length 1."""
    capped = scaled / np.maximum(np.linalg.norm(scaled, axis=1), 1)[:, None]
    _, values, axes = np.linalg.svd(np.linalg.qr(capped, mode="r"))
    return np.pad(values, (0, len(axes) - len(values))) / math.sqrt(len(scaled)), axes


def _estimates(best: Point, basis: Floats, scale: Floats) -> Floats:
    """Rows of estimates, standard errors from I⁻¹, and robust ones from I⁻¹ (Σ s sᵀ) I⁻¹, in the survey's units."""
    inverse = np.linalg.inv(best.information)
    with np.errstate(all="ignore"):
        errors = [
            np.sqrt(np.diag(basis @ each @ basis.T)) for each in (inverse, inverse @ best.score_squares @ inverse)
        ]
        return np.array([each / scale for each in (basis @ best.beta, *errors)])


def _coefficients(design: Design, figures: Floats) -> Iterator[Coefficient]:
    for name, term, (estimate, error, robust) in zip(design.names, design.terms, figures.T.tolist(), strict=True):
        p, robust_p = (math.erfc(abs(estimate) / each / math.sqrt(2)) if each else 1.0 for each in (error, robust))
        yield Coefficient(name, term.attribute or None, term.alternative or None, estimate, error, p, robust, robust_p)


def _unvarying(design: Design) -> Iterator[Fault]:
    if not len(design.case):
        yield "no case has two available alternatives", "Check the columns for the case and for availability."
        return
    if not design.terms:
        yield "every row names the same alternative, so there is nothing to estimate", "Name some attributes."
    for name, term, column in zip(design.names, design.terms, design.differences.T, strict=True):
        if not column.any():
            fix = "Leave it out." if term.alternative else "Leave it out, or make it specific to alternatives."
            yield f"{quote(name)} never varies within a case, so it cannot explain a choice", fix


def _dependent(design: Design, null_axes: Floats) -> list[str]:
    """The sets of terms that these axes tie together. Their projector is the same however they are rotated."""
    sets: list[set[int]] = []
    for row in np.abs(null_axes.T @ null_axes) > 1e-4:
        if len(tied := set(np.flatnonzero(row).tolist())) > 1:
            sets = [each for each in sets if not each & tied] + [tied.union(*(each for each in sets if each & tied))]
    if len(null_axes) and not sets:
        sets = [set(np.argsort(-np.abs(null_axes[0]))[:2].tolist())]
    return [_listed(design.names[column] for column in sorted(each)) for each in sets]


def _separated(separation: Separation, design: Design, survey: Survey) -> Fault:
    names = _listed(design.names[column] for column in separation.columns)
    if separation.rows.all():
        fault = f"the data are completely separated: every choice follows from {names}"
    else:
        cases = np.unique(design.case[separation.rows])
        losers = np.unique(design.alternative[separation.rows])
        loser = quote(survey.alternatives.names[losers[0]]) if len(losers) == 1 else "some alternative"
        fault = (
            f"the data are quasi-completely separated: by {names}, {loser} is rejected without fail"
            f" ({len(cases):,} of the cases, such as {quote(survey.cases.names[cases[0]])})"
        )
    return f"{fault}, so no finite estimate exists", "Leave out such a term, or add cases that go against it."


def _notes(design: Design, cases: int, weak_axes: Floats) -> Iterator[str]:
    if design.lone_cases:
        yield f"Cases left out for having only one available alternative: {design.lone_cases:,}."
    if design.repeating_cases:
        yield f"Cases that list one alternative twice or more, each row as a rival: {design.repeating_cases:,}."
    for names in _dependent(design, weak_axes):
        yield f"{names} are nearly collinear, so their separate estimates mean little."
    if cases < _FEW_CASES_A_COEFFICIENT * len(design.terms):
        yield f"With under {_FEW_CASES_A_COEFFICIENT} cases a coefficient, the errors and p-values are rough."


def _listed(names: Iterable[str]) -> str:
    *others, last = map(quote, names)
    if len(others) > 5:
        return f"{', '.join(others[:5])} and {len(others) - 4} more"
    return f"{', '.join(others)} and {last}" if others else last
