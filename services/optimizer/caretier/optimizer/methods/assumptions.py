"""The stages that search again under each assumption, and score plans under all of them.

The searches under one assumption have a state of their own, so they leave the run's candidates and evidence alone.
"""

from caretier.domain.model.plan import pack
from caretier.domain.scenario.decisions.options import Changes
from caretier.optimizer.explain.alternatives import best_costs
from caretier.optimizer.methods import chains, exhaustive, milp
from caretier.optimizer.methods.annealing import rounds
from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import Step, Task
from caretier.optimizer.selection.shortlist import ranked
from caretier.v1 import figures_pb2
from caretier.v1.events_pb2 import AssumptionSearched, Fact, StretchesPlanned
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.v1.search_pb2 import Aim
from caretier.wire.codec import encode

_SINCE_COMPUTATION = 5
# Of a main search's work: for the first search under an assumption, and for a second, which annealing halves.
_FIRST_EFFORT, _SECOND_EFFORT = 0.15, 0.5
# A second search pays where the first gained this share on the best of the plans that it started from.
_PROMISING = 0.01


def search(state: RunState) -> Step | None:
    """Briefly under each in turn, and then again under those where that paid."""
    if not (state.winner and state.started.sensitivity):
        return None
    names = list(state.scenario.assumptions)
    for name in names:
        if (own := state.assumed.get(name)) and not own.searches[-1].is_over:
            return _go_on(name, own)
    for searches in (0, 1):
        for name in names:
            own = state.assumed.get(name) or RunState(state.started, state.scenario)
            if _searches_made(own) == searches and (not searches or _paid(own)):
                return _planned(name, _begin(state, own))
    return None


def score(state: RunState) -> list[Task] | None:
    """Today, the winner, and the best of each search under an assumption."""
    if not state.winner or state.assumed_scores is not None or state.computation < _SINCE_COMPUTATION:
        return None
    if not state.scenario.assumptions:
        return None
    plans = encode(figures_pb2.Plans, pack(list(dict.fromkeys([(), *_known_plans(state)]))))
    return [Task(Job(assume=plans), lambda result: Fact(assumptions_scored=result.assumed))]


def _known_plans(state: RunState) -> list[Changes]:
    plans = [state.candidates[state.finalists[0]].changes]
    for own in state.assumed.values():
        plans += [own.candidates[ranked(own, each)[0]].changes for each in own.searches if not each.is_aside]
    return list(dict.fromkeys(plans))


def _searches_made(own: RunState) -> int:
    return sum(not each.is_aside for each in own.searches)


def _paid(own: RunState) -> bool:
    """Also where it has found nothing feasible."""
    first = own.searches[-1]
    if first.is_conclusive or first.is_bounding:
        return False
    begun = min(own.candidates[number].rank for each in next(filter(None, first.results)) for number in each.kept)
    ended = own.candidates[ranked(own, first)[0]]
    return bool(begun.violation) or ended.objective < begun.objective * (1 - _PROMISING)


def _begin(state: RunState, own: RunState) -> StretchesPlanned:
    """Regret over futures is measured from each one's best plan under this assumption, so those come first."""
    scenario, aim, method = state.scenario, Aim(), state.started.method
    if scenario.settings.objective.robust == "regret":
        waiting = list(scenario.futures)[len(own.searches) :]
        aim = Aim(future=waiting[0]) if waiting else Aim(best_costs=best_costs(own))
    if method == "exhaustive" or (method == "paper" and exhaustive.is_quick(scenario, Aim())):
        return exhaustive.only_round(scenario, aim)
    if method == "milp":
        return milp.first_round(own, aim, _known_plans(state))
    return rounds.first_round(own, aim, _known_plans(state))


def _go_on(name: str, own: RunState) -> Step:
    def record(result: JobResult) -> Fact:
        searched = chains.record(own, result).stretch_searched
        return Fact(assumption_searched=AssumptionSearched(assumption=name, searched=searched))

    if waiting := own.searches[-1].waiting:
        return [Task(Job(search=stretch, assumption=name), record) for stretch in waiting]
    return _planned(name, rounds.next_round(own, _FIRST_EFFORT if _searches_made(own) < 2 else _SECOND_EFFORT))


def _planned(name: str, planned: StretchesPlanned) -> Fact:
    return Fact(assumption_searched=AssumptionSearched(assumption=name, planned=planned))
