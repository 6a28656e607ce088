"""Runs a calibration, and says what it determined."""

from collections.abc import Callable, Iterator

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.calibration import Calibrated, HospitalVisits, Parameter, Visits, visit_problems
from caretier.domain.layouts import Weights
from caretier.domain.problems import Caution, refuse, some_of
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.calibration.counts import Counts
from caretier.queueing.calibration.estimation import Estimate, Estimator, Move
from caretier.queueing.calibration.network import Network

# The share of visits misplaced, beyond chance, at which a fit is called poor.
_POOR_FIT = 0.2
# The dispersions past which chance cannot explain a poor fit, and past which any misfit is worth a word.
_BEYOND_CHANCE, _FAR_BEYOND_CHANCE = 4, 10


def calibrate(scenario: Scenario, weights: Weights, visits: Visits, checkpoint: Callable[[], None]) -> Calibrated:
    refuse(visit_problems(visits, scenario))
    network = Network(scenario, weights, checkpoint)
    counts = Counts(visits, scenario, network)
    estimate = Estimator(network, counts).estimate()
    before, after = network.served(0 * estimate.shift), network.served(estimate.shift)
    sites = [site for site, counted in zip(counts.sites, counts.counted, strict=True) if counted]
    totals = np.array([counts.observed_totals, counts.totals(before), counts.totals(after)]).T.tolist()

    def misplaced(table: Floats) -> float:
        return float(np.abs(counts.of(table) - counts.observed).sum() / counts.observed.sum())

    doubts = _doubts(estimate, len(counts.observed), misplaced(after))
    return Calibrated(
        parameters=list(_parameters(scenario, network, estimate)),
        hospitals=[HospitalVisits(site, *row) for site, row in zip(sites, totals, strict=True)],
        counts=len(counts.observed),
        misplaced_before=misplaced(before),
        misplaced=misplaced(after),
        dispersion=estimate.dispersion,
        warnings=[*counts.warnings, *_over_capacity(scenario, network, counts), *doubts],
    )


def _doubts(estimate: Estimate, counts: int, misplaced: float) -> Iterator[Caution]:
    if not estimate.converged:
        yield Caution("not_converged", "The search for the best fit did not settle, so other values may fit better.")
    if 1 < len(estimate.moves) >= counts:
        yield Caution(
            "too_few_counts",
            "As many values are fitted as there are counts, so a close match proves nothing, and other utilities may"
            " match as well. Counts by zone and hospital would settle it.",
        )
    if misplaced > _POOR_FIT and estimate.dispersion > _BEYOND_CHANCE:
        yield Caution(
            "poor_fit",
            f"The fit is poor: it is off by {misplaced:.0%} of the visits."
            " Check each hospital's size and service rate before planning on it.",
        )
    elif estimate.dispersion > _FAR_BEYOND_CHANCE:
        yield Caution(
            "overdispersed",
            f"The dispersion is {estimate.dispersion:,.0f}, where chance alone gives 1, so the values may be further"
            " off than their standard errors say. Check that the counts are a whole year's, and each hospital's size"
            " and service rate, then see whether a fit from other utilities agrees.",
        )


def _over_capacity(scenario: Scenario, network: Network, counts: Counts) -> Iterator[Caution]:
    queues, hours = scenario.options.queues, scenario.settings.patients.open_hours_per_year
    capacity = (queues.service_rate * queues.servers)[network.hospitals[counts.counted]] * hours
    over = counts.observed_totals > capacity + 4 * np.sqrt(capacity)
    if sites := [counts.sites[row] for row in np.flatnonzero(counts.counted)[over]]:
        yield Caution(
            "over_capacity",
            f"{some_of(sites)} served more than the scenario lets them, so no demand can fit."
            " Raise service_rate, servers or open_hours_per_year, and calibrate again.",
        )


def _parameters(scenario: Scenario, network: Network, estimate: Estimate) -> Iterator[Parameter]:
    after, classes = network.values(estimate.shift), list(scenario.settings.classes.items())
    errors = estimate.errors * np.where(network.in_logs[:, None], np.abs(after), 1)
    for k, (name, members) in enumerate(classes):
        for row, key in enumerate(network.keys):
            if key in scenario.settings.tiers and members.tiers is not None and key not in members.tiers:
                continue
            tied = [other for j, (other, _) in enumerate(classes) if Move(row, j) not in estimate.moves]
            status, reason = _standing(Move(row), Move(row, k), tied, estimate, network.keys)
            error = None if status == "held" else float(errors[row, k])
            yield Parameter(name, key, float(network.before[row, k]), float(after[row, k]), error, status, reason)


def _standing(common: Move, own: Move, tied: list[str], estimate: Estimate, keys: list[str]) -> tuple[str, str | None]:
    if common in estimate.weak:
        return "weak", "the counts rule out the old value, and say little more"
    if common not in estimate.moves:
        alike = estimate.confounded[common]
        if alike:
            others = " and ".join(dict.fromkeys(keys[move.row] for move in alike))
            return "held", f"the counts cannot tell it from {others}, whose fit rests on this value"
        return "held", "it changes none of the counts" if alike is None else "the counts are too few to determine it"
    if len(tied) > 1 and own not in estimate.moves:
        return "tied", f"the counts cannot tell the classes {some_of(tied)} apart, so they moved together"
    return "fitted", None
