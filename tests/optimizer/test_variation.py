import random

from deap import tools
from hypothesis import given
from hypothesis import strategies as st

from caretier.optimizer.genetic import private_deap
from caretier.optimizer.variation import Variation
from tests.scenarios import random_changes, random_scenario

seeds = st.integers(0, 10**6)


def assert_is_an_affordable_plan(scenario, plan):
    options = scenario.options
    assert set(plan) <= set(options.changes.tolist())
    assert len({options.site[option] for option in plan}) == len(plan)
    assert options.spend(plan) <= scenario.settings.budget * (1 + 1e-12)


@given(seeds)
def test_repair_keeps_as_much_of_a_plan_as_the_budget_allows(seed):
    scenario = random_scenario(seed, sites=12)
    wanted = random_changes(scenario, seed)
    repaired = Variation(scenario, random.Random(seed)).repair(wanted)
    assert_is_an_affordable_plan(scenario, repaired)
    assert set(repaired) <= set(wanted)
    for dropped in set(wanted) - set(repaired):
        assert scenario.options.spend([*repaired, dropped]) > scenario.settings.budget


@given(seeds)
def test_constructed_and_mutated_plans_are_affordable(seed):
    scenario = random_scenario(seed, sites=12)
    variation = Variation(scenario, random.Random(seed))
    plan = variation.construct()
    for _ in range(30):
        assert_is_an_affordable_plan(scenario, plan)
        plan = variation.mutate(plan)


def test_private_operators_are_deaps_own_with_the_global_generator_untouched():
    random.seed(5)
    expected = tools.cxUniform(list(range(30)), [None] * 30, 0.5), tools.selRandom(range(99), 5)
    before = random.getstate()
    deap = private_deap(random.Random(5))
    assert (deap.cxUniform(list(range(30)), [None] * 30, 0.5), deap.selRandom(range(99), 5)) == expected
    assert random.getstate() == before
