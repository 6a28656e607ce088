"""OptimizerService."""

import contextlib
import functools
import io
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import grpc

from caretier.bus.jetstream import layout
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.runs import RunStore
from caretier.bus.jetstream.storage import Storage
from caretier.domain import limits
from caretier.domain.calibration.visits import Visits
from caretier.domain.checks.catalogue import search_warnings, warnings_of
from caretier.domain.checks.idle_keys import unused_search_keys
from caretier.domain.checks.staffing import ignored_servers
from caretier.domain.problems import InputError, NotFoundError, Problem, RunError, quote, refuse
from caretier.domain.requests import COMPARE, Detail, EvaluateRequest, Extras, ForkRequest, OptimizeRequest, Watcher
from caretier.domain.results.comparison import check_count
from caretier.domain.results.runs import RunResult, Verification
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.ledger.verification import verify_chain
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.results import result_of
from caretier.optimizer.service import evaluation
from caretier.optimizer.service.archive import Archive
from caretier.optimizer.service.census import Census
from caretier.optimizer.service.dispatch import ask
from caretier.optimizer.service.ownership import Owner
from caretier.optimizer.service.recompute import recompute
from caretier.optimizer.service.registry import Registry, run_id_for
from caretier.optimizer.service.retention import Keeper, received_run
from caretier.optimizer.service.starts import draft_comparison, draft_fork, draft_run
from caretier.optimizer.service.views import Views
from caretier.runtime.calls import checkpoint_of, chunks, with_progress
from caretier.runtime.gate import Gate
from caretier.v1 import comparison_pb2, figures_pb2, optimizer_pb2_grpc
from caretier.v1 import optimizer_pb2 as pb
from caretier.v1.choice_pb2 import FitChoiceRequest
from caretier.v1.events_pb2 import Event
from caretier.v1.jobs_pb2 import Job
from caretier.v1.summary_pb2 import Summary
from caretier.wire.calibration import decode_options, encode_calibration
from caretier.wire.codec import decode, encode, encode_field, entry_of
from caretier.wire.file_checks import decode_file_checks
from caretier.wire.requests import given, read_changes, read_scenario
from caretier.wire.scenario import encode_scenario, encode_settings

Context = grpc.ServicerContext
R = TypeVar("R")
T = TypeVar("T")
_WithScenario: TypeAlias = (
    pb.CheckScenarioRequest
    | pb.EvaluateRequest
    | pb.AssessRequest
    | pb.SuggestRequest
    | pb.CompareRequest
    | pb.CalibrateRequest
    | pb.CreateRunRequest
)

_MOST_DERIVED = 1000
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_NEWS = 0.1, 1.0


