"""Scores plans and today's network side by side, as jobs. Nothing is recorded."""

from collections.abc import Sequence
from dataclasses import replace

from caretier.bus.interface import Bus
from caretier.domain.model.plan import plan_of
from caretier.domain.problems import InputError, Problem
from caretier.domain.requests import EvaluateRequest, Progress, Watcher
from caretier.domain.results.comparison import MAX_PLANS, Compared, ComparedPlan
from caretier.domain.results.figures import Assessment
from caretier.domain.results.warnings import with_comparison_warnings
from caretier.domain.scenario.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.simulation_size import check_simulation_size
from caretier.domain.seeds import fresh_seeds
from caretier.optimizer.run.tasks import assess_job, replicate_job
from caretier.optimizer.selection.paired_differences import Measured, by_formula, by_simulation, differences
from caretier.optimizer.service.dispatch import unrecorded
from caretier.wire.arrays import decode_sample
from caretier.wire.codec import decode


def compare(
    bus: Bus, scenario: Scenario, plans: Sequence[tuple[str, Changes]], request: EvaluateRequest, watch: Watcher
) -> Compared:
    if not 1 <= len(plans) <= MAX_PLANS:
        raise InputError(Problem("plans", "", f"there are {len(plans):,}", f"Give 1 to {MAX_PLANS}."))
    model = request.model
    if request.model == "simulation" and not scenario.settings.has_queues:
        request = replace(request, model="retry")  # Which is then exact.
    distinct = list(dict.fromkeys([(), *(changes for _, changes in plans)]))
    measured = dict(zip(distinct, _measure(bus, scenario, distinct, request, watch), strict=True))
    today = measured[()]
    compared = tuple(
        ComparedPlan(
            name, plan_of(changes, scenario), it.figures, it.travel_per_patient.value, differences(scenario, it, today)
        )
        for name, changes in plans
        for it in [measured[changes]]
    )
    return with_comparison_warnings(scenario, Compared(today.figures, today.travel_per_patient.value, compared), model)


def _measure(
    bus: Bus, scenario: Scenario, plans: Sequence[Changes], request: EvaluateRequest, watch: Watcher
) -> list[Measured]:
    """Every plan gets the same seeds, which are also an evaluation's and a run's."""
    if simulated := request.model == "simulation":
        check_simulation_size(scenario, request.replications * len(plans))
    seeds = fresh_seeds(request.seed, request.replications) if simulated else []
    progress = Progress("Simulating" if simulated else "Solving", 0, len(plans) * len(seeds))

    with unrecorded(bus, "comparison", watch, lambda: progress) as dispatcher:
        if not simulated:
            results = dispatcher.results(scenario, [assess_job(changes, request.model) for changes in plans])
            return [by_formula(scenario, decode(Assessment, result.assessment)) for result in results]
        measured = []
        for changes in plans:  # One at a time, so that only one plan's samples are held.
            samples = []
            for result in dispatcher.results(
                scenario, [replicate_job(changes, request.engine, each) for each in seeds]
            ):
                samples.append(decode_sample(result.sample))
                watch(progress := replace(progress, done=progress.done + 1))
            measured.append(by_simulation(scenario, changes, samples))
        return measured
