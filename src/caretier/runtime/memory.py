"""How much memory a scenario needs, and whether this machine or container has it.

Nearly all of it is arrays with an entry for each pair of a hospital and a segment in its reach. The sizes here are in
bytes a pair. They leave out what is small, so the estimate is usually a few percent under the real peak.
"""

import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from caretier.domain.limits import MAX_PAIRS_BOUNDED
from caretier.domain.problems import InputError, Problem
from caretier.domain.scenario.scenario import Scenario, coefficients_of, futures_of
from caretier.runtime.control_groups import limits_of

WEIGHT_BYTES = 20
_CODING = 2 * WEIGHT_BYTES  # While the weights are put into a blob, or copied from one.
_PROGRAM_BYTES = 200_000_000


class Pairs(NamedTuple):
    in_all: int
    today: int  # Those of today's hospitals.


class Work(NamedTuple):
    """What one kind of computing holds at its peak."""

    name: str
    kept: int = WEIGHT_BYTES  # For each set of utility coefficients.
    passing: int = 0  # While one more set is made.
    solving: int = 0  # For each pair of an open hospital.
    simulating: int = 0  # The same, in each thread.
    copied: int = 0  # The same, once, under either rule of choice.
    bounding: int = 0  # For each pair, up to the most that a bound takes.
    tabled: tuple[int, int] = (0, 0)  # For each zone and hospital of today, in reach or not: once, and for each class.


WEIGHING = Work("computing its choice weights")
EVALUATION = Work("evaluating it", passing=20, solving=48)
ASSESSING_IN_PLACE = EVALUATION._replace(copied=WEIGHT_BYTES + 8)  # Its columns are also kept out of logarithms.
CALIBRATION = Work("calibrating it", tabled=(150, 50))
SIMULATION = Work("simulating it", passing=20, simulating=77)
SCORING = Work("scoring its plans", kept=36, passing=20)
ANNEALING = Work("searching it", kept=36)
BOUNDING = ANNEALING._replace(bounding=100)
SEARCHES = {"annealing": ANNEALING, "bounding": BOUNDING, "milp": BOUNDING}  # By a stretch's way, or a run's method.
SENSITIVITY = Work("searching it under other assumptions", kept=2 * 36 + 20)


def usable_memory(root: Path = Path("/")) -> int:
    """In bytes. A container sees all of its node's memory, and is killed at its limit."""
    import psutil  # Reading a run needs none of this.

    limits = limits_of("memory", ["memory.limit_in_bytes"], "memory.max", root)
    return min([int(psutil.virtual_memory().total), *(limit for (limit,) in limits)])


def check_memory(scenario: Scenario, work: Work, threads: int = 1) -> None:
    """Refuse what cannot fit."""

    def needed(pairs: Pairs, threads: int = threads) -> int:
        return memory_needed(scenario, pairs, work, threads)

    usable = usable_memory()
    if needed(most_pairs(scenario)) <= usable or needed(pairs := count_pairs(scenario)) <= usable:
        return
    fixes = ["merge zones", "list fewer candidates", "set max_travel"]
    fixes += ["have fewer futures change the utilities"] * (len(_coefficient_sets(scenario)) > 1)
    fixes += ["use fewer workers"] * (needed(pairs, 1) <= usable)
    fault = (
        f"{work.name} needs about {needed(pairs) / 1e9:,.1f} GB of memory,"
        f" and the machine or container that would do it has {usable / 1e9:,.1f} GB"
    )
    raise InputError(Problem("scenario", "", fault, f"Give it more memory, or {', or '.join(fixes)}.", "too_large"))


def memory_needed(scenario: Scenario, pairs: Pairs, work: Work, threads: int) -> int:
    if work is WEIGHING:
        return _PROGRAM_BYTES + _CODING * pairs.in_all
    sets = _coefficient_sets(scenario)
    each = work.kept * len(sets | {coefficients_of(scenario.present)}) + work.passing * bool(scenario.futures)
    each_open = work.solving + work.simulating * threads
    if scenario.settings.patients.rule == "nearest":  # It has few hospitals to a segment.
        each_open = 0
    held = each * pairs.in_all + (each_open + work.copied) * pairs.today
    held += work.bounding * min(pairs.in_all, MAX_PAIRS_BOUNDED)
    cells = len(scenario.zones) * len(scenario.options.hospitals(()))
    held += cells * (work.tabled[0] + work.tabled[1] * len(scenario.settings.classes))
    return _PROGRAM_BYTES + max(held, _CODING * pairs.in_all)


def most_pairs(scenario: Scenario) -> Pairs:
    """If every hospital were in everybody's reach. It takes no time to count."""
    options, segments = scenario.options, len(scenario.demand)
    return Pairs(segments * int(options.usable.sum()), segments * len(options.hospitals(())))


def count_pairs(scenario: Scenario) -> Pairs:
    options = scenario.options
    users = [int(np.count_nonzero(scenario.settings.users_of(tier))) for tier in options.names]
    sizes = np.zeros(len(options), dtype=np.int64)
    columns = np.unique(options.column[options.usable]).tolist()
    for site, at_site in itertools.groupby(columns, options.site.tolist().__getitem__):
        travel = scenario.travel_to(site)
        for option in at_site:
            sizes[option] = np.count_nonzero(options.in_reach(option, travel)) * users[options.tier[option]]
    return Pairs(int(sizes.sum()), int(sizes[options.columns(())].sum()))


def _coefficient_sets(scenario: Scenario) -> set[object]:
    return set(map(coefficients_of, futures_of(scenario)))
