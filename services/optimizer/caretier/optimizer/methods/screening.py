"""Steps 3 to 8 of the paper's search: ordinal groups, rounds of simulations, and the choice of a winner."""

import random
import statistics

import numpy as np

from caretier.domain.model.scope import has_required
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.methods import ocba
from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import Step, replication
from caretier.optimizer.selection.shortlist import without_idle_spending
from caretier.v1 import events_pb2 as pb


def form_groups(state: RunState) -> Step | None:
    """Without queues the formula is exact, and there is nothing for simulation to find out."""
    if state.groups is not None or not state.scenario.settings.has_queues:
        return None
    ranked = sorted((each.rank, number) for number, each in enumerate(state.candidates) if each.violation == 0)
    worthy = without_idle_spending(state, [number for _, number in ranked])
    parts = np.array_split(worthy, state.scenario.settings.search.groups)
    groups = [pb.Group(candidates=part.tolist()) for part in parts if len(part)]
    return pb.Fact(groups_formed=pb.GroupsFormed(groups=groups))


def simulate_round(state: RunState) -> Step | None:
    if not state.rounds:
        return None
    labels = [
        pb.SampleRecorded(
            purpose=pb.PURPOSE_SCREENING,
            candidate=candidate,
            round=state.rounds[-1].round,
            group=group,
            seed=derive(state.started.seed, Stream.SCREENING, candidate),
        )
        for group, allocation in enumerate(state.rounds[-1].allocations, 1)
        for candidate in allocation.candidates
        if candidate not in state.screened
    ]
    return [replication(state, label) for label in labels] or None


def allocate_round(state: RunState) -> Step | None:
    number, sizes, groups = len(state.rounds), ocba.round_sizes(state.scenario.settings.search), state.groups or []
    undrawn = [[candidate for candidate in group if candidate not in state.screened] for group in groups]
    if state.winner or number >= len(sizes) or not any(undrawn):
        return None
    allocations = _ocba_shares(state, len(groups)) if number else [pb.Allocation(share=1 / len(groups)) for _ in groups]
    counts = ocba.apportion(sizes[number], [each.share for each in allocations], [len(group) for group in undrawn])
    rng = random.Random(derive(state.started.seed, Stream.DRAWING, number))
    for allocation, group, count in zip(allocations, undrawn, counts, strict=True):
        allocation.candidates.extend(rng.sample(group, count))
    return pb.Fact(round_allocated=pb.RoundAllocated(round=number, allocations=allocations))


def _ocba_shares(state: RunState, groups: int) -> list[pb.Allocation]:
    objectives = [[each.objective for each in state.screened.values() if each.group == k + 1] for k in range(groups)]
    means = [statistics.fmean(values) for values in objectives]
    deviations = [statistics.stdev(values) if len(values) > 1 else 0.0 for values in objectives]
    return [
        pb.Allocation(mean=mean, deviation=deviation, share=share)
        for mean, deviation, share in zip(means, deviations, ocba.shares(means, deviations), strict=True)
    ]


def choose_winner(state: RunState) -> Step | None:
    if state.winner:
        return None
    if state.screened:
        rank, winner = state.by_simulation()[0]
        grounds = pb.GROUNDS_NEAREST_SIMULATED if rank.violation else pb.GROUNDS_BEST_SIMULATED
    else:
        winner = state.population[0]
        if not has_required(state.scenario, state.candidates[winner].changes):  # Today's network can be the nearest.
            kept = (n for n, each in enumerate(state.candidates) if has_required(state.scenario, each.changes))
            winner = min(kept, key=lambda number: state.candidates[number].rank)
        grounds = pb.GROUNDS_NEAREST_BY_FORMULA if state.candidates[winner].violation else pb.GROUNDS_BEST_BY_FORMULA
    return pb.Fact(winner_chosen=pb.WinnerChosen(candidate=winner, grounds=grounds))
