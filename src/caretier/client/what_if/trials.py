"""Scores one plan after another under a scenario whose files may change meanwhile."""

import functools
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from caretier.client.session import Session, ignore
from caretier.domain.arrays import Floats
from caretier.domain.checks.catalogue import scenario_warnings
from caretier.domain.model.plan import Plan, changes_of
from caretier.domain.problems import Caution
from caretier.domain.requests import Detail, EvaluateRequest, Extras, Watcher
from caretier.domain.results.comparison import TODAY, Suggestions
from caretier.domain.results.figures import Figures
from caretier.domain.results.report_data import Account, Network, ReportData
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.inputs.scenario.documents import files_named
from caretier.inputs.scenario.extend import gather
from caretier.optimizer.selection.paired_differences import formula_travel
from caretier.report.impact.summary import Impact
from caretier.report.sections.result.subject import Subject

_MANY_PAIRS = 1_000_000  # Of a segment and a hospital.
_MOST_TRIPS_KEPT = 10_000_000


class Trial(Subject):
    """A plan beside today's network, as the report's sections take it."""

    @functools.cached_property
    def impact(self) -> Impact:
        today, plan = self.data.networks
        return Impact(self.scenario, today, plan, _kept_trips(self.scenario))

    @functools.cached_property
    def warnings(self) -> list[Caution]:
        return scenario_warnings(self.scenario)


@functools.lru_cache(maxsize=1)
def _kept_trips(scenario: Scenario) -> Callable[[int], Floats]:
    return functools.lru_cache(_MOST_TRIPS_KEPT // len(scenario.zones))(scenario.travel_to)


class Trials:
    """Safe to use from many threads. `path` is the scenario's."""

    def __init__(self, client: Session, path: Path) -> None:
        self._client, self._path, self._reading = client, path, threading.Lock()
        self._files: list[Path] = []
        self._read: tuple[object, Scenario] | None = None
        self._today: tuple[Scenario, Network] | None = None

    def scenario(self, watch: Watcher = ignore, *, again: bool = False) -> Scenario:
        """The same object until a file's time or size changes. With `again`, the files' contents decide."""
        with self._reading:
            if again or not self._read or self._read[0] != self._stamps():
                gathered = gather(self._path)
                self._files = [*(each.file for each in gathered.chain), *map(Path, files_named(gathered.raw))]
                self._read = self._stamps(), self._client._scenarios.load(self._path, None, watch)
            return self._read[1]

    def network(
        self, scenario: Scenario, plan: Plan, name: str, *, flows: bool = False, watch: Watcher = ignore
    ) -> Network:
        """With the figures that `evaluate` gives, less their warnings and schedule."""
        kept = self._today
        if not plan and kept and kept[0] is scenario and (kept[1].account.flows or not flows):
            return kept[1]._replace(name=name)
        figures, segments = self._client._backend.assess(scenario, changes_of(plan, scenario), Detail(flows), watch)
        found = Network(name, plan, figures, Account(segments, None, figures.flows, figures))
        if not plan:
            self._today = scenario, found
        return found

    def preview(self, scenario: Scenario, plan: Plan) -> tuple[Figures, Figures] | None:
        """Today's figures and the plan's brief ones. None where the whole would come about as soon."""
        changes, kept = changes_of(plan, scenario), self._today
        pairs = len(scenario.demand) * len(scenario.options.hospitals(changes)) * len(futures_of(scenario))
        is_slow = pairs >= _MANY_PAIRS and scenario.settings.patients.rule != "nearest"
        if not (is_slow and changes):
            return None

        def brief(own: Changes) -> Figures:
            return self._client._backend.assess(scenario, own, Detail(brief=True), ignore).figures

        return kept[1].figures if kept and kept[0] is scenario else brief(()), brief(changes)

    def beside_today(self, scenario: Scenario, plan: Plan, name: str, watch: Watcher = ignore) -> Trial:
        today, own = self.network(scenario, {}, TODAY, watch=watch), self.network(scenario, plan, name, watch=watch)
        trips = {
            side: formula_travel(scenario, each.account.segments).value
            for side, each in (("baseline", today), ("best", own))
        }
        result = RunResult("", "", scenario=scenario, plan=plan, best=own.figures, baseline=today.figures)
        data = ReportData(
            replace(result, travel_per_patient=trips), today=today.account, plan=own.account, options=[own]
        )
        return Trial(scenario, plan, {TODAY: today.figures, "Plan": own.figures}, data)

    def evaluated(self, scenario: Scenario, plan: Plan, watch: Watcher = ignore) -> Figures:
        """With the warnings, some of which take a short simulation, and any schedule."""
        return self._client._backend.evaluate(scenario, changes_of(plan, scenario), EvaluateRequest(), Extras(), watch)

    def suggestions(self, scenario: Scenario, plan: Plan, watch: Watcher = ignore) -> Suggestions:
        return self._client._backend.suggest(scenario, changes_of(plan, scenario), watch)

    def _stamps(self) -> object:
        return [each.is_file() and ((found := each.stat()).st_mtime_ns, found.st_size) for each in self._files]
