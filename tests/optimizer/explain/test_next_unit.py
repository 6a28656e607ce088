"""What the next unit is worth, against evaluations of the altered networks."""

import pytest

from caretier.client import Client
from caretier.domain.scenario.decisions.names import Staffed
from caretier.queueing.scoring import restaffing
from tests.support.runs import finished, screen
from tests.support.scenarios import on_a_line
from tests.support.staffing import with_staffing

QUICK = {"simulation": {"warm_up": 1, "hours": 20}, "search.first_replications": 2, "search.max_replications": 2}
QUICK |= {"search.final_replications": 2, "search.shortlist": 1, "search.generations": 5}
LEVELS = {"min_servers": 1, "max_servers": 6}


def towns(loads=(0.5, 2.5, 4.5), tier=None, **keys):
    """Each has a hospital of three servers, and the last site is empty."""
    own = {"service_rate": 1, "servers": 3, "max_wait": 1, "wait_cost": 4, "travel_cost": 0.1} | (tier or {})
    zones = [(20 * k, load) for k, load in enumerate(loads)]
    sites = [*((km, "a") for km, _ in zones), (zones[-1][0] + 1, "")]
    return on_a_line(zones, sites, {"a": own}, {"travel": -0.2}, objective__unserved_cost=9, **keys).with_settings(
        QUICK
    )


def cost(scenario, plan=None):
    return Client().evaluate(scenario, plan or {}).objective


def with_servers(scenario, servers):
    """As if the sites file had them."""
    return scenario.with_settings({f"sites.set.{site}.servers": count for site, count in servers.items()})


@pytest.mark.parametrize("method", ["exhaustive", "paper"])
def test_each_step_gains_what_that_sites_file_would(method):
    scenario = towns()
    worth = finished(scenario, method)[0].next_unit
    for steps, servers in ((worth.more, 4), (worth.fewer, 2)):
        truth = {site: cost(scenario) - cost(with_servers(scenario, {site: servers})) for site in ("s0", "s1", "s2")}
        assert [each.site for each in steps] == sorted(truth, key=truth.get, reverse=True)
        assert {each.site: each.gain for each in steps} == pytest.approx(truth)
        assert {(each.servers, each.allowed) for each in steps} == {(servers, False)}
    assert not worth.screened


@pytest.mark.parametrize("seed", range(8))
def test_each_step_gains_and_breaks_what_that_plan_would(seed):
    scenario = with_staffing(seed, *[(), ("wait",), ("fair",), ("futures",)][seed % 4]).with_settings(QUICK)
    result, _ = finished(scenario)
    held, steps = Client().evaluate(scenario, result.plan), result.next_unit.more + result.next_unit.fewer
    for step in (each for each in steps if each.allowed):
        figures = Client().evaluate(scenario, {**result.plan, step.site: Staffed(step.tier, step.servers)})
        assert step.gain == pytest.approx(held.objective - figures.objective, abs=1e-7 * held.objective)
        pairs = zip(held.constraints, figures.constraints, strict=True)
        assert [each.name for each in step.breaks] == [new.name for old, new in pairs if old.met and not new.met]


def test_screening_finds_the_best_steps_of_many(monkeypatch):
    scenario = towns([1 + 7 * k % 20 / 5 for k in range(20)])
    every = finished(scenario)[0].next_unit
    monkeypatch.setattr(restaffing, "_WORK", 0)
    few = finished(scenario)[0].next_unit
    assert (every.screened, few.screened) == (False, True)
    for ours, truth in ((few.more, every.more), (few.fewer, every.fewer)):
        assert [each.site for each in ours[:3]] == [each.site for each in truth[:3]]


