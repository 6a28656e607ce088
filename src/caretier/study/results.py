"""A study's outcomes with the paper's beside them, the tests between cases, and the verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from caretier.domain.results.documents import Document
from caretier.study.cases import CASES, METHODS, PUBLISHED
from caretier.study.findings import Finding, findings_of
from caretier.study.outcomes import FIGURES, Outcome, p_value
from caretier.study.published import published, published_p_value
from caretier.study.trials import OpenProblem


@dataclass(frozen=True)
class Comparison:
    """`p_values` are by source, and then by figure."""

    case: str
    against: str
    p_values: Mapping[str, Mapping[str, float | None]]


@dataclass(frozen=True, repr=False)
class Results(Document):
    """`cases` are by name, and then by source: "published" where the paper has figures, "paper" and "auto"."""

    report: str
    seed: int
    settings: Mapping[str, object]  # Where the caller departed from the bundled scenarios.
    parts: Sequence[str]
    cases: Mapping[str, Mapping[str, Outcome]]
    comparisons: Sequence[Comparison]
    findings: Sequence[Finding]
    warnings: Sequence[str]
    open_problems: Mapping[str, OpenProblem]  # By part.


def results_of(
    outcomes: Mapping[str, Mapping[str, Outcome]],
    problems: Mapping[str, OpenProblem],
    parts: Sequence[str],
    report: str,
    seed: int,
    settings: Mapping[str, object],
    warnings: Sequence[str],
) -> Results:
    """`outcomes` are ours, by case and then by method."""
    judged = [name for name in outcomes if CASES[name].part in parts]
    cases = {name: ({PUBLISHED: it} if (it := published(name)) else {}) | {**ours} for name, ours in outcomes.items()}
    comparisons = tuple(_comparison(name, outcomes) for name in judged)
    findings = tuple(each for name in judged for each in findings_of(name, outcomes))
    return Results(report, seed, settings, tuple(parts), cases, comparisons, findings, tuple(warnings), problems)


def _comparison(case: str, outcomes: Mapping[str, Mapping[str, Outcome]]) -> Comparison:
    new, old = outcomes[case], outcomes[other := CASES[case].against]
    found = {PUBLISHED: {key: published_p_value(case, key) for key in FIGURES}} if CASES[case].table else {}
    for method in METHODS:
        found[method] = {key: p_value(new[method].figures[key], old[method].figures[key]) for key in FIGURES}
    return Comparison(case, other, found)
