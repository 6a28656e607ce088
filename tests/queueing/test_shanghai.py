import json

import pytest

from caretier.client import Client
from tests.scenarios import REFERENCE

EXPECTED = json.loads((REFERENCE / "shanghai.json").read_text())


def plan_file(name):
    return None if name == "today" else REFERENCE / name


@pytest.mark.parametrize("model", ["paper", "retry"])
@pytest.mark.parametrize("name", EXPECTED)
def test_every_reference_figure_is_matched(shanghai, name, model):
    figures, expected = Client().evaluate(shanghai, plan_file(name), model=model).as_dict(), dict(EXPECTED[name][model])
    tiers = expected.pop("tiers")
    assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=1e-6)
    assert figures["tiers"] == {tier: pytest.approx(values, rel=1e-6) for tier, values in tiers.items()}


@pytest.mark.parametrize("name", EXPECTED)
def test_ten_replications_come_within_two_percent_of_the_retry_model(shanghai, name):
    simulated = Client().evaluate(shanghai, plan_file(name), model="simulation")
    assert simulated.objective == pytest.approx(EXPECTED[name]["retry"]["objective"], rel=0.02)
