"""proto/ says of each field of a request whether it is required, and its default. These hold it to its word."""

import json
import re
from pathlib import Path
from types import NoneType
from typing import get_args

import grpc
import pytest
from google.protobuf import descriptor_pb2, json_format
from google.protobuf.message_factory import GetMessageClass
from grpc_tools import protoc
from pydantic import BaseModel

from caretier.domain.problems import InputError
from caretier.domain.scenario.settings import Settings
from caretier.optimizer.service.views import PAGE
from caretier.v1 import choice_pb2, optimizer_pb2, queueing_pb2, scenario_pb2, simulator_pb2
from caretier.wire.requests import read_scenario

ROOT = Path(__file__).parents[2]
VILLAGES = json.loads((ROOT / "examples/town.json").read_text())["scenario"]
METHODS = {
    f"{service.name.removesuffix('Service').lower()}.{method.name}": method
    for module in (choice_pb2, optimizer_pb2, queueing_pb2, simulator_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}
STATEMENT = re.compile(r"(Required)\.$|(Default): (\S+)\.$|(Unset): .+\.$")


@pytest.fixture(scope="module")
def comments(tmp_path_factory):
    """By a field's full name, as protoc reads them."""
    out, known = tmp_path_factory.mktemp("proto") / "api.binpb", Path(protoc.__file__).with_name("_proto")
    options = [f"-I{ROOT / 'proto'}", f"-I{known}", "--include_source_info", f"--descriptor_set_out={out}"]
    assert protoc.main(["protoc", *options, *map(str, (ROOT / "proto").rglob("*.proto"))]) == 0
    found = {}
    for file in descriptor_pb2.FileDescriptorSet.FromString(out.read_bytes()).file:
        at = {tuple(each.path): each.leading_comments for each in file.source_code_info.location}
        for m, message in enumerate(file.message_type):
            for f, field in enumerate(message.field):
                found[f"{file.package}.{message.name}.{field.name}"] = " ".join(at[4, m, 2, f].split())
    return found


def stated(comments, field):
    """The form of the statement, and any default."""
    found = STATEMENT.search(comments[field.full_name])
    assert found, f'End the comment of {field.full_name} with "Required.", "Default: JSON." or "Unset: what happens."'
    return found[1] or found[2] or found[4], found[3] and json.loads(found[3])


def within(field):
    kind = field.message_type
    return kind.fields_by_name["value"].message_type if kind and kind.GetOptions().map_entry else kind


def fields_under(message):
    for field in message.fields:
        yield field
        if kind := within(field):
            yield from fields_under(kind)


def test_each_field_of_every_request_is_required_or_says_what_unset_means(comments):
    fields = {field for method in METHODS.values() for field in fields_under(method.input_type)}
    assert scenario_pb2.FutureTier.DESCRIPTOR.fields_by_name["servers"] in fields
    assert {stated(comments, field)[0] for field in fields} == {"Required", "Default", "Unset"}


def settings_beside_fields(model, message):
    for name, setting in model.model_fields.items():
        yield setting, (field := message.fields_by_name[name])
        kinds = [each for each in get_args(setting.annotation) if each is not NoneType] or [setting.annotation]
        if isinstance(kinds[-1], type) and issubclass(kinds[-1], BaseModel):
            yield from settings_beside_fields(kinds[-1], within(field))


def test_the_stated_default_of_each_setting_is_the_real_one(comments):
    said, real = {}, {}
    for setting, field in settings_beside_fields(Settings, scenario_pb2.Settings.DESCRIPTOR):
        said[field.full_name] = stated(comments, field)
        is_value = isinstance(setting.default, str | int | float | list)
        form = "Required" if setting.is_required() else "Default" if is_value else "Unset"
        real[field.full_name] = form, setting.default if is_value else None
    assert said == real
    assert said["caretier.v1.SearchSettings.confidence"] == ("Default", 0.95)


def test_a_scenario_is_refused_without_a_required_field_and_needs_no_other_column(comments):
    def without(table, field):
        message = json_format.ParseDict(VILLAGES | {"travel": [1.0] * 9}, scenario_pb2.Scenario())
        (getattr(message, table) if table else message).ClearField(field.name)
        if field.name in ("lon", "lat"):
            getattr(message, table).ClearField("lat" if field.name == "lon" else "lon")
        try:
            read_scenario(message)
        except InputError:
            return "Required"
        return "Unset"

    for table, kind in (("", scenario_pb2.Scenario), ("zones", scenario_pb2.Zones), ("sites", scenario_pb2.Sites)):
        fields = kind.DESCRIPTOR.fields
        assert {each.name: without(table, each) for each in fields} == {
            each.name: stated(comments, each)[0] for each in fields
        }


SHORT = VILLAGES | {"settings": VILLAGES["settings"] | {"simulation": {"warm_up": 1, "hours": 5}}}
UNSURE = json.loads(json.dumps(SHORT))
UNSURE["settings"]["classes"][0]["utility_error"] = {"travel": 0.1}
SURVEY = {
    "survey": {
        "case_id": list("112233"),
        "alternative": list("ababab"),
        "chosen": [True, False, False, True, True, False],
    },
    "model": {"constants": True},
}
PLANS = [{"plan": [{"site": "C", "tier": "clinic"}]}]
# Between them, each field that has a default bears on some answer.
REQUESTS = [
    ("choice.Choose", {"scenario": SHORT}),
    ("choice.FitChoice", SURVEY),
    ("queueing.SolveQueue", {"arrival_rate": 7, "service_rate": 8, "max_wait": 0.5}),
    ("queueing.ScorePlans", {"scenario": SHORT, "plans": [{}]}),
    ("simulator.Simulate", {"scenario": SHORT}),
    ("optimizer.Evaluate", {"scenario": SHORT, "model": "simulation"}),
    ("optimizer.Evaluate", {"scenario": UNSURE, "stress": ["utilities"]}),
    ("optimizer.Compare", {"scenario": SHORT, "plans": PLANS}),
    ("optimizer.FitChoice", SURVEY),
    ("optimizer.Calibrate", {"scenario": SHORT, "observed": {"site": ["A"], "visits": [9000]}}),
]


def answer(cluster, name, fields):
    """The last message, or the status of a refusal."""
    method = METHODS[name]
    request = json_format.ParseDict(fields, GetMessageClass(method.input_type)())
    call = cluster.channel(name.partition(".")[0]).unary_stream(f"/{method.containing_service.full_name}/{method.name}")
    try:
        return GetMessageClass(method.output_type).FromString(list(call(request.SerializeToString()))[-1])
    except grpc.RpcError as error:
        return error.code()


@pytest.mark.parametrize(("name", "request_"), REQUESTS, ids=[name for name, _ in REQUESTS])
def test_a_service_answers_alike_with_a_field_unset_and_at_its_stated_default(cluster, comments, name, request_):
    whole = answer(cluster, name, request_)
    assert not isinstance(whole, grpc.StatusCode)
    for field in METHODS[name].input_type.fields:
        form, default = stated(comments, field)
        rest = {key: value for key, value in request_.items() if key != field.name}
        if form != "Unset":
            unset = answer(cluster, name, rest) if field.name in request_ else whole
            spelt_out = form == "Default" and answer(cluster, name, rest | {field.name: default})
            assert unset == (spelt_out or grpc.StatusCode.INVALID_ARGUMENT), field.name


def test_a_run_with_the_stated_defaults_is_the_same_request_as_one_with_none(cluster, comments):
    fields = {each.name: stated(comments, each) for each in optimizer_pb2.CreateRunRequest.DESCRIPTOR.fields}
    defaults = {name: default for name, (form, default) in fields.items() if form == "Default"}
    request = {"scenario": VILLAGES, "request_id": "stated defaults"}
    run = answer(cluster, "optimizer.CreateRun", request).run.id
    assert answer(cluster, "optimizer.CreateRun", request | defaults).run.id == run
    assert answer(cluster, "optimizer.CreateRun", request | {"seed": 2}) == grpc.StatusCode.ALREADY_EXISTS
    answer(cluster, "optimizer.CancelRun", {"run_id": run})


def test_a_field_that_cannot_be_told_from_zero_states_that_default(comments):
    """But for the page's size. An empty name is replaced too, and the services are asked about those above."""
    fields = {field for method in METHODS.values() for field in fields_under(method.input_type)}
    plain = [each for each in fields if not (each.has_presence or each.is_repeated or each.type == each.TYPE_STRING)]
    assert {each.name: default for each in plain if (default := stated(comments, each)[1])} == {"page_size": PAGE}
