"""A fitted choice model, laid out like the paper's Table I."""

from collections.abc import Sequence

from caretier.domain.results.fits import Coefficient, Fit
from caretier.report.document import Blocks, Cell, Table, Text, formatted, verbatim

_HEADINGS = ("Coefficient", "Estimate", "Standard error", "p-value", "Robust error", "Robust p")
_STATISTICS = ("Cases", "Log-likelihood", "Null log-likelihood", "Rho-squared", "AIC", "BIC")


def fits_screen(fits: Sequence[Fit], notes: Sequence[str], classes: str) -> Blocks:
    skip = 0 if fits[0].group else 1
    rows = [_cells("" if k else fit.group, each)[skip:] for fit in fits for k, each in enumerate(fit.coefficients)]
    yield Text("Multinomial logit, by maximum likelihood.", "title")
    yield Table(["Group", *_HEADINGS][skip:], rows)
    yield Table(["Group", *_STATISTICS][skip:], [_statistics(fit)[skip:] for fit in fits])
    lines = [f"The reference is {name}." for name in dict.fromkeys(fit.reference for fit in fits) if name]
    lines += [*notes, *(f"{fit.group}: {note}" if fit.group else note for fit in fits for note in fit.notes)]
    yield Text("\n".join(lines))
    yield Text("For scenario.toml:", "title")
    yield verbatim(*classes.splitlines())


def _cells(group: str | None, each: Coefficient) -> list[Cell | str]:
    plain, robust = _tested(each.standard_error, each.p_value), _tested(each.robust_standard_error, each.robust_p_value)
    return [group or "", each.name, formatted(each.estimate, "#.5g"), *plain, *robust]


def _tested(error: float, p: float) -> tuple[Cell, Cell]:
    return formatted(error, "#.4g"), Cell(p, "amount", words="<0.001" if p < 0.001 else f"{p:.3f}")


def _statistics(fit: Fit) -> list[Cell | str]:
    values = fit.cases, fit.log_likelihood, fit.null_log_likelihood, fit.rho_squared, fit.aic, fit.bic
    return [fit.group or "", *map(formatted, values, (",", ",.3f", ",.3f", ".4f", ",.1f", ",.1f"))]
