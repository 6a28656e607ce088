"""The command line. Nothing heavy is imported until a command runs, so that --help is instant."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer
from typer import Option

from caretier.cli.commands import backup, deployment, fit_choice, plans, reports, runs, scenarios, study, what_if
from caretier.cli.target import with_access

_INTERRUPTED = 130  # What typer makes of Ctrl-C.

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(plans.demo, plans.example, scenarios.init, plans.check, plans.evaluate, plans.optimize),
    *(fit_choice.fit_choice, scenarios.calibrate, reports.report, reports.export, study.study),
    *(what_if.compare, what_if.sweep),
    *(runs.runs, runs.show, runs.resume, runs.cancel, runs.replay, runs.verify),
    *(runs.fork, runs.download, backup.backup, backup.restore, backup.delete),
    *(deployment.serve, deployment.up, deployment.token, deployment.compile_, deployment.probe),
):
    app.command(command.__name__.rstrip("_").replace("_", "-"))(with_access(command))


def main() -> None:
    # gRPC's C library writes its own lines on standard error, where caretier explains the same failures.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # Imports make many objects and no garbage. At the default of 700, collecting takes a tenth of a short command.
    gc.set_threshold(50_000)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _interrupt)
    try:
        app(prog_name="caretier")
    except SystemExit as ending:
        if ending.code != _INTERRUPTED:
            raise
        sys.stderr.flush()
        os._exit(1)  # The run file is closed by now. A thread that is still inside a kernel is not waited for.
    finally:
        gc.freeze()  # Whatever needs closing is closed, so the collections at exit would only cost time.


def _interrupt(*_: object) -> None:
    """Only the first signal counts, so that a held key cannot break into the closing of the run file."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    raise KeyboardInterrupt


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"caretier {metadata.version('caretier')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Where to build hospitals and which to upgrade, within a budget. Start with `caretier demo`."""
