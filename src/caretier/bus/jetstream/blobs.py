"""Blobs, as pieces in a stream.

Not in an object store: its readers must be allowed to create consumers and its writers to purge, and a worker may do
neither. With a run's id among the tokens of a subject, its blobs can also be deleted with no count of references.
"""

import contextlib
import io
import itertools
from datetime import UTC, datetime, timedelta

from nats.js.errors import BucketNotFoundError, DigestMismatchError, ObjectNotFoundError

from caretier.bus.interface import WORKER_SERVICES, MissingBlobError, digest
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.broker import Broker
from caretier.bus.jetstream.log import Log

_BYTES_A_SECOND = 5e6  # Slower than this counts as an outage.
# The server closes the connection at about 1 MiB, and a piece is a third larger when it is read back.
_PIECE_BYTES = 500_000
_BLOB_HEADER = "Caretier-Blob"
ANY_RUN = "*"
# Only its caller can make an upload again, so one this new is never evicted: its call may be on its way.
UPLOADS_KEPT = timedelta(minutes=1)


class RunBlobs:
    """The blobs that one run's events name. Those of ANY_RUN can only be read."""

    def __init__(self, broker: Broker, run_id: str) -> None:
        self._broker, self._log, self._run_id = broker, Log(broker, layout.BLOBS), run_id

    def put_blob(self, data: bytes) -> str:
        _write(self._log, f"{(name := digest(data))}.{self._run_id}", data, timedelta.max)
        return name

    def get_blob(self, name: str) -> bytes:
        data = _read(self._log, f"{name}.{self._run_id}", name)
        return _found(name, _read_object(self._broker, layout.OLD_HISTORY, name) if data is None else data)

    def delete_all(self) -> None:
        self._log.purge(f"*.{self._run_id}.*")


class Caches:
    """Each service writes to a cache of its own, so that no worker can spoil a scenario or another's results."""

    def __init__(self, broker: Broker, service: str) -> None:
        self._broker, self._own = broker, Log(broker, layout.cache(service))
        self._good_for = UPLOADS_KEPT / 2 if service == "optimizer" else timedelta(days=1)
        sources = ("optimizer", *WORKER_SERVICES) if service == "optimizer" else ("optimizer", "choice")
        self._sources = [Log(broker, layout.cache(each)) for each in sources]

    def put_blob(self, data: bytes) -> str:
        _write(self._own, name := digest(data), data, self._good_for)
        return name

    def get_blob(self, name: str) -> bytes:
        copies = (_read(log, name, name) for log in self._sources)
        return _found(name, next((data for data in copies if data is not None), None))

    def get_upload(self, name: str) -> bytes:
        """It may be from before an upgrade."""
        data = _read(self._own, name, name)
        return _found(name, _read_object(self._broker, layout.OLD_CACHE, name) if data is None else data)

    def wrap(self, data: bytes) -> tuple[bytes, dict[str, str]]:
        """A message's payload and headers. What is too large for a message goes by way of the cache."""
        return (b"", {_BLOB_HEADER: self.put_blob(data)}) if len(data) > _PIECE_BYTES else (data, {})

    def unwrap(self, payload: bytes, headers: dict[str, str] | None) -> bytes:
        return self.get_blob(headers[_BLOB_HEADER]) if headers and _BLOB_HEADER in headers else payload


def _write(log: Log, key: str, data: bytes, good_for: timedelta) -> None:
    """Only the last piece is short. It is written last, and the first is evicted first, so the two vouch for all."""
    starts = range(0, len(data) + 1, _PIECE_BYTES)
    last = log.last(f"{key}.{len(starts) - 1}")
    first = log.last(f"{key}.0") if last and len(starts) > 1 else last
    if not (first and last) or first.sequence > last.sequence or datetime.now(UTC) - first.time > good_for:
        for number, start in enumerate(starts):
            log.put(f"{key}.{number}", bytes(data[start : start + _PIECE_BYTES]))


def _read(log: Log, key: str, name: str) -> bytes | None:
    """None if it is missing or altered."""
    if not layout.is_hash(name):
        return None
    buffer = io.BytesIO()
    for number in itertools.count():
        piece = log.last(f"{key}.{number}")
        if piece is None or buffer.write(piece.data) < _PIECE_BYTES:
            break
    return data if piece and digest(data := buffer.getvalue()) == name else None


def _read_object(broker: Broker, bucket: str, name: str) -> bytes | None:
    buffer = io.BytesIO()  # Without one, the library's read is quadratic.

    async def size() -> int | None:
        try:
            return (await (await broker.js.object_store(bucket)).get_info(name)).size or 0
        except (BucketNotFoundError, ObjectNotFoundError):
            return None

    async def get() -> None:
        with contextlib.suppress(DigestMismatchError):
            await (await broker.js.object_store(bucket)).get(name, writeinto=buffer)

    if not layout.is_hash(name) or (expected := broker.call(size())) is None:
        return None
    broker.call(get(), 10 + expected / _BYTES_A_SECOND)
    return data if digest(data := buffer.getvalue()) == name else None


def _found(name: str, data: bytes | None) -> bytes:
    if data is None:
        raise MissingBlobError(f"blob {name[:12]} is missing or altered")
    return data
