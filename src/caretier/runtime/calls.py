"""What the gRPC calls of every service share: statuses for errors, turns at computing, and cancellation."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, BinaryIO, NoReturn, TypeVar

import grpc
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status
from prometheus_client import Counter

from caretier.bus.interface import AbandonedError, Checkpoint, StoreFullError, UnavailableError
from caretier.domain import limits
from caretier.domain.problems import CaretierError, InputError, NotFoundError, Problem
from caretier.domain.requests import Progress, Watcher
from caretier.wire.errors import error_for

T = TypeVar("T")

_log = logging.getLogger(__name__)
_CALLS = Counter("caretier_calls", "gRPC calls that have ended.", ["method", "code"])
# A status travels in headers, of which a client takes only 8 KB.
_MOST_PROBLEMS, _MOST_MESSAGE_BYTES, _MOST_PROBLEM_BYTES = 8, 600, 300


class BusyError(CaretierError):
    """A limit on work in progress has been reached."""


class DeniedError(CaretierError):
    """The caller's role does not allow this."""


class TakenError(CaretierError):
    """A request's id belongs to another request."""


_CODES = (
    (NotFoundError, grpc.StatusCode.NOT_FOUND),
    (InputError, grpc.StatusCode.INVALID_ARGUMENT),
    (TakenError, grpc.StatusCode.ALREADY_EXISTS),
    (DeniedError, grpc.StatusCode.PERMISSION_DENIED),
    (BusyError, grpc.StatusCode.RESOURCE_EXHAUSTED),
    (CaretierError, grpc.StatusCode.FAILED_PRECONDITION),
)


class Statuses(grpc.ServerInterceptor):
    """Gives each error its status. Left alone, gRPC would send the caller any exception's text."""

    def __init__(self) -> None:
        self._streams = threading.Semaphore(limits.MAX_STREAMS)

    def intercept_service(self, continuation: Any, details: grpc.HandlerCallDetails) -> Any:
        handler = continuation(details)
        if handler is None or not details.method.startswith("/caretier."):
            return handler
        streaming = (handler.request_streaming, handler.response_streaming)
        kind = "_".join("stream" if each else "unary" for each in streaming)
        behaviour = getattr(handler, kind)

        def one(request: object, context: grpc.ServicerContext) -> object:
            with _explained(details.method, request, context):
                return behaviour(request, context)

        def many(request: object, context: grpc.ServicerContext) -> Iterator[object]:
            with _explained(details.method, request, context), self._one_stream():
                yield from behaviour(request, context)

        def decode(data: bytes) -> object:
            try:
                return handler.request_deserializer(data) if handler.request_deserializer else data
            except DecodeError:
                return _Undecodable()

        return handler._replace(request_deserializer=decode, **{kind: many if handler.response_streaming else one})

    @contextlib.contextmanager
    def _one_stream(self) -> Iterator[None]:
        """Streams last long. Limiting them apart leaves threads for health checks, and for the call that cancels."""
        if not self._streams.acquire(blocking=False):
            raise BusyError(f"{limits.MAX_STREAMS} streams are open here, which is the limit. Try again later.")
        try:
            yield
        finally:
            self._streams.release()


class _Undecodable:
    """Stands in for a request, since gRPC would answer a failure to decode with INTERNAL."""

    def __getattr__(self, name: str) -> NoReturn:
        fault = "these bytes are not this call's message"
        raise InputError(Problem("request", "", fault, "Use stubs made from proto/.", "undecodable"))


