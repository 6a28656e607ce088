"""The commands that keep a deployment's runs safe, or let them go."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from caretier.cli.session import Session
from caretier.domain.problems import InputError, Problem, quote, refuse
from caretier.domain.wording import counted

if TYPE_CHECKING:
    from caretier.client import RunEntry


def backup(
    session: Session,
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder, or an earlier backup to bring up to date.")],
) -> None:
    """Copy all of a server's runs into a folder, and verify each."""
    runs = session.client.backup(folder, progress=session.progress)
    _print(session, runs, f"Backed up {counted(len(runs), 'run')} to {folder}")


def restore(
    session: Session,
    source: Annotated[Path, Argument(metavar="SOURCE", help="A backup, a folder of run files, or one run file.")],
    include_deleted: Annotated[
        bool, Option("--include-deleted", help="Also the runs that a backup marks as deleted on request.")
    ] = False,
) -> None:
    """Give a server the runs of a backup. It replaces none."""
    runs = session.client.restore(source, include_deleted=include_deleted, progress=session.progress)
    interrupted = [each.run for each in runs if each.status == "interrupted"]
    unfinished = [f"{run} is unfinished: `caretier resume` goes on." for run in interrupted]
    _print(session, runs, f"The server has the {counted(len(runs), 'run')} of {source}", *unfinished)


def delete(
    session: Session,
    names: Annotated[list[str] | None, Argument(metavar="[RUN]...", help="Runs' ids.")] = None,
    before: Annotated[
        str | None, Option(metavar="DATE", help="Every stopped run that started before this day, in UTC.")
    ] = None,
    yes: Annotated[bool, Option("--yes", help="Without it, the runs are only listed.")] = False,
) -> None:
    """Delete a server's runs for good."""
    if session.server is None or bool(names) == bool(before):
        raise InputError(Problem("delete", "", "it needs --server, and runs' ids or --before", "Give one of those."))
    chosen = _choose(session.client.runs(), names or [], before)
    runs = [session.client.delete(each.run) for each in chosen] if yes else chosen
    lines = [f"{each.run}  {each.started}  {each.name}" for each in runs]
    count = counted(len(runs), "run")
    said = f"Deleted {count}." if yes else f"Nothing was deleted. Add --yes to delete {count} for good."
    session.say({"deleted": yes, "runs": [each.as_dict() for each in runs]}, *lines, said)


def _choose(entries: "list[RunEntry]", names: list[str], before: str | None) -> "list[RunEntry]":
    """All or none: one wrong id deletes nothing."""
    stopped = {entry.run: entry for entry in entries if entry.status != "running"}
    if before is None:
        fix = "Give ids as `caretier runs` lists them, and cancel any run that is in progress."
        unknown = [name for name in names if name not in stopped]
        refuse(Problem("RUN", "", f"there is no stopped run {quote(name)}", fix) for name in unknown)
        return [stopped[name] for name in dict.fromkeys(names)]
    try:
        day = date.fromisoformat(before).isoformat()
    except ValueError:
        raise InputError(Problem("--before", "", f"{quote(before)} is no date", "Write it as YYYY-MM-DD.")) from None
    return [entry for entry in stopped.values() if entry.started and entry.started < day]


def _print(session: Session, runs: "list[RunEntry]", *lines: str) -> None:
    session.say({"runs": [each.as_dict() for each in runs]}, *lines)
