"""A run as its events tell it."""

from collections.abc import Iterable
from typing import Self

from caretier.domain.problems import RunError
from caretier.ledger.chain import ReadBlob, Record, open_next
from caretier.optimizer.run.state import RunState
from caretier.wire.scenario import decode_scenario

_STATUS_AFTER = {"run_finished": "finished", "run_failed": "failed", "run_cancelled": "cancelled"}


class Folded:
    """A state, and the last event that was folded into it. Replay, resume, fork and watch are all this one fold."""

    def __init__(self, first: bytes, read_blob: ReadBlob) -> None:
        self.read_blob = read_blob
        self.last = open_next(first, None, read_blob)
        if not self.last.fact.HasField("run_started"):
            raise RunError("it does not begin with the start of a run")
        started = self.last.fact.run_started
        self.state = RunState(started, decode_scenario(read_blob(started.scenario)))

    @classmethod
    def of(cls, events: Iterable[bytes], read_blob: ReadBlob) -> Self:
        rest = iter(events)
        if (first := next(rest, None)) is None:
            raise RunError("it holds no event")
        folded = cls(first, read_blob)
        for event in rest:
            folded.take(event)
        return folded

    def take(self, event: bytes) -> None:
        self.advance(open_next(event, self.last, self.read_blob))

    def advance(self, record: Record) -> None:
        self.state.apply(record.fact, self.read_blob)
        self.last = record


def stopped_as(last: Record) -> str | None:
    """Whether a run with this last event is "finished", "failed" or "cancelled". None if it has more to do."""
    return _STATUS_AFTER.get(last.kind)
