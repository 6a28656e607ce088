"""The commands that run a deployment."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caretier.cli.options import AsJson, Data


def serve(
    name: Annotated[str, Argument(metavar="NAME", help="optimizer, choice, queueing or simulator.")],
    host: Annotated[str, Option(envvar="CARETIER_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None, Option(metavar="N", envvar="CARETIER_PORT", help="Default: 50051 to 50054, in the order above.")
    ] = None,
    nats: Annotated[
        str | None, Option(metavar="URL", envvar="CARETIER_NATS", help="Without it, a service takes no jobs.")
    ] = None,
    data: Data = Path("caretier-data"),
    workers: Annotated[
        int | None, Option(metavar="N", envvar="CARETIER_WORKERS", help="Jobs at once. Default: one a core.")
    ] = None,
    max_runs: Annotated[
        int, Option(metavar="N", envvar="CARETIER_MAX_RUNS", help="Runs in progress at once, in the whole deployment.")
    ] = 32,
    log_level: Annotated[str, Option(metavar="debug|info|warning|error", envvar="CARETIER_LOG_LEVEL")] = "info",
) -> None:
    """Run one service."""
    from caretier.cli import terminal
    from caretier.launch.serve import ServeOptions, serve

    with terminal.explaining():
        serve(ServeOptions(name, host, port, nats, data, workers, max_runs, log_level))


def up(
    port: Annotated[
        int, Option(metavar="N", envvar="CARETIER_PORT", help="The optimizer's. 0 takes any free one.")
    ] = 50051,
    data: Data = Path("caretier-data"),
    as_json: AsJson = False,
) -> None:
    """Run NATS and all four services on this machine."""
    from caretier.cli import terminal
    from caretier.launch.up import up

    with terminal.explaining():
        up(port, data, lambda document: terminal.print_deployment(document, as_json), terminal.tell)
