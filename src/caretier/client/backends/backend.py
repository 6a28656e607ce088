"""What a client asks of the services, whether they run in this process or in a deployment."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from caretier.domain.calibration.records import Calibrated
from caretier.domain.calibration.request import CalibrationRequest
from caretier.domain.calibration.visits import Visits
from caretier.domain.requests import Detail, EvaluateRequest, Extras, ForkRequest, OptimizeRequest, Watcher
from caretier.domain.results.comparison import Compared, Suggestions
from caretier.domain.results.figures import Assessment, Figures
from caretier.domain.results.report_data import ReportData
from caretier.domain.results.runs import RunEntry, RunResult, Verification
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.v1.choice_pb2 import FitChoiceRequest, FitChoiceResponse


class Backend(Protocol):
    """A `run` is a file's path or a deployment's id. `out` is where to write a run file."""

    def close(self) -> None: ...

    def evaluate(
        self, scenario: Scenario, changes: Changes, request: EvaluateRequest, extras: Extras, watch: Watcher
    ) -> Figures: ...

    def assess(self, scenario: Scenario, changes: Changes, detail: Detail, watch: Watcher) -> Assessment: ...

    def suggest(self, scenario: Scenario, changes: Changes, watch: Watcher) -> Suggestions: ...

    def compare(
        self, scenario: Scenario, plans: Sequence[tuple[str, Changes]], request: EvaluateRequest, watch: Watcher
    ) -> Compared: ...

    def calibrate(
        self, scenario: Scenario, visits: Visits, request: CalibrationRequest, watch: Watcher
    ) -> Calibrated: ...

    def fit_choice(self, request: FitChoiceRequest, watch: Watcher) -> FitChoiceResponse: ...

    def optimize(
        self, scenario: Scenario, request: OptimizeRequest, start: Changes, out: Path | None, watch: Watcher
    ) -> RunResult: ...

    def record_comparison(
        self,
        scenario: Scenario,
        plans: Sequence[tuple[str, Changes]],
        request: EvaluateRequest,
        out: Path,
        watch: Watcher,
    ) -> RunResult: ...

    def write_run(
        self, scenario: Scenario, request: OptimizeRequest, request_id: str, out: Path, watch: Watcher
    ) -> None:
        """Write a whole run file, begun or finished. A repeat with the same `request_id` redoes no work."""

    def fork(self, run: str, request: ForkRequest, out: Path | None, watch: Watcher) -> RunResult: ...

    def resume(self, run: str, watch: Watcher) -> RunResult: ...

    def cancel(self, run: str) -> RunResult: ...

    def show(self, run: str) -> RunResult: ...

    def replay(self, run: str, until: int | None, timeline: bool) -> RunResult: ...

    def report_data(self, run: str) -> ReportData: ...

    def verify(self, run: str, recompute: bool, watch: Watcher) -> Verification: ...

    def download(self, run: str, out: Path) -> None: ...

    def runs(self, folder: Path | None) -> list[RunEntry]: ...
