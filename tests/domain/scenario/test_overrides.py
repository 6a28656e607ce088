"""`with_settings`, and `settings=` for a loaded scenario or for its folder, mean the same."""

import pytest

from caretier.client import InputError, load_scenario
from caretier.client.arguments import scenario_in
from caretier.wire.scenario import encode_scenario
from tests.support.scenarios import TOWN


@pytest.mark.parametrize(
    ("settings", "read", "expected"),
    [
        ({"zones.set.001.population": 7}, lambda it: it.zones.population[0], 7),
        ({"sites.set.N1.tier": "clinic"}, lambda it: it.sites.tier[3], "clinic"),
        ({"tiers.clinic.max_travel": None}, lambda it: it.settings.tiers["clinic"].max_travel, None),
        ({"tiers.clinic.wait_cost": None}, lambda it: it.settings.tiers["clinic"].wait_cost, 1),
        ({"max_changes": None}, lambda it: it.settings.max_changes, None),
        ({'tiers."clinic".servers': 3}, lambda it: it.settings.tiers["clinic"].servers, 3),
        ({"remove": ["classes"], "patients.rule": "nearest"}, lambda it: list(it.settings.classes), ["all"]),
        ({"futures.it's dry.weight": 1}, lambda it: list(it.futures), ["it's dry"]),
        ({"futures.a.weight": 1, "futures.a.tiers.clinic.servers": None}, lambda it: list(it.futures), ["a"]),
    ],
)
def test_every_way_to_change_a_setting_gives_the_same_scenario(town, settings, read, expected):
    changed = [town.with_settings(settings), scenario_in(town, settings), load_scenario(TOWN, settings=settings)]
    assert [read(each) for each in changed] == [expected] * 3
    assert len(set(map(encode_scenario, changed))) == 1
    assert encode_scenario(town) == encode_scenario(load_scenario(TOWN))


@pytest.mark.parametrize(
    ("key", "value", "code"),
    [
        ("search.generation", 3, "unknown_key"),
        ("tiers.genral.build_cost", 1, "unknown_name"),
        ("zones.set.999.population", 1, "unknown_id"),
        ("zones.set.001.population", -1, "invalid_value"),
        ("budget", None, "missing_key"),
        ("a..b", 1, "invalid_key"),
    ],
)
def test_a_bad_change_is_refused_with_the_same_code_every_way(town, key, value, code):
    for change in (town.with_settings, lambda it: scenario_in(town, it), lambda it: scenario_in(TOWN, it)):
        with pytest.raises(InputError) as caught:
            change({key: value})
        assert [each.code for each in caught.value.problems] == [code]
