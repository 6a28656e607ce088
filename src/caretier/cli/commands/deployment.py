"""The commands that run a deployment."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from caretier.cli import terminal
from caretier.cli.options import Data, env
from caretier.cli.session import Output


def serve(
    name: Annotated[str, Argument(metavar="NAME", help="optimizer, choice, queueing or simulator.")],
    host: Annotated[str, Option(envvar="CARETIER_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int | None, env("N", "PORT", "Default: 50051 to 50054, in the order above.")] = None,
    health_port: Annotated[int | None, env("N", "HEALTH_PORT", "For gRPC probes, without TLS.")] = None,
    metrics_port: Annotated[int | None, env("N", "METRICS_PORT", "For Prometheus, over HTTP.")] = None,
    tokens: Annotated[Path | None, env("FILE", "TOKENS", "Who may call: see `caretier token`.")] = None,
    tls_cert: Annotated[Path | None, env("FILE", "TLS_CERT", "This service's certificate.")] = None,
    tls_key: Annotated[Path | None, env("FILE", "TLS_KEY", "Its key.")] = None,
    tls_client_ca: Annotated[
        Path | None, env("FILE", "TLS_CLIENT_CA", "Callers need a certificate from this CA.")
    ] = None,
    insecure: Annotated[
        bool, Option("--insecure", envvar="CARETIER_INSECURE", help="Listen beyond loopback without tokens or TLS.")
    ] = False,
    nats: Annotated[str | None, env("URL", "NATS", "Without it, a service takes no jobs.")] = None,
    nats_user: Annotated[str | None, Option(metavar="NAME", envvar="CARETIER_NATS_USER")] = None,
    nats_password_file: Annotated[Path | None, env("FILE", "NATS_PASSWORD_FILE", "That user's password.")] = None,
    nats_ca: Annotated[Path | None, env("FILE", "NATS_CA", "The CA of NATS's certificate. It turns TLS on.")] = None,
    nats_cert: Annotated[Path | None, env("FILE", "NATS_CERT", "A certificate to show to NATS.")] = None,
    nats_key: Annotated[Path | None, env("FILE", "NATS_KEY", "Its key.")] = None,
    nats_api_prefix: Annotated[str, env("SUBJECT", "NATS_API_PREFIX", "Where this account has JetStream.")] = "$JS.API",
    nats_replicas: Annotated[int, env("N", "NATS_REPLICAS", "Copies of each stream.")] = 1,
    store_limit: Annotated[str | None, env("SIZE", "STORE_LIMIT", "New runs are refused at 90% of it.")] = None,
    data: Data = Path("caretier-data"),
    workers: Annotated[int | None, env("N", "WORKERS", "Jobs at once. Default: one a core of the CPU limit.")] = None,
    max_runs: Annotated[int, env("N", "MAX_RUNS", "Runs in progress at once, in the whole deployment.")] = 32,
    log_level: Annotated[str, Option(metavar="debug|info|warning|error", envvar="CARETIER_LOG_LEVEL")] = "info",
) -> None:
    """Run one service."""
    from caretier.access.certificates import TlsFiles
    from caretier.launch.serve import Listening, Login, ServeOptions, bytes_in, serve

    tls = TlsFiles(tls_client_ca, tls_cert, tls_key, ("--tls-client-ca", "--tls-cert", "--tls-key"))
    listening = Listening(host, port, tls, tokens, insecure, health_port, metrics_port)
    nats_tls = TlsFiles(nats_ca, nats_cert, nats_key, ("--nats-ca", "--nats-cert", "--nats-key"))
    login = None if nats is None else Login(nats, nats_user, nats_password_file, nats_tls, nats_api_prefix)
    limit = None if store_limit is None else bytes_in(store_limit)
    serve(ServeOptions(name, listening, login, nats_replicas, limit, data, workers, max_runs, log_level))


_Port = Annotated[int, Option(metavar="N", help="That process's port. 0 takes any free one.")]


def up(
    session: Output,
    port: Annotated[int, env("N", "PORT", "The optimizer's. 0 takes any free one.")] = 50051,
    choice_port: _Port = 0,
    queueing_port: _Port = 0,
    simulator_port: _Port = 0,
    nats_port: _Port = 0,
    data: Data = Path("caretier-data"),
) -> None:
    """Run NATS and all four services on this machine."""
    from caretier.launch.up import up

    def ready(document: Mapping[str, Any]) -> None:
        lines = [f"{name:10} {each['address']:16} pid {each['pid']}" for name, each in document["processes"].items()]
        lines += [f"Data and logs are in {document['data']}. Ctrl-C stops everything."]
        session.say(document, *lines, f"Ready. Try: caretier demo --server {document['server']}")

    workers = {"choice": choice_port, "queueing": queueing_port, "simulator": simulator_port}
    up({"optimizer": port, **workers, "nats": nats_port}, data, ready, terminal.tell)


def token(
    session: Output,
    name: Annotated[str, Argument(metavar="NAME", help="Whose it is. Their runs record this.")],
    role: Annotated[str, Option(metavar="reader|planner", help="A reader changes nothing, and computes nothing.")],
    tokens: Annotated[Path, env("FILE", "TOKENS", "The services' file of callers, to add to or create.")],
) -> None:
    """Make a token, and print it. Only its hash is kept."""
    from caretier.access.tokens import add_caller

    made = add_caller(tokens, name, role)
    session.say({"name": name, "role": role, "token": made}, made)


def compile_() -> None:
    """Compile the kernels now, and not at their first use."""
    from caretier.launch.serve import compile_kernels

    if (folder := compile_kernels()) is None:
        terminal.tell("There is nowhere to keep them. Set CARETIER_CACHE to a folder that you may write to.")
        raise Exit(terminal.FAILED)
    terminal.tell(f"The kernels are in {folder}")


def probe(port: Annotated[int, env("N", "HEALTH_PORT", "The service's --health-port.")]) -> None:
    """Exit 0 if a service on this machine is ready, or else 1."""
    from caretier.launch.readiness import is_ready

    ready = is_ready(port, seconds=3)
    print("ready" if ready else "not ready")
    raise Exit(not ready)