@contextlib.contextmanager
def _explained(method: str, request: object, context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except CaretierError as error:
        code = next(code for kind, code in _CODES if isinstance(error, kind))
        _refuse(context, code, error_for(context.invocation_metadata(), error, request))
    except StoreFullError:
        context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "NATS has no room to store this. Give JetStream more disk.")
    except UnavailableError:
        text = "The optimizer cannot use NATS, which is down or out of disk."
        _fail(context, grpc.StatusCode.UNAVAILABLE, "BUS_UNAVAILABLE", text)
    except (AbandonedError, grpc.RpcError):
        context.abort(grpc.StatusCode.CANCELLED, "The call was cancelled.")
    except Exception:
        _log.exception("%s failed", method, extra={"run_id": getattr(request, "run_id", None)})
        _fail(context, grpc.StatusCode.INTERNAL, "SERVICE_FAILED", "The service failed: see its log.")
    finally:
        count_call(method, context.code() or grpc.StatusCode.OK)  # type: ignore[attr-defined]


def count_call(method: str, code: grpc.StatusCode) -> None:
    _CALLS.labels(method.rpartition("/")[2], code.name).inc()


def _fail(context: grpc.ServicerContext, code: grpc.StatusCode, reason: str, text: str) -> NoReturn:
    """The detail tells a client that the service sent this status, and not a proxy or a broken connection."""
    status = status_pb2.Status(code=code.value[0], message=text)
    status.details.add().Pack(error_details_pb2.ErrorInfo(reason=reason, domain="caretier"))
    context.abort_with_status(rpc_status.to_status(status))


def _refuse(context: grpc.ServicerContext, code: grpc.StatusCode, error: CaretierError) -> NoReturn:
    status = status_pb2.Status(code=code.value[0], message=_cut(str(error), _MOST_MESSAGE_BYTES))
    if isinstance(error, InputError):
        violations = [
            error_details_pb2.BadRequest.FieldViolation(
                field=_cut(".".join(filter(None, (each.source, each.place))), 100),
                description=_cut(f"{each.fault}. {each.fix}", _MOST_PROBLEM_BYTES),
                reason=each.code.upper(),
            )
            for each in error.problems[:_MOST_PROBLEMS]
        ]
        status.details.add().Pack(error_details_pb2.BadRequest(field_violations=violations))
    context.abort_with_status(rpc_status.to_status(status))


def _cut(text: str, most_bytes: int) -> str:
    data = text.encode()
    return text if len(data) <= most_bytes else f"{data[:most_bytes].decode(errors='ignore')}..."


def checkpoint_of(context: grpc.ServicerContext) -> Checkpoint:
    """gRPC does not stop a thread when its call is cancelled or out of time."""

    def checkpoint() -> None:
        if not context.is_active():
            raise AbandonedError

    return checkpoint


class Turns:
    """Lets only so many calls compute at once, in the order that they asked. A semaphore would keep no order."""

    def __init__(self, count: int) -> None:
        self._count, self._moved = count, threading.Condition()
        self._line: list[object] = []  # Those at its head have their turn.

    @contextlib.contextmanager
    def take(self, context: grpc.ServicerContext) -> Iterator[Checkpoint]:
        checkpoint, ticket = checkpoint_of(context), object()
        try:
            with self._moved:
                self._line.append(ticket)
                while not self._moved.wait_for(lambda: ticket in self._line[: self._count], timeout=0.2):
                    checkpoint()
            yield checkpoint
        finally:
            with self._moved:
                self._line.remove(ticket)
                self._moved.notify_all()


def with_progress(context: grpc.ServicerContext, work: Callable[[Watcher], T]) -> tuple[Future[T], Iterator[Progress]]:
    """What `work` will return, and the progress that it reports until then."""
    news: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
    checkpoint, outcome = checkpoint_of(context), Future[T]()

    def watch(progress: Progress) -> None:
        checkpoint()
        news.put(progress)

    def run() -> None:
        try:
            outcome.set_result(work(watch))
        except Exception as error:
            outcome.set_exception(error)
        news.put(None)

    threading.Thread(target=run, daemon=True).start()
    return outcome, iter(news.get, None)


def chunks(file: BinaryIO) -> Iterator[bytes]:
    while chunk := file.read(limits.CHUNK_BYTES):
        yield chunk
