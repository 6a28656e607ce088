"""Searches by the retry model: which to make, and sending their stretches."""

import functools

from caretier.domain.layouts import Batch
from caretier.domain.model.plan import pack, unpack
from caretier.domain.model.variants import side_variants
from caretier.optimizer.explain.alternatives import best_costs
from caretier.optimizer.methods import exhaustive, milp
from caretier.optimizer.methods.annealing import rounds
from caretier.optimizer.run.state import TODAY, RunState
from caretier.optimizer.run.tasks import Step, Task
from caretier.v1 import events_pb2 as pb
from caretier.v1 import figures_pb2
from caretier.v1.figures_pb2 import Scores
from caretier.v1.jobs_pb2 import Job, JobResult, Score
from caretier.v1.search_pb2 import Aim
from caretier.wire.codec import decode, encode

_MODEL = "retry"


def score_today(state: RunState) -> Step | None:
    if state.candidates:
        return None
    plans = encode(figures_pb2.Plans, pack([()]))

    def record_today(result: JobResult) -> pb.Fact:
        scored = pb.GenerationScored(model=_MODEL, plans=plans, scores=result.scores, population=[TODAY])
        return pb.Fact(generation_scored=scored)

    return [Task(Job(score=Score(model=_MODEL, plans=plans)), record_today)]


def search(state: RunState) -> Step | None:
    """Go on with the latest search. The side searches come first, since regret is measured from theirs."""
    if not state.searches or (state.searches[-1].is_aside and state.searches[-1].is_over):
        following = side_variants(state.scenario.settings)[len(state.searches) :]
        return begin(state, Aim(**following[0]._asdict()) if following else Aim())
    latest = state.searches[-1]
    if waiting := latest.waiting:
        return [Task(Job(search=stretch), functools.partial(record, state)) for stretch in waiting]
    return None if latest.is_over else pb.Fact(stretches_planned=rounds.next_round(state))


def begin(state: RunState, aim: Aim) -> pb.Fact:
    if state.scenario.settings.objective.robust == "regret" and not (aim.future or aim.present or aim.least_spend):
        aim.best_costs.extend(best_costs(state, aim.without))
    # Without a budget there may be too many plans, even where there are few within it.
    if state.started.method == "exhaustive" and (not aim.least_spend or exhaustive.is_quick(state.scenario, aim)):
        return pb.Fact(stretches_planned=exhaustive.only_round(state.scenario, aim))
    if state.started.method == "milp":
        return pb.Fact(stretches_planned=milp.first_round(state, aim))
    return pb.Fact(stretches_planned=rounds.first_round(state, aim))


def record(state: RunState, result: JobResult) -> pb.Fact:
    """The state has every result before this one."""
    latest, found = state.searches[-1], result.found
    plans = unpack(decode(Batch, found.plans))
    new = [place for place, changes in enumerate(plans) if changes not in state.seen]
    numbers = {plans[place]: number for number, place in enumerate(new, len(state.candidates))}
    searched = pb.StretchSearched(
        search=len(state.searches) - 1,
        round=latest.rounds[-1].round,
        stretch=len(latest.results[-1]),
        first_candidate=len(state.candidates),
        plans=encode(figures_pb2.Plans, pack(list(numbers))),
        scores=_only(found.scores, new),
        kept=[numbers[changes] if changes in numbers else state.seen[changes] for changes in plans],
        shortfall=found.shortfall,
        tried=found.tried,
        work=found.work,
        bound=found.bound if found.HasField("bound") else None,
        guide_error=found.guide_error,
        cities=found.cities,
    )
    return pb.Fact(stretch_searched=searched)


def _only(scores: Scores, places: list[int]) -> Scores:
    columns = {
        name: [getattr(scores, name)[place] for place in places]
        for name in ("objective", "spend", "unserved_share", "violation")
    }
    return Scores(**columns, futures=[_only(each, places) for each in scores.futures])
