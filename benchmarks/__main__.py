"""Runs the named benchmarks, or all of them. Exits 1 if a target is missed."""

import argparse
import subprocess
import sys

from benchmarks import (
    beds,
    capacity,
    demo,
    deployed,
    england,
    features,
    fitting,
    flows,
    formulas,
    medians,
    quality,
    report,
    roads,
    scale,
    scoring,
    second_call,
    sensitivity,
    simulator,
    studio,
    whole_run,
)
from benchmarks.measure import MissingDataError

BENCHMARKS = {
    "england": england.run,
    "simulator": simulator.run,
    "scoring": scoring.run,
    "second-call": second_call.run,
    "studio": studio.run,
    "first-run": demo.first,
    "demo": demo.warm,
    "whole-run": whole_run.run,
    "paper-quality": quality.paper,
    "quality": quality.auto,
    "p-median": medians.or_library,
    "spopt": medians.beside_spopt,
    "rl1304": medians.rl1304,
    "formulas": formulas.run,
    "waits": features.waits,
    "service": features.service,
    "feature-search": features.searches,
    "sensitivity": sensitivity.run,
    "beds": beds.run,
    "fitting": fitting.run,
    "flows": flows.run,
    "deployed": deployed.speed,
    "replay": demo.replay,
    "load": deployed.load,
    "turns": deployed.turns,
    "scaling": capacity.scaling,
    "capacity": capacity.run,
    "report": report.run,
    "roads": roads.beside_valhalla,
    "large-roads": roads.large,
    "moves": scale.moves,
    "england-search": scale.england,
    "cities": scale.cities,
    "tenfold": scale.tenfold,
}
# A child's peak memory is never reported as less than its parent's, so these have a process of their own.
_APART = ("beds", "england", "england-search", "large-roads", "tenfold")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"unknown benchmark {unknown[0]}: use {', '.join(BENCHMARKS)}")
    met = [
        not subprocess.call([sys.executable, "-m", "benchmarks", name]) if name in _APART and names[1:] else _run(name)
        for name in names
    ]
    sys.exit(not all(met))


def _run(name: str) -> bool:
    print(name, flush=True)
    all_met = True
    try:
        for measured, target, met in BENCHMARKS[name]():
            print(f"  {'ok    ' if met else 'MISSED'} {measured}  (target: {target})", flush=True)
            all_met &= met
    except MissingDataError as error:
        print(f"  MISSED not run: {error}", flush=True)
        return False
    return all_met


main()
