"""Scenarios and plans for tests."""

import itertools
import random
from dataclasses import replace
from pathlib import Path

import numpy as np

from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.validation import parse_settings

TOWN = Path(__file__).parents[1] / "data" / "town"
REFERENCE = Path(__file__).parents[1] / "reference"
DEGREES_A_KM = 180 / np.pi / 6371.0088


def on_a_line(zones, sites, tiers, utility, **settings):
    """Zones are (km, patients an hour) and sites are (km, tier), along the equator. There is one class."""
    raw = {
        "budget": 0,
        "patients": {"open_hours_per_year": 1},
        "tiers": tiers,
        "classes": {"all": {"visits_per_year": 1, "utility": utility}},
    }
    east = [np.array([km for km, _ in places]) * DEGREES_A_KM for places in (zones, sites)]
    return Scenario(
        parse_settings(raw, "test"),
        Zones([f"z{i}" for i in range(len(zones))], east[0], 0 * east[0], np.array([float(n) for _, n in zones])),
        Sites([f"s{i}" for i in range(len(sites))], east[1], 0 * east[1], [tier for _, tier in sites]),
    ).with_settings({key.replace("__", "."): value for key, value in settings.items()})


def spread_out(zones, sites, hospitals=10, futures=0):
    """Every site is in every zone's reach. Each future has utilities of its own."""
    rng, rate = np.random.default_rng(1), 0.02 * zones / hospitals
    keys = {
        "budget": 2,
        "tiers": {"unit": {"service_rate": rate, "max_wait": 1, "build_cost": 1}},
        "classes": {"all": {"visits_per_year": 1, "utility": {"travel": -0.1}}},
        "patients": {"open_hours_per_year": 8760},
        "simulation": {"warm_up": 1, "hours": 2},
        "futures": {
            f"f{number}": {"weight": 1 / futures, "classes": {"all": {"utility": {"travel": -0.11 - number / 100}}}}
            for number in range(futures)
        },
    }
    return Scenario(
        parse_settings(keys, ""),
        Zones([f"z{each}" for each in range(zones)], *rng.random((2, zones)), np.full(zones, 100.0)),
        Sites(
            [f"s{each}" for each in range(sites)],
            *rng.random((2, sites)),
            ["unit"] * hospitals + [""] * (sites - hospitals),
        ),
    )


def towns(count, apart, villages=12, **settings):
    """Like towns along the equator, `apart` km from each other. Each has three busy hospitals, and a site a village."""
    rng = random.Random(1)
    places = [apart * town + rng.uniform(0, 20) for town in range(count) for _ in range(villages)]
    sites = [(km, "h" if number % villages < 3 else "") for number, km in enumerate(places)]
    tiers = {"h": {"service_rate": 10, "max_wait": 2, "wait_cost": 10, "build_cost": 1}}
    zones = [(km, rng.uniform(0.5, 1.5) * 45 / villages) for km in places]
    return on_a_line(zones, sites, tiers, {"travel": -0.1}, **{"budget": count, "patients__attempts": 2} | settings)


def random_scenario(seed, steepness=1.0, sites=6, attempts=2):
    """One to three tiers and classes, some with limited reach or no queue. A steepness of 1000 is travel in metres."""
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    names = ["a", "b", "c"][: rng.randint(1, 3)]
    tiers = {
        name: {
            "travel_cost": rng.uniform(0.5, 2),
            "wait_cost": rng.uniform(1, 10),
            "build_cost": rng.choice([1, 2, 3.5]) * (level + 1),
            "upgrade_cost": {lower: rng.choice([0.1, 1, 2]) for lower in names[:level]},
            "max_travel": rng.choice([None, None, 4.0, 8.0]),
            "balking_limit": rng.choice([None, 0.2, 0.5]),
        }
        | ({"service_rate": rng.uniform(2, 25), "max_wait": rng.choice([0, 0.3, 2])} if rng.random() < 0.85 else {})
        for level, name in enumerate(names)
    }
    count = rng.randint(1, 3)
    classes = {
        f"class{k}": {
            "population_share": 1 / count,
            "visits_per_year": rng.uniform(0.5, 2),
            "utility": {"travel": -steepness * rng.uniform(0.05, 0.6)} | {name: rng.uniform(-1, 1) for name in names},
        }
        for k in range(count)
    }
    raw = {
        "budget": rng.uniform(1, 12),
        "travel": {"metric": rng.choice(["rectilinear", "straight"])},
        "patients": {"open_hours_per_year": 1000, "attempts": attempts},
        "objective": {"unserved_cost": rng.choice([0, 5]), "max_unserved_share": rng.choice([None, 0.3])},
        "tiers": tiers,
        "classes": classes,
    }
    zones = rng.randint(2, 7)
    population = numbers.uniform(500, 15000, zones) * (np.arange(zones) != 3)
    return Scenario(
        parse_settings(raw, "test"),
        Zones([f"z{i}" for i in range(zones)], *numbers.uniform(30, 30.1, (2, zones)), population),
        Sites(
            [f"s{i}" for i in range(sites)],
            *numbers.uniform(30, 30.1, (2, sites)),
            [rng.choice(["", "", *names]) for _ in range(sites)],
        ),
    )


