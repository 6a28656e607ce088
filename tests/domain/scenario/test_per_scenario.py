import gc
import weakref

from caretier.domain.model.space import space_of
from caretier.domain.model.variants import Aim, varied_scenario
from caretier.domain.model.vicinity import nearby_sites
from tests.support.scenarios import random_scenario


def test_what_is_worked_out_for_a_scenario_is_kept_until_the_scenario_is_freed():
    scenario = random_scenario(1)
    assert space_of(scenario) is space_of(scenario)
    assert nearby_sites(scenario) is nearby_sites(scenario)
    assert space_of(scenario.with_settings({"budget": 0})) is not space_of(scenario)
    cheapest = varied_scenario(scenario, Aim(least_spend=True))
    assert varied_scenario(scenario, Aim()) is scenario
    assert varied_scenario(scenario, Aim(least_spend=True)) is cheapest
    assert varied_scenario(scenario, Aim(margin=0.1)) is not cheapest
    alive = weakref.ref(scenario)
    del scenario
    gc.collect()
    assert alive() is None
