"""Checks a scenario, calibrates it, or scores one plan, as jobs. Nothing is recorded."""

from dataclasses import replace
from typing import Any

from caretier.bus.interface import Bus
from caretier.domain.arrays import Floats
from caretier.domain.calibration import Calibrated
from caretier.domain.problems import InputError, Problem
from caretier.domain.requests import EvaluateRequest, Progress, StressRequest, Watcher
from caretier.domain.results.figures import Figures
from caretier.domain.results.samples import simulated_figures
from caretier.domain.results.stress import Trial, check_has_errors, draws_of, losses_of
from caretier.domain.results.summary import Summary, summarize
from caretier.domain.results.warnings import with_calibration_warnings, with_warnings
from caretier.domain.scenario.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.simulation_size import check_simulation_size
from caretier.domain.scenario.warnings import warnings_of
from caretier.domain.seeds import Stream, derive, fresh_seeds
from caretier.optimizer.run.tasks import assess_job, replicate_job
from caretier.optimizer.service.dispatch import Dispatcher, ask, unrecorded
from caretier.v1 import calibration_pb2
from caretier.v1.figures_pb2 import Plan
from caretier.v1.jobs_pb2 import CountFirstChoices, Disturb, Job
from caretier.wire.arrays import decode_sample
from caretier.wire.codec import decode, decode_field
from caretier.wire.scenario import encode_scenario

_TRIALS_A_JOB = 20


def check(bus: Bus, scenario: Scenario, watch: Watcher) -> Summary:
    job = Job(scenario=bus.blobs.put_blob(encode_scenario(scenario)), first_choices=CountFirstChoices())
    return summarize(scenario, decode_field(Floats, ask(bus, job, "Checking", watch), "first_choices"))


def calibrate(bus: Bus, scenario: Scenario, visits: calibration_pb2.Visits, watch: Watcher) -> Calibrated:
    result = ask(bus, Job(calibrate=visits), "Calibrating", watch, scenario)
    return with_calibration_warnings(scenario, decode(Calibrated, result.calibration))


def evaluate(
    bus: Bus, scenario: Scenario, changes: Changes, request: EvaluateRequest, stress: StressRequest, watch: Watcher
) -> Figures:
    _check_stress(scenario, request, stress)
    figures = _figures(bus, scenario, changes, request, stress, watch)
    return with_warnings(scenario, figures, warnings_of(scenario, simulated=request.model == "simulation"))


def _figures(
    bus: Bus, scenario: Scenario, changes: Changes, request: EvaluateRequest, stress: StressRequest, watch: Watcher
) -> Figures:
    if request.model == "simulation":
        check_simulation_size(scenario, request.replications)
        jobs = [
            replicate_job(changes, request.engine, seed) for seed in fresh_seeds(request.seed, request.replications)
        ]
        progress = Progress("Simulating", 0, len(jobs))
    else:
        jobs, progress = [assess_job(changes, request.model)], Progress("Solving", 0, 0)

    def report(news: Progress) -> None:
        nonlocal progress
        watch(progress := news)

    samples = []
    with unrecorded(bus, "evaluation", watch, lambda: progress) as dispatcher:
        for result in dispatcher.results(scenario, jobs):
            if result.HasField("assessment"):
                return _stressed(
                    dispatcher, scenario, changes, decode(Figures, result.assessment.figures), request, stress, report
                )
            samples.append(decode_sample(result.sample))
            report(replace(progress, done=len(samples)))
    return simulated_figures(scenario, changes, samples)


def _check_stress(scenario: Scenario, request: EvaluateRequest, stress: StressRequest) -> None:
    if stress.stress and request.model == "simulation":
        raise InputError(Problem("stress", "", "it scores hundreds of networks, by formula", "Use the retry model."))
    if "utilities" in stress.stress:
        check_has_errors(scenario.settings)


def _stressed(
    dispatcher: Dispatcher,
    scenario: Scenario,
    changes: Changes,
    figures: Figures,
    request: EvaluateRequest,
    stress: StressRequest,
    watch: Watcher,
) -> Figures:
    def trials(stage: str, field: str, values: list[int]) -> list[Trial]:
        parts: list[dict[str, Any]] = [
            {field: values[at : at + _TRIALS_A_JOB]} for at in range(0, len(values), _TRIALS_A_JOB)
        ]
        jobs = [Job(disturb=Disturb(model=request.model, plan=Plan(options=changes), **part)) for part in parts]
        found: list[Trial] = []
        for result in dispatcher.results(scenario, jobs):
            found += decode_field(list[Trial], result, "disturbed")
            watch(Progress(stage, len(found), len(values)))
        return found

    if "losses" in stress.stress:
        hospitals = scenario.options.hospitals(changes).tolist()
        figures = replace(
            figures, losses=losses_of(scenario, hospitals, trials("Losing each hospital", "lost", hospitals))
        )
    if "utilities" in stress.stress:
        seeds = [derive(request.seed, Stream.UTILITIES, number) for number in range(stress.draws)]
        drawn = trials("Drawing utilities", "seeds", seeds)
        figures = replace(figures, draws=draws_of(drawn, scenario.settings.search.confidence))
    return figures
