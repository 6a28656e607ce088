"""How far a run has come, from its state."""

from dataclasses import replace

from caretier.domain.requests import Progress
from caretier.optimizer.methods import comparison, ocba
from caretier.optimizer.methods.annealing.effort import share_done
from caretier.optimizer.run.leader import leader_of, leading
from caretier.optimizer.run.searches import Search, aside_words
from caretier.optimizer.run.state import RunState


def progress_of(state: RunState, run: str) -> Progress:
    return replace(_stage_of(state), run=run, leader=leader_of(state))


def _stage_of(state: RunState) -> Progress:
    settings, search = state.scenario.settings, state.searches[-1] if state.searches else None
    if state.started.plans:
        return _comparing(state)
    if state.assumed and state.assumed_scores is None:
        # Whether an assumption gets a second search is not known until each has had its first.
        done = sum(_hundredths(each) for own in state.assumed.values() for each in own.searches)
        begun = sum(len(own.searches) for own in state.assumed.values())
        total = 100 * (begun + len(state.scenario.assumptions) - len(state.assumed))
        return Progress("Searching under other assumptions", done, total)
    if search and (not search.is_over or (search.selection is None and search.shortlist)):
        return _searching(state, search)
    if state.winner:
        done, each = sum(map(len, state.fresh.values())), settings.search.final_replications * settings.has_queues
        total = len({*state.finalists, *state.fresh}) * each
        if search and (done == total):
            changes = len(state.candidates[state.winner.candidate].changes)
            return Progress("Explaining the plan", len(state.contributions), changes)
        if total:
            return Progress("Validating", done, total)
    if search:
        return _searching(state, search)
    if state.started.method != "paper" or not state.population:
        return Progress("Preparing", 0, 0)
    _, _, objective, feasible = leading(state)
    best = objective if feasible else None
    if state.groups:
        total = min(sum(ocba.round_sizes(settings.search)), sum(map(len, state.groups)))
        return Progress("Simulating candidates", len(state.screened), total, best if state.screened else None)
    return Progress("Searching by formula", state.generation, settings.search.generations, best)


def _comparing(state: RunState) -> Progress:
    networks, settings = len(state.candidates), state.scenario.settings
    simulations = networks * state.started.replications * comparison.is_simulated(state)
    stages = (
        Progress("Solving", len(state.assessments), networks),
        Progress("Simulating", sum(map(len, state.fresh.values())), simulations),
        Progress("Scheduling", len(state.schedules), (networks - 1) * bool(settings.schedule)),
    )
    # The last that has work stays until the run ends.
    begun = [each for each in stages if each.total > 0] or [Progress("Preparing", 0, 0)]
    return next((each for each in begun if each.done < each.total), begun[-1])


def _searching(state: RunState, search: Search) -> Progress:
    """A search is counted in hundredths."""
    again = f", {search.aim.margin:.0%} inside the limits" if search.aim.margin else ""
    if search.shortlist and state.scenario.settings.has_queues:
        done, first = sum(map(len, search.trials.values())), state.scenario.settings.search.first_replications
        # How many more it will take is not known until they are in.
        return Progress(f"Simulating the shortlist{again}", done, max(len(search.shortlist) * first, done + 1))
    done = _hundredths(search)
    if search.aim.least_spend:
        return Progress("Looking for a budget that would do", done, 100)
    if search.is_aside:
        return Progress(f"Searching {aside_words(search.aim)}", done, 100)
    feasible = [state.candidates[number].expected for number, short in search.shortfalls.items() if not short]
    stage = "Trying every plan" if search.is_exhaustive else "Searching by formula"
    stage = "Searching with a bound" if search.is_bounding else stage
    return Progress(stage + again, done, 100, min(feasible, default=None))


def _hundredths(search: Search) -> int:
    if search.is_exhaustive:
        return round(100 * len(search.results[0]) / len(search.rounds[0].stretches))
    return 100 if search.is_over else round(100 * share_done(search))
