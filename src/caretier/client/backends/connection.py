"""A channel to an optimizer, and gRPC's statuses as caretier's errors."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import grpc
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from caretier.access.certificates import TlsFiles
from caretier.access.hosts import is_loopback
from caretier.client.backends.access import Access
from caretier.domain import limits
from caretier.domain.problems import CaretierError, InputError, Problem, RunError, ServerError, quote
from caretier.v1.optimizer_pb2_grpc import OptimizerServiceStub
from caretier.wire.errors import PYTHON_CLIENT

T = TypeVar("T")

_ADDRESS = re.compile(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+):(\d{1,5})", re.ASCII)
# A server that has answered before is probably restarting. One that never has is probably not there.
_FIRST_PATIENCE, _PATIENCE = 3.0, 120.0
# A server that stops gracefully cancels the calls that outlast its grace.
_PASSING = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
# Behind a proxy, a stream that breaks ends with one of these.
_BROKEN = (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL)
_OPTIONS = [
    ("grpc.primary_user_agent", PYTHON_CLIENT),
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_receive_message_length", limits.MAX_MESSAGE_BYTES),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.min_reconnect_backoff_ms", 3000),  # Also how long one attempt to connect may take.
    ("grpc.max_reconnect_backoff_ms", 1000),
    # A server that is frozen or cut off closes nothing, so only a ping can tell.
    ("grpc.keepalive_time_ms", 5000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
]


class Connection:
    def __init__(self, address: str, access: Access) -> None:
        if not (match := _ADDRESS.fullmatch(address)) or not 0 < int(match[2]) < 65536:
            fault = f"{quote(address)} is no address"
            fix = "Write it as HOST:PORT."
            raise InputError(Problem("server", "", fault, fix, "invalid_value"))
        self.address, self._patience = address, _FIRST_PATIENCE
        self._access = access
        self._channel = open_channel(access, match[1], f"dns:///{address}", _OPTIONS)
        self.stub = OptimizerServiceStub(self._channel)

    def close(self) -> None:
        self._channel.close()

    def repeat(
        self,
        call: Callable[[], T],
        waiting: Callable[[], None] = lambda: None,
        progress: Callable[[], object] = lambda: None,
    ) -> T:
        """Make a call until the server answers, or until patience runs out with no change in `progress`."""
        since, reached, heard = time.monotonic(), progress(), ""
        while True:
            try:
                answer = call()
            except grpc.RpcError as error:
                # Only one of a name's addresses may say why. Once a server has answered, the latest is right.
                details = error.details() or ""
                if _why_refused(details, self._access) or self._patience == _PATIENCE:
                    heard = details
                if reached != progress():
                    since, reached = time.monotonic(), progress()
                if not _may_pass(error) or time.monotonic() - since >= self._patience:
                    raise self._error(error, heard) from None
            else:
                self._patience = _PATIENCE
                return answer
            if self._patience == _PATIENCE:  # The first wait is too short to be worth a word.
                waiting()
            time.sleep(0.25)

    def _error(self, error: grpc.RpcError, heard: str) -> CaretierError:
        code, details = error.code(), error.details() or ""
        if code in (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.NOT_FOUND) and (problems := _problems(error)):
            return InputError(*problems)
        if code == grpc.StatusCode.FAILED_PRECONDITION:
            return RunError(details)
        if code == grpc.StatusCode.UNIMPLEMENTED:
            return ServerError(
                f"{self.address} is not a caretier optimizer, or is too old for this. Give the optimizer's address."
            )
        if _is_too_large_for_a_proxy(error):
            fix = "Raise its limit, which is client_max_body_size in nginx."
            return ServerError(f"A proxy at {self.address} refused the request as too large. {fix}")
        if code in _PASSING and not rpc_status.from_call(error):  # With details, it is the server that answered.
            why = _why_refused(heard, self._access) or "Check the address, or start a server with `caretier up`."
            return ServerError(f"Cannot reach {self.address}. {why}")
        return ServerError(f"{self.address}: {details}")


@contextlib.contextmanager
def streaming(call: "grpc._CallIterator[T]") -> Iterator[Iterator[T]]:
    """The server goes on computing for a stream until it is cancelled."""
    try:
        yield call
    finally:
        call.cancel()


def _may_pass(error: grpc.RpcError) -> bool:
    """A service's own failure comes with details, and would only happen again."""
    if error.code() in _BROKEN:
        return not (rpc_status.from_call(error) or _is_too_large_for_a_proxy(error))
    return error.code() in _PASSING


def _is_too_large_for_a_proxy(error: grpc.RpcError) -> bool:
    """gRPC gives HTTP's status only in words."""
    return error.code() in _BROKEN and "status: 413" in (error.details() or "")


def _why_refused(details: str, access: Access) -> str | None:
    """gRPC gives one status for every failure to connect, and tells them apart only in words."""
    if "CERTIFICATE_VERIFY_FAILED" in details:
        return "Its certificate has expired, or is not from a CA that you trust. Give its CA with --ca."
    if "Hostname Verification" in details or "not in peer certificate" in details:
        return "Its certificate is for another name. Use that name, or have this one added to it."
    if "WRONG_VERSION_NUMBER" in details:
        return "It does not use TLS. Leave out --tls, --ca and --cert."
    if any(words in details for words in ("Socket closed", "Connection reset", "Broken pipe", "SSL")):
        if not access.uses_tls:
            return "It hung up, as a server that needs TLS does. Give --tls, or its CA with --ca."
        return "It hung up, as a server does when it needs a client certificate that it trusts: see --cert and --key."
    return None


def _problems(error: grpc.RpcError) -> list[Problem]:
    status, request = rpc_status.from_call(error), error_details_pb2.BadRequest()
    for detail in status.details if status else ():
        detail.Unpack(request)
    return [
        Problem(each.field, "", fault, fix, each.reason.lower() or Problem.code)  # An older server sends no reason.
        for each in request.field_violations
        for fault, _, fix in [each.description.partition(". ")]
    ]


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
        raise InputError(Problem("token", "", fault, "Give only what `caretier token` printed.", "invalid_value"))
    if not (access.uses_tls or access.insecure or is_loopback(host)):
        fix = "Give --tls or --ca, or --insecure if something else encrypts the traffic."
        raise InputError(Problem("token", "", f"it would travel to {host} unencrypted", fix, "insecure"))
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
