"""Blobs in an object store."""

import contextlib
import io
from datetime import UTC, datetime, timedelta

from nats.js.errors import DigestMismatchError, ObjectNotFoundError

from caretier.bus.interface import digest
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.broker import Broker
from caretier.domain.problems import RunError

_BYTES_A_SECOND = 5e6  # Slower than this counts as an outage.
# The server closes the connection at about 1 MiB.
_MOST_MESSAGE_BYTES = 500_000
_BLOB_HEADER = "Caretier-Blob"


class Bucket:
    def __init__(self, broker: Broker, name: str) -> None:
        self._broker, self._name = broker, name

    def put_blob(self, data: bytes) -> str:
        """One that is there is not written again, since that would pull it from under its readers."""
        name = digest(data)

        async def put() -> None:
            store = await self._broker.js.object_store(self._name)
            try:
                written = datetime.fromisoformat((await store.get_info(name)).mtime or "")
                if self._name != layout.CACHE_BUCKET or datetime.now(UTC) - written < timedelta(days=1):
                    return
            except ObjectNotFoundError:
                pass
            await store.put(name, data)

        self._broker.call(put(), _patience(len(data)))
        return name

    def get_blob(self, name: str) -> bytes:
        buffer = io.BytesIO()  # Without one, the library's read is quadratic.

        async def size() -> int | None:
            store = await self._broker.js.object_store(self._name)
            try:
                return (await store.get_info(name)).size or 0
            except ObjectNotFoundError:
                return None

        async def get() -> None:
            store = await self._broker.js.object_store(self._name)
            with contextlib.suppress(DigestMismatchError):
                await store.get(name, writeinto=buffer)

        if (expected := self._broker.call(size())) is not None:
            self._broker.call(get(), _patience(expected))
        if expected is None or digest(data := buffer.getvalue()) != name:
            raise RunError(f"blob {name[:12]} is missing or altered")
        return data

    def wrap(self, data: bytes) -> tuple[bytes, dict[str, str] | None]:
        """A message's payload and headers. What is too large for a message goes by way of this bucket."""
        return (b"", {_BLOB_HEADER: self.put_blob(data)}) if len(data) > _MOST_MESSAGE_BYTES else (data, None)

    def unwrap(self, payload: bytes, headers: dict[str, str] | None) -> bytes:
        return self.get_blob(headers[_BLOB_HEADER]) if headers and _BLOB_HEADER in headers else payload


def _patience(size: int) -> float:
    return 10 + size / _BYTES_A_SECOND
