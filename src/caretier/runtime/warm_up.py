"""Small jobs of each kind, which compile the kernels that real ones will call."""

import math
from typing import Any, NamedTuple

import numpy as np

from caretier.bus.interface import service_of
from caretier.bus.memory import MemoryBlobs
from caretier.domain.layouts import Weights
from caretier.domain.results.loads import MANY_PAIRS
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.validation import parse_settings
from caretier.runtime.worker import Cache, Context, Handler
from caretier.v1.figures_pb2 import Plans
from caretier.v1.jobs_pb2 import Assess, Job, PriceNextUnit, Replicate, Score, Undo
from caretier.v1.search_pb2 import Annealing, Enumeration, Stretch
from caretier.wire.arrays import encode_weights
from caretier.wire.scenario import encode_scenario


class Exercise(NamedTuple):
    unit: str  # The largest that it compiles.
    job: Job


EXERCISES = {
    "anneal": Exercise("annealing._take_turns", Job(search=Stretch(keep=1, annealing=Annealing(turns=2, heat=1)))),
    "score": Exercise("scorer._sum_each", Job(score=Score(model="retry", plans=Plans(sizes=[0])))),
    "assess": Exercise("retry.solve_from", Job(assess=Assess(model="retry"))),
    "simulate": Exercise("serving.serve", Job(replicate=Replicate(engine="compiled"))),
}
_OTHER_JOBS = (
    Job(score=Score(model="paper", plans=Plans(sizes=[0]))),
    Job(search=Stretch(keep=1, enumeration=Enumeration(parts=1))),
    Job(next_unit=PriceNextUnit(arrival_rate=[0.5], arrival_rate_today=[0.5])),
    Job(assume=Plans(sizes=[0])),
)


def warm_up(service: str, handler: Handler) -> None:
    """Leaves a worker with nothing to compile, whatever a scenario uses. Other processes begin with the largest."""
    for job in reversed((*(each.job for each in EXERCISES.values()), *_OTHER_JOBS)):
        if service_of(job) == service:
            try_out(job, handler, "logit")
            compile_callees()
    # The simulator's kernels take other types with referrals, so `compile_callees` does not reach those forms.
    if service_of(job := EXERCISES["simulate"].job) == service:
        try_out(job, handler, "logit", referrals=True)
        compile_callees()
    if service_of(job := EXERCISES["assess"].job) == service:
        _handle(job, handler, *_large_region())
        _handle(Job(undo=Undo(together=True)), handler, *_large_region())


def compile_callees() -> None:
    from caretier.jit import calls  # It loads numba.

    calls.compile_callees()


def try_out(job: Job, handler: Handler, rule: str, *, referrals: bool = False) -> None:
    """On one zone, with a hospital and a site for another."""
    classes = (keys := _keys(rule))["classes"]
    if referrals:
        classes["next"] = {"utility": {"travel": 0}}
        keys["referrals"] = {"on": {"class": "class", "tier": "tier", "share": 0.5, "becomes": "next"}}
    one, two = np.ones(1), np.ones(2)
    zones, sites = Zones(["zone"], one, one, one), Sites(["open", "free"], two, two, ["tier", ""])
    scenario = Scenario(parse_settings(keys, ""), zones, sites)
    start, segment = (
        np.array([0, 0, 1, 1, 2], np.uint32) * len(classes),
        np.tile(np.arange(len(classes), dtype=np.uint32), 2),
    )
    weights = Weights(start, segment, np.ones(len(segment)), np.ones(len(segment)), 2 * (rule == "nearest"))
    _handle(job, handler, scenario, weights)


def _large_region() -> tuple[Scenario, Weights]:
    """Large enough to be summed by columns, and yet quick, since nobody has a hospital in reach."""
    hospitals, zones = 200, math.ceil(MANY_PAIRS / 200)
    sites = Sites([*map(str, range(hospitals))], np.ones(hospitals), np.ones(hospitals), ["tier"] * hospitals)
    people = Zones([*map(str, range(zones))], *np.ones((3, zones)))
    start, none = np.zeros(2 * hospitals + 1, np.uint32), np.empty(0)
    return Scenario(parse_settings(_keys("logit"), ""), people, sites), Weights(start, start[:0], none, none, 0)


def _keys(rule: str) -> dict[str, Any]:
    tiers = {"tier": {"service_rate": 1, "max_wait": 1, "build_cost": 1}}
    classes = {"class": {"visits_per_year": 1, "utility": {"travel": 0}}}
    return {"budget": 1, "tiers": tiers, "classes": classes, "patients": {"open_hours_per_year": 2, "rule": rule}}


def _handle(job: Job, handler: Handler, scenario: Scenario, weights: Weights) -> None:
    blobs = MemoryBlobs()
    own = Job(scenario=blobs.put_blob(encode_scenario(scenario)), weights=blobs.put_blob(encode_weights(weights)))
    own.MergeFrom(job)
    handler(own, Context(own, Cache(blobs), lambda: None))
