"""No figure of the retry model is far from a long simulation's without a warning."""

import random

import pytest

from caretier.client import Client
from tests.support.scenarios import TOWN, on_a_line

OVERFLOW = TOWN.parent / "cases" / "overflow-formula"


def doubts(figures):
    return [each for each in figures.warnings if each.code.startswith("formula_")]


def test_three_wards_that_overflow_into_each_other_are_warned_of_with_erlangs_loss(client):
    figures = client.evaluate(OVERFLOW)
    (doubt,) = doubts(figures)
    assert (figures.feasible, round(figures.unserved_share, 4)) == (True, 0.0142)
    assert float(doubt.partition("simulation, ")[2].partition("%")[0]) == pytest.approx(5.216, abs=0.25)
    assert "--model simulation" in doubt
    assert doubts(client.compare(OVERFLOW, [{}], model="retry").baseline) == [doubt]


def test_a_formula_that_is_near_enough_gets_no_warning(town, shanghai):
    assert doubts(Client().evaluate(town)) == []
    assert doubts(Client().evaluate(shanghai)) == []


@pytest.mark.acceptance
def test_a_deployment_with_no_simulator_still_answers_and_warns(cluster):
    cluster["simulator"].process.terminate()
    cluster["simulator"].process.wait()
    with Client(cluster["optimizer"].address) as client:
        assert [each.code for each in doubts(client.evaluate(OVERFLOW))] == ["formula_unchecked"]


def small_network(seed):
    rng = random.Random(seed)
    tiers = {
        name: {"service_rate": 1, "servers": rng.choice([1, 1, 2, 3, 6, 20]), "wait_cost": rng.choice([1, 5])}
        | {"max_wait": rng.choice([0, 0.3, 1, 3, 10]), "service_cv": rng.choice([1, 1, 1, 1, 0.3, 2])}
        for name in "ab"
    }
    sites = [(rng.uniform(0, 20), rng.choice("ab")) for _ in range(rng.choice([2, 2, 3, 4, 6, 10]))]
    demand = sum(tiers[tier]["servers"] for _, tier in sites) * rng.choice([0.2, 0.4, 0.6, 0.8, 0.9, 1, 1.1, 1.4, 2])
    shares = [rng.random() for _ in range(rng.randint(1, 8))]
    zones = [(rng.uniform(0, 20), demand * share / sum(shares)) for share in shares]
    patients = {
        "rule": rng.choice(["logit", "nearest"]),
        "attempts": rng.choice([2, 2, 3, 4]),
        "open_hours_per_year": 1,
    }
    simulation = {"warm_up": 2000, "hours": 400_000 / demand}
    utility = {"travel": -rng.choice([0.05, 0.2, 1])}
    return on_a_line(zones, sites, tiers, utility, patients=patients, simulation=simulation)


@pytest.mark.acceptance
def test_on_small_networks_no_unwarned_figure_is_far_out_and_no_warning_is_idle():
    warned = 0
    for seed in range(90):
        scenario, client = small_network(seed), Client()
        formula, truth = client.evaluate(scenario), client.evaluate(scenario, model="simulation", replications=2)
        waits = [(formula.tiers[name].mean_wait or 0, tier.mean_wait or 0) for name, tier in truth.tiers.items()]
        # In multiples of the gap that is warned of.
        gap = max(
            abs(formula.unserved_share - truth.unserved_share) / max(0.005, 0.05 * truth.unserved_share),
            abs(formula.objective / truth.objective - 1) / 0.05,
            *(abs(ours - theirs) / max(0.1 * theirs, 1 / 60) for ours, theirs in waits),
        )
        assert gap > 0.5 if doubts(formula) else gap < 2, seed
        warned += bool(doubts(formula))
    assert 20 < warned < 70
