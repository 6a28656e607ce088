"""What a lower bound says of a plan, or why there is none."""

import math
from collections.abc import Iterator

from caretier.domain.model.bounds import FEATURE_WORDS
from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.results.evidence import Evidence
from caretier.report.words import listing

_WITHOUT_A_BOUND = {"annealing": "Annealing gives no bound.", "size": "The problem is too large for a bound."}
_SHORT_OF_PROOF = {
    "work": "The proof reached its limit on work.",
    "size": "The problem is too large to finish the proof.",
    "precision": "The solver is not precise enough to finish the proof.",
}


def gap_in_words(gap: float) -> str:
    """It is rounded up, since it is a promise."""
    places = max(1 - math.floor(math.log10(100 * gap)), 0)
    return f"{math.ceil(100 * gap * 10**places) / 10**places:.{places}f}%"


def room_for_better(evidence: Evidence) -> str:
    """Of a feasible plan that is not proven."""
    if not evidence.gap:
        return "A better one may exist."
    # Simulation may rank plans otherwise, and by more than the gap.
    by = "by the formula it " * (evidence.formula_gap is not None)
    return f"A better one may exist, but {by}would cost at most {gap_in_words(evidence.gap)} less."


def why_unproven(evidence: Evidence) -> Iterator[str]:
    obstacles = evidence.obstacles
    if features := [FEATURE_WORDS[each] for each in obstacles if each in FEATURE_WORDS]:
        yield f"There is no bound with {listing(features)}."
    reasons = _WITHOUT_A_BOUND if evidence.lower_bound is None else _SHORT_OF_PROOF
    yield from (reasons[each] for each in obstacles if each in reasons)
    if limits := [CONSTRAINTS[each].key.removeprefix("tiers.") for each in obstacles if each in CONSTRAINTS]:
        yield f"So the bound takes little or no account of {listing(limits)}."
    if "nearest" in obstacles:
        yield "The bound lets patients pass their nearest hospital where that costs less, so it may be far too low."
