"""Random problems of facility location: the nearest rule, and no queues."""

import random

import numpy as np

from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.validation import parse_settings


def random_location(seed, sites=7, zones=12, plain=False):
    """Each feature is in some of them. A plain one is a p-median."""
    rng, numbers = random.Random(seed), np.random.default_rng(seed)

    def some(chance, **values):
        return {} if plain else {key: value for key, value in values.items() if rng.random() < chance}

    names = ["a"] if plain else ["a", "b"][: rng.randint(1, 2)]
    tiers = {
        name: {"build_cost": 1 if plain else rng.choice([0, 1, 2, 2.5]), "upgrade_cost": {"a": 1} if level else {}}
        | some(0.5, close_cost=rng.choice([0, 0.5]), running_cost=rng.randint(0, 900))
        | some(0.3, travel_cost=rng.uniform(0.5, 2), max_travel=rng.randint(6, 15))
        | some(0.15, min_hospitals=rng.randint(1, 2), max_hospitals=rng.randint(2, 3), min_volume=rng.randint(50, 200))
        for level, name in enumerate(names)
    }
    classes = {"all": {"visits_per_year": 1}}
    classes |= some(0.3, rare={"visits_per_year": 0.3, "tiers": names[-1:]})
    for members in classes.values():
        members["population_share"] = 1 / len(classes)
    today = ["" if plain else rng.choice(["", "", "", *names]) for _ in range(sites)]
    by_group = some(0.12, max_mean_travel=rng.uniform(4, 9), max_unserved_share=rng.uniform(0, 0.5))
    more = {"weight": 0.3, "demand": 1.5, "zones": {"set": {"z0": {"population": 400}, "z3": {"population": 30}}}}
    keys = {
        "budget": 3.5 if plain else rng.choice([3, 4.5, 7]),
        "patients": {"rule": "nearest"} | some(0.5, open_hours_per_year=2000),
        "objective": some(0.35, unserved_cost=rng.choice([3, 50]), max_unserved_share=rng.choice([0.1, 0.4, 1]))
        | some(0.25, capital_charge=rng.random(), travel_weight=rng.choice([0, 0.3])),
        "tiers": tiers,
        "classes": classes,
        "fairness": some(0.15, both={"coverage": rng.uniform(0.5, 0.9), "within": 5}).get("both", {})
        | (by_group and by_group | {"by": "side"}),
    }
    keys |= some(0.2, max_changes=rng.randint(2, 4), max_running_cost=rng.randint(900, 3000))
    keys |= some(0.15, futures={"same": {"weight": 0.7}, "more": more})
    keys |= {} if today[0] else some(0.25, required={"s0": {"tier": "a"}})
    # Whole numbers, so that some trips tie.
    travel = np.where(numbers.random((sites, zones)) < 0.08, np.inf, numbers.integers(0, 16, (sites, zones)))
    people = numbers.integers(1, 100, zones) * (np.arange(zones) != 3) * 1.0
    own = some(0.3, running_cost=np.where(numbers.random(sites) < 0.5, numbers.uniform(0, 900, sites), np.nan))
    nowhere, sides = np.full(max(sites, zones), np.nan), {"side": [rng.choice("NS") for _ in range(zones)]}
    return Scenario(
        parse_settings(keys, "test"),
        Zones([f"z{i}" for i in range(zones)], nowhere[:zones], nowhere[:zones], people, extra=sides),
        Sites([f"s{i}" for i in range(sites)], nowhere[:sites], nowhere[:sites], today, own=own),
        travel,
    )
