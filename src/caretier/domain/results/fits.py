"""A fitted choice model. proto/caretier/v1/fitting.proto defines each figure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Coefficient:
    name: str
    attribute: str | None
    alternative: str | None
    estimate: float
    standard_error: float
    p_value: float
    robust_standard_error: float
    robust_p_value: float


@dataclass(frozen=True)
class Fit:
    group: str | None
    cases: int
    log_likelihood: float
    null_log_likelihood: float
    rho_squared: float
    aic: float
    bic: float
    reference: str | None
    coefficients: list[Coefficient]
    notes: list[str]
