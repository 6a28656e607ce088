"""A gRPC server with health checks, metrics and reflection, that runs until it is told to stop."""

import contextlib
import ctypes
import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import grpc
import prometheus_client
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from caretier.access.certificates import TlsFiles
from caretier.access.files import Renewed
from caretier.domain import limits
from caretier.runtime.calls import Statuses
from caretier.runtime.gate import Gate
from caretier.runtime.listening import Listening

_log = logging.getLogger(__name__)
_READY = prometheus_client.Gauge("caretier_ready", "Whether this process can do its work.")
_Status = health_pb2.HealthCheckResponse
_SECONDS_BETWEEN_CHECKS = 0.25
_SECONDS_BETWEEN_TRIMS = 3.0
GRACE_SECONDS = 3.0


class Health:
    """The service is ready under its own name and under "". Under "liveness" it is alive, with NATS or without."""

    def __init__(self, service: str) -> None:
        self._service, self._servicer = service, health.HealthServicer()
        self._servicer.set("liveness", _Status.SERVING)
        self.set_ready(False)

    def add_to(self, server: grpc.Server) -> None:
        health_pb2_grpc.add_HealthServicer_to_server(self._servicer, server)

    def set_ready(self, ready: bool) -> None:
        _READY.set(ready)
        for name in ("", self._service):
            self._servicer.set(name, _Status.SERVING if ready else _Status.NOT_SERVING)


@contextlib.contextmanager
def probes(listening: Listening, state: Health) -> Iterator[None]:
    """The ports of health and metrics have no TLS and no tokens, since a kubelet has neither."""
    if listening.tls.cert:
        _watch_expiry(listening.tls)
    with contextlib.ExitStack() as stack:
        if (port := listening.health_port) is not None:
            server = grpc.server(ThreadPoolExecutor(2), options=[("grpc.so_reuseport", 0)])
            state.add_to(server)
            _log.info("answering probes", extra={"address": listening.bind(server, port, tls=False)})
            server.start()
            stack.callback(server.stop, None)
        if (port := listening.metrics_port) is not None:
            prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
            try:
                http, _ = prometheus_client.start_http_server(port, listening.host)
            except OSError:
                raise listening.cannot_listen(port) from None
            _log.info("serving metrics", extra={"address": f"{listening.host}:{http.server_port}"})
            stack.callback(http.server_close)
            stack.callback(http.shutdown)
        yield


def _watch_expiry(tls: TlsFiles) -> None:
    expiry = Renewed(tls.expiry)
    if expiry() < datetime.now(UTC):
        _log.error("%s expired on %s, so callers will refuse it. Renew it.", tls.cert, expiry().date())
    gauge = prometheus_client.Gauge("caretier_certificate_expiry_timestamp_seconds", "When --tls-cert runs out.")
    gauge.set_function(lambda: expiry().timestamp())


class Server:
    def __init__(self, service: str, listening: Listening, port: int) -> None:
        """`service` is the full name in the proto files."""
        self.gate, self.health = Gate(listening.tokens), Health(service)
        self._stop = StopSignal(signal.SIGTERM, signal.SIGINT)
        self.grpc = grpc.server(
            ThreadPoolExecutor(limits.MAX_CONCURRENT_CALLS),
            interceptors=[self.gate, Statuses()],
            maximum_concurrent_rpcs=limits.MAX_CONCURRENT_CALLS,
            options=[
                ("grpc.so_reuseport", 0),  # Or a second server could take half of this port's calls.
                ("grpc.max_receive_message_length", limits.MAX_MESSAGE_BYTES),
                ("grpc.http2.min_ping_interval_without_data_ms", 2000),
            ],
        )
        self.health.add_to(self.grpc)
        reflection.enable_server_reflection([service, health.SERVICE_NAME, reflection.SERVICE_NAME], self.grpc)
        self._address = listening.bind(self.grpc, port, tls=True)

    def run(self, ready: Callable[[], bool], wind_down: Callable[[], None], broken: Callable[[], bool]) -> None:
        """Serve until SIGTERM, Ctrl-C or `broken`. Calls then get a few seconds, while `wind_down` runs."""
        self.grpc.start()
        _log.info("listening", extra={"address": self._address})
        serving, trimmed = False, time.monotonic()
        while not self._stop.wait(0) and not broken():
            if serving != ready():
                serving = not serving
                self.health.set_ready(serving)
                _log.info("ready" if serving else "not ready: NATS cannot be used")
            if time.monotonic() - trimmed > _SECONDS_BETWEEN_TRIMS:
                _give_back_memory()
                trimmed = time.monotonic()
            self._stop.wait(_SECONDS_BETWEEN_CHECKS)
        _log.info("stopping")
        self.health.set_ready(False)
        stopped = self.grpc.stop(GRACE_SECONDS)
        wind_down()
        stopped.wait()
        _log.info("stopped")


def _give_back_memory() -> None:
    """glibc keeps what each thread has freed, so a service with many threads would seem to grow for ever."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class StopSignal:
    """A plain flag. A threading.Event has a lock, which a signal handler deadlocks on if it interrupts the holder."""

    def __init__(self, *signals: signal.Signals) -> None:
        self._received = False
        for each in signals:
            signal.signal(each, self._receive)

    def wait(self, seconds: float) -> bool:
        """Whether a signal has come. If none has, sleep first."""
        if not self._received:
            time.sleep(seconds)
        return self._received

    def _receive(self, *_: object) -> None:
        self._received = True
