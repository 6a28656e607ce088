"""Small scenarios in which servers are a decision."""

import random
from dataclasses import replace

import numpy as np

from caretier.domain.model.plan import plan_of
from tests.support.scenarios import random_changes
from tests.support.stories import with_features


def with_staffing(seed, *features, sites=4, elastic=True, limited=True):
    rng = random.Random(f"staffing {seed}")
    scenario = with_features(seed, *features, sites=sites)
    keys, queued = {}, [name for name, tier in scenario.settings.tiers.items() if tier.has_queue]
    for name in queued:
        own = {"servers": rng.randint(1, 3), "min_servers": 1, "max_servers": rng.randint(3, 5)}
        own |= {"server_step": rng.choice([1, 1, 2]), "server_cost": rng.choice([0, 0.3, 1])}
        own |= {"server_running_cost": rng.choice([0, 500, 4000]), "size_elasticity": elastic * rng.choice([0, 0, 0.7])}
        keys |= {f"tiers.{name}.{key}": value for key, value in own.items()}
    if limited and queued and rng.random() < 0.6:
        keys["workforce"] = {"staff": {"tiers": queued, "max_added": rng.choice([-1, 0, 0, 2, 4])}}
    if limited and rng.random() < 0.3:
        keys["max_running_cost"] = rng.uniform(5000, 40_000)
    return scenario.with_settings(keys)


def with_a_requirement(scenario, seed):
    """One affordable change is required, where there is one."""
    affordable = [
        each for each in random_changes(scenario, seed) if scenario.options.price[each] <= scenario.settings.budget
    ]
    plan = plan_of(affordable[:1], scenario)
    return scenario.with_settings(
        {
            "required": {
                site: {"tier": str(tier), "servers": getattr(tier, "servers", None)} for site, tier in plan.items()
            }
        }
    )


def as_built(scenario, changes):
    """The scenario without staffing keys whose sites are this plan's hospitals, with their servers and sizes."""
    options, settings, chosen = scenario.options, scenario.settings, scenario.options.today.copy()
    chosen[options.site[list(changes)]] = changes
    base, staff = options.column[chosen], options.staff[chosen]
    own = {key: np.full(len(chosen), np.nan) for key in ("servers", "size", "running_cost", "service_rate")}
    for site in np.flatnonzero(staff).tolist():
        tier, holds = (
            settings.tiers[options.tier_name(base[site])],
            scenario.sites.tier[site] in ("", options.tier_name(base[site])),
        )
        usual = {
            key: value if holds and not np.isnan(value := scenario.sites.own_value(key)[site]) else getattr(tier, key)
            for key in own
        }
        own["size"][site], own["running_cost"][site] = usual["size"], usual["running_cost"]
        if tier.has_queue:
            own["servers"][site], own["service_rate"][site] = staff[site], usual["service_rate"]
            own["size"][site] *= (staff[site] / usual["servers"]) ** (tier.size_elasticity or 0)
            own["running_cost"][site] += staff[site] * (tier.server_running_cost or 0)
    dropped = ("min_servers", "max_servers", "server_step", "server_cost", "server_running_cost", "size_elasticity")
    plain = scenario.with_settings({f"tiers.{name}.{key}": None for name in settings.tiers for key in dropped})
    tiers = [options.tier_name(each) for each in chosen]
    return replace(plain, sites=replace(plain.sites, tier=tiers, own=own))


# The town's hospitals, with their capacity as several servers.
STAFFED_TOWN = {
    "tiers.clinic.servers": 3,
    "tiers.clinic.service_rate": 2,
    "tiers.clinic.min_servers": 1,
    "tiers.clinic.max_servers": 5,
    "tiers.clinic.server_cost": 0.5,
    "tiers.general.servers": 10,
    "tiers.general.service_rate": 2,
    "tiers.general.max_servers": 16,
    "tiers.general.server_step": 2,
    "tiers.general.server_cost": 1,
    "tiers.general.server_running_cost": 100,
}
