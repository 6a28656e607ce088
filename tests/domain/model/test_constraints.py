import pytest

from caretier.client import Client, InputError
from tests.support.scenarios import on_a_line

LOGIT = {"travel": -1}


def broken(figures):
    return {each.name: each.value for each in figures.constraints if not each.met}


def test_decimal_prices_that_sum_to_the_budget_fit_it():
    tiers = {"a": {"build_cost": 0.1}, "b": {"build_cost": 0.2}}
    scenario = on_a_line([(0, 1)], [(0, ""), (1, "")], tiers, LOGIT, budget=0.3)
    assert Client().evaluate(scenario, {"s0": "a", "s1": "b"}).feasible
    assert broken(Client().evaluate(scenario, {"s0": "b", "s1": "b"})) == {"budget": 0.4}


def test_a_cost_for_the_unserved_does_not_excuse_a_zone_without_a_hospital():
    zones, tiers = [(0, 9), (50, 1), (99, 0)], {"a": {"max_travel": 5}}
    figures = Client().evaluate(on_a_line(zones, [(1, "a")], tiers, LOGIT, objective__unserved_cost=100))
    assert broken(figures) == {"reach": 1}
    assert figures.objective == pytest.approx(9 * 1 + 100 * 1)


@pytest.mark.parametrize(("most", "faults"), [(0.1, {}), (0.09, {"unserved": 0.1})])
def test_a_limit_on_the_unserved_share_replaces_the_reach_constraint(most, faults):
    tiers = {"a": {"max_travel": 5}}
    scenario = on_a_line([(0, 9), (50, 1)], [(1, "a")], tiers, LOGIT, objective__max_unserved_share=most)
    assert broken(Client().evaluate(scenario)) == faults


@pytest.mark.parametrize("model", ["paper", "retry", "simulation"])
def test_an_empty_network_is_still_scored(model):
    tiers = {"a": {"service_rate": 1, "max_wait": 1, "balking_limit": 0.1}}
    figures = Client().evaluate(on_a_line([(0, 9)], [(1, "")], tiers, LOGIT), model=model)
    assert (figures.objective, figures.unserved_share, broken(figures)) == (0, 1, {"reach": 1})
    assert figures.as_dict()["tiers"]["a"] == {
        "hospitals": 0,
        "arrival_rate": 0,
        "mean_wait": None,
        "mean_travel": None,
        "share_within_limit": None,
    }


def test_changed_settings_are_validated_like_a_file(town):
    assert town.with_settings({"tiers.clinic.max_wait": 2}).settings.tiers["clinic"].max_wait == 2
    assert town.settings.tiers["clinic"].max_wait == 0.5
    with pytest.raises(InputError, match=r"search.generation: unknown key. Did you mean 'generations'"):
        town.with_settings({"search.generation": 3})
    with pytest.raises(InputError, match="Did you mean 'general'"):
        town.with_settings({"tiers.genral.build_cost": 1})
