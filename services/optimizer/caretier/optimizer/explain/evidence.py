"""Explains the winner of a search by the retry model."""

from collections import Counter

import numpy as np

from caretier.domain.model.plan import plan_of
from caretier.domain.model.vicinity import difference, footprint
from caretier.domain.results.evidence import NEAR_BEST
from caretier.domain.results.samples import mean_interval
from caretier.domain.scenario.decisions.names import servers_of
from caretier.optimizer.explain.alternatives import limit_costs, requirement_cost, robustness
from caretier.optimizer.explain.bound import proof_of
from caretier.optimizer.run.searches import Search
from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import Step, Task
from caretier.optimizer.selection import validation
from caretier.optimizer.selection.shortlist import ranked, without_idle_spending
from caretier.v1 import search_pb2 as pb
from caretier.v1.events_pb2 import ChangesExplained, Entrant, Fact
from caretier.v1.figures_pb2 import Plan
from caretier.v1.jobs_pb2 import Job, JobResult, Undo
from caretier.wire.codec import encode_field, encode_plan

_CHANGES_A_JOB = 32
_MOST_JOBS = 12  # About. In a large region, each first makes a table of the weights.


def explain(state: RunState) -> list[Task] | None:
    if not state.winner:
        return None
    number = state.winner.candidate
    winner = state.candidates[number]
    plan, left = Plan(options=winner.changes), winner.changes[len(state.contributions) :]

    def record(result: JobResult) -> Fact:
        return Fact(changes_explained=ChangesExplained(candidate=number, changes=result.contributions.changes))

    together = state.computation >= 6  # An earlier run must recompute to its last digits.
    size = max(_CHANGES_A_JOB, together * len(winner.changes) // _MOST_JOBS)
    tasks = [
        Task(Job(undo=Undo(plan=plan, options=left[start : start + size], together=together)), record)
        for start in range(0, len(left), size)
    ]
    if state.headroom is None and not winner.violation:
        tasks.append(Task(Job(stress=plan), lambda result: Fact(headroom_found=result.headroom)))
    return tasks or None


def finish(state: RunState) -> Step | None:
    if not state.winner:
        return None
    number, finished = state.winner.candidate, validation.outcome_of(state, state.winner)
    winner, simulated = state.candidates[number], finished.best.objective
    compared = [each for each in state.searches if each.selected == number]
    selection = compared[-1].selection if compared else None
    near = _near_best(state, winner.objective) if not winner.violation else []
    made = Counter(option for each in near for option in state.candidates[each].changes)
    costs = limit_costs(state, number)
    evidence = pb.Evidence(
        **proof_of(state, number)._asdict(),
        tried=sum(each.tried for each in state.searches),
        formula_objective=winner.expected,
        formula_gap=winner.expected / simulated - 1 if state.fresh and simulated else None,
        guarantee=selection.guarantee if selection and selection.HasField("guarantee") else None,
        runners_up=_runners_up(state, compared[-1], number) if compared else None,
        changes=state.contributions,
        headroom=state.headroom,
        near_best=len(near),
        frequencies=[
            pb.Frequency(site=site, tier=tier, share=count / len(near), servers=servers_of(tier))
            for option, count in sorted(made.items(), key=lambda pair: (-pair[1], pair[0]))
            for site, tier in plan_of((option,), state.scenario).items()
        ],
        least_budget=_least_budget(state, state.searches[-1]) if state.searches[-1].aim.least_spend else None,
        robustness=robustness(state, number),
        fairness=[each for each in costs if each.name != "required"],
        requirement=requirement_cost(state, costs),
        sensitivity=finished.sensitivity.assumptions,
    )
    finished.evidence.CopyFrom(evidence)
    return Fact(run_finished=finished)


def _near_best(state: RunState, objective: float) -> list[int]:
    most, refuted = objective * (1 + NEAR_BEST), state.refuted
    near = [
        (each.rank, number)
        for number, each in enumerate(state.candidates)
        if not each.violation and each.objective <= most and number not in refuted
    ]
    return without_idle_spending(state, [number for _, number in sorted(near)])


def _runners_up(state: RunState, search: Search, winner: int) -> list[pb.RunnerUp]:
    """The formula's first choice is among them even if it lost to a later search."""
    standard = state.main_search.entrants[0]
    entrants = {each.candidate: (search, each) for each in search.entrants if each.candidate != winner}
    if standard.candidate != winner:
        entrants.setdefault(standard.candidate, (state.main_search, standard))
    found = [_runner_up(state, *pair, winner) for pair in entrants.values()]
    return sorted(found, key=lambda each: each.extra)


def _runner_up(state: RunState, search: Search, entrant: Entrant, winner: int) -> pb.RunnerUp:
    scenario, rival, best = state.scenario, state.candidates[entrant.candidate], state.candidates[winner]
    interval, settings = None, scenario.settings.search
    if winner in search.trials:
        # Later replications stopped when the difference looked settled, which would bias an interval.
        theirs, ours = (
            state.trials_of(search, each)[: settings.first_replications] for each in (entrant.candidate, winner)
        )
        interval = mean_interval(np.subtract(theirs, ours), settings.confidence)
    return pb.RunnerUp(
        candidate=entrant.candidate,
        plan=encode_plan(plan_of(rival.changes, scenario)),
        spend=rival.spend,
        objective=rival.expected,
        extra=rival.objective - best.objective,
        simulated_extra=encode_field(pb.RunnerUp, "simulated_extra", interval),
        difference=difference(footprint(scenario, rival.changes), footprint(scenario, best.changes)),
        standing=entrant.standing,
    )


def _least_budget(state: RunState, search: Search) -> pb.LeastBudget:
    number = ranked(state, search)[0]
    if search.shortfalls[number]:
        return pb.LeastBudget(proven=search.is_conclusive)
    cheapest = state.candidates[number]
    plan = encode_plan(plan_of(cheapest.changes, state.scenario))
    return pb.LeastBudget(budget=cheapest.spend, plan=plan, proven=search.is_conclusive)
