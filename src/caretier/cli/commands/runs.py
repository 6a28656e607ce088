"""The commands that start from a run."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from caretier.cli import terminal
from caretier.cli.options import Out, RunName
from caretier.cli.session import Searching, Session, Working
from caretier.domain.problems import InputError, Problem, quote

By = Annotated[list[str] | None, Option(metavar="COL", help="A column of the zones to group them by.")]
Residents = Annotated[
    list[str] | None, Option(metavar="COL=VALUE", help="Count only these zones' people. Repeat it, or say “all”.")
]
Within = Annotated[list[float] | None, Option(metavar="TRIP", help="Give the share of people within this trip.")]


def runs(
    session: Session,
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Default: ./runs.")] = None,
    deleted: Annotated[bool, Option("--deleted", help="List a server's deleted runs instead.")] = False,
) -> None:
    """List runs."""
    from caretier.report.sections.runs import runs_screen

    entries = session.client.runs(folder, deleted=deleted)
    if deleted and not entries:
        session.say({"runs": []}, "No run has been deleted from this server.")
    else:
        session.show({"runs": [entry.as_dict() for entry in entries]}, runs_screen(entries))


def show(session: Session, run: RunName) -> None:
    """Show a run's result, or how far it has come."""
    session.show_result(session.client.show(run))


def resume(session: Searching, run: RunName) -> None:
    """Go on with a run to its end, or follow one on a server."""
    session.show_search(session.client.resume(run, progress=session.progress))


def cancel(session: Session, run: RunName) -> None:
    """Stop a run. It can be resumed."""
    session.show_result(session.client.cancel(run))


def replay(
    session: Session,
    run: RunName,
    until: Annotated[int | None, Option(metavar="N", help="Stop after this event.")] = None,
    events: Annotated[bool, Option("--events", help="Also list the events.")] = False,
) -> None:
    """Rebuild a run's result from its events alone."""
    session.show_result(session.client.replay(run, until=until, events=events))


def verify(
    session: Working,
    run: RunName,
    recompute: Annotated[bool, Option("--recompute", help="Also do every job and decision again.")] = False,
    final_hash: Annotated[str | None, Option(metavar="HASH", help="The final hash that you kept.")] = None,
) -> None:
    """Check that a run has not been altered."""
    from caretier.report.sections.runs import verification_screen

    found = session.client.verify(run, recompute=recompute, final_hash=final_hash, progress=session.progress)
    session.show(found.as_dict(), verification_screen(found, hash_given=final_hash is not None))
    if not found.ok:
        raise Exit(terminal.FAILED)


def fork(
    session: Searching,
    run: RunName,
    at: Annotated[int, Option(metavar="N", help="How many events to share. See replay --events.")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="A key of [search] or [simulation]. Repeatable.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Default: the same.")] = None,
    engine: Annotated[str | None, Option(metavar="compiled|simpy", help="Default: the same.")] = None,
    out: Out = None,
) -> None:
    """Start a run that shares another's first events."""
    changed = terminal.read_numbers("--set", settings or [], "search.generations=100")
    result = session.client.fork(
        run, at=at, settings=changed, seed=seed, engine=engine, out=out, progress=session.progress
    )
    session.show_search(result)


def download(
    session: Session, run: RunName, out: Annotated[Path, Option(metavar="FILE", help="The run file to create.")]
) -> None:
    """Save a server's run as a run file."""
    path = session.client.download(run, out)
    session.say({"run": str(path)}, f"Wrote {path}")


def _residents(pairs: list[str] | None) -> dict[str, list[str]] | None:
    if not pairs:
        return None
    found: dict[str, list[str]] = {}
    for column, equals, value in (each.partition("=") for each in pairs if pairs != ["all"]):
        if not equals:
            fix = "Write COL=VALUE, such as district=Exeter, or only “all” to count everyone."
            raise InputError(Problem("--residents", "", f"{quote(column)} has no =", fix, "invalid_value"))
        found.setdefault(column.strip(), []).append(value)
    return found


def report(
    session: Session,
    run: RunName,
    out: Annotated[Path | None, Option(metavar="FILE", help="The page to write. Default: beside the run file.")] = None,
    by: By = None,
    residents: Residents = None,
    within: Within = None,
) -> None:
    """Write a run's report, as one HTML file."""
    path = session.client.report(run, out=out, by=by or (), residents=_residents(residents), within=within or ())
    session.say({"report": str(path)}, f"Wrote {path}")


def export(
    session: Session,
    run: RunName,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write, ending in .csv, .xlsx or .geojson.")],
    alternative: Annotated[
        int | None, Option(metavar="N", help="Write that plan of a run with --sensitivity, as .csv.")
    ] = None,
    option: Annotated[
        str | None, Option(metavar="NAME|N", help="Write that option of a comparison. A workbook can hold all.")
    ] = None,
    by: By = None,
    residents: Residents = None,
    within: Within = None,
) -> None:
    """Write a run's result as a plan file, a workbook or a map layer."""
    from caretier.domain.results.comparison import place_of

    path = session.client.export(
        run,
        out=out,
        alternative=alternative,
        option=option,
        by=by or (),
        residents=_residents(residents),
        within=within or (),
    )
    result = session.client.show(run)
    if compared := result.comparison:
        plans = compared.plans if option is None else [compared.plans[place_of(compared, option)]]
        feasible = all(each.figures.feasible for each in plans)
        which = "whose plan" if len(plans) == 1 else "where an option"
    else:
        best = (result.sensitivity and result.sensitivity.alternative(alternative)) or result.best
        feasible, which = bool(best and best.feasible), "whose plan"
    line = f"Wrote {path}" if feasible else f"Wrote {path}, {which} is NOT FEASIBLE."
    session.say({"export": str(path), "feasible": feasible}, line)
