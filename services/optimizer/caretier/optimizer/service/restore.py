"""A run that a client sends whole, checked before any of it is stored."""

from collections import defaultdict
from collections.abc import Iterable

from caretier.bus.jetstream import layout
from caretier.bus.memory import Draft, MemoryBlobs
from caretier.domain import limits
from caretier.domain.problems import InputError, Problem, RunError
from caretier.ledger import chain
from caretier.optimizer.run.history import Folded
from caretier.v1.optimizer_pb2 import RestoreRunRequest

_MOST_EVENT_BYTES = chain.MOST_INLINE_BYTES + 10_000


def received_run(pieces: Iterable[RestoreRunRequest]) -> tuple[Draft, chain.Record]:
    """The history, and the event that started or forked the run."""
    events, blobs = _gather(pieces)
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
        raise InputError(Problem("stored_event", "", fault, "Send a run that passes `caretier verify`.")) from None
    return draft, start


def _gather(pieces: Iterable[RestoreRunRequest]) -> tuple[list[bytes], MemoryBlobs]:
    events: list[bytes] = []
    parts: defaultdict[str, list[bytes]] = defaultdict(list)
    size, blobs = 0, MemoryBlobs()
    for piece in pieces:
        if (size := size + piece.ByteSize()) > limits.MAX_RESTORE_BYTES:
            fault = f"the run is over {limits.MAX_RESTORE_BYTES:,} bytes"
            raise InputError(Problem("stored_event", "", fault, "Keep it as a run file, which needs no server."))
        if piece.HasField("blob"):
            parts[piece.blob.hash].append(piece.blob.chunk)
        else:
            events.append(piece.stored_event)
    while parts:
        blobs.put_blob(b"".join(parts.popitem()[1]))
    return events, blobs