def random_network(seed, sites=6, attempts=2):
    """A random scenario that uses each option for real networks about half the time."""
    bare = random_scenario(seed, sites=sites, attempts=attempts)
    rng, numbers, names = random.Random(-seed - 1), np.random.default_rng([seed, 1]), list(bare.settings.tiers)
    zones = len(bare.zones)

    def some(**values):
        return {key: value for key, value in values.items() if rng.random() < 0.5}

    def with_gaps(values):
        return np.where(numbers.random(sites) < 0.5, values, np.nan)

    keys = some(**{"patients.rule": "nearest", "objective.capital_charge": 0.3}, max_changes=rng.randint(2, 5))
    for name, tier in bare.settings.tiers.items():
        own = some(size=rng.uniform(1, 9), close_cost=rng.choice([0, 0.5]), running_cost=rng.uniform(0, 5000))
        own |= some(servers=rng.randint(2, 4)) if tier.has_queue else {}
        own |= some(share_of="patients", share_within_limit=0.6) if tier.balking_limit else {}
        own |= some(min_hospitals=1, max_hospitals=3, min_volume=rng.uniform(500, 6000)) if rng.random() < 0.5 else {}
        keys |= {f"tiers.{name}.{key}": value for key, value in own.items()}
    for name in bare.settings.classes:
        own = some(**{"utility.size": rng.uniform(0, 1.5)}, tiers=rng.sample(names, max(len(names) - 1, 1)))
        keys |= {f"classes.{name}.{key}": value for key, value in own.items()}
    people = {name: numbers.uniform(0, 6000, zones) for name in bare.settings.classes}
    own = some(
        service_rate=with_gaps(numbers.uniform(2, 12, sites)),
        servers=with_gaps(numbers.integers(1, 5, sites)),
        size=with_gaps(numbers.uniform(0.5, 20, sites)),
        build_cost=with_gaps(numbers.uniform(0, 3, sites)),
        upgrade_cost=with_gaps(numbers.uniform(0, 3, sites)),
        running_cost=with_gaps(numbers.uniform(0, 9000, sites)),
    )
    limits = some(
        allowed=[rng.sample(names, rng.randint(0, 1)) for _ in range(sites)],
        locked=[rng.random() < 0.2 for _ in range(sites)],
    )
    # Whole numbers, so that some trips tie.
    table = np.where(numbers.random((sites, zones)) < 0.15, np.inf, numbers.integers(0, 10, (sites, zones)))
    return replace(
        bare.with_settings(keys),
        zones=replace(bare.zones, **some(people=people)),
        sites=replace(bare.sites, own=own, **limits),
        **some(travel=table),
    )


def with_behaviour(scenario, seed):
    """With curves of distance, going elsewhere, and a chain of referrals through the classes to two new ones."""
    rng, settings = random.Random(seed), scenario.settings
    names, tiers = [*settings.classes, "next", "last"], list(settings.tiers)
    classes = settings.model_dump(exclude_unset=True)["classes"]
    for name in names[-2:]:
        classes[name] = {"utility": {"travel": -0.2}, "tiers": rng.sample(tiers, rng.randint(1, len(tiers)))}
    for members in classes.values():
        members["travel_power"] = rng.choice([None, 0.3, 1.2])
        members["elsewhere"] = rng.choice([None, -3.0, 0.5]) if settings.patients.rule == "logit" else None
    referrals = {
        f"r{k}{tier}{j}": {"class": name, "tier": tier, "share": rng.uniform(0.1, 0.5), "becomes": target}
        for k, name in enumerate(names[:-1])
        for tier in classes[name].get("tiers") or tiers
        for j, target in enumerate(names[k + 1 : k + 3])
        if target == names[k + 1] or rng.random() < 0.5
    }
    return scenario.with_settings({"classes": classes, "referrals": referrals, "objective.elsewhere_cost": 3})


def some_go_elsewhere(scenario):
    return scenario.with_settings(
        {f"classes.{next(iter(scenario.settings.classes))}.elsewhere": -1.0, "objective.elsewhere_cost": 5}
    )


def _choices_by_site(scenario):
    options = scenario.options
    return [
        [None, *(int(o) for o in options.changes if options.site[o] == site)] for site in range(len(scenario.sites))
    ]


def random_changes(scenario, seed):
    """Any allowed changes, affordable or not."""
    rng = random.Random(seed)
    return tuple(sorted(option for each in _choices_by_site(scenario) if (option := rng.choice(each)) is not None))


def affordable_plans(scenario):
    for picks in itertools.product(*_choices_by_site(scenario)):
        changes = tuple(sorted(option for option in picks if option is not None))
        if scenario.options.spend(changes) <= scenario.settings.budget:
            yield changes
