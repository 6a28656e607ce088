"""Checks a scenario, calibrates it, or scores plans, as jobs. Nothing is recorded."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from caretier.bus.interface import Bus
from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.calibration.records import Calibrated
from caretier.domain.calibration.request import CalibrationRequest, request_problems
from caretier.domain.calibration.visits import Visits
from caretier.domain.calibration.warnings import with_calibration_warnings
from caretier.domain.checks.catalogue import warnings_of
from caretier.domain.model.plan import pack
from caretier.domain.model.verdict import Scores
from caretier.domain.problems import refuse
from caretier.domain.requests import Detail, EvaluateRequest, Extras, Progress, Watcher
from caretier.domain.results.comparison import Compared, Suggestions, check_count
from caretier.domain.results.figures import Assessment, Figures, Schedule
from caretier.domain.results.samples import Sample, simulated_figures
from caretier.domain.results.stress import Trial, check_stress, draws_of, losses_of
from caretier.domain.results.summary import Summary, summarize
from caretier.domain.results.warnings.catalogue import with_comparison_warnings, with_warnings
from caretier.domain.results.zone_flows import ZoneFlows, omitted_flows
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.simulation_size import check_simulation_size
from caretier.domain.seeds import Stream, derive, fresh_seeds
from caretier.optimizer.explain.formula_check import assess_and_screen, check_jobs, with_doubts
from caretier.optimizer.explain.next_change import next_changes
from caretier.optimizer.run.tasks import assess_job, replicate_job, schedule_job
from caretier.optimizer.selection.paired_differences import (
    by_formula,
    by_simulation,
    distinct_networks,
    is_simulated,
    side_by_side,
)
from caretier.optimizer.service.dispatch import Call, ask
from caretier.v1 import calibration_pb2
from caretier.v1.figures_pb2 import Plan, Plans
from caretier.v1.jobs_pb2 import CountFirstChoices, Disturb, Job, Score
from caretier.wire.arrays import decode_sample
from caretier.wire.calibration import decode_calibration
from caretier.wire.codec import decode, decode_field, encode
from caretier.wire.scenario import encode_scenario

_TRIALS_A_JOB = 20
_PAIRS_A_JOB, _MOST_PLANS_A_JOB = 20_000_000, 100


class _NoSimulatorError(Exception):
    pass


def check(bus: Bus, scenario: Scenario, watch: Watcher) -> Summary:
    job = Job(scenario=bus.blobs.put_blob(encode_scenario(scenario)), first_choices=CountFirstChoices())
    return summarize(scenario, decode_field(Floats, ask(bus, job, "Checking", watch), "first_choices"))


def calibrate(bus: Bus, scenario: Scenario, visits: Visits, request: CalibrationRequest, watch: Watcher) -> Calibrated:
    refuse(request_problems(request, visits, scenario))
    options = encode(calibration_pb2.CalibrationOptions, request)
    job = Job(calibrate=encode(calibration_pb2.Visits, visits), calibration_options=options)
    result = ask(bus, job, "Calibrating", watch, scenario)
    return with_calibration_warnings(scenario, decode_calibration(result.calibration))


def evaluate(
    bus: Bus, scenario: Scenario, changes: Changes, request: EvaluateRequest, extras: Extras, watch: Watcher
) -> Figures:
    simulated = request.model == "simulation"
    check_stress(scenario.settings, extras.stress, simulated=simulated)
    with contextlib.closing(Call(bus, "evaluation", watch, "Solving")) as call:
        if simulated:
            figures = simulated_figures(scenario, changes, next(_samples(call, scenario, [changes], request)))
        else:
            result = next(call.results(scenario, [assess_and_screen(scenario, changes, request.model)]))
            figures = _checked(
                bus, scenario, changes, decode(Figures, result.assessment.figures), result.overflow, watch
            )
            figures = _stressed(call, scenario, changes, figures, request, extras)
        if extras.flows:
            job = assess_job(changes, "retry" if simulated else request.model, limits.MAX_FLOWS)
            flows = decode(ZoneFlows, next(call.results(scenario, [job])).assessment.figures.flows)
            figures = replace(figures, flows=flows, warnings=[*figures.warnings, *omitted_flows(flows)])
        figures = _scheduled(call, scenario, changes, figures)
    return with_warnings(scenario, figures, warnings_of(scenario, simulated=simulated))


def assess(bus: Bus, scenario: Scenario, changes: Changes, detail: Detail, watch: Watcher) -> Assessment:
    job = assess_job(changes, "retry", limits.MAX_FLOWS * detail.flows)
    job.assess.brief = detail.brief
    return decode(Assessment, ask(bus, job, "Solving", watch, scenario).assessment)


def suggest(bus: Bus, scenario: Scenario, changes: Changes, watch: Watcher) -> Suggestions:
    pairs = len(scenario.demand) * (len(scenario.options.hospitals(changes)) + 1)
    size = max(min(_PAIRS_A_JOB // pairs, _MOST_PLANS_A_JOB), 1)

    def score(plans: Sequence[Changes]) -> Scores:
        call.begin("Trying changes", len(plans))
        batches = (encode(Plans, pack(plans[at : at + size])) for at in range(0, len(plans), size))
        parts = []
        for result in call.results(scenario, [Job(score=Score(model="retry", plans=each)) for each in batches]):
            parts.append(decode(Scores, result.scores))
            call.advance(len(result.scores.objective))
        return Scores(*map(np.concatenate, zip(*parts, strict=True)))

    with contextlib.closing(Call(bus, "suggestion", watch, "Trying changes")) as call:
        return next_changes(scenario, changes, score)


def compare(
    bus: Bus, scenario: Scenario, plans: Sequence[tuple[str, Changes]], request: EvaluateRequest, watch: Watcher
) -> Compared:
    check_count(len(plans))
    distinct = distinct_networks(changes for _, changes in plans)
    with contextlib.closing(Call(bus, "comparison", watch, "Solving")) as call:
        if is_simulated(scenario, request.model):
            sampled = zip(distinct, _samples(call, scenario, distinct, request), strict=True)
            found = [by_simulation(scenario, changes, samples) for changes, samples in sampled]
        else:
            model = "retry" if request.model == "simulation" else request.model
            results, found = call.results(scenario, [assess_and_screen(scenario, it, model) for it in distinct]), []
            for changes, result in zip(distinct, results, strict=True):
                figures, segments = decode(Assessment, result.assessment)
                figures = _checked(bus, scenario, changes, figures, result.overflow, watch)
                found.append(by_formula(scenario, Assessment(figures, segments)))
        measured = {
            changes: each._replace(figures=_scheduled(call, scenario, changes, each.figures))
            for changes, each in zip(distinct, found, strict=True)
        }
    return with_comparison_warnings(scenario, side_by_side(scenario, plans, measured), request.model)


def _scheduled(call: Call, scenario: Scenario, changes: Changes, figures: Figures) -> Figures:
    if not (changes and scenario.settings.schedule):
        return figures
    call.begin("Scheduling", 0)
    return replace(figures, schedule=decode(Schedule, next(call.results(scenario, [schedule_job(changes)])).schedule))


def _checked(
    bus: Bus, scenario: Scenario, changes: Changes, figures: Figures, overflow: float, watch: Watcher
) -> Figures:
    def without_waiting(progress: Progress) -> None:
        """An evaluation by formula must not hang on a deployment that has no simulator."""
        if progress.waiting_for == "simulator":
            raise _NoSimulatorError
        watch(progress)

    samples = []
    if jobs := check_jobs(scenario, changes, figures, overflow):
        call = Call(bus, "check", without_waiting, "Checking the formula")
        with contextlib.closing(call), contextlib.suppress(_NoSimulatorError):
            samples = [decode_sample(result.sample) for result in call.results(scenario, jobs)]
    return with_doubts(scenario, changes, figures, overflow, samples)


def _samples(
    call: Call, scenario: Scenario, plans: Sequence[Changes], request: EvaluateRequest
) -> Iterator[list[Sample]]:
    """One plan's at a time, so that only those are held. Every plan gets the same seeds, which are also a run's."""
    check_simulation_size(scenario, request.replications * len(plans))
    seeds = fresh_seeds(request.seed, request.replications)
    call.begin("Simulating", len(plans) * len(seeds))
    for changes in plans:
        samples = []
        for result in call.results(scenario, [replicate_job(changes, request.engine, seed) for seed in seeds]):
            samples.append(decode_sample(result.sample))
            call.advance()
        yield samples


def _stressed(
    call: Call, scenario: Scenario, changes: Changes, figures: Figures, request: EvaluateRequest, extras: Extras
) -> Figures:
    def trials(stage: str, field: str, values: list[int]) -> Iterator[Trial]:
        call.begin(stage, len(values))
        parts: list[dict[str, Any]] = [
            {field: values[at : at + _TRIALS_A_JOB]} for at in range(0, len(values), _TRIALS_A_JOB)
        ]
        jobs = [Job(disturb=Disturb(model=request.model, plan=Plan(options=changes), **part)) for part in parts]
        for result in call.results(scenario, jobs):
            yield from decode_field(list[Trial], result, "disturbed")
            call.advance(len(result.disturbed.losses))

    if "losses" in extras.stress:
        hospitals = scenario.options.hospitals(changes).tolist()
        lost = list(trials("Losing each hospital", "lost", hospitals))
        figures = replace(figures, losses=losses_of(scenario, hospitals, lost))
    if "utilities" in extras.stress:
        seeds = [derive(request.seed, Stream.UTILITIES, number) for number in range(extras.draws)]
        drawn = list(trials("Drawing utilities", "seeds", seeds))
        figures = replace(figures, draws=draws_of(drawn, scenario.settings.search.confidence))
    return figures
