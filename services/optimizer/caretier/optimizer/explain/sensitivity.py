"""Reads the winner's regrets, its surviving changes and any safer plan from the scores under each assumption."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.layouts import Batch
from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import plan_of, unpack
from caretier.domain.model.ranks import rank_of
from caretier.domain.model.survival import surviving
from caretier.domain.results.sensitivity.records import Alternative, Sensitivity, Survival, UnderAssumption
from caretier.domain.scenario.decisions.names import name_of, servers_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.futures import criterion
from caretier.domain.scenario.places import districts_of
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.run.state import RunState
from caretier.v1.sensitivity_pb2 import ScoresUnder
from caretier.wire.codec import decode

_TODAY = 0  # Its place among the plans.
_ROUNDING = 1e-9


def sensitivity_of(state: RunState) -> Sensitivity | None:
    if state.assumed_scores is None:
        return None
    plans, cases = unpack(decode(Batch, state.assumed_scores.plans)), state.assumed_scores.cases
    winner = plans.index(state.candidates[state.finalists[0]].changes)
    scored = scored_under_each(cases, winner)
    return _with_regrets(scored, state, plans, cases, winner) if state.assumed else scored


def scored_under_each(cases: Sequence[ScoresUnder], place: int) -> Sensitivity:
    """One of the plans beside today, with nothing that needs a search."""
    base = cases[0].scores
    return Sensitivity(
        objective=base.objective[place],
        feasible=not base.violation[place],
        today_objective=base.objective[_TODAY],
        assumptions=tuple(_under(case, place) for case in cases[1:]),
        searched=False,
        exhaustive=False,
        worst_regret=None,
        alternatives=(),
        safer=None,
        better=None,
        changes=(),
    )


def _under(case: ScoresUnder, winner: int) -> UnderAssumption:
    return UnderAssumption(
        name=case.assumption,
        objective=case.scores.objective[winner],
        feasible=not case.scores.violation[winner],
        best_objective=None,
        regret=None,
        plan=None,
        alternative=None,
        breaks=tuple(decode(Constraint, each) for each in case.broken[winner].constraints),
        today_objective=case.scores.objective[_TODAY],
        today_feasible=not case.scores.violation[_TODAY],
    )


def _with_regrets(
    scored: Sensitivity, state: RunState, plans: list[Changes], cases: Sequence[ScoresUnder], winner: int
) -> Sensitivity:
    """The arrays have a row for each case, the first being as things stand, and a column for each plan."""
    scenario, base, refuted = state.scenario, cases[0].scores, state.refuted
    costs = np.array([_minimised(state, case) for case in cases])
    feasible = np.array([case.scores.violation for case in cases]) == 0
    feasible[0] &= [place == winner or state.seen.get(each) not in refuted for place, each in enumerate(plans)]
    bests = [_best(plans, base.spend, *row, winner) for row in zip(costs, feasible, strict=True)]
    regrets = np.array(
        [np.maximum(row - (np.inf if best is None else row[best]), 0) for row, best in zip(costs, bests, strict=True)]
    )
    others = [each for each in dict.fromkeys([*bests[1:], bests[0]]) if each is not None and each != winner]
    numbers: dict[int | None, int] = {place: number for number, place in enumerate(others, 1)}
    assumptions = [
        each
        if best is None
        else replace(
            each,
            best_objective=case.scores.objective[best],
            regret=float(regret),
            plan=plan_of(plans[best], scenario),
            alternative=numbers.get(best),
        )
        for each, case, best, regret in zip(scored.assumptions, cases[1:], bests[1:], regrets[1:, winner], strict=True)
    ]
    alternatives = [
        Alternative(
            number=numbers[place],
            plan=plan_of(plans[place], scenario),
            spend=base.spend[place],
            objective=base.objective[place],
            extra=float(costs[0, place] - costs[0, winner]),
            feasible=bool(feasible[0, place]),
            worst_regret=float(regrets[:, place].max()),
            breaks_under=tuple(case.assumption for case in cases[1:] if case.scores.violation[place]),
        )
        for place in others
    ]
    margin = scenario.settings.search.indifference * scored.objective
    found = {case.assumption: plans[best] for case, best in zip(cases[1:], bests[1:], strict=True) if best is not None}
    return replace(
        scored,
        assumptions=tuple(assumptions),
        searched=True,
        exhaustive=all(own.searches[-1].is_conclusive for own in state.assumed.values()),
        worst_regret=float(regrets[:, winner].max()),
        alternatives=tuple(alternatives),
        safer=numbers.get(_safest(others, feasible, regrets.max(axis=0), winner, margin)),
        better=numbers.get(bests[0]),
        changes=_survival(scenario, plans[winner], found),
    )


def _minimised(state: RunState, case: ScoresUnder) -> Floats:
    """By plan: the expected cost, or the worst regret over futures from their best costs in this case."""
    best_costs = (state.assumed[case.assumption] if case.assumption else state).best_costs
    if not best_costs:
        return np.array(case.scores.objective)
    by_future = np.array([each.objective for each in case.scores.futures])
    return criterion(state.scenario.settings.weights, best_costs, by_future)


def _best(plans: list[Changes], spends: Sequence[float], costs: Floats, feasible: Flags, winner: int) -> int | None:
    """A tie goes to the winner, so that no change seems lost where it is not."""
    places: list[int] = np.flatnonzero(feasible).tolist()
    if feasible[winner] and costs[winner] <= costs[places].min() * (1 + _ROUNDING):
        return winner
    return min(places, key=lambda each: rank_of(plans[each], float(costs[each]), spends[each], 0), default=None)


def _safest(others: list[int], feasible: Flags, worst: Floats, winner: int, margin: float) -> int:
    """Limits come before costs, as in every search. The winner stays unless its worst regret is `margin` more."""

    def risk(place: int) -> tuple[bool, int, float]:
        return not feasible[0, place], int((~feasible[1:, place]).sum()), worst[place] - margin * (place == winner)

    return min([winner, *(each for each in others if feasible[0, each])], key=risk)


def _survival(scenario: Scenario, changes: Changes, bests: dict[str, Changes]) -> tuple[Survival, ...]:
    options, districts = scenario.options, districts_of(scenario.sites)
    kept = {name: surviving(scenario, changes, best) for name, best in bests.items()}

    def of(option: int) -> Survival:
        site, tier = int(options.site[option]), name_of(options, option)
        under = tuple(name for name in kept if option in kept[name])
        return Survival(scenario.sites.id[site], str(tier), servers_of(tier), districts[site] or None, under)

    return tuple(map(of, sorted(changes, key=options.site.__getitem__)))
