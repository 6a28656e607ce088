"""Compares the shortlist by simulation. The formula's best wins unless it breaks a limit or a rival proves better."""

import statistics

from caretier.domain import limits
from caretier.domain.results.samples import surely_infeasible
from caretier.domain.scenario.simulation_size import patients_a_replication
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.methods import chains
from caretier.optimizer.run.searches import Search
from caretier.optimizer.run.state import TODAY, RunState
from caretier.optimizer.run.tasks import Step, Task, replication
from caretier.optimizer.selection.sequential import Race, race
from caretier.optimizer.selection.shortlist import ranked
from caretier.optimizer.selection.validation import figures_of, miss
from caretier.v1 import events_pb2 as pb
from caretier.v1 import search_pb2
from caretier.wire.arrays import decode_sample

# The margins of the searches that follow, one after another, while the formula's best breaks a limit in simulation.
_MARGINS = (0.05, 0.15, 0.4)
# Replications are sent this many at a time, or a quarter of those so far. The procedure still looks at them one by one.
_LEAST_SENT = 2


def select(state: RunState) -> Step | None:
    """It is worked out from the samples each time, so a plan that a refuted one had beaten comes back in."""
    search, settings = state.searches[-1], state.scenario.settings
    if search.shortlist is None or (search.selection is not None and not _fails_validation(state, search.selected)):
        return None
    if not settings.has_queues or not search.shortlist:
        entrants = [pb.Entrant(candidate=each, standing=search_pb2.STANDING_EXACT) for each in search.shortlist]
        for first_one in entrants[:1]:
            first_one.standing = search_pb2.STANDING_SELECTED
        return pb.Fact(selection_made=pb.SelectionMade(entrants=entrants))
    first = settings.search.first_replications
    if tasks := _replications(state, search.shortlist, first):
        return tasks
    running = [number for number in search.shortlist if not _breaks_a_limit(state, search, number)]
    if not running:
        return _made(state, running, Race([], {}, first))
    zone = settings.search.indifference * state.candidates[search.shortlist[0]].objective
    count, cap = first, _cap(state)
    # Only whole batches are looked at, so that a run that stopped within one goes on as if it had not.
    while True:
        samples = [state.trials_of(search, number)[:count] for number in running]
        found = race(samples, first, zone, settings.search.confidence, len(search.shortlist) - 1)
        if len(found.left) == 1 or count >= cap:
            return _made(state, running, found)
        count = min(count + max(count // 4, _LEAST_SENT), cap)
        if tasks := _replications(state, [running[place] for place in found.left], count):
            return tasks


def search_with_margin(state: RunState) -> Step | None:
    """A plan on the edge of a limit can break it in simulation, and one a little further in may cost hardly more."""
    search = state.searches[-1]
    if not search.shortlist or search.shortlist[0] not in state.refuted:
        return None
    margin = next((each for each in _MARGINS if each > search.aim.margin), None)
    return chains.begin(state, search_pb2.Aim(margin=margin)) if margin else None


def choose_winner(state: RunState) -> Step | None:
    if state.searches[-1].aim.least_spend:
        return None
    chosen = _winner(state)
    return None if chosen == state.winner else pb.Fact(winner_chosen=chosen)


def search_for_a_budget(state: RunState) -> Step | None:
    """When nothing is feasible by the formula, and money might help."""
    if state.searches[-1].aim.least_spend or not state.winner or not state.candidates[state.winner.candidate].violation:
        return None
    if figures_of(state, state.winner.candidate).feasible:
        return None
    return chains.begin(state, search_pb2.Aim(least_spend=True))


def search_from_the_cheapest(state: RunState) -> Step | None:
    """The search for a budget can come on a feasible plan within this one, which the main search missed."""
    search = state.searches[-1]
    if search.aim.least_spend and not state.candidates[ranked(state, search)[0]].violation:
        return chains.begin(state, search_pb2.Aim())
    return None


def _winner(state: RunState) -> pb.WinnerChosen:
    shortlist, selected = state.main_search.shortlist, state.selected
    if shortlist and selected is not None:
        grounds = pb.GROUNDS_NEXT_FEASIBLE if shortlist[0] in state.refuted else pb.GROUNDS_RIVAL_SIMULATED
        why = pb.GROUNDS_BEST_BY_FORMULA if selected == shortlist[0] else grounds
        return pb.WinnerChosen(candidate=selected, grounds=why)
    if shortlist:
        measured = {
            number: figures_of(state, number, each) for s in state.searches for number, each in s.trials.items()
        }
        nearest, grounds = min(measured, key=lambda number: miss(measured[number])), pb.GROUNDS_NEAREST_SIMULATED
    else:
        nearest, grounds = ranked(state, state.main_search)[0], pb.GROUNDS_NEAREST_BY_FORMULA
    if _fails_validation(state, nearest) and figures_of(state, TODAY).feasible:
        return pb.WinnerChosen(candidate=TODAY, grounds=pb.GROUNDS_TODAY_AFRESH)
    return pb.WinnerChosen(candidate=nearest, grounds=grounds)


def _made(state: RunState, running: list[int], found: Race) -> pb.Fact:
    search, settings = state.searches[-1], state.scenario.settings.search
    entrants = {
        number: pb.Entrant(candidate=number, standing=search_pb2.STANDING_INFEASIBLE, replications=len(trials))
        for number, trials in search.trials.items()
    }
    for place, number in enumerate(running):
        is_out = place in found.out_after
        entrants[number].standing = search_pb2.STANDING_ELIMINATED if is_out else search_pb2.STANDING_UNDECIDED
        entrants[number].replications = found.out_after.get(place, found.samples)

    def mean(place: int) -> float:
        return statistics.fmean(state.trials_of(search, running[place])[: found.samples])

    if found.left:
        entrants[running[0 if 0 in found.left else min(found.left, key=mean)]].standing = search_pb2.STANDING_SELECTED
    guarantee = search_pb2.Guarantee(
        decided=len(found.left) == 1,
        confidence=settings.confidence,
        indifference=settings.indifference,
        plans=len(entrants),
        replications=sum(map(len, search.trials.values())),
        margin=search.aim.margin,
    )
    return pb.Fact(selection_made=pb.SelectionMade(entrants=entrants.values(), guarantee=guarantee))


def _replications(state: RunState, candidates: list[int], count: int) -> list[Task]:
    trials = state.searches[-1].trials
    labels = [
        pb.SampleRecorded(
            purpose=pb.PURPOSE_SELECTION,
            candidate=candidate,
            replication=number,
            seed=derive(state.started.seed, Stream.SELECTION, len(state.searches) - 1, number),
        )
        for candidate in candidates
        for number in range(len(trials.get(candidate, ())), count)
    ]
    return [replication(state, label) for label in labels]


def _breaks_a_limit(state: RunState, search: Search, number: int) -> bool:
    """By the first replications, beyond doubt; or by the fresh ones, whose figures would be shown."""
    settings = state.scenario.settings.search
    trials = search.trials[number][: settings.first_replications]
    if _fails_validation(state, number):
        return True
    return any(each.violation for each in trials) and surely_infeasible(
        state.scenario,
        state.candidates[number].changes,
        [decode_sample(each.sample) for each in trials],
        settings.confidence,
    )


def _cap(state: RunState) -> int:
    settings = state.scenario.settings
    patients = patients_a_replication(state.scenario)
    return int(min(settings.search.max_replications, limits.MAX_PATIENTS_A_CALL / patients / settings.search.shortlist))


def _is_measured(state: RunState, number: int) -> bool:
    return len(state.fresh.get(number, ())) >= state.scenario.settings.search.final_replications


def _fails_validation(state: RunState, number: int | None) -> bool:
    """Today's replications end the batch. Acting before them would make a resumed run differ."""
    if number is None or not (_is_measured(state, number) and _is_measured(state, TODAY)):
        return False
    return not figures_of(state, number).feasible
