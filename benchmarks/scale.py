"""The default search on large regions: memory, agreement among seeds, the paper's method, and the cost of a move."""

import shutil
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import baseline
from benchmarks.measure import SCRATCH, SHANGHAI, Finding, Timed, by_formula, command, median, public_data
from benchmarks.problems import write_city
from caretier.choice.weights import weigh
from caretier.client import load_scenario
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.annealing import Cooling, anneal

# Which of the 127 units should stay, if each has queues and 600 strokes a year is the fewest that is safe?
_ENGLAND = """
budget = 0

[zones]
file = "zones.csv"
columns = { id = "lsoa11cd", population = "strokes" }

[sites]
file = "hospitals.csv"
columns = { id = "Hospital ID" }
crs = "EPSG:27700"
tier = "unit"

[patients]
rule = "nearest"
open_hours_per_year = 8760

[objective]
unserved_cost = 240

[tiers.unit]
service_rate = 0.0139
servers = 20
max_wait = 1
wait_cost = 60
close_cost = 0
running_cost = 5000
min_volume = 600

[simulation]
warm_up = 1000
hours = 87600
"""


def tenfold() -> Iterator[Finding]:
    """Seed 1 on both sides. The baseline takes a quarter of an hour."""
    folder = write_city(SCRATCH / "tenfold", 10)
    for side in (command, baseline.command):  # Their kernels are compiled first.
        side("optimize", SHANGHAI, "--effort", 0.01, "--no-report", statuses=(0, 3))
    ours, theirs = command("optimize", folder), baseline.command("optimize", folder)
    yield baseline.ratio("optimize", [ours], [theirs], 0.2)
    yield Finding(f"peak memory {ours.peak_bytes / 1e6:,.0f} MB", "under 2,000 MB", ours.peak_bytes < 2e9)
    (cost,), (known,) = _costs(folder, [ours]), _costs(folder, [theirs])
    yield Finding(f"cost {cost:,.0f}, {baseline.COMMIT} {known:,.0f}", "no worse", cost <= known)


def cities() -> Iterator[Finding]:
    """Three Shanghais, 5° apart. Their budget cannot relieve all three."""
    folder = write_city(SCRATCH / "cities", 3, apart=5)
    ours, theirs = baseline.in_turn(
        lambda seed: command("optimize", folder, "--seed", seed, "--no-report"),
        lambda seed: baseline.command("optimize", folder, "--seed", seed, "--no-report"),
        5,
    )
    costs, known = _costs(folder, ours), _costs(folder, theirs)
    spread = max(costs) / min(costs) - 1
    measured = f"{', '.join(f'{cost:,.0f}' for cost in costs)}: {spread:.2%} apart, in {median(ours)}"
    yield Finding(measured, "within 0.5%", spread <= 0.005)
    measured = f"{baseline.COMMIT} {', '.join(f'{cost:,.0f}' for cost in known)}, in {median(theirs)}"
    yield Finding(measured, "none better than our worst", max(costs) <= min(known))


def _costs(folder: Path, runs: Sequence[Timed]) -> list[float]:
    """By the retry model. Each run's plan is feasible, or it would have ended with another status."""
    scenario = load_scenario(folder)
    return [by_formula(scenario, run.document).objective for run in runs]


def england() -> Iterator[Finding]:
    folder = Path(shutil.copytree(public_data("england"), SCRATCH / "england-search", copy_function=shutil.copyfile))
    folder.chmod(0o755)
    (folder / "scenario.toml").write_text(_ENGLAND)
    yield from _seeds(folder)


def _seeds(folder: Path) -> Iterator[Finding]:
    # The runs come first: a child's peak memory is never reported as less than its parent's.
    runs = [command("optimize", folder, "--seed", seed) for seed in (1, 2, 3)]
    old = command("optimize", folder, "--method", "paper", statuses=(0, 3))
    scenario = load_scenario(folder)
    *plans, theirs = (by_formula(scenario, run.document) for run in (*runs, old))
    peak, costs = max(run.peak_bytes for run in runs), [each.objective for each in plans]
    times = ", ".join(f"{run.seconds:.0f}" for run in runs)
    yield Finding(f"peak memory {peak / 1e6:,.0f} MB, in {times} s", "under 4,000 MB", peak < 4e9)
    spread, feasible = max(costs) / min(costs) - 1, all(run.document["best"]["feasible"] for run in runs)
    measured = f"{', '.join(f'{cost:,.7g}' for cost in costs)}: {spread:.2%} apart"
    yield Finding(measured, "feasible, and within 0.5%", feasible and spread <= 0.005)
    measured = (
        f"the paper's method {theirs.objective:,.7g}{'' if theirs.feasible else ', infeasible,'} in {old.seconds:.0f} s"
    )
    yield Finding(measured, "no better", not theirs.feasible or theirs.objective >= max(costs))


def moves() -> Iterator[Finding]:
    """On one thread, from a plan that a short chain has already improved."""
    rates = {}
    for copies in (1, 3, 10):
        scenario = load_scenario(write_city(SCRATCH / f"moves-{copies}", copies))
        scorer = Scorer(scenario, weights := weigh(scenario))
        stretch = Cooling(turns=300, temperature=0.02, tolerance=1e-5, keep=1)
        (plan,) = anneal(scorer, (), stretch, 1, lambda: None).plans
        start = time.process_time()
        tried = anneal(scorer, plan, stretch, 2, lambda: None).moves
        taken, pairs = time.process_time() - start, np.diff(weights.start)[scenario.options.columns(plan)].sum()
        rates[copies] = taken / tried, taken / stretch.turns, int(pairs)
    move, turn, pairs = rates[1]
    for copies, (its_move, its_turn, its_pairs) in rates.items():
        measured = (
            f"{copies} Shanghais, {its_pairs:,} pairs: {its_move * 1e6:,.0f} µs a move tried ({its_move / move:.1f}x),"
            f" {its_turn * 1e3:.2f} ms a plan solved ({its_turn / turn:.1f}x)"
        )
        yield Finding(measured, f"a move {its_pairs / pairs:.1f}x or less", its_move / move <= its_pairs / pairs)
