"""The command line. Nothing heavy is imported until a command runs, so that --help is instant."""

import contextlib
import functools
import gc
import inspect
import os
import signal
import sys
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any

import typer
from typer import Option

from caretier.cli.commands import backup, deployment, plans, runs, scenarios, studio, study
from caretier.cli.terminal import explaining

_INTERRUPTED = 130  # What typer makes of Ctrl-C.


def _wrapped(command: Callable[..., None]) -> Callable[..., None]:
    """The command with its errors explained. A parameter that is a dataclass stands for that class's flags."""
    own = inspect.signature(command).parameters
    grouped = [each for each in own.values() if is_dataclass(each.annotation)]
    groups = {each.name: inspect.signature(each.annotation).parameters for each in grouped}

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for name, flags in groups.items():
            given[name] = own[name].annotation(**{flag: given.pop(flag) for flag in flags})
        with explaining(), given["session"].opened if "session" in given else contextlib.nullcontext():
            command(**given)

    parameters = [each for each in own.values() if each.name not in groups]
    parameters += [each for flags in groups.values() for each in flags.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(plans.demo, studio.studio, plans.example, scenarios.init, plans.check, plans.evaluate, plans.optimize),
    *(scenarios.fit_choice, scenarios.calibrate, runs.report, runs.export, study.study),
    *(plans.compare, plans.sweep, scenarios.travel),
    *(runs.runs, runs.show, runs.resume, runs.cancel, runs.replay, runs.verify),
    *(runs.fork, runs.download, backup.backup, backup.restore, backup.delete),
    *(deployment.serve, deployment.up, deployment.token, deployment.compile_, deployment.probe),
):
    app.command(command.__name__.rstrip("_").replace("_", "-"))(_wrapped(command))


def main() -> None:
    # gRPC's C library writes its own lines on standard error, where caretier explains the same failures.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # Imports make many objects and no garbage. At the default of 700, collecting takes a tenth of a short command.
    gc.set_threshold(300_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(50_000))  # After the first, so that a server's garbage stays small.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # Looking for them reads every package's metadata.
    # typer would work out the flags of every command, to run one.
    app.registered_commands = [
        it for it in app.registered_commands if it.name in sys.argv[1:2]
    ] or app.registered_commands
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
