"""Bounds and proofs, against every plan of small problems and against published optima."""

import functools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.location_problems import DIGITS, OR_LIBRARY, write_problem
from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.inputs.scenario.load import read_scenario
from caretier.queueing.milp import search
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.enumeration import best_of_all
from tests.support.locations import random_location
from tests.support.real_data import real

SEEDS = range(50)


def bounded(scorer, effort=1.0, checkpoint=lambda: None):
    found = search.bounded_search(scorer, [], 3, effort, checkpoint)
    scores = scorer.score(pack(found.plans[:1]), "retry")
    return found, math.inf if scores.violation[0] else scores.objective[0]


@functools.cache
def enumerated(seed):
    scenario = random_location(seed)
    scorer = Scorer(scenario, weigh(scenario))
    scores = scorer.score(pack(best_of_all(scorer, (), 0, 1, 1, lambda: None)[0]), "retry")
    return scorer, math.inf if scores.violation[0] else scores.objective[0]


def test_every_small_problem_is_solved_or_shown_to_be_infeasible():
    optima = []
    for seed in SEEDS:
        scorer, optimum = enumerated(seed)
        found, cost = bounded(scorer)
        assert (found.closed, cost) == (True, pytest.approx(optimum, rel=1e-8)), seed
        assert found.lower == (None if optimum == math.inf else pytest.approx(optimum, rel=1e-8)), seed
        optima.append(optimum)
    assert 0 < np.isinf(optima).mean() < 0.5


@pytest.mark.parametrize(
    "limits",
    [{"_MOST_ROWS": 0}, {"_MOST_ROWS": 25, "_FEW_HOSPITALS": -1}, {"_CHECKS_BY_ROWS": 0, "_WORK": 1e5}],
    ids=["no HiGHS", "part of the problem", "little work"],
)
def test_a_search_that_is_cut_short_never_claims_too_much(limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(search, name, value)
    unproven = 0
    for seed in SEEDS[::2]:
        scorer, optimum = enumerated(seed)
        found, cost = bounded(scorer)
        assert (math.inf if found.lower is None else found.lower) <= optimum * (1 + 1e-9), seed
        assert cost == pytest.approx(optimum, rel=1e-8) if found.closed else found.obstacles, seed
        unproven += not found.closed
    assert unproven


@pytest.mark.parametrize("few", [-1, 30], ids=["HiGHS", "branching"])
def test_either_finish_finds_the_optimum_that_local_search_is_kept_from(few, monkeypatch):
    """Random trips obey no geometry, so the relaxation is short of the optimum."""
    monkeypatch.setattr(search, "_FEW_HOSPITALS", few)
    monkeypatch.setattr(search.Interchange, "improved", lambda self, chosen, _: self.standing(chosen))
    monkeypatch.setattr(search, "_MOST_ROWS", 0 if few > 0 else 20_000)
    for seed in range(6):
        plain = random_location(seed, sites=14, zones=40, plain=True)
        trips = np.random.default_rng(seed).uniform(0, 100, (14, 40))
        scenario = replace(plain, travel=trips.round() if seed % 2 else trips)
        scorer = Scorer(scenario, weigh(scenario))
        optimum = scorer.score(pack(best_of_all(scorer, (), 0, 1, 1, lambda: None)[0]), "retry").objective[0]
        found, cost = bounded(scorer)
        assert (found.closed, found.lower, cost) == (True, pytest.approx(optimum), pytest.approx(optimum)), seed


def test_a_search_stops_at_whichever_checkpoint_raises(monkeypatch):
    monkeypatch.setattr(search, "_FEW_HOSPITALS", -1)
    plain = random_location(1, sites=14, zones=40, plain=True)
    scenario = replace(plain, travel=np.random.default_rng(1).uniform(0, 100, (14, 40)))
    scorer, calls = Scorer(scenario, weigh(scenario)), []
    bounded(scorer, checkpoint=lambda: calls.append(0))
    for last in [len(calls) - 2, *random.Random(1).sample(range(len(calls)), 2)]:
        with pytest.raises(StopIteration):
            bounded(scorer, checkpoint=iter(range(last)).__next__)


QUICK = ("pmed1", "pmed2", "pmed5", "pmed6", "cap131")


@pytest.mark.parametrize(
    "name", [each if each in QUICK else pytest.param(each, marks=pytest.mark.acceptance) for each in OR_LIBRARY]
)
def test_no_bound_exceeds_a_published_optimum(name, tmp_path):
    scenario = read_scenario(write_problem(name, real("pmed"), tmp_path / name))
    found, cost = bounded(Scorer(scenario, weigh(scenario)))
    assert found.lower <= OR_LIBRARY[name] + DIGITS
    assert (cost, found.closed) == (pytest.approx(OR_LIBRARY[name], abs=DIGITS), True)
