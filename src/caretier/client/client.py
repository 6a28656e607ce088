"""The verbs of the command line, as methods. What is slow to import is imported where it is needed."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from caretier.client.arguments import Overrides, StrPath, read_arguments, reading_in, scenario_in, warn
from caretier.client.requirement import Requirement
from caretier.client.runs import Result, RunVerbs
from caretier.client.session import ignore, path_in
from caretier.domain.calibration.request import CalibrationRequest
from caretier.domain.checks.catalogue import search_warnings
from caretier.domain.checks.idle_keys import unused_arguments
from caretier.domain.model.plan import Plan, changes_of
from caretier.domain.problems import CaretierError, InputError, Problem
from caretier.domain.requests import EvaluateRequest, Extras, OptimizeRequest, Watcher
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.scenario import Scenario
from caretier.files.writing import unused_name
from caretier.inputs.survey.layout import Layout, Names, codes_in, names_in, term_in, zeros_in

if TYPE_CHECKING:
    from caretier.client.calibration import Calibration
    from caretier.client.choice_fits import ChoiceFits
    from caretier.client.comparison import Comparison
    from caretier.client.sweep import Sweep
    from caretier.client.trips import Trips
    from caretier.domain.results.drafts import Draft
    from caretier.domain.results.summary import Summary
    from caretier.study.study import Study


class Client(RunVerbs):
    """Uses the deployment whose optimizer is at `server`, or else runs the four services here, on `workers` threads.

    A `run` is a run file's path, or with a server a run's id.
    """

    def example(self, name: str, folder: StrPath) -> Path:
        """Write a bundled example into a folder, and return the folder."""
        from caretier.inputs.bundled import write_example

        write_example(name, Path(folder))
        return Path(folder)

    def check(
        self, scenario: Scenario | StrPath, *, settings: Overrides | None = None, progress: Watcher | None = None
    ) -> "Summary":
        """Validate a scenario, and say what was understood. This is done here, so that it needs no server."""
        from caretier.choice.first_choices import first_choices
        from caretier.domain.results.summary import summarize

        loaded = scenario_in(scenario, settings, progress)
        return summarize(loaded, first_choices(loaded))

    def travel(
        self,
        scenario: Scenario | StrPath,
        *,
        out: StrPath,
        settings: Overrides | None = None,
        progress: Watcher | None = None,
    ) -> "Trips":
        """Write the trips to the CSV file `out`, as zone, site and travel. A pair with no way is left out."""
        from caretier.client.flows import check_csv_path
        from caretier.client.trips import check_not_held, check_not_read, write_trips
        from caretier.inputs.scenario.extend import gather
        from caretier.inputs.scenario.load import read_gathered

        check_csv_path(path := Path(out), "trips")
        if isinstance(scenario, Scenario):
            check_not_held(path, loaded := scenario_in(scenario, settings))
        else:
            check_not_read(path, gathered := gather(Path(scenario), settings))
            loaded = read_gathered(gathered, progress)
        warn((trips := write_trips(path, loaded)).warnings)
        return trips

    def init(
        self,
        zones: StrPath,
        sites: StrPath,
        *,
        travel: StrPath | None = None,
        roads: StrPath | None = None,
        within: StrPath | Sequence[float] | None = None,
        cell: float | None = None,
        out: StrPath,
        progress: Watcher | None = None,
    ) -> "Draft":
        """Write a first scenario.toml for these tables into the folder `out`.

        `zones` may be a population raster, summed into cells `cell` km wide, and `sites` an OpenStreetMap extract.
        `within` is a layer of polygons, or west, south, east and north in degrees.
        """
        from caretier.inputs.draft.draft import draft_scenario
        from caretier.inputs.draft.given import Given

        given = Given(Path(zones), Path(sites), path_in(travel), path_in(roads), within, cell)
        return draft_scenario(given, Path(out), progress)

    def calibrate(
        self,
        scenario: StrPath,
        *,
        observed: StrPath,
        out: StrPath | None = None,
        shares: bool = False,
        power: bool = False,
        constants: bool = False,
        hold: str | Sequence[str] = (),
        holdout: float | None = None,
        holdout_by: str | None = None,
        seed: int = 1,
        reading: Mapping[str, object] | None = None,
        settings: Overrides | None = None,
        progress: Watcher | None = None,
    ) -> "Calibration":
        """Fit demand and utilities to a year's visits, and write the result as a new scenario in the folder `out`."""
        from caretier.client.calibration import calibrate_files
        from caretier.inputs.scenario.extend import gather
        from caretier.inputs.tables import PairReading

        if isinstance(scenario, Scenario):
            fault = "the new one is written from its file"
            fix = "Give its path."
            raise InputError(Problem("scenario", "", fault, fix, "needs_files"))
        held = (hold,) if isinstance(hold, str) else tuple(hold)
        request = CalibrationRequest(bool(power), bool(constants), held, holdout, holdout_by, seed)
        fit = functools.partial(self._backend.calibrate, request=request, watch=progress or ignore)
        gathered, how = gather(Path(scenario), settings), reading_in(reading, PairReading)
        return calibrate_files(gathered, Path(observed), how, path_in(out), fit, shares=shares, watch=progress)

    def evaluate(
        self,
        scenario: Scenario | StrPath,
        plan: Plan | StrPath | None = None,
        *,
        model: str = "retry",
        replications: int = 10,
        seed: int = 1,
        engine: str = "compiled",
        warm_up: float | None = None,
        hours: float | None = None,
        stress: Names = (),
        draws: int = 200,
        flows: StrPath | None = None,
        settings: Overrides | None = None,
        progress: Watcher | None = None,
    ) -> Figures:
        """Score today's network, or a plan: a plan file, or a mapping from site to new tier.

        `stress` may name "losses", of each hospital in turn, and "utilities", drawn from their standard errors.
        `flows` names a CSV file for the patients that each hospital serves from each zone.
        """
        from caretier.client.flows import check_csv_path, write_flows

        extras, flows_file = Extras(names_in(stress), draws, flows is not None), path_in(flows)
        if flows_file:
            check_csv_path(flows_file, "flows")
        overrides = {"simulation.warm_up": warm_up, "simulation.hours": hours}
        asked = functools.partial(EvaluateRequest, model, replications, seed, engine)
        self._expect_figures()
        loaded, named, request = read_arguments(
            scenario, plan, overrides, asked, settings, self._scenarios.load, progress
        )
        figures = self._backend.evaluate(loaded, changes_of(named, loaded), request, extras, progress or ignore)
        lengths = [name for name, value in (("warm_up", warm_up), ("hours", hours)) if value is not None]
        if idle := unused_arguments(lengths if model != "simulation" else [], "the model is not simulation"):
            figures = replace(figures, warnings=[*figures.warnings, *idle])
        if flows_file and figures.flows:
            write_flows(flows_file, loaded, figures.flows)
        warn(figures.warnings)
        return figures

    def optimize(
        self,
        scenario: Scenario | StrPath,
        *,
        method: str = "auto",
        budget: float | None = None,
        seed: int = 1,
        engine: str = "compiled",
        sensitivity: bool = False,
        effort: float | None = None,
        start: Plan | StrPath | None = None,
        require: Plan | StrPath | None = None,
        settings: Overrides | None = None,
        out: StrPath | None = None,
        progress: Watcher | None = None,
    ) -> Result:
        """Search for the best plan, from the plan `start` too. If none is feasible, `result.best.feasible` is False.

        Every plan makes the changes of `require`: a plan file, a run or a mapping. With `sensitivity`, it also
        searches again under each of the scenario's assumptions.
        """
        overrides = {"budget": budget, "search.effort": effort}
        asked = functools.partial(OptimizeRequest, method, seed, engine, sensitivity)
        self._expect_figures()
        loaded, named, request = read_arguments(scenario, start, overrides, asked, settings, watch=progress)
        loaded = Requirement(require, self._run_in(require)).applied_to(loaded)
        changes = changes_of(named, loaded)
        warn(search_warnings(loaded, method, changes))
        found = self._backend.optimize(loaded, request, changes, path_in(out), progress or ignore)
        return Result(**vars(found))

    def compare(
        self,
        scenario: Scenario | StrPath,
        plans: Iterable[Plan | StrPath],
        *,
        model: str = "simulation",
        replications: int = 10,
        seed: int = 1,
        engine: str = "compiled",
        names: Iterable[str] | None = None,
        settings: Overrides | None = None,
        out: StrPath | None = None,
        report: bool = True,
        progress: Watcher | None = None,
    ) -> "Comparison":
        """Score plans and today's network on the same patients, with intervals on the differences.

        A plan is a plan file, a mapping, or a run, for its winner. `names` has one for each. With `out`, the comparison
        is recorded in that run file, and its `report` is written beside it.
        """
        from caretier.client.comparison import Comparison, read_plans

        load, path = functools.partial(self._scenarios.load, scenario, settings, progress), path_in(out)
        asked = functools.partial(EvaluateRequest, model, replications, seed, engine)
        self._expect_figures()
        loaded, named, request = read_plans(load, plans, names, asked, self._run_in, recorded=path is not None)
        if path is None:
            compared = self._backend.compare(loaded, named, request, progress or ignore)
            warn(compared.warnings)
            return Comparison(**vars(compared), scenario=loaded)
        result = Result(**vars(self._backend.record_comparison(loaded, named, request, path, progress or ignore)))
        assert result.comparison
        warn(result.comparison.warnings)
        page = None
        try:
            page = self.report(result.run, out=unused_name(path.with_suffix(".html"))) if report else None
        except CaretierError as error:
            warn([f"No report was written. {error}"])
        return Comparison(**vars(result.comparison), scenario=loaded, result=result, report=page)

    def sweep(
        self,
        scenario: Scenario | StrPath,
        key: str,
        values: Iterable[object],
        *,
        method: str = "auto",
        seed: int = 1,
        engine: str = "compiled",
        sensitivity: bool = False,
        require: Plan | StrPath | None = None,
        settings: Overrides | None = None,
        out: StrPath | None = None,
        progress: Watcher | None = None,
    ) -> "Sweep":
        """Optimize once for each value of a key, into the folder `out`. Runs that are there already are not redone."""
        from caretier.client.sweep import sweep_setting

        request, folder = OptimizeRequest(method, seed, engine, sensitivity), path_in(out) or Path("runs", "sweep")
        return sweep_setting(
            self._backend,
            scenario,
            key,
            values,
            settings or {},
            Requirement(require, self._run_in(require)),
            request,
            folder,
            progress or ignore,
        )

    def fit_choice(
        self,
        file: StrPath,
        *,
        chosen: str,
        case: Names | None = None,
        alternative: str | None = None,
        attributes: Names = (),
        constants: bool = False,
        by: str | None = None,
        specific: Names = (),
        reference: str | None = None,
        available: str | None = None,
        wide: Names | Mapping[str, str] | None = None,
        travel: str | None = None,
        size: str | None = None,
        zero: Names = (),
        divide: Mapping[str, float] | None = None,
        reading: Mapping[str, object] | None = None,
        progress: Watcher | None = None,
    ) -> "ChoiceFits":
        """Estimate a multinomial logit from a survey file. Data that cannot determine it raise InputError."""
        from caretier.client.backends.embedded_fit import fit_here
        from caretier.client.choice_fits import fit_file
        from caretier.inputs.tables import Reading

        layout = Layout(
            case=names_in(case),
            alternative=alternative,
            chosen=chosen,
            available=available,
            by=by,
            wide=codes_in(wide),
            attributes=names_in(attributes),
            specific=[term_in(each) for each in names_in(specific)],
            constants=bool(constants),
            reference=reference,
            travel=travel,
            size=size,
            zero=zeros_in(zero),
            divide=divide or {},
        )
        fit = fit_here if self._server is None else self._backend.fit_choice
        return fit_file(Path(file), layout, reading_in(reading, Reading), lambda asked: fit(asked, progress or ignore))

    def demo(
        self,
        *,
        seed: int = 1,
        sensitivity: bool = False,
        settings: Overrides | None = None,
        out: StrPath | None = None,
        progress: Watcher | None = None,
    ) -> Result:
        """Optimize the bundled Shanghai."""
        from caretier.inputs.bundled import example_folder

        return self.optimize(
            example_folder("shanghai"),
            seed=seed,
            sensitivity=sensitivity,
            settings=settings,
            out=out,
            progress=progress,
        )

    def study(
        self,
        *,
        out: StrPath = "study",
        only: Names = (),
        seed: int = 1,
        effort: float | None = None,
        settings: Mapping[str, object] | None = None,
        progress: Watcher | None = None,
    ) -> "Study":
        """Run the paper's case study, or `only` some parts of it. The runs that the folder `out` holds are reused."""
        from caretier.client.kept_run import run_resumably
        from caretier.study.run import run_study

        optimize = functools.partial(run_resumably, self._backend)
        return run_study(optimize, self._backend.evaluate, Path(out), only, seed, effort, settings, progress or ignore)
