"""Each event in a line of plain words."""

from caretier.domain.results.runs import TimelineEntry
from caretier.domain.wording import counted
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.leader import leader_of
from caretier.optimizer.run.searches import aside_words
from caretier.optimizer.run.state import TODAY, RunState
from caretier.v1 import events_pb2 as pb
from caretier.wire.codec import decode_field

_PURPOSES = {pb.PURPOSE_SELECTION: "for the selection", pb.PURPOSE_CHECK: "to check the formula"}


def entry_for(folded: Folded) -> TimelineEntry:
    """For the event that was folded last."""
    last = folded.last
    summary = _describe(last.fact, folded.state) + f", for {last.caller}" * bool(last.caller)
    caller, leader = last.caller or None, leader_of(folded.state)
    return TimelineEntry(last.number, last.timestamp, last.kind, last.hash, summary, caller, leader)


def _describe(fact: pb.Fact, state: RunState) -> str:
    start = state.started
    match fact.WhichOneof("kind"):
        case "run_started" if start.plans:
            plans = counted(len(start.plans), "plan")
            return f"Started to compare {plans} for {start.name} by the {start.model} model, with seed {start.seed}"
        case "generation_scored" if start.plans:
            return f"Scored {counted(len(state.candidates), 'network')} by the {fact.generation_scored.model} formula"
        case "run_finished" if start.plans:
            compared = fact.run_finished.comparison
            scores = [(each.name, each.figures) for each in compared.plans] + [("today", compared.baseline)]
            return "Finished: " + "; ".join(f"{name} costs {_score(it.objective, it.feasible)}" for name, it in scores)
        case "run_started":
            return f"Started {start.name} by the {start.method} method, with seed {start.seed}"
        case "generation_scored" if start.method != "paper":
            return f"Scored {_name(TODAY)} by formula: {_candidate_score(state, TODAY)}"
        case "stretches_planned":
            planned, aim = fact.stretches_planned, state.searches[-1].aim
            goal = " for the least budget" * aim.least_spend + f" with a margin of {aim.margin:.0%}" * bool(aim.margin)
            goal += f" {aside_words(aim)}" if state.searches[-1].is_aside else ""
            if state.searches[-1].is_exhaustive:
                return f"Shared out every plan{goal} among {len(planned.stretches)} parts"
            if state.searches[-1].is_bounding:
                return f"Began a search with a bound{goal}"
            return f"Round {planned.round}{goal}: {len(planned.stretches)} chains of annealing"
        case "stretch_searched":
            searched = fact.stretch_searched
            best = "".join(f", and its best is {_name(n)} at {_candidate_score(state, n)}" for n in searched.kept[:1])
            return _chain(searched) + best
        case "shortlist_drawn":
            return f"Shortlisted {', '.join(map(_name, fact.shortlist_drawn.candidates)) or 'nothing'}"
        case "selection_made":
            fates = [
                f"{_name(each.candidate)} {decode_field(str, each, 'standing')}"
                for each in fact.selection_made.entrants
            ]
            return f"Compared the shortlist: {', '.join(fates) or 'it is empty'}"
        case "changes_explained":
            return f"Scored the winner without each of {len(fact.changes_explained.changes)} changes"
        case "assumption_searched":
            step = fact.assumption_searched
            inner = pb.Fact(stretches_planned=step.planned) if step.HasField("planned") else None
            said = _describe(inner, state.assumed[step.assumption]) if inner else _chain(step.searched)
            return f"{step.assumption}: {said}"
        case "assumptions_scored":
            scored = fact.assumptions_scored
            plans, cases = counted(len(scored.plans.sizes), "network"), counted(len(scored.cases) - 1, "assumption")
            return f"Scored {plans} under {cases}"
        case "next_unit_priced":
            return "Found what the next unit is worth to the winner"
        case "headroom_found":
            return f"The winner can take {fact.headroom_found.growth:.1%} more demand"
        case "generation_scored":
            new = len(fact.generation_scored.plans.sizes)
            leader = f"{_name(state.population[0])} leads at {_candidate_score(state, state.population[0])}"
            return f"Generation {state.generation}: {new} new plans, and {leader}"
        case "groups_formed":
            groups = state.groups or []
            return f"Sorted {sum(map(len, groups)):,} feasible plans into {len(groups)} groups"
        case "round_allocated":
            split = ", ".join(str(len(each.candidates)) for each in fact.round_allocated.allocations)
            return f"Round {fact.round_allocated.round}: the groups get {split} simulations"
        case "sample_recorded":
            sample = fact.sample_recorded
            purpose = _PURPOSES.get(sample.purpose, "for the comparison" if start.plans else "for validation")
            grouped = sample.HasField("group")
            why = f"of group {sample.group}" if grouped else f"{purpose}, replication {sample.replication}"
            score = _score(sample.objective, sample.violation == 0)
            return f"Simulated {_named(state, sample.candidate)} {why}: {score}"
        case "winner_chosen":
            grounds = decode_field(str, fact.winner_chosen, "grounds").replace("_", " ")
            return f"Chose {_name(fact.winner_chosen.candidate)}: {grounds}"
        case "plan_assessed":
            figures = fact.plan_assessed.assessment.figures
            score = _score(figures.objective, figures.feasible)
            return f"Assessed {_named(state, fact.plan_assessed.candidate)} by the {figures.model} formula: {score}"
        case "schedule_made" if (made := fact.schedule_made.schedule).years:
            found = f"the best of {'all ' * made.exact}{made.orders:,} orders"
            return f"Scheduled {_scheduled(state, fact)} over {len(made.years)} years: {found}"
        case "schedule_made":
            return f"There is no schedule for {_scheduled(state, fact)}, which is over the budget"
        case "run_finished":
            ended = fact.run_finished
            plan, today = (_score(each.objective, each.feasible) for each in (ended.best, ended.baseline))
            return f"Finished: the plan costs {plan} and today {today}"
        case "run_failed":
            return f"Failed: {fact.run_failed.reason}"
        case "run_forked":
            return f"Forked from run {fact.run_forked.parent}, with seed {start.seed} and the {start.engine} engine"
        case kind:
            return str(kind).removeprefix("run_").capitalize()


def _chain(searched: pb.StretchSearched) -> str:
    if searched.HasField("bound"):
        bound = f"the bound {searched.bound.lower:,.6g}" if searched.bound.HasField("lower") else "no bound"
        return f"The search scored {counted(searched.tried, 'plan')} and found {bound}"
    return f"Chain {searched.stretch} tried {searched.tried:,}"


def _name(candidate: int) -> str:
    return "today's network" if candidate == TODAY else f"candidate {candidate}"


def _named(state: RunState, candidate: int) -> str:
    """By its own name, where it has one."""
    names = (name for name, changes in state.compared if changes and state.seen[changes] == candidate)
    return next(names, _name(candidate))


def _scheduled(state: RunState, fact: pb.Fact) -> str:
    return _named(state, fact.schedule_made.candidate) if state.started.plans else "the winner"


def _candidate_score(state: RunState, number: int) -> str:
    return _score(state.candidates[number].expected, state.candidates[number].violation == 0)


def _score(objective: float, feasible: bool) -> str:
    number = f"{objective:,.0f}" if objective >= 1e5 else f"{objective:,.6g}"
    return number if feasible else f"{number} (infeasible)"
