"""Whole commands on public location problems, against their published optima and beside spopt."""

import functools
import os
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.location_problems import DIGITS, OR_LIBRARY, RL1304, write_problem
from benchmarks.measure import SCRATCH, Finding, Timed, command, public_data, timed

_LEAST_PROVEN, _TIMES_AS_FAST, _NEAR = 22, 10, 0.0005
_PEER_SECONDS = 60


@functools.cache
def _folder(name: str) -> Path:
    return write_problem(name, public_data("pmed"), SCRATCH / name)


@functools.cache
def _compile_kernels() -> None:
    command("optimize", _folder("pmed1"), "--out", SCRATCH / "location-warm-up.duckdb")


@functools.cache
def _ours(name: str) -> Timed:
    _compile_kernels()
    return command("optimize", _folder(name), "--out", SCRATCH / f"{name}.duckdb")


def _finding(name: str, optimum: float, over: float) -> Finding:
    run = _ours(name)
    cost, evidence = run.document["best"]["objective"], run.document["evidence"]
    bound = "proven" if evidence["proven"] else f"with the bound {evidence['lower_bound']}"
    is_valid = evidence["lower_bound"] is not None and evidence["lower_bound"] <= optimum + DIGITS
    is_met = is_valid and run.document["best"]["feasible"] and cost <= optimum * (1 + over) + DIGITS
    target = f"within {over:.2%} of {optimum:,.10g}, with a bound" if over else f"{optimum:,.11g}"
    return Finding(f"{name}: {cost:,.11g}, {bound}, in {run}", target, is_met)


def or_library() -> Iterator[Finding]:
    yield from (_finding(name, optimum, 0) for name, optimum in OR_LIBRARY.items())
    proven = sum(_ours(name).document["evidence"]["proven"] for name in OR_LIBRARY)
    yield Finding(f"{proven} of {len(OR_LIBRARY)} proven", f"at least {_LEAST_PROVEN}", proven >= _LEAST_PROVEN)


def rl1304() -> Iterator[Finding]:
    yield from (_finding(name, optimum, _NEAR) for name, optimum in RL1304.items())


def beside_spopt() -> Iterator[Finding]:
    """Where spopt stops at its limit, it would have needed longer, so the ratio is a lower bound."""
    script, ratios, stopped = Path(__file__).with_name("spopt_median.py"), [], 0
    for name, optimum in OR_LIBRARY.items():
        ours, theirs = _ours(name), timed([sys.executable, script, _folder(name), _PEER_SECONDS], os.environ, (0,))
        ratios.append(theirs.seconds / ours.seconds)
        stopped += not (is_proven := theirs.document["proven"])
        agrees = not is_proven or abs(theirs.document["objective"] / optimum - 1) < 1e-4  # HiGHS's usual gap.
        said = f"{name}: {ours}, and spopt {theirs}{'' if is_proven else ', stopped at its limit'}"
        yield Finding(said, "the same optimum, where spopt finishes", agrees)
    ratio = statistics.geometric_mean(ratios)
    said = f"{'at least ' * bool(stopped)}{ratio:.1f} times as fast in the geometric mean, with {stopped} stopped"
    yield Finding(said, f"{_TIMES_AS_FAST} times", ratio >= _TIMES_AS_FAST)
