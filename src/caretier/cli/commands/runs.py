"""The commands that start from a run."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from caretier.cli import terminal
from caretier.cli.options import AsJson, Out, RunName, Server, Workers


def runs(
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Default: ./runs.")] = None,
    deleted: Annotated[bool, Option("--deleted", help="List a server's deleted runs instead.")] = False,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """List runs."""
    from caretier.report.sections.runs import runs_screen

    with terminal.client(server) as client:
        entries = client.runs(folder, deleted=deleted)
    if deleted and not entries:
        terminal.print_lines({"runs": []}, ["No run has been deleted from this server."], as_json)
    else:
        terminal.emit({"runs": [entry.as_dict() for entry in entries]}, runs_screen(entries), as_json)


def show(run: RunName, server: Server = None, as_json: AsJson = False) -> None:
    """Show a run's result, or how far it has come."""
    with terminal.client(server) as client:
        terminal.print_result(client.show(run), as_json)


def resume(run: RunName, workers: Workers = None, server: Server = None, as_json: AsJson = False) -> None:
    """Go on with a run to its end, or follow one on a server."""
    with terminal.client(server, workers) as client, terminal.progress() as progress:
        result = client.resume(run, progress=progress)
    terminal.print_result(result, as_json, searched=True)


def cancel(run: RunName, server: Server = None, as_json: AsJson = False) -> None:
    """Stop a run. It can be resumed."""
    with terminal.client(server) as client:
        terminal.print_result(client.cancel(run), as_json)


def replay(
    run: RunName,
    until: Annotated[int | None, Option(metavar="N", help="Stop after this event.")] = None,
    events: Annotated[bool, Option("--events", help="Also list the events.")] = False,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Rebuild a run's result from its events alone."""
    with terminal.client(server) as client:
        terminal.print_result(client.replay(run, until=until, events=events), as_json)


def verify(
    run: RunName,
    recompute: Annotated[bool, Option("--recompute", help="Also do every job and decision again.")] = False,
    final_hash: Annotated[str | None, Option(metavar="HASH", help="The final hash that you kept.")] = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Check that a run has not been altered."""
    from caretier.report.sections.runs import verification_screen

    with terminal.client(server, workers) as client, terminal.progress() as progress:
        found = client.verify(run, recompute=recompute, final_hash=final_hash, progress=progress)
    terminal.emit(found.as_dict(), verification_screen(found, hash_given=final_hash is not None), as_json)
    if not found.ok:
        raise Exit(terminal.FAILED)


def fork(
    run: RunName,
    at: Annotated[int, Option(metavar="N", help="How many events to share. See replay --events.")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A key of [search] or [simulation]. Repeatable.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Default: the same.")] = None,
    engine: Annotated[str | None, Option(metavar="compiled|simpy", help="Default: the same.")] = None,
    out: Out = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Start a run that shares another's first events."""
    with terminal.client(server, workers) as client, terminal.progress() as progress:
        changed = terminal.read_numbers("--set", settings or [], "search.generations=100")
        result = client.fork(run, at=at, settings=changed, seed=seed, engine=engine, out=out, progress=progress)
    terminal.print_result(result, as_json, searched=True)


def download(
    run: RunName,
    out: Annotated[Path, Option(metavar="FILE", help="The run file to create.")],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Save a server's run as a run file."""
    with terminal.client(server) as client:
        path = client.download(run, out)
    terminal.print_lines({"run": str(path)}, [f"Wrote {path}"], as_json)
