from dataclasses import asdict

import numpy as np

from caretier.choice.weights import weigh
from caretier.queueing.scoring.assessment import assess
from caretier.simulator import compiled
from caretier.simulator.picks import _CACHED_SLOTS, LastPicks, picks_of
from tests.support.scenarios import spread_out


def test_replications_that_share_tables_give_the_same_samples(town):
    halved = town.with_settings({f"classes.{next(iter(town.settings.classes))}.utility.travel": -0.01})
    futures, last = [(town, weigh(town)), (halved, weigh(halved))], LastPicks()
    for seed, (future, changes) in enumerate([(0, ()), (0, ()), (0, (5, 10)), (1, (5, 10)), (1, ()), (0, ())]):
        shared, alone = (compiled.replicate(*futures[future], changes, seed, last=each) for each in (last, None))
        np.testing.assert_equal(asdict(shared), asdict(alone))


def test_an_overloaded_region_whose_retries_are_read_ahead_follows_the_retry_model():
    scenario = spread_out(2000, 60, hospitals=60).with_settings(
        {"tiers.unit.service_rate": 0.3, "simulation.warm_up": 50, "simulation.hours": 20_000}
    )
    weights, columns = weigh(scenario), scenario.options.columns(())
    assert len(picks_of(weights, columns, len(scenario.demand)).slots) > _CACHED_SLOTS
    sample, figures = compiled.replicate(scenario, weights, (), 1), assess(scenario, weights, (), "retry").figures
    assert figures.unserved_share > 0.2
    np.testing.assert_allclose(sample.unserved / sample.patients, figures.unserved_share, 0.02)
    np.testing.assert_allclose(sample.arrivals / sample.hours, [each.arrival_rate for each in figures.hospitals], 0.05)
