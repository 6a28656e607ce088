"""A row that is added to the table of options, with another's site, tier and column, needs no other change."""

from dataclasses import fields, replace

import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack
from caretier.queueing.scoring.assessment import assess
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.annealing import Cooling, anneal
from caretier.simulator import compiled, simpy_engine

SERVERS = 3


@pytest.fixture(params=[{}, {"patients.rule": "nearest"}, {"patients.attempts": 3}, "waits"], ids=str)
def twins(request, town):
    """The town with a new option, of more servers at a hospital; its number; and the town with those servers today."""
    waits = {f"classes.{name}.utility.wait": -2 for name in town.settings.classes}
    scenario = town.with_settings({"budget": 0} | (waits if request.param == "waits" else request.param))
    options = scenario.options
    copied = options.hospitals(())[0]

    def longer(values):
        by_option = isinstance(values, np.ndarray) and values.shape == options.price.shape
        return np.append(values, values[copied]) if by_option else values

    queues = options.queues._make(map(longer, options.queues))._replace(several=True)
    queues.servers[-1] = SERVERS
    table = {each.name: longer(getattr(options, each.name)) for each in fields(options)}
    vars(scenario)["options"] = replace(options, **table | {"queues": queues})
    servers = np.where(np.arange(len(scenario.sites)) == options.site[copied], SERVERS, np.nan)
    staffed = replace(scenario, sites=replace(scenario.sites, own={**scenario.sites.own, "servers": servers}))
    return scenario, len(options), staffed


def test_it_adds_no_weights(twins):
    scenario, _, staffed = twins
    assert all(map(np.array_equal, weigh(scenario), weigh(staffed)))


@pytest.mark.parametrize("model", ["paper", "retry"])
def test_the_formulas_score_it_as_the_same_hospital_with_those_servers(twins, model):
    scenario, option, staffed = twins
    expected = assess(staffed, weigh(staffed), (), model).figures
    assert assess(scenario, weigh(scenario), (option,), model).figures.hospitals == expected.hospitals
    today, plan = Scorer(scenario, weigh(scenario)).score(pack([(), (option,)]), model).objective
    assert plan == pytest.approx(expected.objective, rel=1e-8)
    assert plan != pytest.approx(today, rel=1e-3)


@pytest.mark.parametrize("engine", [compiled, simpy_engine])
def test_both_engines_simulate_it_so(twins, engine):
    scenario, option, staffed = twins
    found, expected = (
        engine.replicate(each, weigh(each), plan, 1) for each, plan in ((scenario, (option,)), (staffed, ()))
    )
    assert np.array_equal(found.wait, expected.wait)


def test_annealing_finds_it(twins):
    scenario, option, _ = twins
    found = anneal(Scorer(scenario, weigh(scenario)), (), Cooling(50, 0.01, 1e-8, 1), 1, lambda: None)
    assert found.plans == [(option,)]