class Optimizer(optimizer_pb2_grpc.OptimizerServiceServicer):
    def __init__(self, bus: JetStreamBus, storage: Storage, gate: Gate, folder: Path, most_runs: int) -> None:
        self._bus, self._store, self._gate = bus, RunStore(bus.broker), gate
        self._archive = Archive(self._store, folder)
        self.owner = Owner(self._store, storage, bus, self._archive)
        self._runs = Registry(self._store, storage, bus, self.owner, most_runs)
        self._keeper = Keeper(self._store, self._runs, self._archive)
        self._views = Views(self._store, self._runs)
        self.census = Census(self._store, storage, bus)
        self._derived = functools.lru_cache(_MOST_DERIVED)(self._derive)
        self._forewarned = functools.lru_cache(_MOST_DERIVED)(self._forewarn)

    def UploadScenario(self, pieces: Iterator[pb.UploadScenarioRequest], context: Context) -> pb.UploadScenarioResponse:
        self._runs.check_store()
        data = bytearray()
        for piece in pieces:
            data += piece.chunk
            if len(data) > limits.MAX_UPLOAD_BYTES:
                fault = f"the scenario is over {limits.MAX_UPLOAD_BYTES:,} bytes"
                fix = "Leave out columns that the model does not use."
                raise InputError(Problem("chunk", "", fault, fix, "too_large"))
        stored = encode_scenario(read_scenario(bytes(data)))
        return pb.UploadScenarioResponse(uploaded_scenario=self._bus.blobs.put_blob(stored))

    def CheckScenario(self, request: pb.CheckScenarioRequest, context: Context) -> Iterator[pb.CheckScenarioResponse]:
        scenario = self._scenario(request)
        work = functools.partial(evaluation.check, self._bus, scenario)
        found = yield from _reporting(context, pb.CheckScenarioResponse, work)
        yield pb.CheckScenarioResponse(summary=encode(Summary, found, settings=encode_settings(scenario.settings)))

    def Evaluate(self, request: pb.EvaluateRequest, context: Context) -> Iterator[pb.EvaluateResponse]:
        asked = EvaluateRequest(**given(request, "model", "replications", "seed", "engine"))
        scenario = self._scenario_to_weigh(request)
        changes = read_changes(request.plan, scenario, "plan")
        extras = Extras(**given(request, "stress", "draws", "flows"))
        work = functools.partial(evaluation.evaluate, self._bus, scenario, changes, asked, extras)
        figures = yield from _reporting(context, pb.EvaluateResponse, work)
        figures = replace(
            figures, warnings=[*figures.warnings, *ignored_servers(map(entry_of, request.plan), scenario)]
        )
        yield pb.EvaluateResponse(figures=encode(figures_pb2.Figures, figures))

    def Assess(self, request: pb.AssessRequest, context: Context) -> Iterator[pb.AssessResponse]:
        changes = read_changes(request.plan, scenario := self._scenario_to_weigh(request), "plan")
        work = functools.partial(evaluation.assess, self._bus, scenario, changes, Detail(request.flows, request.brief))
        found = yield from _reporting(context, pb.AssessResponse, work)
        yield pb.AssessResponse(assessment=encode(figures_pb2.Assessment, found))

    def Suggest(self, request: pb.SuggestRequest, context: Context) -> Iterator[pb.SuggestResponse]:
        changes = read_changes(request.plan, scenario := self._scenario_to_weigh(request), "plan")
        work = functools.partial(evaluation.suggest, self._bus, scenario, changes)
        found = yield from _reporting(context, pb.SuggestResponse, work)
        yield pb.SuggestResponse(suggestions=encode(pb.Suggestions, found))

    def Compare(self, request: pb.CompareRequest, context: Context) -> Iterator[pb.CompareResponse]:
        asked, scenario = _how_to_compare(request), self._scenario_to_weigh(request)
        plans = _plans_of(request, scenario)
        work = functools.partial(evaluation.compare, self._bus, scenario, plans, asked)
        found = yield from _reporting(context, pb.CompareResponse, work)
        entries = (entry_of(change) for each in request.plans for change in each.plan)
        found = replace(found, warnings=[*found.warnings, *ignored_servers(entries, scenario)])
        yield pb.CompareResponse(comparison=encode(comparison_pb2.Comparison, found))

    def FitChoice(
        self, request: pb.OptimizerServiceFitChoiceRequest, context: Context
    ) -> Iterator[pb.OptimizerServiceFitChoiceResponse]:
        job = Job(fit_choice=FitChoiceRequest(survey=request.survey, model=request.model))
        work = functools.partial(ask, self._bus, job, "Fitting")
        found = yield from _reporting(context, pb.OptimizerServiceFitChoiceResponse, work)
        yield pb.OptimizerServiceFitChoiceResponse(fitted=found.fitted)

    def Calibrate(self, request: pb.CalibrateRequest, context: Context) -> Iterator[pb.CalibrateResponse]:
        visits, options = decode(Visits, request.observed), decode_options(request.options)
        work = functools.partial(evaluation.calibrate, self._bus, self._scenario_to_weigh(request), visits, options)
        found = yield from _reporting(context, pb.CalibrateResponse, work)
        yield pb.CalibrateResponse(calibration=encode_calibration(found))

    def CreateRun(self, request: pb.CreateRunRequest, context: Context) -> pb.CreateRunResponse:
        run_id, caller = run_id_for(request.request_id), self._gate.name_of(context)
        refuse(_misplaced(request))
        if request.method == COMPARE:
            how, scenario = _how_to_compare(request), self._scenario_to_weigh(request)
            draft = draft_comparison(run_id, scenario, _plans_of(request, scenario), how, caller)
            found = warnings_of(scenario, simulated=how.model == "simulation")
        else:
            asked = OptimizeRequest(**given(request, "method", "seed", "engine", "sensitivity"))
            scenario = self._scenario_to_weigh(request)
            start = read_changes(request.start, scenario, "start")
            draft = draft_run(run_id, scenario, asked, start, caller)
            found = search_warnings(scenario, asked.method, start)
        draft.understood = decode_file_checks(request.file_checks)
        self._runs.create(run_id, draft)
        changes = [*request.start, *(change for each in request.plans for change in each.plan)]
        found = [*draft.understood.before(found), *ignored_servers(map(entry_of, changes), scenario)]
        warnings = encode_field(pb.CreateRunResponse, "warnings", found)
        return pb.CreateRunResponse(run=self._runs.get(run_id), warnings=warnings)

    def GetRun(self, request: pb.GetRunRequest, context: Context) -> pb.GetRunResponse:
        run = self._runs.get(request.run_id)
        response = pb.GetRunResponse(run=run)
        if run.status == pb.RUN_STATUS_FINISHED:
            response.MergeFrom(self._derived(run.id, run.final_hash))
        else:
            with contextlib.suppress(RunError):  # A run whose events are damaged still has a standing.
                response.MergeFrom(self._forewarned(run.id, run.create_time.ToNanoseconds()))
        return response

    def ListRuns(self, request: pb.ListRunsRequest, context: Context) -> pb.ListRunsResponse:
        return self._views.page(request)

    def GetRunState(self, request: pb.GetRunStateRequest, context: Context) -> pb.GetRunStateResponse:
        return self._views.state(request.run_id, request.at)

    def GetRunScenario(self, request: pb.GetRunScenarioRequest, context: Context) -> pb.GetRunScenarioResponse:
        return self._views.scenario(request.run_id)

    def WatchRuns(self, request: pb.WatchRunsRequest, context: Context) -> Iterator[pb.WatchRunsResponse]:
        return self._views.news(checkpoint_of(context))

    def WatchRun(self, request: pb.WatchRunRequest, context: Context) -> Iterator[pb.WatchRunResponse]:
        history, checkpoint = self._runs.history(request.run_id), checkpoint_of(context)
        number, heard, run = 0, time.monotonic(), self._runs.get(request.run_id)
        while True:
            # The run was looked at before its events are read, so none is left out when it has stopped.
            last = request.no_wait or run.status != pb.RUN_STATUS_RUNNING
            for data in history.read():
                number, heard, event = number + 1, time.monotonic(), Event.FromString(data)
                if number > request.after_event:
                    yield pb.WatchRunResponse(stored_event=data) if request.stored else pb.WatchRunResponse(event=event)
                if event.fact.HasField("run_finished"):
                    heard = 0.0
                if last and number >= run.events:
                    break
            if last:
                yield pb.WatchRunResponse(run=run)
                return
            if time.monotonic() - heard < _SECONDS_BETWEEN_NEWS:
                checkpoint()
                time.sleep(_SECONDS_BETWEEN_LOOKS)
                continue
            heard, run = time.monotonic(), self._runs.get(request.run_id)
            if run.status == pb.RUN_STATUS_RUNNING:
                yield pb.WatchRunResponse(run=run)

    def CancelRun(self, request: pb.CancelRunRequest, context: Context) -> pb.CancelRunResponse:
        self._runs.cancel(request.run_id, self._gate.name_of(context))
        return pb.CancelRunResponse(run=self._runs.get(request.run_id))

    def ResumeRun(self, request: pb.ResumeRunRequest, context: Context) -> pb.ResumeRunResponse:
        self._runs.resume(request.run_id, self._gate.name_of(context))
        return pb.ResumeRunResponse(run=self._runs.get(request.run_id))

    def ForkRun(self, request: pb.ForkRunRequest, context: Context) -> pb.ForkRunResponse:
        asked = ForkRequest(request.at, dict(request.settings), **given(request, "seed", "engine"))
        run_id, parent = run_id_for(request.request_id), self._runs.history(request.run_id)
        draft = draft_fork(run_id, parent.read(), parent.get_blob, asked, self._gate.name_of(context))
        draft.understood = self._runs.understood(request.run_id)
        self._runs.create(run_id, draft)
        method = Event.FromString(draft.events[-1]).fact.run_forked.start.method
        warnings = encode_field(pb.ForkRunResponse, "warnings", unused_search_keys(sorted(asked.settings), method))
        return pb.ForkRunResponse(run=self._runs.get(run_id), warnings=warnings)

    def VerifyRun(self, request: pb.VerifyRunRequest, context: Context) -> Iterator[pb.VerifyRunResponse]:
        if request.recompute:
            self._gate.need_planner(context, "recompute on the server. Download the run, and verify the file")
        history = self._runs.history(request.run_id)

        def verify(watch: Watcher) -> Verification:
            events = list(history.read())
            found = verify_chain(request.run_id, events, history.get_blob)
            if request.recompute and found.ok:
                return recompute(found, events, history.get_blob, self._bus, watch)
            return found

        found = yield from _reporting(context, pb.VerifyRunResponse, verify)
        yield pb.VerifyRunResponse(verification=encode(pb.Verification, found))

    def DownloadRun(self, request: pb.DownloadRunRequest, context: Context) -> Iterator[pb.DownloadRunResponse]:
        with self._archive.open(self._runs.get(request.run_id).id) as file:
            for chunk in chunks(file):
                yield pb.DownloadRunResponse(chunk=chunk)

    def ReadBlob(self, request: pb.ReadBlobRequest, context: Context) -> Iterator[pb.ReadBlobResponse]:
        if not layout.is_hash(request.hash):
            fault = f"{quote(request.hash)} is no hash"
            fix = "Give it as an event does."
            raise InputError(Problem("hash", "", fault, fix, "invalid_value"))
        try:
            data = self._store.get_blob(request.hash)
        except RunError as error:
            raise NotFoundError(Problem("hash", "", str(error), "Give it as an event does.", "unknown_blob")) from None
        for chunk in chunks(io.BytesIO(data)):
            yield pb.ReadBlobResponse(chunk=chunk)

    def RestoreRun(self, pieces: Iterator[pb.RestoreRunRequest], context: Context) -> pb.RestoreRunResponse:
        draft, start = received_run(pieces)
        self._keeper.restore(draft, start, self._gate.name_of(context))
        return pb.RestoreRunResponse(run=self._runs.get(start.run_id))

    def DeleteRun(self, request: pb.DeleteRunRequest, context: Context) -> pb.DeleteRunResponse:
        return pb.DeleteRunResponse(run=self._keeper.delete(request.run_id, self._gate.name_of(context)))

    def _derive(self, run_id: str, _final_hash: str) -> pb.GetRunResponse:
        """This reads every event, so the answer is kept, under the hash that vouches for them."""
        return encode(pb.GetRunResponse, self._result(run_id), run=None)

    def _forewarn(self, run_id: str, _created: int) -> pb.GetRunResponse:
        """No later event changes the warnings about the scenario."""
        result = replace(self._result(run_id), best=None, comparison=None)
        warnings = encode_field(pb.GetRunResponse, "warnings", result.warnings)
        return pb.GetRunResponse(warnings=warnings, decisions=result.decisions)

    def _result(self, run_id: str) -> RunResult:
        history = self._runs.history(run_id)
        result = result_of(run_id, Folded.of(history.read(), history.get_blob))
        return result.as_read(self._runs.understood(run_id))

    def _scenario_to_weigh(self, request: _WithScenario) -> Scenario:
        self._runs.make_room_for(scenario := self._scenario(request))
        return scenario

    def _scenario(self, request: _WithScenario) -> Scenario:
        if not request.HasField("uploaded_scenario"):
            return read_scenario(request.scenario)
        with contextlib.suppress(RunError):
            return read_scenario(self._bus.blobs.get_upload(request.uploaded_scenario))
        fault = "no scenario has this name"
        fix = "Call UploadScenario again."
        raise InputError(Problem("uploaded_scenario", "", fault, fix, "unknown_upload"))


