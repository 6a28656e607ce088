"""Reads what a run came to from its events. Nothing is computed."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

from google.protobuf.timestamp_pb2 import Timestamp

from caretier.domain.model.plan import Plan
from caretier.domain.problems import InputError, Problem
from caretier.domain.results.evidence import Evidence, NextUnit
from caretier.domain.results.figures import Figures, Interval, SegmentFigures
from caretier.domain.results.runs import Act, Effort, RunEntry, RunResult
from caretier.domain.results.sensitivity.records import Sensitivity
from caretier.domain.results.warnings.catalogue import with_warnings
from caretier.domain.scenario.scenario import Understood
from caretier.ledger.chain import ReadBlob, Record
from caretier.optimizer.methods.comparison import comparison_of
from caretier.optimizer.run.history import Folded, stopped_as
from caretier.optimizer.run.leader import leader_of
from caretier.optimizer.run.state import TODAY, RunState
from caretier.optimizer.run.timeline import entry_for
from caretier.optimizer.selection.paired_differences import Ratio, formula_travel, simulated_travel
from caretier.v1 import optimizer_pb2 as pb
from caretier.wire.arrays import decode_sample
from caretier.wire.codec import decode, decode_field, encode_field
from caretier.wire.file_checks import encode_file_checks


def result_of(run: str, folded: Folded) -> RunResult:
    state, last = folded.state, folded.last
    result = RunResult(
        run=run,
        status=stopped_as(last) or "interrupted",
        id=last.run_id,
        scenario=state.scenario,
        method=state.started.method,
        seed=state.started.seed,
        engine=state.started.engine,
        model=state.started.model or None,
        start=tuple(state.started.start.options),
        effort=Effort(
            events=last.number,
            generations=max(state.generation, 0) + sum(len(search.rounds) for search in state.searches),
            candidates=len(state.candidates),
            simulations=state.simulations,
            replications=sum(map(len, (*state.fresh.values(), *state.checks.values()))),
        ),
        final_hash=last.hash,
        failure=last.fact.run_failed.reason or None,
        search_changed=state.search_changed,
    )
    if state.outcome is None:
        return replace(result, leader=leader_of(state))
    if state.outcome.HasField("comparison"):
        compared = comparison_of(state, state.outcome)
        return replace(result, baseline=compared.baseline, comparison=compared)
    return replace(
        result,
        plan=decode_field(Plan, state.outcome, "plan"),
        next_unit=decode_field(NextUnit | None, state.outcome, "next_unit"),
        sensitivity=decode_field(Sensitivity | None, state.outcome, "sensitivity"),
        grounds=decode_field(str, state.outcome, "grounds"),
        best=with_warnings(state.scenario, decode(Figures, state.outcome.best)),
        baseline=with_warnings(state.scenario, decode(Figures, state.outcome.baseline)),
        saving_interval=decode_field(Interval | None, state.outcome, "saving"),
        travel_per_patient={
            "best": travel_of(state, state.finalists[0]).value,
            "baseline": travel_of(state, TODAY).value,
        },
        evidence=decode_field(Evidence | None, state.outcome, "evidence"),
    )


def travel_of(state: RunState, candidate: int) -> Ratio:
    """For each patient served: in the validation replications, or else by the formula."""
    if samples := [decode_sample(each.sample) for each in state.fresh.get(candidate, ())]:
        return simulated_travel(samples)
    return formula_travel(state.scenario, decode(SegmentFigures, state.assessments[candidate].segments))


def replay(run: str, events: Iterable[bytes], read_blob: ReadBlob, until: int | None, timeline: bool) -> RunResult:
    rest = iter(events)
    folded = Folded.of(itertools.islice(rest, 1), read_blob)
    entries = [entry_for(folded)]
    for event in itertools.islice(rest, None if until is None else until - 1):
        folded.take(event)
        entries += [entry_for(folded)] if timeline else []
    if until is not None and folded.last.number < until:
        raise InputError(no_such_event("until", until, folded.last.number))
    result = replace(result_of(run, folded), timeline=tuple(entries) if timeline else None)
    return result if next(rest, None) is None else replace(result, status="partial")


def no_such_event(argument: str, number: int, last: int) -> Problem:
    fault, fix = f"the run has no event {number:,}", f"Give a number from 1 to {last:,}."
    return Problem(argument, "", fault, fix, "unknown_event")


def heading_of(start: Record, understood: Understood | None = None) -> pb.Run:
    """What never changes, from the event that started or forked the run."""
    started = start.start or start.fact.run_started
    heading = pb.Run(id=start.run_id, name=started.name, caller=start.caller)
    heading.compared.extend(each.name for each in started.plans)
    heading.create_time.FromDatetime(start.time)
    if understood and (understood.warnings or understood.checked):
        heading.file_checks.CopyFrom(encode_file_checks(understood))
    return heading


def standing_of(heading: pb.Run, last: Record, *, owned: bool) -> pb.Run:
    """From two events alone, so that a list of many runs is quick."""
    status = stopped_as(last) or ("running" if owned else "interrupted")
    run = pb.Run(
        status=encode_field(pb.Run, "status", status),
        events=last.number,
        final_hash=last.hash,
        failure=last.fact.run_failed.reason,
        outcome=last.fact.run_finished if status == "finished" else None,
    )
    if run.outcome.HasField("comparison"):
        run.outcome.ClearField("comparison")
    run.MergeFrom(heading)
    return run


def status_name(run: pb.Run) -> str:
    return str(decode_field(str, run, "status"))


def entry_of(name: str, run: pb.Run) -> RunEntry:
    finished = run.outcome.HasField("best")
    return RunEntry(
        run=name,
        status=status_name(run),
        name=run.name,
        started=_iso(run.create_time),
        objective=run.outcome.best.objective if finished else None,
        feasible=run.outcome.best.feasible if finished else None,
        failure=run.failure or None,
        waiting_for=run.waiting_for or None,
        final_hash=run.final_hash,
        caller=run.caller or None,
        restored=_act(run.restored),
        deleted=_act(run.deleted),
        compared=list(run.compared) or None,
    )


def _act(act: pb.Act) -> Act | None:
    return Act(act.caller or None, _iso(act.time)) if act.HasField("time") else None


def _iso(time: Timestamp) -> str:
    return f"{time.ToDatetime():%Y-%m-%dT%H:%M:%SZ}"
