"""Appends to a history that its owner may be appending to as well."""

import contextlib
from collections.abc import Container

from caretier.bus.interface import ConflictError
from caretier.bus.jetstream.runs import StreamHistory
from caretier.domain.problems import RunError
from caretier.ledger import chain
from caretier.optimizer.run.history import stopped_as
from caretier.v1.events_pb2 import Fact

STORE_FULL = "NATS has no room to store the run. Give it more disk, restart it, and resume the run."


def last_record(history: StreamHistory) -> chain.Record:
    if (event := history.read_last()) is None:
        raise RunError("the run has no events, as when a deletion broke off. Delete it again.")
    return chain.open_event(event, history.get_blob)


def append_if(history: StreamHistory, fact: Fact, statuses: Container[str | None], caller: str) -> None:
    """Append, if the run stands at one of these statuses. Whoever loses a race looks again."""
    while stopped_as(last := last_record(history)) in statuses:
        with contextlib.suppress(ConflictError):
            chain.append(history, last.run_id, fact, last, caller)
            return


def stop_run(history: StreamHistory, fact: Fact, caller: str = "") -> None:
    """Unless it has stopped already."""
    append_if(history, fact, [None], caller)
