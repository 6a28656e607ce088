"""Restores and deletions, each recorded beside the run with its caller."""

import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterable

from caretier.bus.interface import ConflictError, StoreFullError
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.runs import RunStore
from caretier.bus.memory import Draft, MemoryBlobs
from caretier.domain import limits
from caretier.domain.problems import InputError, Phrase, Problem, RunError
from caretier.ledger import chain
from caretier.ledger.chain import Record
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.results import heading_of
from caretier.optimizer.service.archive import Archive
from caretier.optimizer.service.registry import Registry
from caretier.v1 import optimizer_pb2 as pb
from caretier.v1.optimizer_pb2 import FileChecks, RestoreRunRequest
from caretier.wire.file_checks import decode_file_checks

_log = logging.getLogger(__name__)
_MOST_EVENT_BYTES = chain.MOST_INLINE_BYTES + 10_000


class Keeper:
    def __init__(self, store: RunStore, runs: Registry, archive: Archive) -> None:
        self._store, self._runs, self._archive = store, runs, archive

    def restore(self, draft: Draft, start: Record, caller: str) -> None:
        """It is listed last, so a repeat finishes a restore that broke off. A run that is listed is never added to."""
        run_id = start.run_id
        while True:
            listed, history = self._store.heading(run_id) is not None, self._store.history(run_id)
            stored = list(history.read())
            if any(ours != theirs for ours, theirs in zip(stored, draft.events, strict=False)):
                raise RunError(f"Run {run_id} is here already, with another history. It is left as it is.")
            if len(stored) >= len(draft.events):
                break
            if listed:
                raise RunError(f"Run {run_id} is here already, with fewer events. To replace it, delete it first.")
            self._runs.check_store()
            with contextlib.suppress(ConflictError):
                draft.copy_to(history, skip=len(stored))
                break
        heading = heading_of(start, draft.understood)
        heading.restored.CopyFrom(_act_of(caller))
        self._store.enlist(run_id, heading.SerializeToString())
        _log.info("restored the run", extra={"run_id": run_id, "caller": caller or None})

    def delete(self, run_id: str, caller: str) -> pb.Run:
        """The run leaves the list last, and only once the record is stored, so a repeat finishes what broke off."""
        earlier = self._runs.tombstone(run_id)
        if earlier and self._store.heading(run_id) is None:
            return earlier
        if (run := self._runs.as_listed(run_id)).status == pb.RUN_STATUS_RUNNING:
            raise RunError(f"Run {run_id} is in progress. Cancel it first.")
        run.final_hash = run.final_hash or (earlier.final_hash if earlier else "")
        run.status = pb.RUN_STATUS_DELETED
        run.deleted.CopyFrom(_act_of(caller))
        run.ClearField("outcome")
        run.ClearField("file_checks")
        _log.info("deleting the run, whose hash is %s", run.final_hash, extra={"run_id": run_id, "caller": caller})
        recorded = self._record(run)
        self._store.erase(run_id)
        self._archive.forget(run_id)
        if not (recorded or self._record(run)):
            raise RunError(
                f"The events of run {run_id} are deleted, but NATS has no room to record that. Their final hash was"
                f" {run.final_hash or 'lost'}. Give NATS more room, restart it, and delete the run again."
            )
        self._store.delist(run_id)
        return run

    def _record(self, run: pb.Run) -> bool:
        try:
            self._store.put_tombstone(run.id, run.SerializeToString())
        except StoreFullError:
            return False
        return True


def _act_of(caller: str) -> pb.Act:
    act = pb.Act(caller=caller)
    act.time.GetCurrentTime()
    return act


def received_run(pieces: Iterable[RestoreRunRequest]) -> tuple[Draft, chain.Record]:
    """The history that a client sent, checked before any is stored, and the event that started or forked it."""
    events, blobs, checks = _gather(pieces)
    try:
        if any(len(event) > _MOST_EVENT_BYTES for event in events):
            raise RunError("an event is larger than any that caretier writes")
        draft = chain.copy_of(events, blobs.get_blob)
        last = Folded.of(draft.events, draft.get_blob).last
        *_, start = (record for record in chain.follow(draft.events, draft.get_blob) if record.start)
        if start.run_id != last.run_id or not layout.is_run_id(start.run_id):
            raise RunError("its id is none that caretier gives")
    except (RunError, LookupError) as error:
        fault = f"this is no whole run: {error if isinstance(error, RunError) else 'its events contradict each other'}"
        fix = Phrase(
            "Send a run that passes `caretier verify`.",
            "Send every stored event in order, and each blob that they name.",
        )
        raise InputError(Problem("stored_event", "", fault, fix, "damaged_run")) from None
    draft.understood = decode_file_checks(checks or FileChecks())
    return draft, start


def _gather(pieces: Iterable[RestoreRunRequest]) -> tuple[list[bytes], MemoryBlobs, FileChecks | None]:
    events: list[bytes] = []
    parts: defaultdict[str, list[bytes]] = defaultdict(list)
    size, blobs, checks = 0, MemoryBlobs(), None
    for piece in pieces:
        if (size := size + piece.ByteSize()) > limits.MAX_RESTORE_BYTES:
            fault = f"the run is over {limits.MAX_RESTORE_BYTES:,} bytes"
            fix = Phrase("Keep it as a run file, which needs no server.", "Keep it outside the deployment.")
            raise InputError(Problem("stored_event", "", fault, fix, "too_large"))
        if checks is None and piece.HasField("file_checks"):
            checks = piece.file_checks
        if piece.HasField("blob"):
            parts[piece.blob.hash].append(piece.blob.chunk)
        else:
            events.append(piece.stored_event)
    while parts:
        blobs.put_blob(b"".join(parts.popitem()[1]))
    return events, blobs, checks
