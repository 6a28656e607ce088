"""What a deployment keeps of its runs: their histories, the index of them, and who owns each that is active."""

import contextlib
from collections.abc import Iterator

from caretier.bus.interface import ConflictError, StoreFullError
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.blobs import ANY_RUN, RunBlobs
from caretier.bus.jetstream.broker import Broker
from caretier.bus.jetstream.log import Entry, Log
from caretier.bus.jetstream.recent import Recent

_EVENTS_AT_A_TIME = 50
# Keys of two tokens, so that they are no run's.
_PROBE, _DELETED = "probe.room", "deleted."


class StreamHistory:
    """A run's events, and a position in them. An append names that position, so two writers cannot fork a history."""

    def __init__(self, events: Log, blobs: RunBlobs, run_id: str) -> None:
        self._events, self._run_id, self._position = events, run_id, 0
        self.put_blob, self.get_blob = blobs.put_blob, blobs.get_blob

    def read(self) -> Iterator[bytes]:
        """The events after the position, moving it on."""
        while entries := self._events.after(self._run_id, self._position, _EVENTS_AT_A_TIME):
            for entry in entries:
                self._position = entry.sequence
                yield entry.data
            if len(entries) < _EVENTS_AT_A_TIME:
                return

    def read_last(self) -> bytes | None:
        """The last event, moving the position to it."""
        if (entry := self._events.last(self._run_id)) is None:
            return None
        self._position = entry.sequence
        return entry.data

    def append(self, event: bytes) -> None:
        self._position = self._events.put(self._run_id, event, after=self._position)


class RunStore:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._events, self._index = Log(broker, layout.EVENTS), Log(broker, layout.INDEX)
        self.get_blob = RunBlobs(broker, ANY_RUN).get_blob
        # A run has a lease from its start until it stops. It holds its owner's name, or nothing if it is free.
        self.leases = Log(broker, layout.LEASES)
        self.is_full = Recent(self._probe, keep=False)

    def history(self, run_id: str) -> StreamHistory:
        return StreamHistory(self._events, RunBlobs(self._broker, run_id), run_id)

    def active(self) -> list[str]:
        return self.leases.keys("*")

    def event_counts(self) -> dict[str, int]:
        return self._events.counts("*")

    def enlist(self, run_id: str, heading: bytes) -> None:
        with contextlib.suppress(ConflictError):
            self._index.put(run_id, heading, after=0)

    def heading(self, run_id: str) -> bytes | None:
        entry = self._index.last(run_id)
        return entry.data if entry else None

    def headings(self, after: int, most: int) -> list[Entry]:
        return self._index.after("*", after, most)

    def listed(self) -> list[str]:
        return self._index.keys("*")

    def erase(self, run_id: str) -> None:
        self._events.purge(run_id)
        RunBlobs(self._broker, run_id).delete_all()

    def delist(self, run_id: str) -> None:
        self._index.purge(run_id)

    def put_tombstone(self, run_id: str, tombstone: bytes) -> None:
        self._index.put(_DELETED + run_id, tombstone)

    def tombstone(self, run_id: str) -> bytes | None:
        """What was recorded when the run was last deleted."""
        entry = self._index.last(_DELETED + run_id)
        return entry.data if entry else None

    def tombstones(self, after: int, most: int) -> list[Entry]:
        return self._index.after(f"{_DELETED}*", after, most)

    def _probe(self) -> bool:
        """A store that is full cannot record that it is, so the only way to know is to try a write."""
        try:
            self.leases.put(_PROBE, bytes(2000))
        except StoreFullError:
            return True
        return False
