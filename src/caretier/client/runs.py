"""The client's verbs that start from a run, and their result."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from caretier.client.arguments import StrPath, warn
from caretier.client.session import Session, ignore, path_in
from caretier.domain import limits
from caretier.domain.checks.idle_keys import unused_search_keys
from caretier.domain.problems import InputError, Problem, RunError, refuse
from caretier.domain.requests import ForkRequest, Watcher, whole_between
from caretier.domain.results.report_data import ReportData, as_asked
from caretier.domain.results.runs import RunEntry, RunResult, Verification
from caretier.files.writing import replace_whole, unused_name
from caretier.inputs.survey.layout import Names


class Result(RunResult):
    def __str__(self) -> str:
        from caretier.report.render.terminal import as_text
        from caretier.report.sections.comparison.screen import run_screen
        from caretier.report.sections.result.contents import result_screen

        return as_text(run_screen(self) if self.comparison else result_screen(self))


class RunVerbs(Session):
    def resume(self, run: StrPath, *, progress: Watcher | None = None) -> Result:
        """Go on with a run to its end. On a server, this also follows a run that is in progress."""
        return Result(**vars(self._backend.resume(os.fspath(run), progress or ignore)))

    def fork(
        self,
        run: StrPath,
        *,
        at: int,
        settings: Mapping[str, float] | None = None,
        seed: int | None = None,
        engine: str | None = None,
        out: StrPath | None = None,
        progress: Watcher | None = None,
    ) -> Result:
        """A new run that shares the first `at` events, and goes on with other search or simulation settings."""
        request = ForkRequest(at, settings or {}, seed, engine)
        found = self._backend.fork(os.fspath(run), request, path_in(out), progress or ignore)
        warn(unused_search_keys(request.settings, found.method or ""))
        return Result(**vars(found))

    def cancel(self, run: StrPath) -> Result:
        """Stop a run, and record that. One that has stopped already is left as it is."""
        return Result(**vars(self._backend.cancel(os.fspath(run))))

    def runs(self, folder: StrPath | None = None, *, deleted: bool = False) -> list[RunEntry]:
        """The server's runs, or those in a folder, by default ./runs. Oldest first. A run file lists itself."""
        if deleted:
            return self._deployment("Only a server records deletions.").runs(path_in(folder), deleted=True)
        return self._backend.runs(path_in(folder))

    def show(self, run: StrPath) -> Result:
        """A run's result, or how far it has come."""
        return Result(**vars(self._backend.show(os.fspath(run))))

    def replay(self, run: StrPath, *, until: int | None = None, events: bool = False) -> Result:
        """Rebuild a run from its events alone, up to event `until`. With `events`, the result has a timeline."""
        if until is not None:
            refuse(whole_between("until", until, 1, limits.MAX_SEED))
        return Result(**vars(self._backend.replay(os.fspath(run), until, events)))

    def verify(
        self, run: StrPath, *, recompute: bool = False, final_hash: str | None = None, progress: Watcher | None = None
    ) -> Verification:
        """Check the hash chain, the tables, and that the run ends in `final_hash` if that is given."""
        found = self._backend.verify(os.fspath(run), recompute, progress or ignore)
        if found.ok and final_hash is not None and final_hash.strip().lower() != found.final_hash:
            return replace(found, fault="the final hash is not the one given: this is another run, or a changed one")
        return found

    def report(
        self,
        run: StrPath,
        *,
        out: StrPath | None = None,
        by: Names = (),
        residents: Mapping[str, Names] | None = None,
        within: Sequence[float] = (),
    ) -> Path:
        """Write a run's report, and return its path.

        The other arguments take the place of the scenario's [report]. `by` names columns of the zones to group them
        by. `residents` is a column with the values whose people count, such as {"district": ["Exeter"]}, or {} for
        everyone. `within` has the trips for which the share of people near a hospital is given.
        """
        if out is not None:
            _check_is_page(Path(out))
        name = os.fspath(run)
        return write_report(self, name, as_asked(report_data(self, name), by, residents, within), path_in(out))

    def export(
        self,
        run: StrPath,
        *,
        out: StrPath,
        alternative: int | None = None,
        option: str | int | None = None,
        by: Names = (),
        residents: Mapping[str, Names] | None = None,
        within: Sequence[float] = (),
    ) -> Path:
        """Write a run's result as CSV, XLSX or GeoJSON, by the ending of `out`, and return that path.

        With the number of an `alternative` that a search under another assumption found, write that plan as CSV.
        `option` picks one of a comparison's, by its name or by its number from 1.
        `by`, `residents` and `within` are for a workbook, and mean what they do for `report`.
        """
        from caretier.client.export import export_run

        def read() -> ReportData:
            return as_asked(self._backend.report_data(os.fspath(run)), by, residents, within)

        return export_run(read, Path(out), alternative, option)

    def download(self, run: StrPath, out: StrPath) -> Path:
        """Write the run so far to a new run file, and return its path."""
        from caretier.ledger.database import check_new_path

        check_new_path(path := Path(out))
        try:
            self._backend.download(os.fspath(run), path)
        except OSError as error:
            raise RunError(f"{path}: cannot write it: {error.strerror}.") from None
        return path

    def backup(self, folder: StrPath, *, progress: Watcher | None = None) -> list[RunEntry]:
        """Bring a folder up to date with all of the server's runs, and return them. Nothing there is deleted."""
        from caretier.client.backups import back_up

        return back_up(self._deployment("Without one, runs are files: copy them."), Path(folder), progress or ignore)

    def restore(
        self, source: StrPath, *, include_deleted: bool = False, progress: Watcher | None = None
    ) -> list[RunEntry]:
        """Give the server the runs of a backup, of a folder of run files, or of one file, and return them."""
        from caretier.client.backups import restore

        server = self._deployment("Without one, use the run files as they are.")
        return restore(server, Path(source), progress or ignore, include_deleted=include_deleted)

    def delete(self, run: str) -> RunEntry:
        """Delete a server's run for good, and return the record that is kept of that."""
        return self._deployment("Without one, a run is a file that you can delete yourself.").delete(run)


def report_data(client: RunVerbs, run: str) -> ReportData:
    """For the command line and the studio, which show the report's sections."""
    return client._backend.report_data(run)


def write_report(client: RunVerbs, run: str, data: ReportData, out: Path | None) -> Path:
    from caretier.inputs.source_tables import check_is_no_table
    from caretier.report.render.html.run import run_page

    page = run_page(data)
    path = out or unused_name(Path("runs" if client._server else "", run).with_suffix(".html"))
    check_is_no_table(path, data.result)
    replace_whole(path, page)
    return path


def _check_is_page(path: Path) -> None:
    """A slip such as `report --out sites.csv` must not put a page in place of a table."""
    if path.suffix.lower() not in (".html", ".htm"):
        fix = "End the name in .html. `caretier export` writes .csv, .xlsx and .geojson."
        fault = "a report is a web page, and this is not the name of one"
        raise InputError(Problem(str(path), "", fault, fix, "invalid_path"))
