"""A study's tables as rows of text, which the screen, the page and the Markdown share."""

from collections import Counter
from collections.abc import Iterator, Mapping

from caretier.domain.wording import percent
from caretier.study.cases import CASES, METHODS, PUBLISHED
from caretier.study.findings import FAILS, HOLDS, NOT_JUDGED, UNCLEAR
from caretier.study.outcomes import FIGURES, Spread
from caretier.study.results import Comparison, Results

SOURCES = {PUBLISHED: "Published", "paper": "Ours, paper", "auto": "Ours, auto"}
BUILT = ("new_central", "upgraded", "new_district")
LABELS = {
    "central_wait": "Central wait, h",
    "central_trip": "Central trip, km",
    "district_wait": "District wait, h",
    "district_trip": "District trip, km",
    "objective": "Objective",
}
HEADLINE = ["Case", "Source", "Built", *LABELS.values(), "Unserved"]
INFEASIBLE = "INFEASIBLE"
KEY = (
    "“Published” is the paper's figure, “paper” is its search run here, and “auto” is caretier's default."
    " “Built” is new central hospitals, upgrades and new district hospitals. Our objective is RMB an opening hour. The"
    " paper's is over an unstated period, so compare only its ratios."
)
LIMITS = (
    "Each case is one search with one seed. A p-value covers the simulation's noise and not the search's, so a small"
    " difference, above all in a count or a place, may turn with the seed. Positions and visit rates are"
    " reconstructed, so our figures can resemble the paper's and cannot equal them."
)


def headline_rows(study: Results) -> Iterator[list[str]]:
    for name, sources in study.cases.items():
        for place, (source, outcome) in enumerate(sources.items()):
            means = [number(key, each.mean) if (each := outcome.figures[key]) else "-" for key in FIGURES]
            label = SOURCES[source] + f": {INFEASIBLE}" * (outcome.feasible is False and bool(CASES[name].part))
            unserved = "-" if outcome.unserved_share is None else percent(outcome.unserved_share)
            yield ["" if place else CASES[name].title, label, built(outcome.layout), *means, unserved]


def comparison_title(comparison: Comparison) -> str:
    case, other = CASES[comparison.case], CASES[comparison.against]
    where = f" (the paper's Table {case.table})" if case.table else ""
    return f"{case.title} against {other.title if other.part else 'today'}{where}"


def comparison_rows(
    study: Results, comparison: Comparison
) -> Iterator[tuple[str, str, Spread | None, Spread | None, str]]:
    """The figure, the source, the case, its other, and the p-value."""
    for key in FIGURES:
        for source, p_values in comparison.p_values.items():
            new, old = (study.cases[name][source].figures[key] for name in (comparison.case, comparison.against))
            if source != PUBLISHED or (new and old):
                yield key, source, new, old, "-" if (p := p_values[key]) is None else f"{p:.3f}"


def number(key: str, value: float) -> str:
    """To the paper's three decimals."""
    return f"{value:,.0f}" if key == "objective" and value >= 100 else f"{value:.3f}"


def tally(study: Results, method: str) -> Counter[str]:
    return Counter(each.verdicts[method] for each in study.findings)


def tallies(study: Results) -> Iterator[str]:
    words = {HOLDS: "hold", FAILS: "do not", UNCLEAR: "unclear", NOT_JUDGED: "not judged"}
    for method in METHODS if study.findings else ():
        counts = tally(study, method)
        told = ", ".join(f"{word}: {counts[key]}" for key, word in words.items() if counts[key] or key == HOLDS)
        yield f"Findings by the {method} method, of {len(study.findings)}. {told.capitalize()}."


def cautions(study: Results) -> Iterator[str]:
    yield from departures(study)
    yield from study.warnings


def departures(study: Results) -> Iterator[str]:
    if study.settings:
        given = ", ".join(f"{key} = {value}" for key, value in study.settings.items())
        yield f"This is not the study as bundled. It ran with {given}."


def built(layout: Mapping[str, float | None]) -> str:
    counts = [layout[key] for key in BUILT]
    return ", ".join("?" if each is None else f"{each:g}" for each in counts) if any(counts) else "-"
