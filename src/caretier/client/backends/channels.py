"""A gRPC channel with a client's TLS and token."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import grpc

from caretier.access.certificates import TlsFiles
from caretier.access.hosts import is_loopback
from caretier.client.backends.access import Access
from caretier.domain.problems import InputError, Problem


def open_channel(access: Access, host: str, target: str, options: Sequence[tuple[str, Any]]) -> grpc.Channel:
    token = None if access.token is None else _checked_token(access, access.token.strip(), host)
    if access.uses_tls:
        files = (None if each is None else Path(each) for each in (access.ca, access.cert, access.key))
        ca, cert, key = TlsFiles(*files).read()  # type: ignore[arg-type]
        channel = grpc.secure_channel(target, grpc.ssl_channel_credentials(ca, key, cert), options)
    else:
        channel = grpc.insecure_channel(target, options)
    return _Bearing(channel, token) if token else channel  # type: ignore[return-value]


def _checked_token(access: Access, token: str, host: str) -> str:
    if not re.fullmatch(r"[!-~]{1,4000}", token):
        fault = "it is empty, too long, or has spaces or other characters that no token has"
        raise InputError(Problem("token", "", fault, "Give only what `caretier token` printed."))
    if not (access.uses_tls or access.insecure or is_loopback(host)):
        fix = "Give --tls or --ca, or --insecure if something else encrypts the traffic."
        raise InputError(Problem("token", "", f"it would travel to {host} unencrypted", fix))
    return token


class _Bearing:
    """Sends the token with every call. gRPC's own call credentials work only over TLS."""

    def __init__(self, channel: grpc.Channel, token: str) -> None:
        self._channel, self._metadata = channel, [("authorization", f"Bearer {token}")]
        self.close = channel.close

    def __getattr__(self, kind: str) -> Callable[..., Any]:
        """A stub asks for unary_unary and the three like it."""

        def method(*args: Any, **keywords: Any) -> Callable[[object], Any]:
            call = getattr(self._channel, kind)(*args, **keywords)
            return lambda request: call(request, metadata=self._metadata)

        return method
