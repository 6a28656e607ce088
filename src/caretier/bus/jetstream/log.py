"""A stream as messages under keys, with compare-and-set. Every stream of the layout is used as one of these."""

import bisect
import contextlib
from collections.abc import Coroutine
from datetime import UTC, datetime
from typing import Any, NamedTuple

from nats.js import api
from nats.js.errors import APIError, NotFoundError

from caretier.bus.jetstream import layout
from caretier.bus.jetstream.broker import Broker

_NO_MESSAGE = 10037


class Entry(NamedTuple):
    sequence: int  # In the whole stream.
    key: str
    data: bytes
    time: datetime


class Log:
    def __init__(self, broker: Broker, name: str) -> None:
        self._broker, self._js = broker, broker.js
        self._stream, self._prefix = layout.stream(name), layout.prefix(name)

    def put(self, key: str, data: bytes, after: int | None = None, headers: dict[str, str] | None = None) -> int:
        """Returns the sequence. Raises ConflictError unless the key's last message is at `after`, with 0 for none."""
        if after is not None:
            headers = {api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value: str(after)}
        return self._broker.call(self._js.publish(self._prefix + key, data, headers=headers)).seq

    def last(self, key: str) -> Entry | None:
        async def read() -> Entry | None:
            return await self._entry(self._js.get_last_msg(self._stream, self._prefix + key))

        return self._broker.call(read())

    def after(self, key: str, sequence: int, most: int) -> list[Entry]:
        """The next messages whose keys match, which may have a wildcard."""

        async def read(sequence: int) -> list[Entry]:
            entries: list[Entry] = []
            while len(entries) < most:
                asked = self._js.get_msg(self._stream, sequence + 1, self._prefix + key, next=True)
                if (entry := await self._entry(asked)) is None:
                    break
                entries.append(entry)
                sequence = entry.sequence
            return entries

        return self._broker.call(read(sequence))

    def keys(self, pattern: str = ">") -> list[str]:
        return list(self.counts(pattern))

    def counts(self, pattern: str) -> dict[str, int]:
        """How many messages each key has."""
        info = self._broker.call(self._js.stream_info(self._stream, self._prefix + pattern))
        return {subject.removeprefix(self._prefix): count for subject, count in (info.state.subjects or {}).items()}

    def purge(self, key: str, through: int | None = None) -> None:
        """Remove a key's messages, or those up to a sequence. Not for a stream that has consumers: see `delete`."""
        end = None if through is None else through + 1
        self._broker.call(self._js.purge_stream(self._stream, seq=end, subject=self._prefix + key))

    def purge_until(self, time: datetime) -> None:
        """Remove every message that was stored before then. NATS purges by sequence, which is found by bisection."""

        def is_kept(sequence: int) -> bool:
            return all(entry.time >= time for entry in self.after(">", sequence - 1, 1))

        state = self._broker.call(self._js.stream_info(self._stream)).state
        if state.messages and (
            old := bisect.bisect_left(range(state.first_seq, state.last_seq + 1), True, key=is_kept)
        ):
            self._broker.call(self._js.purge_stream(self._stream, seq=state.first_seq + old))

    def clear(self) -> None:
        self._broker.call(self._js.purge_stream(self._stream))

    def delete(self, key: str) -> None:
        """Remove a key's messages one by one. On 2.9, a purge of one key makes consumers skip other keys' messages."""

        async def delete(sequence: int) -> None:
            with contextlib.suppress(APIError):  # It was acknowledged meanwhile.
                await self._js.delete_msg(self._stream, sequence)

        reached = 0
        while entries := self.after(key, reached, 50):
            for entry in entries:
                self._broker.call(delete(reached := entry.sequence))

    async def holds(self, sequence: int) -> bool:
        return await self._entry(self._js.get_msg(self._stream, sequence)) is not None

    async def _entry(self, asked: Coroutine[Any, Any, api.RawStreamMsg]) -> Entry | None:
        try:
            message = await asked
        except NotFoundError as error:
            if error.err_code != _NO_MESSAGE:  # A missing stream is an outage, and not an empty history.
                raise
            return None
        key = (message.subject or "").removeprefix(self._prefix)
        return Entry(message.seq or 0, key, message.data or b"", message.time or datetime.now(UTC))
