import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.client import Client
from caretier.domain.results.figures import Figures
from caretier.domain.scenario import settings
from caretier.v1 import figures_pb2, scenario_pb2
from caretier.wire.codec import decode, encode
from caretier.wire.scenario import decode_scenario, encode_scenario
from tests.support.scenarios import random_scenario


@given(st.integers(0, 10**6))
def test_a_scenario_comes_back_bit_for_bit(seed):
    scenario = random_scenario(seed)
    back = decode_scenario(encode_scenario(scenario))
    assert back.settings.model_dump() == scenario.settings.model_dump()
    assert list(back.settings.tiers) == list(scenario.settings.tiers)
    assert (back.demand.tobytes(), back.sites.lon.tobytes()) == (
        scenario.demand.tobytes(),
        scenario.sites.lon.tobytes(),
    )
    assert encode_scenario(back) == encode_scenario(scenario)


def test_a_stored_scenario_spells_out_its_defaults(town):
    assert scenario_pb2.Scenario.FromString(encode_scenario(town)).settings.simulation.warm_up == 100


SECTIONS = [
    model
    for name, model in vars(settings).items()
    if isinstance(model, type) and issubclass(model, settings.Section) and name not in ("Section", "_FromClass")
]


@pytest.mark.parametrize("model", SECTIONS, ids=lambda model: model.__name__)
def test_every_key_has_a_field_on_the_wire(model):
    messages = scenario_pb2.DESCRIPTOR.message_types_by_name
    message = messages.get(model.__name__) or messages[f"{model.__name__.removesuffix('s')}Settings"]
    assert set(model.model_fields) | {"name"} == set(message.fields_by_name) | {"name"}


@pytest.mark.parametrize("replications", [1, 3])
def test_figures_come_back_whole(town, replications):
    figures = Client().evaluate(town, model="simulation", replications=replications)
    assert decode(Figures, encode(figures_pb2.Figures, figures)) == figures


def test_a_scenarios_maps_are_read_in_one_order(town):
    terms = dict.fromkeys(("travel", "size", "general", "clinic"), 0.1)
    stored = encode_scenario(town.with_settings({"classes.old.utility": terms | {"travel": -0.2, "size": 0}}))
    assert list(decode_scenario(stored).settings.classes["old"].utility) == sorted(terms)
