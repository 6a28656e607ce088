"""A fitted choice model, laid out like the paper's Table I."""

from collections.abc import Sequence

from caretier.domain.results.fits import Coefficient, Fit
from caretier.report.screens import Screen
from caretier.report.tables import table, text, whole_lines

_HEADINGS = ("Coefficient", "Estimate", "Standard error", "p-value", "Robust error", "Robust p")
_STATISTICS = ("Cases", "Log-likelihood", "Null log-likelihood", "Rho-squared", "AIC", "BIC")


def fits_screen(fits: Sequence[Fit], notes: Sequence[str], classes: str) -> Screen:
    skip = 0 if fits[0].group else 1
    rows = [
        ["" if place else fit.group or "", *_cells(each)][skip:]
        for fit in fits
        for place, each in enumerate(fit.coefficients)
    ]
    yield text("Multinomial logit, by maximum likelihood.", "bold")
    yield table(["Group", *_HEADINGS][skip:], rows, right=range(2 - skip, 7))
    rows = [[fit.group or "", *_statistics(fit)][skip:] for fit in fits]
    yield table(["Group", *_STATISTICS][skip:], rows, right=range(1 - skip, 7))
    lines = [f"The reference is {name}." for name in dict.fromkeys(fit.reference for fit in fits) if name]
    lines += [*notes, *(f"{fit.group}: {note}" if fit.group else note for fit in fits for note in fit.notes)]
    if lines:
        yield text("\n".join(lines))
    yield text("For scenario.toml:", "bold")
    yield whole_lines(classes.splitlines())


def _cells(each: Coefficient) -> list[str]:
    return [
        each.name,
        f"{each.estimate:#.5g}",
        f"{each.standard_error:#.4g}",
        _p_value(each.p_value),
        f"{each.robust_standard_error:#.4g}",
        _p_value(each.robust_p_value),
    ]


def _statistics(fit: Fit) -> list[str]:
    likelihoods = (f"{value:,.3f}" for value in (fit.log_likelihood, fit.null_log_likelihood))
    return [f"{fit.cases:,}", *likelihoods, f"{fit.rho_squared:.4f}", f"{fit.aic:,.1f}", f"{fit.bic:,.1f}"]


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"
