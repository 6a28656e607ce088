"""After any search: measure the winner and today afresh, because the least of many noisy values flatters itself."""

import functools

import numpy as np

from caretier.domain.samples import mean_interval, simulated_figures
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.state import TODAY, RunState
from caretier.optimizer.tasks import Step, Task, assess_job, replication
from caretier.v1 import events_pb2 as pb
from caretier.v1.figures_pb2 import Figures
from caretier.v1.jobs_pb2 import JobResult
from caretier.wire.arrays import decode_sample
from caretier.wire.figures import encode_figures, encode_interval


def finalists(state: RunState) -> list[int]:
    """The winner and today, or today alone if it won."""
    return list(dict.fromkeys([state.winner.candidate, TODAY])) if state.winner else []


def assess_finalists(state: RunState) -> Step | None:
    def record(candidate: int, result: JobResult) -> pb.Fact:
        return pb.Fact(plan_assessed=pb.PlanAssessed(candidate=candidate, assessment=result.assessment))

    return [
        Task(assess_job(state.candidates[candidate].changes, "retry"), functools.partial(record, candidate))
        for candidate in finalists(state)
        if candidate not in state.assessments
    ] or None


def replicate_finalists(state: RunState) -> Step | None:
    """Both plans get the same seeds, so that their difference is measured more sharply than either."""
    settings = state.scenario.settings
    labels = [
        pb.SampleRecorded(
            purpose=pb.PURPOSE_FRESH,
            candidate=candidate,
            replication=number,
            seed=derive(state.started.seed, Stream.FRESH, number),
        )
        for candidate in finalists(state)
        for number in range(len(state.fresh[candidate]), settings.search.final_replications)
        if settings.has_queues
    ]
    return [replication(state, label) for label in labels] or None


def finish(state: RunState) -> Step | None:
    if state.outcome is not None:
        return None
    winner = finalists(state)[0]
    today, best = (np.array([each.objective for each in state.fresh[candidate]]) for candidate in (TODAY, winner))
    saving = mean_interval(today - best, state.scenario.settings.search.confidence)
    finished = pb.RunFinished(
        best=_figures(state, winner), baseline=_figures(state, TODAY), saving=encode_interval(saving)
    )
    return pb.Fact(run_finished=finished)


def _figures(state: RunState, candidate: int) -> Figures:
    if samples := [decode_sample(each.sample) for each in state.fresh[candidate]]:
        return encode_figures(simulated_figures(state.scenario, state.candidates[candidate].changes, samples))
    return state.assessments[candidate].figures
