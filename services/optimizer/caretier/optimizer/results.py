"""Reads what a run came to from its state. Nothing is computed."""

from collections.abc import Sequence
from dataclasses import replace

from caretier.domain.plan import plan_of
from caretier.domain.problems import RunError
from caretier.domain.results import Effort, RunEntry, RunResult
from caretier.ledger.chain import ReadBlob, Record
from caretier.ledger.projections import grounds_name
from caretier.optimizer.state import RunState
from caretier.v1.scenario_pb2 import Scenario
from caretier.wire.figures import decode_figures, read_field

_STATUS_AFTER = {"run_finished": "finished", "run_failed": "failed"}


def result_of(run: str, state: RunState, last: Record) -> RunResult:
    result = RunResult(
        run=run,
        status=_status(last),
        id=last.run_id,
        scenario=state.scenario,
        method=state.started.method,
        seed=state.started.seed,
        engine=state.started.engine,
        effort=Effort(
            events=last.number,
            generations=max(state.generation, 0),
            candidates=len(state.candidates),
            simulations=len(state.screened),
            replications=sum(map(len, state.fresh.values())),
        ),
        final_hash=last.hash,
        failure=last.fact.run_failed.reason or None,
    )
    if state.outcome is None or state.winner is None:
        return result
    return replace(
        result,
        plan=plan_of(state.candidates[state.winner.candidate].changes, state.scenario),
        grounds=grounds_name(state.winner.grounds),
        best=decode_figures(state.outcome.best),
        baseline=decode_figures(state.outcome.baseline),
        saving_interval=read_field(state.outcome, "saving"),
    )


def entry_of(run: str, ends: Sequence[Record], read_blob: ReadBlob) -> RunEntry:
    """From the first event and the last alone, so that a list of many runs is quick."""
    if not ends:
        raise RunError("it holds no event")
    first, last = ends[0], ends[-1]
    best = decode_figures(last.fact.run_finished.best) if last.fact.HasField("run_finished") else None
    return RunEntry(
        run=run,
        status=_status(last),
        name=Scenario.FromString(read_blob(first.fact.run_started.scenario)).settings.name,
        started=f"{first.time:%Y-%m-%dT%H:%M:%SZ}",
        objective=best.objective if best else None,
        feasible=best.feasible if best else None,
        failure=last.fact.run_failed.reason or None,
    )


def _status(last: Record) -> str:
    return _STATUS_AFTER.get(str(last.fact.WhichOneof("kind")), "interrupted")
