import random

from deap import tools
from hypothesis import given
from hypothesis import strategies as st

from caretier.optimizer.methods.genetic import private_deap
from caretier.optimizer.methods.genetic_operators import GeneticOperators
from tests.support.scenarios import on_a_line, random_changes, random_network, random_scenario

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
    repaired = GeneticOperators(scenario, random.Random(seed)).repair(wanted)
    assert_is_an_affordable_plan(scenario, repaired)
    assert set(repaired) <= set(wanted)
    for dropped in set(wanted) - set(repaired):
        assert scenario.options.spend([*repaired, dropped]) > scenario.settings.budget


@given(seeds, st.sampled_from([random_scenario, random_network]))
def test_constructed_and_mutated_plans_are_affordable(seed, kind):
    scenario = kind(seed, sites=12)
    operators = GeneticOperators(scenario, random.Random(seed))
    plan = operators.construct()
    for _ in range(30):
        assert_is_an_affordable_plan(scenario, plan)
        plan = operators.mutate(plan)


@given(seeds, st.integers(2, 12))
def test_plans_have_the_hospitals_and_no_more_than_the_changes_that_are_asked_for(seed, most):
    tiers = {"unit": {"build_cost": 0, "close_cost": 0, "min_hospitals": 8, "max_hospitals": 8}}
    sites = [(km, "unit" if km < 8 else "") for km in range(22)]
    scenario = on_a_line([(0, 1)], sites, tiers, {"travel": -1}, max_changes=most)
    operators = GeneticOperators(scenario, random.Random(seed))
    plan = operators.construct()
    for _ in range(20):
        assert len(scenario.options.hospitals(tuple(plan))) == 8
        assert len(plan) <= most
        plan = operators.mutate(plan)


def test_private_operators_are_deaps_own_with_the_global_generator_untouched():
    random.seed(5)
    expected = tools.cxUniform(list(range(30)), [None] * 30, 0.5), tools.selRandom(range(99), 5)
    before = random.getstate()
    deap = private_deap(random.Random(5))
    assert (deap.cxUniform(list(range(30)), [None] * 30, 0.5), deap.selRandom(range(99), 5)) == expected
    assert random.getstate() == before
