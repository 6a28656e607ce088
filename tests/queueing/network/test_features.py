"""Each feature's formula, alone and with the others, against a root-finder and against theory."""

import math

import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.client import Client, RunError
from caretier.domain.model.plan import pack, plan_of
from caretier.queueing.scoring.assessment import assess
from caretier.queueing.scoring.scorer import Scorer
from tests.support.scenarios import on_a_line, random_changes, random_scenario
from tests.support.stories import story, with_features

MIXES = [("wait",), ("price", "fair"), ("wait", "price", "cv", "fair")]


def fixed_costs(scenario, changes):
    options, settings = scenario.options, scenario.settings
    yearly = options.running_cost[options.hospitals(changes)].sum()
    return (yearly + settings.objective.capital_charge * options.spend(changes)) / settings.patients.open_hours_per_year


@pytest.mark.parametrize("features", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", range(18))
def test_the_formula_agrees_with_a_root_finder_on_the_patients_stories(seed, features):
    attempts = 1 + seed % 3
    scenario = with_features(seed, *features, attempts=attempts)
    changes = random_changes(scenario, seed)
    expected = story(scenario, plan_of(changes, scenario), attempts)
    figures = assess(scenario, weigh(scenario), changes, "retry").figures

    def close(values):
        return pytest.approx(values, rel=1e-7, abs=1e-9)

    assert {each.site: each.arrival_rate for each in figures.hospitals} == close(expected.rates)
    assert figures.objective - fixed_costs(scenario, changes) == close(expected.objective)
    if "fair" in features:
        limits = {each.name: each for each in figures.constraints}
        assert limits["coverage"].value == close(expected.coverage)
        assert {k: v.mean_travel for k, v in figures.groups.items() if v.mean_travel is not None} == close(
            expected.trips
        )
        assert limits["group_travel"].value == close(max(expected.trips.values(), default=0))
        assert limits["group_unserved"].value == close(max(expected.unserved.values()))
        assert expected.unserved[limits["group_unserved"].group] == close(max(expected.unserved.values()))
    if "price" in features:
        assert {name: each.attributes["price"] for name, each in figures.classes.items() if each.served} == close(
            expected.paid
        )


@pytest.mark.parametrize("model", ["paper", "retry"])
@pytest.mark.parametrize("seed", range(20))
def test_a_batchs_scores_are_those_of_the_full_figures(seed, model):
    scenario = with_features(seed, *MIXES[seed % 3], *["futures"] * (seed > 9), attempts=1 + seed % 4 % 3)
    weights, plans = weigh(scenario), [random_changes(scenario, each) for each in range(4)]
    verdict = Scorer(scenario, weights).verdict(pack(plans), model)
    for place, changes in enumerate(plans):
        figures = assess(scenario, weights, changes, model).figures
        scored = [
            verdict.objective[place],
            verdict.unserved_share[place],
            *(each.value[place] for each in verdict.checks),
        ]
        full = [figures.objective, figures.unserved_share, *(each.value for each in figures.constraints)]
        assert scored == pytest.approx(full, rel=1e-7, abs=1e-9)
        assert (verdict.scores.violation[place] == 0) == figures.feasible


@pytest.mark.parametrize("aversion", [0.5, 2, 20, 200])
@pytest.mark.parametrize("load", [0.3, 1, 3, 30])
def test_the_equilibrium_is_found_in_overload_and_for_the_very_impatient(aversion, load):
    """The waits that come out are put in again as a fixed attribute, and must give the same flows."""
    for seed in range(12):
        bare = random_scenario(seed, steepness=[1, 1, 30][seed % 3], sites=8)
        busier = {
            f"classes.{k}.visits_per_year": load * each.visits_per_year for k, each in bare.settings.classes.items()
        }
        aware = bare.with_settings(
            busier | {f"classes.{name}.utility.wait": -aversion for name in bare.settings.classes}
        )
        changes, weights = random_changes(bare, seed), weigh(aware)
        figures = assess(aware, weights, changes, "retry").figures
        waits = np.zeros(len(bare.options))
        waits[bare.options.hospitals(changes)] = [each.mean_wait for each in figures.hospitals]
        fixed = weights._replace(utility=weights.utility - aversion * np.repeat(waits, np.diff(weights.start)))
        again = assess(bare.with_settings(busier), fixed, changes, "retry").figures
        assert [each.arrival_rate for each in again.hospitals] == pytest.approx(
            [each.arrival_rate for each in figures.hospitals], rel=1e-6, abs=1e-12
        )
        assert Scorer(aware, weights).score(pack([changes]), "retry").objective == pytest.approx(
            figures.objective, rel=1e-7
        )


@pytest.mark.parametrize("load", [1, 10])
def test_the_equilibrium_is_found_when_some_classes_ignore_the_waits_that_others_dread(load):
    for seed in range(24):
        bare = random_scenario(seed, sites=8)
        keys = {}
        for place, (name, members) in enumerate(bare.settings.classes.items()):
            keys[f"classes.{name}.visits_per_year"] = load * members.visits_per_year
            keys[f"classes.{name}.utility.wait"] = [-100, 0, -3][(seed + place) % 3]
        aware, changes = bare.with_settings(keys), random_changes(bare, seed)
        weights = weigh(aware)
        assert Scorer(aware, weights).score(pack([changes]), "retry").objective == pytest.approx(
            assess(aware, weights, changes, "retry").figures.objective, rel=1e-7
        )


def test_an_equilibrium_that_is_not_found_is_an_error_and_no_number():
    tiers = {"a": {"service_rate": 10, "max_wait": 1e9}, "b": {"service_rate": 7, "max_wait": 2e9}}
    scenario = on_a_line([(0, 30)], [(1, "a"), (2, "b")], tiers, {"travel": -1, "wait": -1e6})
    with pytest.raises(RunError, match="did not converge to an equilibrium"):
        Client().evaluate(scenario)


def one_clinic(load, service_cv, max_wait, servers=1, **settings):
    tier = {"service_rate": 4, "max_wait": max_wait, "service_cv": service_cv, "servers": servers}
    return on_a_line([(0, 4 * servers * load)], [(0, "a")], {"a": tier}, {"travel": -1}, **settings)


def pollaczek_khinchine(load, service_cv):
    return load * (1 + service_cv**2) / (2 * 4 * (1 - load))


@pytest.mark.parametrize("service_cv", [0, 0.5, 1, 2])
@pytest.mark.parametrize("load", [0.3, 0.7])
def test_with_no_balking_formula_and_simulation_give_pollaczek_khinchine(load, service_cv):
    scenario = one_clinic(load, service_cv, 1e7, simulation__hours=50_000)
    exact = pollaczek_khinchine(load, service_cv)
    assert Client().evaluate(scenario).tiers["a"].mean_wait == pytest.approx(exact, rel=1e-12)
    assert Client().evaluate(scenario, model="simulation").tiers["a"].mean_wait == pytest.approx(exact, rel=0.025)


@pytest.mark.parametrize("service_cv", [0, 2])
def test_with_no_waiting_any_service_gives_erlangs_loss(service_cv):
    scenario, offered = one_clinic(0.9, service_cv, 0, servers=3, simulation__hours=10_000), 2.7
    exact = offered**3 / 6 / sum(offered**k / math.factorial(k) for k in range(4))
    assert Client().evaluate(scenario).unserved_share == pytest.approx(exact, rel=1e-12)
    assert Client().evaluate(scenario, model="simulation").unserved_share == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("model", ["retry", "simulation"])
def test_a_future_is_the_scenario_that_its_keys_describe_and_the_figures_are_their_mean(town, model):
    older = {"classes.old.population_share": 0.5, "classes.young.population_share": 0.5, "tiers.clinic.servers": 2}
    alone = {
        "older": older | {"classes.old.utility.travel": -0.9},
        "larger": {
            "zones.set.004.population": 9000,
            "classes.old.visits_per_year": 6,
            "classes.young.visits_per_year": 3,
        },
    }
    futures = {f"futures.older.{key}": value for key, value in alone["older"].items()}
    futures |= {"futures.older.weight": 0.25, "futures.larger.weight": 0.75, "futures.larger.demand": 1.5}
    futures |= {"futures.larger.zones.set": {"004": {"population": 9000}}}
    figures = Client().evaluate(town, {"N1": "general"}, settings=futures, model=model)
    older, larger = (Client().evaluate(town, {"N1": "general"}, settings=keys, model=model) for keys in alone.values())
    assert figures.futures == {"older": older, "larger": larger}
    assert figures.objective == pytest.approx(0.25 * older.objective + 0.75 * larger.objective)
    assert figures.unserved_share == pytest.approx(
        np.average([older.unserved_share, larger.unserved_share], weights=[0.25 * 3 * 40_000, 0.75 * 3.75 * 44_500])
    )
    assert [(each.future, each.met) for each in figures.constraints if each.name == "balking"] == [
        (name, each.met) for name, own in figures.futures.items() for each in own.constraints if each.name == "balking"
    ]
