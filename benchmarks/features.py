"""Patients who know the waits, general service, and the search with each optional feature."""

import csv
import logging
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import SCRATCH, Finding, shanghai
from caretier.client import Client, Scenario
from caretier.domain.model.plan import changes_of, pack
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.validation import parse_settings
from caretier.queueing.scoring.scorer import Scorer

_REFERENCE = Path(__file__).parents[1] / "tests/reference/shanghai-plan.csv"
_WAITS = (-0.5, -2.0)
_OLDER = {"over_65": {"population_share": 0.2}, "under_65": {"population_share": 0.8}}
_FUTURES = {"same": {"weight": 0.5}, "older": {"weight": 0.5, "classes": _OLDER}}
_SEARCHES: dict[str, dict[str, object]] = {
    "waits": {"classes.under_65.utility.wait": -2, "classes.over_65.utility.wait": -2},
    "expected cost": {"budget": 3e9, "futures": _FUTURES},
    "worst regret": {"budget": 3e9, "futures": _FUTURES, "objective.robust": "regret"},
    "fairness": {"fairness": {"coverage": 0.2, "within": 3}},
}


def waits() -> Iterator[Finding]:
    with _REFERENCE.open() as file:
        plans = {"today": {}, "the reference plan": {row["site"]: row["tier"] for row in csv.DictReader(file)}}
    plain, weights = shanghai()
    for wait in _WAITS:
        aware = plain.with_settings({f"classes.{name}.utility.wait": wait for name in plain.settings.classes})
        for name, plan in plans.items():
            scorers = [Scorer(each, weights) for each in (plain, aware)]
            rounds = [[_time_a_plan(each, plan) for each in scorers] for _ in range(9)]
            retry, equilibrium = (statistics.median(each) for each in zip(*rounds, strict=True))
            measured = f"{wait:g}, {name}: {equilibrium * 1e6:,.0f} µs a plan, the retry model {retry * 1e6:,.0f}"
            yield Finding(f"{measured}: {equilibrium / retry:.1f}x", "5x or less", equilibrium <= 5 * retry)
            figures = Client().evaluate(aware, plan, model="simulation", replications=200)
            assert figures.formula
            for tier, expected in figures.formula.mean_wait.items():
                gap = (simulated := figures.tiers[tier].mean_wait or 0) / expected - 1
                measured = f"{wait:g}, {name}, {tier}: {simulated:.4f} h simulated, {expected:.4f} in equilibrium"
                yield Finding(f"{measured}: {gap:+.1%}", "within 3%", abs(gap) <= 0.03)


def service() -> Iterator[Finding]:
    """The formula's error against 20 million patients, at its worst over loads from 0.5 to 2."""
    logging.getLogger("caretier.advice").disabled = True
    for servers in (1, 5):
        for patience in (1, 5, 50):
            worst = []
            for variation in (0, 0.5, 2):
                errors = [_errors(load, variation, patience, servers) for load in (0.5, 0.8, 1, 1.2, 2)]
                wait, balking = (max(each, key=abs) for each in zip(*errors, strict=True))
                worst.append(f"cv {variation:g}: wait {wait:+.0%}, balking {100 * balking:+.1f} points")
            yield Finding(f"{servers} servers, max_wait of {patience} services; " + "; ".join(worst), "none", True)


def searches() -> Iterator[Finding]:
    """By the formula, for three seeds. The simulations are short, since only the search is measured."""
    logging.getLogger("caretier.advice").disabled = True
    short = {"simulation.warm_up": 20, "simulation.hours": 20, "search.max_replications": 10}
    for name, keys in _SEARCHES.items():
        scenario, costs, began = shanghai()[0].with_settings(keys | short), [], time.perf_counter()
        for seed in (1, 2, 3):
            evidence = Client().optimize(scenario, seed=seed, out=Path(tempfile.mkdtemp(dir=SCRATCH), "run")).evidence
            assert evidence
            costs.append(evidence.formula_objective + min([0, *(each.extra for each in evidence.runners_up)]))
        apart, taken = max(costs) / min(costs) - 1, (time.perf_counter() - began) / 3
        measured = f"{name}: {min(costs):,.0f} to {max(costs):,.0f}, {apart:.2%} apart, {taken:.0f} s a run"
        yield Finding(measured, "within 0.5%", apart <= 0.005)


def _time_a_plan(scorer: Scorer, plan: dict[str, str]) -> float:
    batch, began = pack([changes_of(plan, scorer.scenario)] * 30), time.process_time()
    scorer.score(batch, "retry")
    return (time.process_time() - began) / 30


def _errors(load: float, variation: float, patience: float, servers: int) -> tuple[float, float]:
    tier = {"service_rate": 1, "max_wait": patience, "service_cv": variation, "servers": servers}
    keys = {"budget": 0, "tiers": {"tier": tier}, "patients": {"rule": "nearest", "open_hours_per_year": 1}}
    keys["simulation"] = {"warm_up": 10_000, "hours": 500_000 / (load * servers)}
    here = np.zeros(1)
    places = Zones(["zone"], here, here, here + load * servers), Sites(["site"], here, here, ["tier"])
    scenario = Scenario(parse_settings(keys, ""), *places)
    (formula,) = Client().evaluate(scenario).hospitals
    (simulated,) = Client().evaluate(scenario, model="simulation", replications=40).hospitals
    return formula.mean_wait / simulated.mean_wait - 1, formula.balking - simulated.balking
