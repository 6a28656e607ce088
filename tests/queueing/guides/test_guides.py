"""The smaller problems against the whole one, and against what they are said to keep."""

from dataclasses import replace

import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.domain.model.plan import pack, plan_of
from caretier.queueing.guides.cities import cities_of, city_in, with_its_slack
from caretier.queueing.guides.guided import Guides
from caretier.queueing.guides.pruning import NEGLIGIBLE, pruned
from caretier.queueing.scoring.scorer import Scorer
from tests.support.scenarios import random_changes, random_network, towns, with_behaviour

FUTURES = {
    "calm": {"weight": 0.5},
    "homely": {
        "weight": 0.5,
        "classes": {"all": {"utility": {"travel": -0.2}}},
        "zones": {"set": {"z0": {"population": 9}}},
    },
}
STAFFED = {"tiers__h__min_servers": 1, "tiers__h__max_servers": 3, "tiers__h__server_cost": 0.5}


def scorer_of(scenario):
    return Scorer(scenario, weigh(scenario))


def costs(scorer, plans, model="retry"):
    return scorer.score(pack(plans), model).objective


def table(model, hospitals):
    """The weights, by hospital and segment."""
    columns, weights = model.pairs.columns, np.zeros((len(hospitals), len(model.network.demand)))
    for row, option in zip(weights, hospitals, strict=True):
        row[columns.segment[columns.start[option] : columns.end[option]]] = columns.weight[
            columns.start[option] : columns.end[option]
        ]
    return weights


@pytest.mark.parametrize("seed", range(5))
def test_dropped_pairs_draw_less_than_the_stated_share_at_either_attempt(seed):
    scenario = towns(8, 100, futures=FUTURES)
    scorer, hospitals = scorer_of(scenario), scenario.options.hospitals(random_changes(scenario, seed))
    for whole, smaller in zip(scorer.models, pruned(scenario, scorer.models), strict=True):
        every, kept = table(whole, hospitals), table(smaller, hospitals)
        assert np.count_nonzero(kept) < every.size / 2
        assert 0 < ((every - kept).sum(axis=0) / (every.sum(axis=0) - every.max(axis=0))).max() < NEGLIGIBLE


def test_nothing_is_dropped_where_every_hospital_may_close():
    scenario = towns(8, 100, tiers__h__close_cost=0)
    (model,) = scorer_of(scenario).models
    assert pruned(scenario, [model])[0] is model


@pytest.mark.parametrize("seed", range(8))
def test_merging_a_zones_copies_changes_no_cost(seed):
    """Half of them have curves of distance, going elsewhere and referrals."""
    scenario = random_network(seed).with_settings({"patients.rule": "logit"})
    scenario = scenario.with_settings({f"tiers.{name}.max_travel": None for name in scenario.settings.tiers})
    scenario, zones = with_behaviour(scenario, seed) if seed % 2 else scenario, scenario.zones
    rows = np.tile(np.arange(len(zones)), 3)
    people = {name: counts[rows] for name, counts in zones.people.items()}
    ids = [f"z{each}" for each in range(len(rows))]
    copies = replace(
        zones, id=ids, lon=zones.lon[rows], lat=zones.lat[rows], population=zones.population[rows], people=people
    )
    guides = Guides(scorer_of(replace(scenario, zones=copies, travel=None)))
    guide, plans = guides.scorer(len(zones)), [random_changes(scenario, each) for each in range(6)]
    assert len(guide.models[0].network.demand) <= len(scenario.demand)
    assert costs(guide, plans) == pytest.approx(costs(guides.exact, plans), rel=1e-9)


def test_a_tenth_of_shanghais_zones_nearly_keeps_todays_cost(shanghai):
    guides = Guides(scorer_of(shanghai))
    assert len(guides.scorer(20).models[0].network.demand) == 40
    assert costs(guides.scorer(20), [()], "paper") == pytest.approx(costs(guides.exact, [()], "paper"), rel=0.005)


@pytest.mark.parametrize(
    "settings",
    [{"tiers__h__max_travel": 1}, {"fairness": {"within": 5, "coverage": 0.5}}, {"patients__rule": "nearest"}],
)
def test_zones_stay_apart_where_their_own_trips_decide(settings):
    guides = Guides(scorer_of(towns(1, 0, **settings)))
    assert len(guides.scorer(1).models[0].network.demand) == 12


@pytest.mark.parametrize(("count", "apart", "expected"), [(3, 500, 3), (3, 25, None), (20, 500, 12)])
def test_cities_are_the_parts_between_which_few_travel(count, apart, expected):
    scenario = towns(count, apart)
    found = cities_of(scenario, scorer_of(scenario).models[0])
    assert (found and len(set(found.of_site))) == expected
    if found:
        assert (found.of_site == found.of_zone).all()
        assert not np.ptp(found.of_site.reshape(count, -1), axis=1).any()


@pytest.mark.parametrize("settings", [STAFFED, {"futures": FUTURES, "required": {"s5": {"tier": "h"}}}])
def test_the_cities_costs_add_up_to_the_regions(settings):
    scenario = towns(3, 500, **settings)
    scorer, plan = scorer_of(scenario), random_changes(scenario, 1)
    cities = [city_in(scenario, cities_of(scenario, scorer.models[0]), number) for number in (1, 2, 3)]
    total = sum(costs(scorer_of(city.scenario), [city.part_of(plan)]) for city in cities)
    assert total == pytest.approx(costs(scorer, [plan]), rel=1e-9)
    named = [plan_of(city.part_of(plan), city.scenario) for city in cities]
    assert {site: repr(tier) for each in named for site, tier in each.items()} == {
        site: repr(tier) for site, tier in plan_of(plan, scenario).items()
    }
    assert cities[0].put_in(cities[0].put_in(plan, ()), cities[0].part_of(plan)) == plan


@pytest.mark.parametrize(("share", "expected"), [(0.7, [0.9, 0]), (0.9, [1, 0.5])])
def test_cities_share_what_the_region_has_to_spare_or_lacks(share, expected):
    scenario = towns(2, 500, tiers__h__balking_limit=0.1, tiers__h__share_within_limit=share)
    scorer, plan = scorer_of(scenario), tuple(scenario.options.number(site, "h") for site in range(3, 12))
    region, bounds = scorer.verdict(pack([plan]), "retry"), []
    for number in cities_of(scenario, scorer.models[0]).of_site[[0, -1]]:
        city = city_in(scenario, cities_of(scenario, scorer.models[0]), number)
        own = scorer_of(city.scenario).verdict(pack([city.part_of(plan)]), "retry")
        bounds.append(with_its_slack(city.scenario, own, region).settings.tiers["h"].share_within_limit)
    # All 12 of the first town's hospitals are within the limit, and none of the second's 3. That is 80%.
    assert bounds == pytest.approx(expected, abs=1e-8)


def test_a_town_that_is_empty_in_some_future_is_no_city():
    empty = {"weight": 0.5, "zones": {"set": {f"z{each}": {"population": 0} for each in range(12)}}}
    scenario = towns(3, 500, futures={"calm": {"weight": 0.5}, "empty": empty})
    assert sorted(cities_of(scenario, scorer_of(scenario).models[0]).of_site[::12]) == [0, 1, 2]
