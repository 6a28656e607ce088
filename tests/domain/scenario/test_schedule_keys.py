"""[schedule] sets the budget, and the demand at which plans are judged."""

import pytest

from caretier.domain.problems import InputError
from caretier.wire.scenario import decode_scenario, encode_scenario
from tests.support.stories import with_features


@pytest.fixture
def yearly(town):
    return town.with_settings({"budget": None, "schedule": {"budgets": [2, 0, 6], "growth": 0.1}})


def test_the_budget_is_the_years_sum_until_one_is_given(yearly):
    assert (yearly.settings.budget, yearly.settings.yearly_budgets) == (8, [2, 0, 6])
    assert yearly.with_settings({"schedule.budgets": [5, 5]}).settings.budget == 10
    assert yearly.with_settings({"budget": 20}).settings.yearly_budgets == [5, 0, 15]
    assert yearly.with_settings({"budget": 3, "schedule.budgets": [0, 0]}).settings.yearly_budgets == [1.5, 1.5]
    assert decode_scenario(encode_scenario(yearly)).settings.model_dump() == yearly.settings.model_dump()


def test_every_future_grows_once_and_calibration_sees_today():
    scenario = with_features(1, "futures")
    grown = scenario.with_settings({"schedule": {"budgets": [1, 1, 1], "growth": 0.1}})
    assert grown.demand == pytest.approx(scenario.demand * 1.21)
    for name, future in scenario.futures.items():
        assert grown.futures[name].demand == pytest.approx(future.demand * 1.21)
    assert grown.as_observed().demand == pytest.approx(scenario.present.demand)


@pytest.mark.parametrize(
    ("schedule", "place"),
    [
        ({}, "schedule.budgets"),
        ({"budgets": []}, "schedule.budgets"),
        ({"budgets": [1] * 31}, "schedule.budgets"),
        ({"budgets": 5}, "schedule.budgets"),
        ({"budgets": [1, -1]}, "schedule.budgets.1"),
        ({"budgets": [float("nan")]}, "schedule.budgets.0"),
        ({"budgets": ["1"]}, "schedule.budgets.0"),
        ({"budgets": [1], "growth": 3}, "schedule.growth"),
        ({"budgets": [1], "discount": 3.5}, "schedule.discount"),
        (5, "schedule"),
    ],
)
def test_a_bad_schedule_is_refused_at_its_key_alone(yearly, schedule, place):
    with pytest.raises(InputError) as error:
        yearly.with_settings({"schedule": schedule})
    assert [each.place for each in error.value.problems] == [place]
