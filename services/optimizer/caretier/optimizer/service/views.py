"""What a platform shows of runs: pages of them, news of them all, and one run's past and its scenario."""

import itertools
import re
import time
from collections.abc import Iterator

from caretier.bus.interface import Checkpoint
from caretier.bus.jetstream.runs import RunStore
from caretier.domain import limits
from caretier.domain.problems import InputError, NotFoundError, Problem, refuse
from caretier.ledger import chain
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.progress import progress_of
from caretier.optimizer.run.results import no_such_event, result_of, standing_of
from caretier.optimizer.service.registry import Registry
from caretier.v1 import optimizer_pb2 as pb
from caretier.v1.scenario_pb2 import Scenario
from caretier.wire.codec import encode

PAGE, _LARGEST_PAGE = 50, 200
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_NEWS = 0.5, 1.0
# What a response has room for beside the hash.
_MOST_SCENARIO_BYTES = limits.MAX_MESSAGE_BYTES - 1000


class Views:
    def __init__(self, store: RunStore, runs: Registry) -> None:
        self._store, self._runs = store, runs

    def page(self, request: pb.ListRunsRequest) -> pb.ListRunsResponse:
        refuse(_listing_problems(request))
        size, after = min(request.page_size or PAGE, _LARGEST_PAGE), int(request.page_token or 0)
        page = pb.ListRunsResponse()
        while len(page.runs) < size:
            runs, following = self._runs.page(after, size - len(page.runs), deleted=request.deleted)
            page.runs.extend(_brief(run) for run in runs if not request.statuses or run.status in request.statuses)
            if following is None:
                return page
            after = following
        page.next_page_token = str(after)
        return page

    def news(self, checkpoint: Checkpoint) -> Iterator[pb.WatchRunsResponse]:
        sent: dict[str, pb.Run] = {}
        caught_up, heard = False, time.monotonic()
        for runs in self._looks():
            for run in runs:
                if sent.get(run.id) != run:
                    sent[run.id], heard = run, time.monotonic()
                    yield pb.WatchRunsResponse(run=run)
            if not caught_up or time.monotonic() - heard >= _SECONDS_BETWEEN_NEWS:
                caught_up, heard = True, time.monotonic()
                yield pb.WatchRunsResponse(caught_up=True)
            checkpoint()
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    def state(self, run_id: str, at: int) -> pb.GetRunStateResponse:
        now, history = self._runs.get(run_id), self._runs.history(run_id)
        if at > now.events:
            raise InputError(no_such_event("at", at, now.events))
        folded = Folded.of(itertools.islice(history.read(), at or now.events), history.get_blob)
        is_latest = folded.last.number == now.events
        return encode(
            pb.GetRunStateResponse,
            result_of(run_id, folded),
            run=now if is_latest else standing_of(self._runs.heading(run_id), folded.last, owned=True),
            progress=None if folded.state.outcome else encode(pb.Progress, progress_of(folded.state, run_id)),
            scenario_hash=folded.state.started.scenario,
        )

    def scenario(self, run_id: str) -> pb.GetRunScenarioResponse:
        """A fork has its parent's start, and later its own."""
        history = self._runs.history(run_id)
        *_, start = filter(None, (record.start for record in chain.follow(history.read(), history.get_blob)))
        data = history.get_blob(start.scenario)
        scenario = Scenario.FromString(data) if len(data) <= _MOST_SCENARIO_BYTES else None
        return pb.GetRunScenarioResponse(scenario=scenario, scenario_hash=start.scenario)

    def _looks(self) -> Iterator[Iterator[pb.Run]]:
        """At each look, the runs that may have changed. One with no lease and no new event is not read again."""
        before: dict[str, tuple[int, bool]] = {}
        while True:
            listed, counts, active = self._store.listed(), self._store.event_counts(), set(self._store.active())
            marks = {run_id: (counts.get(run_id, 0), run_id in active) for run_id in listed}
            stirred = [each for each in before | marks if each in active or before.get(each) != marks.get(each)]
            yield filter(None, map(self._listed_or_deleted, stirred))
            before = marks

    def _listed_or_deleted(self, run_id: str) -> pb.Run | None:
        try:
            run = self._runs.as_listed(run_id)
        except NotFoundError:
            return self._runs.tombstone(run_id)
        # A deletion is recorded, then takes the events, and then takes the run off the list.
        return _brief(run) if run.events else self._runs.tombstone(run_id) or run


def _brief(run: pb.Run) -> pb.Run:
    run.ClearField("file_checks")
    if run.HasField("outcome"):
        del run.outcome.plan[:], run.outcome.best.hospitals[:], run.outcome.baseline.hospitals[:]
        run.outcome.ClearField("next_unit")
        run.outcome.ClearField("evidence")
    return run


def _listing_problems(request: pb.ListRunsRequest) -> Iterator[Problem]:
    if not re.fullmatch(r"[0-9]{0,18}", request.page_token):
        yield Problem("page_token", "", "no page gave this token", "Pass on next_page_token as it is.", "invalid_value")
    for place, status in enumerate(request.statuses):
        if not status or status not in pb.RunStatus.values():
            fix = "Give one such as RUN_STATUS_RUNNING, or leave statuses empty for all."
            yield Problem(f"statuses[{place}]", "", f"no run has the status {status}", fix, "invalid_value")
        elif (status == pb.RUN_STATUS_DELETED) != request.deleted:
            fault, fix = "deleted runs are listed apart from the others", "Set deleted for RUN_STATUS_DELETED alone."
            yield Problem(f"statuses[{place}]", "", fault, fix, "conflicting_keys")