def _how_to_compare(request: pb.CompareRequest | pb.CreateRunRequest) -> EvaluateRequest:
    return EvaluateRequest(request.model or "simulation", **given(request, "replications", "seed", "engine"))


def _plans_of(request: pb.CompareRequest | pb.CreateRunRequest, scenario: Scenario) -> list[tuple[str, Changes]]:
    check_count(len(request.plans))
    return [
        (each.name, read_changes(each.plan, scenario, f"plans[{number}].plan"))
        for number, each in enumerate(request.plans)
    ]


def _misplaced(request: pb.CreateRunRequest) -> Iterator[Problem]:
    """Plans need their method named, since an older server would drop them and search."""
    if request.method == COMPARE:
        names, fault, fix = ["start", "sensitivity"], "a comparison searches nothing", "Leave it unset."
    else:
        names, fault = ["plans", "model", "replications"], "only a comparison takes it"
        fix = f'Set method to "{COMPARE}", or leave it unset.'
    return (Problem(name, "", fault, fix, "conflicting_keys") for name in given(request, *names))


def _reporting(context: Context, response: Callable[..., R], work: Callable[[Watcher], T]) -> Generator[R, None, T]:
    """Yields the progress that `work` reports, and returns what it does."""
    outcome, reports = with_progress(context, work)
    for news in reports:
        yield response(progress=encode(pb.Progress, news))
    return outcome.result()
