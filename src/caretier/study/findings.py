"""The paper's qualitative findings, in our words, each with the tests that decide whether it holds here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from caretier.domain.model.plan import listed
from caretier.report.words import capitalised
from caretier.study.cases import CASES, EXPLORATION, METHODS, TODAY
from caretier.study.outcomes import Outcome
from caretier.study.rules import Exceeds, Moves, Shifts, Stays, Test

HOLDS, FAILS, UNCLEAR, NOT_JUDGED = "holds", "does not hold", "unclear", "not judged"
UP, DOWN = 1, -1

_WAITS_FALL = (Moves("central_wait", DOWN), Moves("district_wait", DOWN))

# By case. Each is set against that case's other. A tolerance is the paper's own largest change, rounded up to 5%.
CLAIMS: dict[str, dict[str, tuple[Test, ...]]] = {
    "study-1": {
        "The redesign shortens the waits in both tiers.": _WAITS_FALL,
        "District trips get shorter.": (Moves("district_trip", DOWN),),
        "Central trips get longer.": (Moves("central_trip", UP),),
        "Most added central hospitals are upgrades.": (Exceeds("upgraded_share", 0.5),),
        "Added central hospitals lie further out than today's.": (Shifts("dispersion", UP),),
        "The populous suburbs gain central hospitals.": (Exceeds("large_suburbs", 2),),
        "New district hospitals reach most of the 16 districts.": (Exceeds("districts", 8),),
    },
    "exploration": {
        "The formula alone picks a costlier plan than simulation does.": (Moves("objective", UP),),
        "Its plan has longer waits and trips in both tiers.": tuple(
            Moves(key, UP) for key in ("central_wait", "central_trip", "district_wait", "district_trip")
        ),
        "Its added central hospitals are less dispersed.": (Shifts("dispersion", DOWN),),
    },
    "study-2": {
        "Added central hospitals move towards the new centre.": (Shifts("new_centre", DOWN),),
        "The central wait rises.": (Moves("central_wait", UP),),
        "The other three figures barely move.": tuple(
            Stays(key, 0.05) for key in ("central_trip", "district_wait", "district_trip")
        ),
    },
    "study-3-3e9": {
        "At 3 billion, both waits fall.": _WAITS_FALL,
        "At 3 billion, central trips get longer.": (Moves("central_trip", UP),),
        "At 3 billion, district trips get shorter.": (Moves("district_trip", DOWN),),
        "At 3 billion, more central hospitals are added.": (Shifts("added_central", UP),),
        "At 3 billion, fewer district hospitals are built.": (Shifts("new_district", DOWN),),
        "At 3 billion, the inner city gains more central hospitals.": (Shifts("inner_city", UP),),
    },
    "study-3-4e9": {
        "At 4 billion, both waits fall again.": _WAITS_FALL,
        "At 4 billion, central trips get shorter.": (Moves("central_trip", DOWN),),
        "At 4 billion, district trips get longer.": (Moves("district_trip", UP),),
        "At 4 billion, both tiers gain more hospitals.": (Shifts("added_central", UP), Shifts("new_district", UP)),
        "At 4 billion, added central hospitals are more dispersed.": (Shifts("dispersion", UP),),
        "At 4 billion, the far suburbs gain central hospitals.": (Exceeds("far_suburbs", 1),),
    },
    "study-4": {
        "With classes by income, central trips get longer.": (Moves("central_trip", UP),),
        "The other three figures change little.": tuple(
            Stays(key, 0.15) for key in ("central_wait", "district_wait", "district_trip")
        ),
        "Added central hospitals gather nearer the middle.": (Shifts("dispersion", DOWN),),
    },
    "travel-first": {"Weighting travel more draws hospitals to populous zones.": (Shifts("population", UP),)},
    "central-wait-halved": {"A lower central max_wait adds more central hospitals.": (Shifts("added_central", UP),)},
    "central-wait-doubled": {"A higher central max_wait adds fewer of them.": (Shifts("added_central", DOWN),)},
    "district-wait-halved": {"A lower district max_wait adds more district hospitals.": (Shifts("new_district", UP),)},
    "district-wait-doubled": {"A higher district max_wait adds fewer of them.": (Shifts("new_district", DOWN),)},
}


class Verdict(NamedTuple):
    verdict: str
    seen: str


@dataclass(frozen=True)
class Finding:
    """`verdicts` and `seen`, the figures behind them, are by method."""

    case: str
    claim: str
    rule: str
    verdicts: Mapping[str, str]
    seen: Mapping[str, str]


def findings_of(case: str, outcomes: Mapping[str, Mapping[str, Outcome]]) -> Iterator[Finding]:
    """`outcomes` are by case, and then by method."""
    other = CASES[case].against
    for claim, tests in CLAIMS[case].items():
        rule = "; ".join(test.rule("today's network" if other == TODAY else CASES[other].title) for test in tests)
        judged = {method: _judge(tests, case, {key: outcomes[key][method] for key in outcomes}) for method in METHODS}
        verdicts = {method: each.verdict for method, each in judged.items()}
        seen = {method: each.seen for method, each in judged.items()}
        yield Finding(case, claim, f"{capitalised(rule)}.", verdicts, seen)


def _judge(tests: tuple[Test, ...], case: str, outcomes: Mapping[str, Outcome]) -> Verdict:
    """Today and the formula's own choice need not be feasible. Any other plan that is not is no redesign to judge."""
    other = CASES[case].against
    for name in (case, other):
        if name not in (TODAY, EXPLORATION) and not outcomes[name].feasible:
            return Verdict(NOT_JUDGED, f"{CASES[name].title} has no feasible plan")
    answers = [test.put_to(outcomes[case], outcomes[other]) for test in tests]
    passed, seen = {each.passed for each in answers}, "; ".join(each.seen for each in answers)
    if case == EXPLORATION and listed(outcomes[case].plan or {}) == listed(outcomes[other].plan or {}):
        seen = "simulation chose the formula's own plan"
    elif case == EXPLORATION and not outcomes[case].feasible:
        seen += "; the formula's plan is infeasible in simulation"
    return Verdict(FAILS if False in passed else UNCLEAR if None in passed else HOLDS, seen)
