"""Where a service listens, and what guards it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import grpc

from caretier.access.certificates import Pems, TlsFiles
from caretier.access.files import Renewed
from caretier.access.hosts import is_loopback
from caretier.domain.problems import Problem, ServerError, quote, refuse
from caretier.domain.requests import whole_between


@dataclass(frozen=True)
class Listening:
    """`tls.ca` vouches for clients, and makes TLS mutual. A `port` of None is the service's usual one."""

    host: str
    port: int | None
    tls: TlsFiles
    tokens: Path | None
    insecure: bool
    health_port: int | None
    metrics_port: int | None

    def __post_init__(self) -> None:
        refuse(self._problems())

    def bind(self, server: grpc.Server, port: int, *, tls: bool) -> str:
        """Returns the address, since a port of 0 is any free one."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        try:
            if tls and self.tls:
                return f"{host}:{server.add_secure_port(f'{host}:{port}', self._credentials())}"
            return f"{host}:{server.add_insecure_port(f'{host}:{port}')}"
        except RuntimeError:
            raise self.cannot_listen(port) from None

    def cannot_listen(self, port: int) -> ServerError:
        return ServerError(f"Cannot listen on {self.host}:{port}. Is the port in use, or the host not this one?")

    def _credentials(self) -> grpc.ServerCredentials:
        """Each new connection gets the certificates as they are now on the disk."""
        current = Renewed(self.tls.read)
        served = current()

        def renewed() -> grpc.ServerCertificateConfiguration | None:
            nonlocal served
            before, served = served, current()
            return None if served == before else _configuration(served)

        return grpc.dynamic_ssl_server_credentials(_configuration(served), renewed, bool(self.tls.ca))  # type: ignore[arg-type]

    def _problems(self) -> Iterator[Problem]:
        ports = {"--port": self.port, "--health-port": self.health_port, "--metrics-port": self.metrics_port}
        for option, port in ports.items():
            yield from () if port is None else whole_between(option, port, 0, 65535)
        if self.tls.ca and not self.tls.cert:
            fault = "mutual TLS needs TLS"
            fix = "Give --tls-cert and --tls-key too."
            yield Problem("--tls-client-ca", "", fault, fix, "missing_value")
        if self.insecure or is_loopback(self.host):
            return
        reach = f"{quote(self.host)} can be reached from other machines"
        if not self.tokens:
            fix = "Give --tokens and --tls-cert, or --insecure if the network alone is to guard this service."
            yield Problem("--host", "", f"{reach}, and callers would need no token", fix, "insecure")
        elif not self.tls:
            fix = "Give --tls-cert and --tls-key, or --insecure if something else encrypts the traffic."
            yield Problem("--host", "", f"{reach}, and tokens would travel unencrypted", fix, "insecure")


def _configuration(pems: Pems) -> grpc.ServerCertificateConfiguration:
    return grpc.ssl_server_certificate_configuration([(pems.key or b"", pems.cert or b"")], pems.ca)
