"""Scores one plan after another under a scenario whose files may change meanwhile."""

import contextlib
import functools
import threading
import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from caretier.client.session import Session, companions_of, ignore
from caretier.domain.arrays import Floats
from caretier.domain.checks.catalogue import scenario_warnings
from caretier.domain.model.plan import Plan, changes_of
from caretier.domain.problems import Caution
from caretier.domain.requests import Detail, EvaluateRequest, Extras, Watcher
from caretier.domain.results.comparison import TODAY, Suggestions
from caretier.domain.results.figures import Figures
from caretier.domain.results.loads import MANY_PAIRS, is_summed_by_columns
from caretier.domain.results.report_data import Account, Network, ReportData
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.scenario.travel import travel_to
from caretier.inputs.scenario.documents import files_named
from caretier.inputs.scenario.extend import gather
from caretier.optimizer.selection.paired_differences import formula_travel
from caretier.report.impact.summary import Impact
from caretier.report.sections.result.subject import Subject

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


def _kept_trips(scenario: Scenario) -> Callable[[int], Floats]:
    if scenario.travel is not None:
        return scenario.travel_to
    trips_to = _trips_by_position(scenario.zones, scenario.settings.travel.metric)
    return lambda site: trips_to(scenario.sites.lon[site], scenario.sites.lat[site])


@functools.lru_cache(maxsize=1)
def _trips_by_position(zones: Zones, metric: str) -> Callable[[float, float], Floats]:
    """By position, since a site's row may change as others are added."""

    def trips_to(lon: float, lat: float) -> Floats:
        return travel_to(0, Sites([""], np.array([lon]), np.array([lat]), [""]), zones, metric)

    return functools.lru_cache(_MOST_TRIPS_KEPT // len(zones))(trips_to)


class Trials:
    """Safe to use from many threads. `path` is the scenario's."""

    def __init__(self, client: Session, path: Path) -> None:
        self._client, self._path, self._reading = client, path, threading.Lock()
        self._files: list[Path] = []
        self._read: tuple[object, Scenario] | None = None
        self._alike = weakref.WeakSet[Scenario]()
        self._today: tuple[Scenario, Network] | None = None

    def scenario(self, watch: Watcher = ignore, *, again: bool = False) -> Scenario:
        """The same object until a file's time or size changes. With `again`, the files' contents decide."""
        with self._reading:
            if again or not self._read or self._read[0] != self._stamps():
                gathered = gather(self._path)
                self._files = [*(each.file for each in gathered.chain), *map(Path, files_named(gathered.raw))]
                stamps, scenario = self._stamps(), self._client._scenarios.load(self._path, None, watch, edited=True)
                # Two readings share their zones only if they differ by no more than added sites.
                if not (self._read and self._read[1].zones is scenario.zones):
                    self._alike = weakref.WeakSet()
                self._alike.add(scenario)
                self._read = stamps, scenario
            return self._read[1]

    def network(
        self, scenario: Scenario, plan: Plan, name: str, *, flows: bool = False, watch: Watcher = ignore
    ) -> Network:
        """With the figures that `evaluate` gives, less their warnings and schedule."""
        if not plan and (kept := self._today_in(scenario, flows=flows)):
            return kept._replace(name=name)
        figures, segments = self._client._backend.assess(scenario, changes_of(plan, scenario), Detail(flows), watch)
        found = Network(name, plan, figures, Account(segments, None, figures.flows, figures))
        if not plan:
            self._today = scenario, found
        return found

    def preview(self, scenario: Scenario, plan: Plan) -> tuple[Figures, Figures] | None:
        """Today's figures and the plan's brief ones. None where the whole would come about as soon."""
        hospitals = scenario.options.hospitals(changes := changes_of(plan, scenario))
        pairs = len(scenario.demand) * len(hospitals) * len(futures_of(scenario))
        is_slow = pairs >= MANY_PAIRS and scenario.settings.patients.rule != "nearest"
        if not (is_slow and changes) or is_summed_by_columns(scenario, hospitals):
            return None

        def brief(own: Changes) -> Figures:
            return self._client._backend.assess(scenario, own, Detail(brief=True), ignore).figures

        return kept.figures if (kept := self._today_in(scenario)) else brief(()), brief(changes)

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

    def _today_in(self, scenario: Scenario, *, flows: bool = False) -> Network | None:
        """Today's network owes nothing to added sites. But its flows name sites by row, so those are not reused."""
        if not (kept := self._today):
            return None
        if kept[0] is scenario:
            return kept[1] if kept[1].account.flows or not flows else None
        if flows or kept[0] not in (alike := self._alike) or scenario not in alike:
            return None
        figures = replace(kept[1].figures, flows=None)
        return kept[1]._replace(figures=figures, account=Account(kept[1].account.segments, None, None, figures))

    def _stamps(self) -> object:
        stamps = {}
        for file in self._files:
            with contextlib.suppress(OSError, ValueError):  # Reading it then says what is wrong.
                for each in (file, *companions_of(file)):
                    stamps[each] = (found := each.stat()).st_mtime_ns, found.st_size
        return stamps
