"""The best plans of a search that really differ from each other."""

import math
from collections.abc import Sequence

from caretier.domain.model.ranks import rank_of
from caretier.domain.model.vicinity import difference, footprint
from caretier.domain.scenario.decisions.options import Options
from caretier.optimizer.run.searches import Search
from caretier.optimizer.run.state import TODAY, RunState
from caretier.optimizer.run.tasks import Step
from caretier.v1.events_pb2 import Fact, ShortlistDrawn

# How much two plans must differ. The next is tried while there are too few.
_DIFFERENCES = (0.2, 0.1, 0.05, 0.0)
# Plans are looked at best first, down to this many for each that is wanted.
_DEPTH = 80
# Being unlike the others does not make a rival of a plan that is further behind than this.
_WORTH_SIMULATING = 0.05


def ranked(state: RunState, search: Search) -> list[int]:
    """Its candidates, best first for its aim."""
    return sorted(search.shortfalls, key=lambda number: rank_in(state, search, number))


def rank_in(state: RunState, search: Search, number: int) -> tuple[float, ...]:
    candidate = state.candidates[number]
    rank = rank_of(candidate.changes, state.cost_for(search, number), candidate.spend, search.shortfalls[number])
    return (rank.violation, candidate.spend * search.aim.least_spend, *rank[1:], number)


def within(state: RunState, candidates: Sequence[int], share: float, least: int) -> list[int]:
    """Those that cost the latest search at most this share more than the first, and the first few in any case."""
    costs = [state.cost_for(state.searches[-1], number) for number in candidates]
    return [n for place, n in enumerate(candidates) if place < least or costs[place] <= costs[0] * (1 + share)]


def unlike(state: RunState, candidates: Sequence[int], count: int) -> list[int]:
    """The first, and each later one that is far enough from those taken. They stay in order."""
    prints = {each: footprint(state.scenario, state.candidates[each].changes) for each in candidates[: _DEPTH * count]}
    gaps = dict.fromkeys(prints, 1.0)
    taken: list[int] = []
    for least in _DIFFERENCES:
        for number in prints:
            if len(taken) < count and number in gaps and gaps[number] >= least:
                taken.append(number)
                gaps = {each: min(gap, difference(prints[each], prints[number])) for each, gap in gaps.items()}
                del gaps[number]
    return [number for number in prints if number in taken]


def without_idle_spending(state: RunState, candidates: Sequence[int]) -> list[int]:
    """Leave out a plan that adds to an earlier one and scores the same. Noise could otherwise let it win."""
    cheapest: dict[float, set[int]] = {}
    kept = []
    for number in candidates:
        candidate = state.candidates[number]
        core = cheapest.setdefault(candidate.rank.objective, changes := set(candidate.changes))
        if not _adds_to(state.scenario.options, core, changes):
            kept.append(number)
    return kept


def _adds_to(options: Options, core: set[int], changes: set[int]) -> bool:
    """Whether a plan has more than the core: other changes, or other servers that are no cheaper."""
    if core == changes:
        return False
    prices = {options.column[each]: options.price[each] for each in changes - core}
    return all(prices.get(options.column[each], -math.inf) >= options.price[each] for each in core - changes)


def draw(state: RunState) -> Step | None:
    """Plans that simulation has refuted stay out. Today, the last selection's choice and the cheapest plan are in.

    The first is the standard. So the order is the formula's own, whatever margin the search had.
    """
    search = state.searches[-1]
    if search.shortlist is not None or search.aim.least_spend:
        return None
    refuted, standing = state.refuted, [each for each in (state.selected, TODAY) if each is not None]
    standing += [ranked(state, each)[0] for each in state.searches if each.aim.least_spend]

    def eligible(candidates: Sequence[int]) -> list[int]:
        return [number for number in candidates if not state.candidates[number].violation and number not in refuted]

    pool = without_idle_spending(state, eligible(ranked(state, search)))
    count = state.scenario.settings.search.shortlist
    drawn = unlike(state, within(state, pool, _WORTH_SIMULATING, 4 * count), count)
    # A wide margin can leave few plans, and then the earlier shortlists' are still worth comparing.
    earlier = [each for before in reversed(state.searches) for each in before.shortlist or ()]
    drawn = list(dict.fromkeys(drawn + eligible(earlier)))[:count]
    order = sorted({*drawn, *eligible(standing)}, key=lambda number: (state.candidates[number].rank, number))
    return Fact(shortlist_drawn=ShortlistDrawn(candidates=order))
