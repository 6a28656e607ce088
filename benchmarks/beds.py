"""Shanghai with central hospitals that may expand, beside the same hospitals at a fixed size."""

import statistics
from collections.abc import Iterator

from benchmarks.measure import Finding, Timed, by_formula, command
from caretier.inputs.bundled import example_folder
from caretier.inputs.scenario.load import read_scenario

_GROWING = example_folder("growing-shanghai")
_FIXED = ("--set", 'remove=["tiers.central.max_servers", "tiers.central.server_cost"]')
_SEEDS = (1, 2, 3)


def run() -> Iterator[Finding]:
    _optimize("--effort", 0.01)  # Compiles the kernels, if need be.
    pairs = [(_optimize(seed=seed), _optimize(*_FIXED, seed=seed)) for seed in _SEEDS]
    growing, fixed = zip(*pairs, strict=True)
    # Only now, since a child's peak memory is never reported as less than its parent's.
    scenario = read_scenario(_GROWING)
    ours, theirs = ([by_formula(scenario, each.document).objective for each in runs] for runs in (growing, fixed))
    apart = max(ours) / min(ours) - 1
    measured = f"three seeds, by the formula: {min(ours):,.0f} to {max(ours):,.0f}, {apart:.2%} apart"
    yield Finding(measured, "within 0.5%", apart <= 0.005)
    measured = f"the worst is {max(ours):,.0f}, and the best that cannot expand {min(theirs):,.0f}"
    yield Finding(f"{measured}: {max(ours) / min(theirs) - 1:+.1%}", "lower", max(ours) < min(theirs))
    taken, usual = (statistics.fmean(each.seconds for each in runs) for runs in (growing, fixed))
    measured = f"{taken:.1f} s a run, and {usual:.1f} s without: {taken / usual:.2f}x"
    yield Finding(measured, "3x or less", taken <= 3 * usual)
    peak, least = (max(each.peak_bytes for each in runs) for runs in (growing, fixed))
    measured = f"peak memory {peak / 1e6:.0f} MB, and {least / 1e6:.0f} MB without: {peak / least:.2f}x"
    yield Finding(measured, "1.3x or less", peak <= 1.3 * least)


def _optimize(*arguments: object, seed: int = 1) -> Timed:
    """An infeasible winner fails the benchmark."""
    return command("optimize", _GROWING, "--seed", seed, "--no-report", *arguments)
