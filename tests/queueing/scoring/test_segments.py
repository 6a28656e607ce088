"""The figures that are summed by columns, beside those of the general form."""

from dataclasses import replace

import numpy as np
import pytest

from caretier.choice.open_columns import KeptColumns
from caretier.choice.weights import weigh
from caretier.domain.results import loads
from caretier.queueing.scoring import assessment
from caretier.queueing.scoring.assessment import assess, assess_from_kept
from caretier.queueing.scoring.segments import sum_by_columns
from caretier.v1.figures_pb2 import Assessment
from caretier.wire.codec import encode
from tests.support.scenarios import (
    on_a_line,
    random_changes,
    random_network,
    random_scenario,
    some_go_elsewhere,
    spread_out,
    with_behaviour,
)
from tests.support.staffing import STAFFED_TOWN


@pytest.fixture
def beside_the_general_form(monkeypatch):
    """Gives whether the plan was summed by columns."""

    def check(scenario, changes, model="retry"):
        weights, answers, flows = weigh(scenario), [], []
        general = assess(scenario, weights, changes, model, lambda _, it: flows.append(it.visits))
        with monkeypatch.context() as patch:
            patch.setattr(loads, "MANY_PAIRS", 1)
            patch.setattr(assessment, "sum_by_columns", lambda *it: answers.append(sum_by_columns(*it)) or answers[-1])
            found = assess(scenario, weights, changes, model, lambda _, it: flows.append(it.visits))
        for name in encode(Assessment, general).segments.DESCRIPTOR.fields_by_name:
            np.testing.assert_allclose(getattr(found.segments, name), getattr(general.segments, name), 1e-9, 1e-11)
        ours, theirs = ([it.objective, it.unserved_share, it.elsewhere_share] for it in (found[0], general[0]))
        assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-11)
        np.testing.assert_allclose(flows[-1], flows[len(flows) // 2 - 1], 1e-9, 1e-11)
        return any(answers)

    return check


@pytest.mark.parametrize("model", ["paper", "retry"])
@pytest.mark.parametrize("varied", [lambda it: it, some_go_elsewhere])
def test_columns_give_the_figures_of_the_general_form(beside_the_general_form, model, varied):
    scenarios = [varied(random_scenario(seed, attempts=1 + (seed % 4 > 0))) for seed in range(24)]
    used = [beside_the_general_form(it, random_changes(it, seed), model) for seed, it in enumerate(scenarios)]
    assert sum(used) >= 12


def test_futures_and_levels_of_servers_are_summed_by_columns(beside_the_general_form, town):
    assert beside_the_general_form(spread_out(40, 12, futures=2), ())
    staffed = town.with_settings(
        STAFFED_TOWN | {"tiers.clinic.size_elasticity": 0.5, "tiers.general.size_elasticity": 0.5}
    )
    assert sum(beside_the_general_form(staffed, random_changes(staffed, seed)) for seed in range(5)) >= 3


@pytest.mark.parametrize("utility", [{"travel": -30}, {"travel": -1000}, {"travel": -0.1, "h": 400}])
def test_steep_or_huge_utilities_take_the_general_form(beside_the_general_form, utility):
    tiers = {"h": {"service_rate": 3, "max_wait": 1}}
    assert not beside_the_general_form(on_a_line([(1, 4), (8, 2)], [(0, "h"), (5, "h")], tiers, utility), ())


@pytest.mark.parametrize("many_pairs", [1, loads.MANY_PAIRS])
def test_kept_columns_give_the_same_bits_as_a_whole_weighing(monkeypatch, many_pairs):
    monkeypatch.setattr(loads, "MANY_PAIRS", many_pairs)
    kept, scenarios = KeptColumns(), [spread_out(40, 12, futures=2)]
    for seed in range(8):
        scenarios += [random_scenario(seed), network := random_network(seed), with_behaviour(network, seed)]
    for first in scenarios:
        moved = replace(
            first, sites=replace(first.sites, lon=first.sites.lon + 0.01 * (np.arange(len(first.sites)) % 2))
        )
        for seed, scenario in enumerate((first, first, moved, first)):
            changes = random_changes(scenario, seed)
            found, whole = (
                assess_from_kept(scenario, kept, changes),
                assess(scenario, weigh(scenario), changes, "retry"),
            )
            assert encode(Assessment, found).SerializeToString() == encode(Assessment, whole).SerializeToString()
