"""Scores one plan, as jobs. Nothing is recorded."""

import secrets

from caretier.bus.interface import Bus
from caretier.domain.figures import Figures
from caretier.domain.options import Changes
from caretier.domain.requests import EvaluateRequest, Progress, Watcher
from caretier.domain.samples import simulated_figures
from caretier.domain.scenario import Scenario, check_simulation_size
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.service.dispatch import Dispatcher
from caretier.optimizer.tasks import assess_job, replicate_job
from caretier.wire.arrays import decode_sample
from caretier.wire.figures import decode_figures


def evaluate(bus: Bus, scenario: Scenario, changes: Changes, request: EvaluateRequest, watch: Watcher) -> Figures:
    """Replications get the seeds of a run's fresh ones, so a run's figures can be had again from its plan and seed."""
    dispatcher = Dispatcher(bus, f"evaluation-{secrets.token_hex(8)}", scenario)
    if request.model != "simulation":
        watch(Progress("Preparing", 0, 1))
        return decode_figures(next(dispatcher.results([assess_job(changes, request.model)])).assessment.figures)
    check_simulation_size(scenario)
    seeds = [derive(request.seed, Stream.FRESH, number) for number in range(request.replications)]
    samples = []
    watch(Progress("Simulating", 0, len(seeds)))
    for result in dispatcher.results([replicate_job(changes, request.engine, seed) for seed in seeds]):
        samples.append(decode_sample(result.sample))
        watch(Progress("Simulating", len(samples), len(seeds)))
    return simulated_figures(scenario, changes, samples)
