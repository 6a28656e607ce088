"""Who is calling, and whether they may."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import grpc
import prometheus_client

from caretier.access.files import Renewed
from caretier.access.tokens import PLANNER, Caller, hash_of, read_callers
from caretier.domain.problems import Phrase
from caretier.runtime.calls import DeniedError, count_call
from caretier.wire.errors import worded_for

_log = logging.getLogger(__name__)
_REFUSALS = prometheus_client.Counter("caretier_refusals", "Calls without a known token, or beyond their role.")
_ANYONE = Caller("", PLANNER)
_OPEN = "/grpc.health.v1.Health/Check"
# They change nothing, and start no computing. Any call of caretier's that is not named here needs a planner.
_READING = {
    f"/caretier.v1.OptimizerService/{name}"
    for name in (
        "GetRun",
        "GetRunState",
        "GetRunScenario",
        "ListRuns",
        "WatchRun",
        "WatchRuns",
        "VerifyRun",
        "DownloadRun",
        "ReadBlob",
    )
}
_NO_TOKEN = Phrase(
    "This service needs a token. Give --token-file, or send the header 'authorization: Bearer TOKEN'.",
    "This service needs a token. Send the header 'authorization: Bearer TOKEN'.",
)
_UNKNOWN_TOKEN = "This service does not know that token. It may be mistyped, withdrawn, or for another deployment."


class Gate(grpc.ServerInterceptor):
    """With no file of tokens, everyone is a planner without a name."""

    def __init__(self, tokens: Path | None) -> None:
        self._callers = Renewed(lambda: read_callers(tokens)) if tokens else None
        if self._callers and not self._callers():
            _log.warning("%s names nobody, so every call is refused. Add a caller with `caretier token`.", tokens)

    def intercept_service(self, continuation: Any, details: grpc.HandlerCallDetails) -> Any:
        handler, method = continuation(details), details.method
        if handler is None or method == _OPEN:
            return handler
        if (caller := self._caller(details.invocation_metadata)) is None:
            reason = _UNKNOWN_TOKEN if _token_in(details.invocation_metadata) else _NO_TOKEN
            return _refusal(
                method, grpc.StatusCode.UNAUTHENTICATED, worded_for(details.invocation_metadata, reason), None
            )
        if caller.role != PLANNER and method.startswith("/caretier.") and method not in _READING:
            reason = f"A reader may not call {method.rpartition('/')[2]}. Use a planner's token."
            return _refusal(method, grpc.StatusCode.PERMISSION_DENIED, reason, caller.name)
        return handler

    def name_of(self, context: grpc.ServicerContext) -> str:
        return self._admitted(context).name

    def need_planner(self, context: grpc.ServicerContext, action: str) -> None:
        if self._admitted(context).role != PLANNER:
            raise DeniedError(f"A reader may not {action}.")

    def _admitted(self, context: grpc.ServicerContext) -> Caller:
        if (caller := self._caller(context.invocation_metadata())) is None:  # Withdrawn since the call began.
            raise DeniedError(_UNKNOWN_TOKEN)
        return caller

    def _caller(self, metadata: Iterable[Any]) -> Caller | None:
        if self._callers is None:
            return _ANYONE
        return self._callers().get(hash_of(token)) if (token := _token_in(metadata)) else None


def _token_in(metadata: Iterable[Any]) -> str:
    scheme, _, token = str(next((value for key, value in metadata if key == "authorization"), "")).partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def _refusal(method: str, code: grpc.StatusCode, reason: str, caller: str | None) -> Any:
    """As a stream both ways, which suits any call and runs before a request is read."""

    def refuse(_: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
        count_call(method, code)
        _REFUSALS.inc()
        _log.warning("refused %s: %s", method, code.name, extra={"caller": caller, "address": context.peer()})
        context.abort(code, reason)

    return grpc.stream_stream_rpc_method_handler(refuse)
