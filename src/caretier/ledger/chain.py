"""Facts to a hash chain of events, and back."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from google.protobuf.message import DecodeError

from caretier.bus.interface import History, digest
from caretier.domain.problems import RunError
from caretier.v1.events_pb2 import Event, Fact

MOST_INLINE_BYTES = 256 * 1024

ReadBlob = Callable[[str], bytes]


class Record(NamedTuple):
    """An event, opened."""

    run_id: str
    number: int
    hash: str
    time: datetime
    fact: Fact


def append(history: History, run_id: str, fact: Fact, after: Record | None) -> Record:
    event = Event(run_id=run_id, number=after.number + 1 if after else 1, previous_hash=after.hash if after else "")
    event.time.GetCurrentTime()
    if fact.ByteSize() > MOST_INLINE_BYTES:
        event.fact_blob = history.put_blob(fact.SerializeToString(deterministic=True))
    else:
        event.fact.CopyFrom(fact)
    data = event.SerializeToString(deterministic=True)
    history.append(data)
    return Record(run_id, event.number, digest(data), event.time.ToDatetime(UTC), fact)


def open_event(data: bytes, read_blob: ReadBlob) -> tuple[Record, str]:
    """The record, and the hash that it says came before it."""
    event = Event.FromString(data)
    fact = Fact.FromString(read_blob(event.fact_blob)) if event.fact_blob else event.fact
    return Record(event.run_id, event.number, digest(data), event.time.ToDatetime(UTC), fact), event.previous_hash


def follow(events: Iterable[bytes], read_blob: ReadBlob) -> Iterator[Record]:
    """Open a run's events from the first, and stop with an error where the chain is broken."""
    expected = ""
    for number, data in enumerate(events, 1):
        try:
            record, previous_hash = open_event(data, read_blob)
        except (DecodeError, ValueError):
            raise RunError(f"event {number} cannot be decoded") from None
        if record.number != number:
            raise RunError(f"event {number} is missing")
        if previous_hash != expected:
            raise RunError(f"event {number} does not follow from the one before")
        expected = record.hash
        yield record
