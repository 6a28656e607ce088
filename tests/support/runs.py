"""Looking inside a run."""

import contextlib
import shutil
from pathlib import Path

import duckdb

from caretier.bus.memory import Draft
from caretier.client.backends import wiring
from caretier.domain.model.plan import changes_of
from caretier.domain.requests import OptimizeRequest
from caretier.ledger import chain
from caretier.ledger.reader import read_run
from caretier.ledger.writer import write_whole
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.results import result_of
from caretier.optimizer.service.driver import drive
from caretier.optimizer.service.starts import draft_run
from caretier.report.render.terminal import as_text
from caretier.report.sections.result.contents import result_screen


class _EnoughError(Exception):
    pass


def query(result, sql):
    with duckdb.connect(result.run, read_only=True) as database:
        return database.execute(sql).fetchall()


def cut_after(run, event):
    """A copy of a run file, as if the run had stopped there."""
    with duckdb.connect(path := shutil.copy(run, "cut.duckdb")) as database:
        database.execute(f"DELETE FROM events WHERE number > {event}")
        for (table,) in database.execute(
            "SELECT table_name FROM duckdb_columns() WHERE column_name = 'event'"
        ).fetchall():
            database.execute(f"DELETE FROM {table} WHERE event > {event}")
    return path


def forgery(run, *edits):
    """A history with the first fact of some kinds changed, and every hash and table made to agree."""
    draft, last = Draft(), None
    with read_run(Path(run)) as file:
        records = list(chain.follow(file.events(), file.get_blob))
        draft.put_blob(file.get_blob(records[0].start.scenario))
    for kind, edit in edits:
        edit(getattr(next(record for record in records if record.kind == kind).fact, kind))
    for record in records:
        last = chain.append(draft, record.run_id, record.fact, last)
    Path("forged.duckdb").unlink(missing_ok=True)
    write_whole(draft, Path("forged.duckdb"))
    return "forged.duckdb"


def state_in(path):
    with read_run(Path(path)) as file:
        return Folded.of(file.events(), file.get_blob).state


def _driven(scenario, request, start, enough):
    draft = draft_run("run", scenario, request, changes_of(start or {}, scenario))
    run = Folded.of(draft.events, draft.get_blob)

    def tick():
        if enough(run.state):
            raise _EnoughError

    with wiring.local_bus(1, lambda _: None) as bus, contextlib.suppress(_EnoughError):
        drive(run, bus, draft, tick)
    return run


def searched(scenario, method, seed=1, start=None):
    """A run's state once it has its first shortlist, with nothing simulated."""

    def has_shortlist(state):
        return any(each.shortlist is not None for each in state.searches)  # Side searches come first, and have none.

    return _driven(scenario, OptimizeRequest(method, seed), start, has_shortlist).state


def finished(scenario, method="auto", seed=1, sensitivity=False):
    """A run's result and its state. It is kept in memory, since a small run takes less time than its file."""
    run = _driven(scenario, OptimizeRequest(method, seed, sensitivity=sensitivity), None, lambda _: False)
    return result_of("run", run), run.state


def screen(result):
    """What a terminal shows, on one line."""
    return " ".join(as_text(result_screen(result)).split())


def lengthen(folder):
    """Edits a copy of the town. Validating then takes long, so a search is still at work when a test looks."""
    file = folder / "scenario.toml"
    text = file.read_text().replace("final_replications = 3", "final_replications = 1000")
    file.write_text(f"{text}\n[simulation]\nhours = 40000\n")
