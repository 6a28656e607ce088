"""The client's verbs in this process, where a run is a file."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from caretier.bus.interface import Bus
from caretier.bus.memory import Draft
from caretier.choice.open_columns import KeptColumns
from caretier.client.backends.compiling import compile_ahead
from caretier.domain.calibration.records import Calibrated
from caretier.domain.calibration.request import CalibrationRequest
from caretier.domain.calibration.visits import Visits
from caretier.domain.problems import CaretierError, InProgressError, InputError, Problem
from caretier.domain.requests import FORMULAS, Detail, EvaluateRequest, Extras, ForkRequest, OptimizeRequest, Watcher
from caretier.domain.results.comparison import Compared, Suggestions
from caretier.domain.results.figures import Assessment, Figures
from caretier.domain.results.report_data import ReportData
from caretier.domain.results.runs import RunEntry, RunResult, Verification
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.ledger import chain
from caretier.ledger.reader import read_run
from caretier.ledger.verification import verify_file
from caretier.ledger.writer import RunWriter, write_whole
from caretier.optimizer.run import results
from caretier.optimizer.run.history import Folded, stopped_as
from caretier.optimizer.run.progress import progress_of
from caretier.optimizer.run.report_data import report_data_of
from caretier.optimizer.service import driver, evaluation, starts
from caretier.optimizer.service.recompute import recompute as recomputed
from caretier.runtime import memory
from caretier.runtime.cores import usable_cores
from caretier.runtime.worker import LastScenario
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse
from caretier.v1.events_pb2 import Fact, RunCancelled


class Embedded:
    def __init__(self, workers: int | None) -> None:
        self._workers, self._last = workers or usable_cores(), LastScenario()
        self._columns, self._fitting = KeptColumns(), WeakKeyDictionary[Scenario, set[memory.Work]]()

    def close(self) -> None:
        """A call's threads end with it, so there is only memory to free."""
        self._last, self._columns = LastScenario(), KeptColumns()

    def evaluate(
        self, scenario: Scenario, changes: Changes, request: EvaluateRequest, extras: Extras, watch: Watcher
    ) -> Figures:
        self._check_memory(scenario, _work_of(request))
        with self._bus(watch) as bus:
            return evaluation.evaluate(bus, scenario, changes, request, extras, watch)

    def assess(self, scenario: Scenario, changes: Changes, detail: Detail, watch: Watcher) -> Assessment:
        if not (detail.flows or detail.brief):
            from caretier.client.backends.wiring import assess_here

            self._check_memory(scenario, memory.ASSESSING_IN_PLACE)
            return assess_here(scenario, changes, watch, self._columns)
        self._check_memory(scenario, memory.EVALUATION)
        with self._bus(watch) as bus:
            return evaluation.assess(bus, scenario, changes, detail, watch)

    def suggest(self, scenario: Scenario, changes: Changes, watch: Watcher) -> Suggestions:
        self._check_memory(scenario, memory.SCORING)
        with self._bus(watch) as bus:
            return evaluation.suggest(bus, scenario, changes, watch)

    def compare(
        self, scenario: Scenario, plans: Sequence[tuple[str, Changes]], request: EvaluateRequest, watch: Watcher
    ) -> Compared:
        self._check_memory(scenario, _work_of(request))
        with self._bus(watch) as bus:
            return evaluation.compare(bus, scenario, plans, request, watch)

    def calibrate(self, scenario: Scenario, visits: Visits, request: CalibrationRequest, watch: Watcher) -> Calibrated:
        self._check_memory(scenario, memory.CALIBRATION)
        with self._bus(watch) as bus:
            return evaluation.calibrate(bus, scenario, visits, request, watch)

    def fit_choice(self, request: FitChoiceRequest, watch: Watcher) -> FitChoiceResponse:
        from caretier.client.backends.embedded_fit import fit_here  # It loads SciPy.

        return fit_here(request, watch)

    def optimize(
        self, scenario: Scenario, request: OptimizeRequest, start: Changes, out: Path | None, watch: Watcher
    ) -> RunResult:
        return self._start(starts.draft_run(starts.new_run_id(), scenario, request, start), out, watch)

    def record_comparison(
        self,
        scenario: Scenario,
        plans: Sequence[tuple[str, Changes]],
        request: EvaluateRequest,
        out: Path,
        watch: Watcher,
    ) -> RunResult:
        return self._start(starts.draft_comparison(starts.new_run_id(), scenario, plans, request), out, watch)

    def write_run(
        self, scenario: Scenario, request: OptimizeRequest, request_id: str, out: Path, watch: Watcher
    ) -> None:
        write_whole(starts.draft_run(starts.new_run_id(), scenario, request), out)

    def fork(self, run: str, request: ForkRequest, out: Path | None, watch: Watcher) -> RunResult:
        parent = _load(run)
        draft = starts.draft_fork(starts.new_run_id(), parent.events, parent.get_blob, request)
        draft.understood = parent.understood
        return self._start(draft, out, watch)

    def resume(self, run: str, watch: Watcher) -> RunResult:
        folded = _fold(stored := _load(run))
        if not folded.state.outcome:
            starts.check_same_computation(folded)
            self._check_search(folded)
            with _writing(run, RunWriter.reopen(Path(run), folded.last.hash)) as file:
                self._drive(run, folded, file, watch)
        return _result(run, folded, stored)

    def cancel(self, run: str) -> RunResult:
        folded = _fold(stored := _load(run))
        if not stopped_as(folded.last):
            with contextlib.closing(RunWriter.reopen(Path(run), folded.last.hash)) as file:
                folded.advance(chain.append(file, folded.last.run_id, Fact(run_cancelled=RunCancelled()), folded.last))
        return _result(run, folded, stored)

    def show(self, run: str) -> RunResult:
        try:
            return self.replay(run, None, timeline=False)
        except InProgressError:
            return RunResult(run, "running")

    def replay(self, run: str, until: int | None, timeline: bool) -> RunResult:
        with read_run(Path(run)) as file:
            result = results.replay(run, file.events(), file.get_blob, until, timeline)
            return result.as_read(file.understood)

    def report_data(self, run: str) -> ReportData:
        try:
            with read_run(Path(run)) as file:
                data = report_data_of(run, file.events(), file.get_blob)
                return replace(data, result=data.result.as_read(file.understood))
        except InProgressError:
            return ReportData(RunResult(run, "running"))

    def verify(self, run: str, recompute: bool, watch: Watcher) -> Verification:
        with read_run(Path(run)) as file:
            found = verify_file(run, file)
        if not (recompute and found.ok):
            return found
        stored = _load(run)
        self._check_search(_fold(stored))
        with self._bus(watch) as bus:
            return recomputed(found, stored.events, stored.get_blob, bus, watch)

    def download(self, run: str, out: Path) -> None:
        write_whole(_load(run), out)

    def runs(self, folder: Path | None) -> list[RunEntry]:
        if folder is not None and folder.suffix == ".duckdb" and folder.is_file():
            return [_entry(folder)]
        if folder is not None and not folder.is_dir():
            fault = "there is no such folder"
            fix = "Name a folder that holds run files."
            raise InputError(Problem(str(folder), "", fault, fix, "invalid_path"))
        entries = [_entry(path) for path in sorted((folder or Path("runs")).glob("*.duckdb"))]
        return sorted(entries, key=lambda entry: (entry.started is None, entry.started))

    def _start(self, draft: Draft, out: Path | None, watch: Watcher) -> RunResult:
        folded = _fold(draft)
        self._check_search(folded)
        path = out or Path("runs", f"{folded.last.run_id}.duckdb")
        with _writing(str(path), RunWriter.create(path, draft.understood)) as file:
            draft.copy_to(file)
            self._drive(str(path), folded, file, watch)
        return _result(str(path), folded, draft)

    def _drive(self, run: str, folded: Folded, file: RunWriter, watch: Watcher) -> None:
        settings, started = folded.state.scenario.settings, folded.state.started
        simulates = settings.has_queues and started.model not in FORMULAS and started.engine == "compiled"
        exercises = ["anneal"] * (started.method == "annealing") + ["simulate"] * simulates
        compile_ahead(exercises, settings.patients.rule, self._workers)
        with self._bus(watch) as bus:
            driver.drive(folded, bus, file, lambda: watch(progress_of(folded.state, run)))

    def _check_search(self, folded: Folded) -> None:
        if model := folded.state.started.model:
            self._check_memory(folded.state.scenario, _work_of(EvaluateRequest(model)))
        self._check_memory(folded.state.scenario, memory.SEARCHES.get(folded.state.started.method, memory.SCORING))
        if folded.state.started.sensitivity:
            self._check_memory(folded.state.scenario, memory.SENSITIVITY)

    def _check_memory(self, scenario: Scenario, work: memory.Work) -> None:
        if work not in (fitting := self._fitting.setdefault(scenario, set())):
            memory.check_memory(scenario, work, self._workers)
            fitting.add(work)

    def _bus(self, watch: Watcher) -> contextlib.AbstractContextManager[Bus]:
        from caretier.client.backends.wiring import local_bus  # It loads numba, which reading a run does not need.

        return local_bus(self._workers, watch, self._last)


def _work_of(request: EvaluateRequest) -> memory.Work:
    return memory.SIMULATION if request.model == "simulation" else memory.EVALUATION


@contextlib.contextmanager
def _writing(run: str, file: RunWriter) -> Iterator[RunWriter]:
    try:
        with contextlib.closing(file):
            yield file
    except BaseException as error:
        error.add_note(f"The run so far is in {run}, and `caretier resume` goes on with it.")
        raise


def _load(run: str) -> Draft:
    with read_run(Path(run)) as file:
        return file.draft()


def _result(run: str, folded: Folded, draft: Draft) -> RunResult:
    return results.result_of(run, folded).as_read(draft.understood)


def _fold(draft: Draft) -> Folded:
    return Folded.of(draft.events, draft.get_blob)


def _entry(path: Path) -> RunEntry:
    """One file that cannot be read does not hide the others."""
    try:
        with read_run(path) as file:
            start, last = file.ends()
    except InProgressError:
        return RunEntry(str(path), "running")
    except CaretierError as error:
        return RunEntry(str(path), "unreadable", failure=str(error).removeprefix(f"{path}: "))
    return results.entry_of(str(path), results.standing_of(results.heading_of(start), last, owned=False))
