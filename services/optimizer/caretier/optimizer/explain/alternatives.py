"""The winner beside the best plans for other aims: what robustness costs, and what fairness and requirements do."""

import functools

from caretier.domain.model.plan import plan_of
from caretier.optimizer.run.state import TODAY, RunState
from caretier.optimizer.selection.shortlist import ranked
from caretier.optimizer.selection.validation import figures_of
from caretier.v1 import search_pb2 as pb
from caretier.wire.codec import encode_plan


def best_for_futures(state: RunState, without: str = "") -> list[int]:
    """The best plan of each future's own search, or the nearest to feasible."""
    return [ranked(state, each)[0] for each in state.searches if each.aim.future and each.aim.without == without]


def best_costs(state: RunState, without: str = "") -> list[float]:
    plans = best_for_futures(state, without)
    return [state.candidates[number].futures[place].objective for place, number in enumerate(plans)]


def robustness(state: RunState, winner: int) -> pb.Robustness | None:
    settings = state.scenario.settings
    if not settings.futures:
        return None
    least = best_costs(state)

    def described(number: int, role: str, best_for: str | None = None) -> pb.PlanInFutures:
        candidate = state.candidates[number]
        *scores, present = candidate.futures
        futures = [
            pb.InFuture(
                future=name, objective=each.objective, regret=each.objective - best, feasible=not each.violation
            )
            for name, each, best in zip(settings.futures, scores, least, strict=True)
        ]
        return pb.PlanInFutures(
            role=role,
            best_for=best_for,
            plan=encode_plan(plan_of(candidate.changes, state.scenario)),
            spend=candidate.spend,
            futures=futures,
            expected=candidate.expected,
            worst_regret=max(each.regret for each in futures),
            present=present.objective,
            present_feasible=not present.violation,
        )

    present = next(ranked(state, search)[0] for search in state.searches if search.aim.present)
    plans = [described(winner, "winner"), described(TODAY, "today"), described(present, "present")]
    plans += [
        described(number, "future", name)
        for name, number in zip(settings.futures, best_for_futures(state), strict=True)
    ]
    return pb.Robustness(criterion=settings.objective.robust, cost=plans[0].present - plans[2].present, plans=plans)


def limit_costs(state: RunState, winner: int) -> list[pb.LimitCost]:
    """From the formula's best plan, so that what simulation adds for other reasons is not put down to a limit.

    Where simulation refused a plan for that very limit, it is from the winner. Either does without the limit too, so it
    stands in where a search found nothing better.
    """
    searches = [each for each in state.searches if each.aim.without and not each.aim.future]
    if not searches or state.candidates[winner].violation or not figures_of(state, winner).feasible:
        return []
    broken, found = _broken_in_simulation(state), []
    for search in searches:
        limit, kept = search.aim.without, ranked(state, state.main_search)[0]
        rivals = [number for number in ranked(state, search) if not search.shortfalls[number]]
        if any(limit in names for names in broken.values()):
            kept, rivals = winner, [number for number in rivals if broken.get(number, set()) <= {limit}]
        best = state.candidates[min([kept, *rivals[:1]], key=functools.partial(state.cost_for, search))]
        plan, cost = encode_plan(plan_of(best.changes, state.scenario)), state.candidates[kept].expected - best.expected
        found.append(pb.LimitCost(name=limit, cost=cost, objective=best.expected, plan=plan, spend=best.spend))
    return found


def requirement_cost(state: RunState, costs: list[pb.LimitCost]) -> pb.RequirementCost | None:
    """`costs` are from `limit_costs`, which has none where the winner is infeasible."""
    for each in costs:
        if each.name == "required":
            return pb.RequirementCost(
                cost=each.cost, objective=each.objective, plan=each.plan, spend=each.spend, feasible=True
            )
    for search in state.searches:
        if search.aim.without == "required" and not search.aim.future:
            free = state.candidates[number := ranked(state, search)[0]]
            plan, feasible = encode_plan(plan_of(free.changes, state.scenario)), not search.shortfalls[number]
            return pb.RequirementCost(objective=free.expected, plan=plan, spend=free.spend, feasible=feasible)
    return None


def _broken_in_simulation(state: RunState) -> dict[int, set[str]]:
    """The constraints for which each shortlisted plan was refused."""
    refuted, first = state.refuted, state.scenario.settings.search.first_replications
    trials = {number: each[:first] for search in state.searches for number, each in search.trials.items()}
    return {
        number: {
            each.name
            for each in figures_of(state, number, state.fresh.get(number) or trials[number]).constraints
            if not each.met
        }
        for number in refuted
    }
