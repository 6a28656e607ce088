"""How full JetStream's store is and with what, how to make room in it, and how well it is replicated."""

import asyncio
import contextlib
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from nats.js import api
from nats.js.errors import NotFoundError

from caretier.bus.interface import WORKER_SERVICES
from caretier.bus.jetstream import layout
from caretier.bus.jetstream.blobs import UPLOADS_KEPT
from caretier.bus.jetstream.broker import Broker
from caretier.bus.jetstream.log import Log

# What is left is for the runs in progress.
_FULLEST = 0.9
_STREAMS_OF = {
    "runs": [layout.stream(log) for log in (layout.EVENTS, layout.BLOBS, layout.INDEX, layout.LEASES)],
    "waiting jobs": [layout.stream(layout.jobs(name)) for name in WORKER_SERVICES],
    "uploads of the last minute": [layout.stream(layout.cache("optimizer"))],
    "cached weights and results": [layout.stream(layout.cache(name)) for name in WORKER_SERVICES],
    "an earlier release's object stores": [f"OBJ_{layout.OLD_HISTORY}", f"OBJ_{layout.OLD_CACHE}"],
}


class Usage(NamedTuple):
    held: Mapping[str, int]  # Bytes, of one copy of every stream, by what they are for.
    limit: int | None
    replicas_behind: int

    @property
    def used(self) -> int:
        return sum(self.held.values())

    def is_nearly_full(self, coming: int = 0) -> bool:
        return self.limit is not None and self.used + coming >= _FULLEST * self.limit

    def __str__(self) -> str:
        parts = sorted(self.held.items(), key=lambda part: -part[1])
        of = "" if self.limit is None else f" of {self.limit / 1e6:,.1f}"
        holders = ", ".join(f"{size / 1e6:,.1f} MB in {what}" for what, size in parts if size)
        return f"{self.used / 1e6:,.1f}{of} MB ({holders or 'nothing'})"


class Storage:
    """`limit` is the operator's word for what one node can hold. NATS tells an account only the account's own limit."""

    def __init__(self, broker: Broker, replicas: int = 1, limit: int | None = None) -> None:
        self._broker, self._replicas, self._limit = broker, replicas, limit

    def create_layout(self) -> None:
        self._broker.call(layout.create(self._broker.js, self._replicas), seconds=60)

    def usage(self) -> Usage:
        return self._broker.call(self._usage())

    def make_room(self, coming: int = 0) -> Usage:
        """Evict caches if the store is nearly full, or would be with these bytes. What workers can make goes first."""
        if (usage := self.usage()).is_nearly_full(coming):
            for name in WORKER_SERVICES:
                Log(self._broker, layout.cache(name)).clear()
            usage = self.usage()
        if usage.is_nearly_full(coming):
            Log(self._broker, layout.cache("optimizer")).purge_until(datetime.now(UTC) - UPLOADS_KEPT)
            usage = self.usage()
        return usage

    async def _usage(self) -> Usage:
        names = [name for streams in _STREAMS_OF.values() for name in streams]
        infos = list(filter(None, await asyncio.gather(*map(self._info, names))))
        held = {
            what: sum(info.state.bytes for info in infos if info.config.name in streams)
            for what, streams in _STREAMS_OF.items()
        }
        used, account = sum(held.values()), await self._broker.js.account_info()
        limits = [self._limit] if self._limit else []
        if account.limits.max_storage > 0:  # It counts every replica, and other streams too.
            limits.append(used + max(account.limits.max_storage - account.storage, 0) // self._replicas)
        return Usage(held, min(limits, default=None), sum(map(_behind, infos)))

    async def _info(self, name: str) -> api.StreamInfo | None:
        with contextlib.suppress(NotFoundError):
            return await self._broker.js.stream_info(name)
        return None


def _behind(info: api.StreamInfo) -> int:
    followers = info.cluster.replicas or [] if info.cluster else []
    current = sum(bool(peer.current and not peer.offline) for peer in followers)
    return max((info.config.num_replicas or 1) - 1 - current, 0)
