"""One connection to NATS, on an event loop of its own, so that computing never starves its heartbeats."""

import asyncio
import contextlib
import logging
import re
import ssl
import threading
from collections import deque
from collections.abc import Awaitable, Coroutine, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import nats.errors
from nats.aio.client import Client
from nats.aio.subscription import Subscription
from nats.js.api import DEFAULT_PREFIX
from nats.js.errors import APIError

from caretier.access.certificates import TlsFiles
from caretier.access.files import Renewed, read_secret
from caretier.bus.interface import ConflictError, StoreFullError, UnavailableError
from caretier.domain.problems import InputError, Problem, refuse

_URL = re.compile(r"((nats|tls)://)?([^@/\s]+@)?(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:(?P<port>\d{1,5}))?", re.ASCII)
_SUBJECT = re.compile(r"[\w$-]+(\.[\w$-]+)*", re.ASCII)
T = TypeVar("T")

_log = logging.getLogger(__name__)
# A replicated stream on 2.12 or later gives the second while another write to the subject is in flight.
_WRONG_LAST_SEQUENCE = (10071, 10164)
# Account resources exceeded, insufficient resources, insufficient storage, and a failed write.
_OUT_OF_ROOM = (10002, 10023, 10047, 10077)
_PATIENCE = 5.0


@dataclass(frozen=True)
class Login:
    """`api_prefix` is where the account has imported JetStream's API."""

    urls: str = field(repr=False)  # One may hold a password.
    user: str | None = None
    password_file: Path | None = None
    tls: TlsFiles = field(default_factory=TlsFiles)
    api_prefix: str = DEFAULT_PREFIX

    def __post_init__(self) -> None:
        refuse(self._problems())

    def options(self) -> dict[str, Any]:
        """For nats-py. The password is read again for each connection, so that it can be changed."""
        options: dict[str, Any] = {"servers": [url if "://" in url else f"nats://{url}" for url in self._each_url]}
        if file := self.password_file:
            options |= {"user": self.user, "password": Renewed(lambda: read_secret(file, "--nats-password-file"))}
        if self.tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if self.tls.ca else ssl.create_default_context()
            self.tls.load_into(context)
            options["tls"] = context
        return options

    @property
    def _each_url(self) -> list[str]:
        return [url.strip() for url in self.urls.split(",")]

    def _problems(self) -> Iterator[Problem]:
        if not all(url and int(url["port"] or 1) in range(1, 65536) for url in map(_URL.fullmatch, self._each_url)):
            fault = "this is no NATS URL"
            fix = "Write it as nats://HOST:PORT or tls://HOST:PORT."
            yield Problem("--nats", "", fault, fix, "invalid_value")
        if bool(self.user) != bool(self.password_file):
            fault = "it goes with --nats-password-file"
            fix = "Give both, or neither."
            yield Problem("--nats-user", "", fault, fix, "missing_value")
        if not _SUBJECT.fullmatch(self.api_prefix):
            fault = "this is no NATS subject"
            fix = "Write it as in caretier.api."
            yield Problem("--nats-api-prefix", "", fault, fix, "invalid_value")


class Broker:
    def __init__(self, login: Login, name: str) -> None:
        self._login, self._options = login, login.options()
        self.client = Client()
        self.js = self.client.jetstream(prefix=login.api_prefix, timeout=_PATIENCE)
        self._recent_errors: deque[str] = deque(maxlen=8)
        # The library does not connect again after the server has thrown it out, as it does when a password changes.
        self.is_closed = False
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="caretier-nats", daemon=True)
        self._thread.start()
        self._connecting = asyncio.run_coroutine_threadsafe(self._connect(name), self._loop)

    def call(self, work: Coroutine[Any, Any, T], seconds: float = 3 * _PATIENCE) -> T:
        """Run on the connection's loop, and wait."""
        if not self.client.is_connected:
            work.close()
            raise UnavailableError("NATS is not connected")
        return asyncio.run_coroutine_threadsafe(_translated(work, seconds), self._loop).result()

    def forget(self, subscription: Subscription) -> None:
        """Unsubscribe, connected or not."""
        asyncio.run_coroutine_threadsafe(subscription.unsubscribe(), self._loop)

    def close(self) -> None:
        self._connecting.cancel()
        asyncio.run_coroutine_threadsafe(self._disconnect(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _connect(self, name: str) -> None:
        try:
            await self.client.connect(
                **self._options,
                name=name,
                max_reconnect_attempts=-1,
                reconnect_time_wait=0.25,  # type: ignore[arg-type]
                ping_interval=5,
                error_cb=self._note_error,
                reconnected_cb=self._note_connected,
                closed_cb=self._note_closed,
            )
        except Exception as error:
            await self._note_error(error)
            await self._note_closed()
        else:
            await self._note_connected()

    async def _disconnect(self) -> None:
        if self.client.is_connected:
            with contextlib.suppress(UnavailableError):
                await _translated(self.client.close(), 2)
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        if others:
            await asyncio.wait(others, timeout=2)

    async def _note_error(self, error: Exception) -> None:
        if (said := str(error) or type(error).__name__) not in self._recent_errors:
            self._recent_errors.append(said)
            fix = ". Check --nats-user and --nats-password-file." * ("Authorization" in said)
            _log.warning("NATS: %s%s", said, fix)
        if "tls" in self._options:  # The certificates may have been renewed since they were loaded.
            with contextlib.suppress(InputError):
                self._login.tls.load_into(self._options["tls"])

    async def _note_closed(self) -> None:
        self.is_closed = True

    async def _note_connected(self) -> None:
        self._recent_errors.clear()
        _log.info("connected to NATS")


async def _translated(work: Awaitable[T], seconds: float) -> T:
    try:
        async with asyncio.timeout(seconds):
            return await work
    except APIError as error:
        if error.err_code in _WRONG_LAST_SEQUENCE:
            raise ConflictError from None
        kind = StoreFullError if error.err_code in _OUT_OF_ROOM else UnavailableError
        raise kind(f"JetStream: {error.description or 'no answer'}") from None
    except (nats.errors.Error, OSError) as error:
        raise UnavailableError(str(error) or "NATS did not answer in time") from None
