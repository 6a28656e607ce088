"""The client's verbs against a deployment, where a run is an id. Results are folded here, from checked events."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import grpc
from google.protobuf.message import Message

from caretier.bus.interface import digest
from caretier.bus.memory import Draft
from caretier.client.backends.access import Access
from caretier.client.backends.connection import Connection, streaming
from caretier.domain import limits
from caretier.domain.calibration.records import Calibrated
from caretier.domain.calibration.request import CalibrationRequest
from caretier.domain.calibration.visits import Visits
from caretier.domain.calibration.warnings import with_calibration_warnings
from caretier.domain.checks.catalogue import warnings_of
from caretier.domain.model.plan import plan_of
from caretier.domain.problems import InputError, Problem, RunError, ServerError
from caretier.domain.requests import (
    COMPARE,
    Detail,
    EvaluateRequest,
    Extras,
    ForkRequest,
    OptimizeRequest,
    Progress,
    Watcher,
)
from caretier.domain.results.comparison import Compared, Suggestions
from caretier.domain.results.figures import Assessment, Figures
from caretier.domain.results.report_data import ReportData
from caretier.domain.results.runs import RunEntry, RunResult, Verification
from caretier.domain.results.warnings.catalogue import with_comparison_warnings, with_warnings
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.ledger.database import check_new_path
from caretier.ledger.writer import appearing_whole
from caretier.optimizer.run import results
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.progress import progress_of
from caretier.optimizer.run.report_data import report_data_of
from caretier.v1 import calibration_pb2
from caretier.v1 import optimizer_pb2 as pb
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse
from caretier.v1.comparison_pb2 import PlanToCompare
from caretier.wire.calibration import decode_calibration
from caretier.wire.codec import decode, encode, encode_plan
from caretier.wire.file_checks import decode_file_checks, encode_file_checks
from caretier.wire.scenario import encode_scenario

News = TypeVar(
    "News",
    pb.EvaluateResponse,
    pb.AssessResponse,
    pb.SuggestResponse,
    pb.CompareResponse,
    pb.CalibrateResponse,
    pb.OptimizerServiceFitChoiceResponse,
    pb.VerifyRunResponse,
)
_SILENCE = Progress("Preparing", 0, 0, waiting_for="server")


class Remote:
    def __init__(self, address: str, access: Access) -> None:
        self._connection = Connection(address, access)
        self._stub, self._repeat = self._connection.stub, self._connection.repeat

    def close(self) -> None:
        self._connection.close()

    def evaluate(
        self, scenario: Scenario, changes: Changes, request: EvaluateRequest, extras: Extras, watch: Watcher
    ) -> Figures:
        plan = encode_plan(plan_of(changes, scenario))
        uploaded = self._upload(scenario, watch)
        message = pb.EvaluateRequest(uploaded_scenario=uploaded, plan=plan, **vars(request), **vars(extras))
        figures = decode(Figures, self._last_of(lambda: self._stub.Evaluate(message), watch).figures)
        if (extras.stress and figures.losses is None and figures.draws is None) or (extras.flows and not figures.flows):
            raise self._too_old()
        if not figures.warnings:  # As from a server that is too old to send any.
            return with_warnings(scenario, figures, warnings_of(scenario, simulated=request.model == "simulation"))
        return replace(figures, warnings=scenario.understood.before(figures.warnings))

    def assess(self, scenario: Scenario, changes: Changes, detail: Detail, watch: Watcher) -> Assessment:
        plan = encode_plan(plan_of(changes, scenario))
        message = pb.AssessRequest(uploaded_scenario=self._upload(scenario, watch), plan=plan, **vars(detail))
        return decode(Assessment, self._last_of(lambda: self._stub.Assess(message), watch).assessment)

    def suggest(self, scenario: Scenario, changes: Changes, watch: Watcher) -> Suggestions:
        plan = encode_plan(plan_of(changes, scenario))
        message = pb.SuggestRequest(uploaded_scenario=self._upload(scenario, watch), plan=plan)
        return decode(Suggestions, self._last_of(lambda: self._stub.Suggest(message), watch).suggestions)

    def compare(
        self, scenario: Scenario, plans: Sequence[tuple[str, Changes]], request: EvaluateRequest, watch: Watcher
    ) -> Compared:
        named = _named(scenario, plans)
        message = pb.CompareRequest(uploaded_scenario=self._upload(scenario, watch), plans=named, **vars(request))
        compared = decode(Compared, self._last_of(lambda: self._stub.Compare(message), watch).comparison)
        if not compared.warnings:
            return with_comparison_warnings(scenario, compared, request.model)
        return replace(compared, warnings=scenario.understood.before(compared.warnings))

    def fit_choice(self, request: FitChoiceRequest, watch: Watcher) -> FitChoiceResponse:
        message = pb.OptimizerServiceFitChoiceRequest(survey=request.survey, model=request.model)
        _check_size(message, "survey", "Fit it without a server, or one group at a time.")
        return self._last_of(lambda: self._stub.FitChoice(message), watch).fitted

    def calibrate(self, scenario: Scenario, visits: Visits, request: CalibrationRequest, watch: Watcher) -> Calibrated:
        observed, options = encode(calibration_pb2.Visits, visits), encode(calibration_pb2.CalibrationOptions, request)
        message = pb.CalibrateRequest(
            uploaded_scenario=self._upload(scenario, watch), observed=observed, options=options
        )
        _check_size(message, "observed", "Calibrate without a server.")
        fitted = self._last_of(lambda: self._stub.Calibrate(message), watch).calibration
        if (visits.shares or request != CalibrationRequest(seed=request.seed)) and not fitted.HasField("volume_error"):
            raise ServerError(
                "This server is too old for shares or these options. Upgrade it, or calibrate without it."
            )
        return with_calibration_warnings(scenario, decode_calibration(fitted))

    def optimize(
        self,
        scenario: Scenario,
        request: OptimizeRequest,
        start: Changes,
        out: Path | None,
        watch: Watcher,
        request_id: str | None = None,
    ) -> RunResult:
        """With a `request_id` that the server has met before, this goes on with that run."""
        if out:
            check_new_path(out)
        message = pb.CreateRunRequest(uploaded_scenario=self._upload(scenario, watch), **vars(request))
        message.request_id = request_id or secrets.token_hex(16)
        message.file_checks.CopyFrom(encode_file_checks(scenario.understood))
        message.start.extend(encode_plan(plan_of(start, scenario)))
        run = self._repeat(lambda: self._stub.CreateRun(message)).run.id
        if request_id:
            self._repeat(lambda: self._stub.ResumeRun(pb.ResumeRunRequest(run_id=run)))
        result = self._follow(run, out, watch)
        if request.sensitivity and result.best and not result.sensitivity:
            raise self._too_old()
        return result

    def record_comparison(
        self,
        scenario: Scenario,
        plans: Sequence[tuple[str, Changes]],
        request: EvaluateRequest,
        out: Path,
        watch: Watcher,
    ) -> RunResult:
        check_new_path(out)
        message = pb.CreateRunRequest(uploaded_scenario=self._upload(scenario, watch), method=COMPARE, **vars(request))
        message.request_id = secrets.token_hex(16)
        message.file_checks.CopyFrom(encode_file_checks(scenario.understood))
        message.plans.extend(_named(scenario, plans))
        try:
            run = self._repeat(lambda: self._stub.CreateRun(message)).run.id
        except InputError as error:
            raise self._too_old() if any(each.source == "method" for each in error.problems) else error from None
        return self._follow(run, out, watch)

    def write_run(
        self, scenario: Scenario, request: OptimizeRequest, request_id: str, out: Path, watch: Watcher
    ) -> None:
        self.optimize(scenario, request, (), out, watch, request_id)

    def fork(self, run: str, request: ForkRequest, out: Path | None, watch: Watcher) -> RunResult:
        if out:
            check_new_path(out)
        message = pb.ForkRunRequest(request_id=secrets.token_hex(16), run_id=run, **vars(request))
        return self._follow(self._repeat(lambda: self._stub.ForkRun(message)).run.id, out, watch)

    def resume(self, run: str, watch: Watcher) -> RunResult:
        self._repeat(lambda: self._stub.ResumeRun(pb.ResumeRunRequest(run_id=run)))
        return self._follow(run, None, watch)

    def cancel(self, run: str) -> RunResult:
        self._repeat(lambda: self._stub.CancelRun(pb.CancelRunRequest(run_id=run)))
        return self.show(run)

    def show(self, run: str) -> RunResult:
        return self.replay(run, None, timeline=False)

    def replay(self, run: str, until: int | None, timeline: bool) -> RunResult:
        events, standing = self._history(run)
        result = results.replay(run, events, self._blob, until, timeline)
        stands = _as_it_stands(result, standing)
        return result.as_read(stands.understood) if result.status == "partial" else stands

    def report_data(self, run: str) -> ReportData:
        events, standing = self._history(run)
        data = report_data_of(run, events, self._blob)
        return replace(data, result=_as_it_stands(data.result, standing))

    def verify(self, run: str, recompute: bool, watch: Watcher) -> Verification:
        request = pb.VerifyRunRequest(run_id=run, recompute=recompute)
        found = self._last_of(lambda: self._stub.VerifyRun(request), watch).verification
        return decode(Verification, found, run=run)

    def download(self, run: str, out: Path) -> None:
        def call() -> None:
            pieces = self._stub.DownloadRun(pb.DownloadRunRequest(run_id=run))
            with streaming(pieces), appearing_whole(out) as scratch, scratch.open("wb") as file:
                file.writelines(piece.chunk for piece in pieces)

        self._repeat(call)

    def restore(self, run: Draft) -> RunEntry:
        def pieces() -> Iterator[pb.RestoreRunRequest]:
            for name, data in run.stored.items():
                yield from (pb.RestoreRunRequest(blob=pb.BlobChunk(hash=name, chunk=each)) for each in _chunks(data))
            yield pb.RestoreRunRequest(stored_event=run.events[0], file_checks=encode_file_checks(run.understood))
            yield from (pb.RestoreRunRequest(stored_event=event) for event in run.events[1:])

        restored = self._repeat(lambda: self._stub.RestoreRun(pieces())).run
        return results.entry_of(restored.id, restored)

    def delete(self, run: str) -> RunEntry:
        return results.entry_of(run, self._repeat(lambda: self._stub.DeleteRun(pb.DeleteRunRequest(run_id=run))).run)

    def runs(self, folder: Path | None, *, deleted: bool = False) -> list[RunEntry]:
        if folder is not None:
            fault = "a server's runs are in no folder"
            raise InputError(Problem(str(folder), "", fault, "Leave out one or the other.", "conflicting_keys"))
        entries: list[RunEntry] = []
        request = pb.ListRunsRequest(deleted=deleted)  # An older server ignores `deleted`.
        while True:
            page = self._repeat(lambda: self._stub.ListRuns(request))
            entries += [results.entry_of(run.id, run) for run in page.runs if not deleted or run.HasField("deleted")]
            if not page.next_page_token:
                return entries
            request.page_token = page.next_page_token

    def _history(self, run: str) -> tuple[list[bytes], pb.Run]:
        request = pb.WatchRunRequest(run_id=run, stored=True, no_wait=True)
        *events, last = self._repeat(lambda: list(self._stub.WatchRun(request)))
        return [each.stored_event for each in events], last.run

    def _last_of(self, start: "Callable[[], grpc._CallIterator[News]]", watch: Watcher) -> News:
        """The message that ends a stream of progress."""

        def call() -> News:
            with streaming(start()) as stream:
                while (news := next(stream)).HasField("progress"):
                    watch(decode(Progress, news.progress, objective=None, run=None, leader=None))
            return news

        return self._repeat(call, lambda: watch(_SILENCE))

    def _upload(self, scenario: Scenario, watch: Watcher) -> str:
        """A server drops the keys that it does not know, and names what it kept by its hash."""
        data = encode_scenario(scenario)
        pieces = [pb.UploadScenarioRequest(chunk=chunk) for chunk in _chunks(data)]
        name = self._repeat(lambda: self._stub.UploadScenario(iter(pieces)), lambda: watch(_SILENCE)).uploaded_scenario
        if _needs_a_recent_server(scenario.settings) and name != digest(data):
            raise self._too_old()
        return name

    def _too_old(self) -> ServerError:
        return ServerError(
            f"{self._connection.address} would ignore part of this request. Use one release on both sides."
        )

    def _blob(self, name: str) -> bytes:
        request = pb.ReadBlobRequest(hash=name)
        data = self._repeat(lambda: b"".join(piece.chunk for piece in self._stub.ReadBlob(request)))
        if digest(data) != name:
            raise RunError(f"blob {name[:12]} is altered")
        return data

    def _follow(self, run: str, out: Path | None, watch: Watcher) -> RunResult:
        """Watch a run until it stops. After a lost connection, go on from the last event."""
        folded: Folded | None = None
        heard = 0

        def tell(waiting_for: str | None) -> None:
            progress = progress_of(folded.state, run) if folded else Progress("Preparing", 0, 0, run=run)
            watch(replace(progress, waiting_for=waiting_for))

        def call() -> RunResult:
            nonlocal folded, heard
            request = pb.WatchRunRequest(run_id=run, stored=True, after_event=folded.last.number if folded else 0)
            with streaming(self._stub.WatchRun(request)) as stream:
                for news in stream:
                    heard += 1
                    if news.stored_event and folded:
                        folded.take(news.stored_event)
                    elif news.stored_event:
                        folded = Folded(news.stored_event, self._blob)
                    elif folded and news.run.status != pb.RUN_STATUS_RUNNING:
                        return _as_it_stands(results.result_of(run, folded), news.run)
                    tell(news.run.waiting_for or None)
            raise ServerError(f"{self._connection.address} ended the watch early.")

        try:
            result = self._repeat(call, lambda: tell("server"), lambda: heard)
        except (KeyboardInterrupt, ServerError) as error:
            error.add_note(
                f"Run {run} goes on at the server. `caretier resume` follows it, and `caretier cancel` stops it."
            )
            raise
        if result.status != "finished":
            reason = f"Run {run} failed: {result.failure}"
            raise RunError(reason if result.failure else f"Run {run} was {result.status}.")
        if out:
            self.download(run, out)
        return result


def _named(scenario: Scenario, plans: Sequence[tuple[str, Changes]]) -> list[PlanToCompare]:
    return [PlanToCompare(name=name, plan=encode_plan(plan_of(changes, scenario))) for name, changes in plans]


def _needs_a_recent_server(settings: Settings) -> bool:
    """Whether the first release, which would drop these keys, would then give other figures."""
    tables = settings.futures, settings.opening_hours, settings.schedule, settings.referrals, settings.required
    features = settings.fairness.has_limits, settings.has_general_service, settings.has_staffing, settings.has_elsewhere
    return any(
        (*tables, *features, settings.sensitivity, *(members.travel_power for members in settings.classes.values()))
    )


def _as_it_stands(result: RunResult, run: pb.Run) -> RunResult:
    """Events do not say whether anyone is still at work on a run."""
    status, result = results.status_name(run), result.as_read(decode_file_checks(run.file_checks))
    return replace(result, status=status, failure=run.failure or None, waiting_for=run.waiting_for or None)


def _check_size(message: Message, source: str, fix: str) -> None:
    if (size := message.ByteSize()) > limits.MAX_MESSAGE_BYTES:
        fault = f"it comes to {size:,} bytes, and a server takes {limits.MAX_MESSAGE_BYTES:,}"
        raise InputError(Problem(source, "", fault, fix, "too_large"))


def _chunks(data: bytes) -> Iterator[bytes]:
    return (data[start : start + limits.CHUNK_BYTES] for start in range(0, len(data), limits.CHUNK_BYTES))
