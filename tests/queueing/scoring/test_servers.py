"""A plan with other servers is the network that has those servers in its sites file."""

import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.domain.model.plan import changes_of, pack
from caretier.domain.scenario.decisions.names import Staffed
from caretier.queueing.scoring.assessment import assess
from caretier.queueing.scoring.scorer import Scorer
from caretier.simulator.replication import Replicator
from tests.support.scenarios import on_a_line, random_changes
from tests.support.staffing import as_built, with_staffing

FEATURES = [(), (), ("wait",), ("fair", "cv"), ("futures",)]


@pytest.mark.parametrize("model", ["paper", "retry"])
@pytest.mark.parametrize("seed", range(60))
def test_but_for_its_capital_charge_a_plan_scores_as_the_network_that_it_builds(seed, model):
    scenario = with_staffing(seed, *FEATURES[seed % 5], limited=False)
    changes = random_changes(scenario, seed)
    built, settings = as_built(scenario, changes), scenario.settings
    expected = assess(built, weigh(built), (), model).figures
    charge = settings.objective.capital_charge * scenario.options.spend(changes) / settings.patients.open_hours_per_year
    figures = assess(scenario, weigh(scenario), changes, model).figures
    score = Scorer(scenario, weigh(scenario)).score(pack([changes]), model)
    assert [figures.objective, score.objective[0]] == pytest.approx([expected.objective + charge] * 2, rel=1e-7)
    assert [each.mean_wait for each in figures.hospitals] == pytest.approx(
        [each.mean_wait for each in expected.hospitals]
    )


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize("seed", range(6))
def test_both_engines_simulate_the_network_that_it_builds(seed, engine):
    scenario = with_staffing(seed, *FEATURES[seed % 4]).with_settings({"simulation": {"warm_up": 0, "hours": 5}})
    changes = random_changes(scenario, seed)
    found, expected = (
        Replicator(each, weigh(each)).replicate(plan, engine, seed, lambda: None)
        for each, plan in ((scenario, changes), (as_built(scenario, changes), ()))
    )
    assert found.wait == pytest.approx(expected.wait)
    assert np.array_equal(found.served, expected.served)


def ward(**keys):
    tiers = {"a": {"service_rate": 1, "servers": 10, "max_wait": 1, "min_servers": 1, "max_servers": 900} | keys}
    return on_a_line([(0, 9), (5, 4)], [(1, "a"), (4, "a")], tiers, {"travel": -1})


def test_levels_add_no_weights():
    assert len(ward().options) > 1000
    assert all(map(np.array_equal, weigh(ward()), weigh(ward(min_servers=None, max_servers=None))))


def test_only_servers_over_the_base_are_paid_for():
    scenario = ward(server_cost=7)
    assert scenario.options.spend(changes_of({"s0": Staffed("a", 13), "s1": Staffed("a", 2)}, scenario)) == 21


def test_in_a_future_servers_move_with_the_base_but_spend_and_workforce_do_not():
    futures = {"lean": {"weight": 0.5, "tiers": {"a": {"servers": 6}}}, "same": {"weight": 0.5}}
    keys = {"futures": futures, "workforce": {"all": {"tiers": ["a"], "max_added": 0}}, "max_running_cost": 1000}
    scenario = ward(server_cost=7, server_running_cost=10).with_settings(keys)
    changes = changes_of({"s0": Staffed("a", 13), "s1": Staffed("a", 2)}, scenario)
    lean = scenario.futures["lean"].options
    assert lean.queues.servers[lean.hospitals(changes)].tolist() == [9, 1]
    limits = assess(scenario, weigh(scenario), changes, "retry").figures.constraints
    assert {(each.name, each.future): each.value for each in limits if each.name != "reach"} == {
        ("budget", None): 21,
        ("workforce", None): -5,
        ("max_running_cost", "lean"): 100,
        ("max_running_cost", "same"): 150,
    }
