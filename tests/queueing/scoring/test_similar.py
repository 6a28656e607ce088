"""Plans that are solved together, beside each solved alone."""

import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.queueing.scoring import scorer, similar
from caretier.queueing.scoring.scorer import Scorer
from tests.support.scenarios import (
    on_a_line,
    random_changes,
    random_network,
    random_scenario,
    some_go_elsewhere,
    spread_out,
    with_behaviour,
)
from tests.support.staffing import STAFFED_TOWN


@pytest.fixture
def solved_together(monkeypatch):
    """Checks a plan and the plan without each change. Gives the share of those that were solved together."""
    monkeypatch.setattr(similar, "MANY_PAIRS", 1)
    monkeypatch.setattr(similar, "_AT_A_TIME", 3)

    def check(scenario, changes):
        batch = pack([changes, *(tuple(each for each in changes if each != option) for option in changes)])
        own, solved = Scorer(scenario, weigh(scenario)), []

        def counted(model, batch, left, sums):
            similar.sum_similar(model, batch, left, sums)
            solved.extend(~left)

        monkeypatch.setattr(scorer, "sum_similar", counted)
        together, alone = own.verdict(batch, "retry", similar=True), own.verdict(batch, "retry")
        np.testing.assert_allclose(together.objective, alone.objective, 1e-9)
        for ours, theirs in zip(together.checks, alone.checks, strict=True):
            np.testing.assert_allclose(ours.value, theirs.value, 1e-8, 1e-10)
        return np.mean(solved)

    return check


@pytest.mark.parametrize("varied", [lambda it: it, some_go_elsewhere])
def test_together_or_alone_plans_have_the_same_costs_and_limits(solved_together, varied):
    scenarios = [varied(random_scenario(seed, sites=6 + seed % 7)) for seed in range(40)]
    assert np.mean([solved_together(it, random_changes(it, seed)) for seed, it in enumerate(scenarios)]) > 0.5


def test_features_give_the_same_costs_whether_or_not_they_can_be_solved_together(solved_together):
    networks = [random_network(seed) for seed in range(12)]
    scenarios = networks + [with_behaviour(it, seed) for seed, it in enumerate(networks)]
    assert 0 < np.mean([solved_together(it, random_changes(it, seed)) for seed, it in enumerate(scenarios)]) < 1


def test_futures_and_levels_of_servers_are_solved_together(solved_together, town):
    for scenario in (spread_out(40, 12, futures=2), town.with_settings(STAFFED_TOWN)):
        assert min(solved_together(scenario, random_changes(scenario, seed)) for seed in range(5)) == 1


def test_a_zone_may_be_left_with_one_hospital_in_reach_or_none(solved_together):
    tiers = {"h": {"service_rate": 3, "max_wait": 1, "max_travel": 3, "build_cost": 1}}
    zones, sites = [(0, 5), (10, 4), (20, 2)], [(0, "h"), (1, ""), (10, "")]
    scenario = on_a_line(zones, sites, tiers, {"travel": -0.2}, objective__unserved_cost=9)
    assert solved_together(scenario, tuple(scenario.options.number(site, "h") for site in (1, 2))) == 1


@pytest.mark.parametrize(
    ("utility", "together"), [({"travel": -30}, 0), ({"travel": -1000}, 0), ({"travel": -0.1, "h": 400}, 1)]
)
def test_steep_or_huge_utilities_give_the_same_costs(solved_together, utility, together):
    tiers = {"h": {"service_rate": 3, "max_wait": 1}}
    assert solved_together(on_a_line([(1, 4), (8, 2)], [(0, "h"), (5, "h")], tiers, utility), ()) == together
