import json
from dataclasses import dataclass, fields

import pytest

from caretier.client import Client, Summary
from caretier.domain.results.comparison import Compared
from caretier.domain.results.evidence import Evidence
from caretier.domain.results.figures import Figures, Interval
from caretier.v1 import comparison_pb2, figures_pb2, search_pb2, summary_pb2
from caretier.wire.codec import decode, encode
from tests.support.runs import state_in


def test_stored_figures_and_evidence_come_back_byte_for_byte(town_run):
    outcome = state_in(town_run.run).outcome
    for kind, message in ((Figures, outcome.best), (Evidence, outcome.evidence)):
        again = encode(type(message), decode(kind, message))
        assert again.SerializeToString(deterministic=True) == message.SerializeToString(deterministic=True)
    assert outcome.evidence.runners_up
    standings = [search_pb2.Standing.Name(each.standing) for each in outcome.evidence.runners_up]
    assert [f"STANDING_{each.standing.upper()}" for each in town_run.evidence.runners_up] == standings


def test_a_comparison_keeps_its_json_and_the_order_of_its_tiers(town):
    tiers = town.settings.model_dump(exclude_unset=True)["tiers"]
    backwards = town.with_settings({"tiers": dict(reversed(tiers.items())), "simulation.hours": 2})
    compared = Client().compare(backwards, [{"C1": "general"}], replications=2)
    back = decode(Compared, encode(comparison_pb2.Comparison, compared))
    assert json.dumps(back.as_dict()) == json.dumps(compared.as_dict())
    assert list(back.plans[0].differences.mean_wait) == ["general", "clinic"]
    assert [each.code for each in back.warnings] == ["short_simulation"]


def test_a_field_that_only_one_side_has_is_never_dropped_quietly():
    @dataclass
    class Wider:
        low: float
        high: float
        middle: float

    with pytest.raises(KeyError, match="middle"):
        decode(Wider, figures_pb2.Interval())
    with pytest.raises(AttributeError, match="site"):
        encode(figures_pb2.Change, Interval(0, 1))


def test_a_summary_is_sent_whole_but_for_how_its_files_were_read():
    sent = set(summary_pb2.Summary.DESCRIPTOR.fields_by_name)
    assert {each.name for each in fields(Summary)} - sent == {"columns", "notes"}
