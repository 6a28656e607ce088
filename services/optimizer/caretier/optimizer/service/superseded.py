"""What can still be checked of an earlier release's annealing, whose moves cannot be repeated.

A round must come where a search with its aim is due. A chain's plans must have the scores that it recorded.
"""

from caretier.domain.model.plan import pack
from caretier.optimizer.methods import chains, stages
from caretier.optimizer.run.searches import is_superseded
from caretier.optimizer.run.state import RunState, candidates_of
from caretier.optimizer.service.dispatch import Dispatcher
from caretier.v1.events_pb2 import Fact, StretchesPlanned, StretchSearched
from caretier.v1.figures_pb2 import Plans
from caretier.v1.jobs_pb2 import Job
from caretier.v1.search_pb2 import Stretch
from caretier.wire.codec import encode

_LAST_COMPUTATION = 5


def superseded_kind(fact: Fact, state: RunState) -> str | None:
    """It is "rounds" or "chains", or None for an event that can be repeated."""
    if state.computation > _LAST_COMPUTATION:
        return None
    if is_superseded(_planned(fact)):
        return "rounds"
    own = _own_state(fact, state)
    is_a_chain = fact.HasField("stretch_searched") or fact.assumption_searched.HasField("searched")
    return "chains" if is_a_chain and own and own.searches and is_superseded(own.searches[-1].rounds[-1]) else None


def rechecked(fact: Fact, state: RunState, dispatcher: Dispatcher) -> Fact:
    """The event, with all that can be worked out again in place of what it recorded."""
    again = Fact()
    again.CopyFrom(fact)
    if is_superseded(planned := _planned(again)):
        due = stages.next_step(state)
        if not isinstance(due, Fact) or not _planned(due).stretches:
            return Fact()
        if again.HasField("assumption_searched"):
            again.assumption_searched.assumption = due.assumption_searched.assumption
        planned.round = _planned(due).round
        for stretch in planned.stretches:
            stretch.aim.CopyFrom(_planned(due).stretches[0].aim)
    else:
        searched = again.stretch_searched if again.HasField("stretch_searched") else again.assumption_searched.searched
        searched.CopyFrom(_rescored(searched, fact, state, dispatcher))
    return again


def _rescored(searched: StretchSearched, fact: Fact, state: RunState, dispatcher: Dispatcher) -> StretchSearched:
    own = _own_state(fact, state) or state
    known = [*own.candidates, *candidates_of(searched)]
    plans = encode(Plans, pack([known[number].changes for number in searched.kept if number < len(known)]))
    job = Job(search=Stretch(aim=own.searches[-1].aim, given=plans), assumption=fact.assumption_searched.assumption)
    again = chains.record(own, next(dispatcher.results(state.scenario, [job]))).stretch_searched
    again.tried, again.work = searched.tried, searched.work
    return again


def _planned(fact: Fact) -> StretchesPlanned:
    return fact.stretches_planned if fact.HasField("stretches_planned") else fact.assumption_searched.planned


def _own_state(fact: Fact, state: RunState) -> RunState | None:
    return state.assumed.get(fact.assumption_searched.assumption) if fact.HasField("assumption_searched") else state
