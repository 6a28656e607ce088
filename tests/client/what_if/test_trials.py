import itertools

import numpy as np
import pytest

from caretier.client import Client, Staffed
from caretier.client.what_if import trials as module
from caretier.client.what_if.choices import choices_at, difference, takers
from caretier.client.what_if.trials import Trials
from caretier.domain.model.plan import changes_of, plan_of
from tests.support.scenarios import TOWN
from tests.support.staffing import STAFFED_TOWN

PLAN = {"C1": "general", "N1": "clinic"}


def test_a_trial_has_the_figures_of_evaluate(client, town):
    trial = Trials(client, TOWN).beside_today(town, PLAN, "mine")
    assert (trial.baseline, trial.best) == (client.evaluate(town), client.evaluate(town, PLAN))
    segments = trial.data.plan.segments
    assert np.average(segments.unserved_share, weights=town.demand) == pytest.approx(trial.best.unserved_share)


def test_a_preview_has_the_same_figures_to_rounding(client, town, monkeypatch):
    trials = Trials(client, TOWN)
    trials.network(town, {}, "Today")
    assert trials.preview(town, PLAN) is None
    monkeypatch.setattr(module, "MANY_PAIRS", 1)
    (today, brief), whole = trials.preview(town, PLAN), client.evaluate(town, PLAN)
    assert today == client.evaluate(town)
    assert (brief.objective, brief.unserved_share, brief.spend) == pytest.approx(
        (whole.objective, whole.unserved_share, whole.spend), rel=1e-9
    )
    assert [(it.name, it.met, pytest.approx(it.value)) for it in brief.constraints] == [
        (it.name, it.met, it.value) for it in whole.constraints
    ]


def test_the_scenario_is_read_again_only_when_a_file_changes(town_folder):
    trials = Trials(Client(), town_folder)
    assert (first := trials.scenario()) is trials.scenario() is trials.scenario(again=True)
    (town_folder / "zones.csv").write_text((town_folder / "zones.csv").read_text().replace("12000", "120000"))
    assert trials.scenario().zones.population[0] == 10 * first.zones.population[0]


def without_limits(town, **keys):
    loose = {
        f"tiers.{name}.{key}": None for name in ("clinic", "general") for key in ("balking_limit", "share_within_limit")
    }
    return town.with_settings({**loose, "objective.unserved_cost": 50, **keys})


@pytest.mark.parametrize("plan", [{}, {"N2": "general"}])
def test_the_suggestion_is_the_best_of_every_single_change(client, town, plan):
    scenario = without_limits(town)
    others = [
        {**plan, site: tier}
        for row, site in enumerate(scenario.sites.id)
        for tier in (each.entry for each in choices_at(scenario, plan, row).tiers)
        if tier != plan.get(site, scenario.sites.tier[row])
    ]
    scored = [(it.objective, other) for other in others if (it := Client().evaluate(scenario, other)).spend <= 14]
    objective, best = min(scored, key=lambda each: each[0])
    found = Trials(client, TOWN).suggestions(scenario, plan)
    assert found.tried == len(scored)
    assert changes_of(found.best[0].plan, scenario) == changes_of(best, scenario)
    assert found.best[0].objective == pytest.approx(objective)


def test_following_suggestions_ends_and_keeps_what_is_required(town):
    scenario = without_limits(town, required={"N3": {"tier": "clinic"}})
    trials, plan, objectives = Trials(Client(), TOWN), {"N3": "clinic"}, []
    while best := trials.suggestions(scenario, plan).best:
        plan, objectives = best[0].plan, [*objectives, best[0].objective]
        assert plan["N3"] == "clinic"
    assert objectives
    assert all(after < before for before, after in itertools.pairwise(objectives))


def test_with_no_staff_to_add_servers_are_moved(town):
    keys = {"workforce": {"staff": {"tiers": ["clinic", "general"], "max_added": 0}}, "budget": 1}
    scenario = without_limits(town, **STAFFED_TOWN, **keys)
    best = Trials(Client(), TOWN).suggestions(scenario, {}).best[0]
    options, changes = scenario.options, list(changes_of(best.plan, scenario))
    assert best.feasible
    assert len(changes) == 2
    assert options.staff[changes].sum() == options.staff[options.today[options.site[changes]]].sum()
    assert best.objective < Client().evaluate(scenario).objective


def test_the_choices_at_a_site_have_the_scenarios_prices(town):
    clinic, candidate = choices_at(town, {}, 1), choices_at(town, {"N1": "general"}, 3)
    assert [(each.words, each.price) for each in clinic.tiers] == [("Keep as today", 0), ("Upgrade to general", 8)]
    assert clinic.refusals == ["Closing 'C1' has no price. Add close_cost under [tiers.clinic]."]
    assert [(each.entry, each.price) for each in candidate.tiers] == [("", 0), ("clinic", 2), ("general", 10)]
    assert candidate.chosen.cost("EUR") == "10 EUR"


def test_servers_are_offered_as_the_tier_allows(town):
    scenario = town.with_settings(STAFFED_TOWN)
    levels = choices_at(scenario, {}, 0).levels
    assert [(each.servers, each.price, each.running) for each in levels] == [
        (10 + more, more, 100 * more) for more in (0, 2, 4, 6)
    ]
    assert takers(scenario, {"C2": Staffed("clinic", 4)}, 2) == [0, 1]


def test_a_difference_tells_numbers_of_servers_apart(town):
    scenario = town.with_settings(STAFFED_TOWN)
    four, five = (plan_of(changes_of({"C1": Staffed("clinic", n)}, scenario), scenario) for n in (4, 5))
    assert difference(four, five)["C1"].servers == 5
    assert (difference(four, four), difference(four, {})) == ({}, {"C1": None})