@pytest.mark.parametrize(
    ("keys", "key", "by"),
    [
        ({"workforce": {"all": {"tiers": ["a"], "max_added": 0}}}, "workforce.all.max_added", 1),
        ({"max_running_cost": 0.94}, "max_running_cost", 0.06),
    ],
)
def test_easing_a_limit_gains_at_least_what_is_said(keys, key, by):
    scenario = towns(tier=LEVELS | {"server_running_cost": 0.1}, **keys)
    result, _ = finished(scenario)
    (eased,) = result.next_unit.limits
    wider = scenario.with_settings({key: eased.limit.limit + eased.by})
    figures = Client().evaluate(wider, {**result.plan, **eased.plan})
    assert (eased.by, figures.feasible) == (pytest.approx(by), True)
    assert 0 < eased.gain == pytest.approx(result.evidence.formula_objective - figures.objective)
    assert finished(wider)[0].evidence.formula_objective <= figures.objective * (1 + 1e-9)
    assert "lower bound" in screen(result)


def test_a_limit_with_room_to_spare_is_not_listed():
    scenario = towns(tier=LEVELS, workforce={"all": {"tiers": ["a"], "max_added": 50}})
    assert finished(scenario)[0].next_unit.limits == ()


def test_a_limit_that_stops_a_building_is_priced_by_it():
    scenario = towns(tier={"build_cost": 1, "running_cost": 1}, budget=1, max_running_cost=3.5)
    (eased,) = finished(scenario)[0].next_unit.limits
    assert (eased.by, eased.plan) == (0.5, {"s3": "a"})
    assert eased.gain == pytest.approx(cost(scenario) - cost(scenario, eased.plan))


@pytest.mark.parametrize("method", ["exhaustive", "paper"])
def test_fixed_servers_in_the_wrong_places_are_warned_of(method):
    scenario = towns(tier={"build_cost": 1}, budget=1)
    result, _ = finished(scenario, method)
    moves = result.next_unit.moves_today
    moved = with_servers(scenario, {site: tier.servers for site, tier in moves.plan.items()})
    assert sum(tier.servers - 3 for tier in moves.plan.values()) == 0
    assert moves.gain == pytest.approx(cost(scenario) - cost(moved))
    (warning,) = (each for each in result.warnings if each.code == "servers_fixed")
    assert "max_added = 0" in warning


@pytest.mark.parametrize(
    "scenario",
    [towns(tier={"servers": 1}), towns(tier=LEVELS), towns((2.5, 2.5, 2.5))],
    ids=["one each", "free", "even"],
)
def test_there_is_no_warning_where_moving_is_impossible_open_or_useless(scenario):
    assert "servers_fixed" not in [each.code for each in finished(scenario)[0].warnings]


@pytest.mark.parametrize(
    ("tier", "keys", "decisions"),
    [
        ({}, {}, []),
        ({"build_cost": 1, "close_cost": 0}, {"budget": 1}, ["build", "close"]),
        ({"build_cost": 1} | LEVELS, {}, ["servers"]),
        ({"build_cost": 1} | LEVELS, {"budget": 1, "max_changes": 1, "required": {"s3": {"tier": "a"}}}, ["servers"]),
        ({"build_cost": 1}, {"budget": 1, "schedule": {"budgets": [0, 1]}}, ["build", "timing"]),
    ],
)
def test_a_result_says_which_decisions_were_open(tier, keys, decisions):
    result, _ = finished(towns(tier=tier, **keys))
    assert result.as_dict()["decisions"] == decisions
    assert "Not open: " in screen(result)
    assert ("differ only in" in screen(result)) == bool(decisions and result.plan)


def test_the_evidence_names_servers():
    scenario = towns(tier=LEVELS, workforce={"all": {"tiers": ["a"], "max_added": 0}})
    result, _ = finished(scenario)
    servers = {site: tier.servers for site, tier in result.plan.items()}
    assert {each.site: each.servers for each in result.evidence.changes} == servers != {}
    assert set(servers.items()) <= {(each.site, each.servers) for each in result.evidence.frequencies}
    losses = Client().evaluate(scenario, result.plan, stress="losses").losses
    assert {each.site: each.servers for each in losses} == {"s0": 3, "s1": 3, "s2": 3} | servers
