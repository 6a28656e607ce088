"""A caller who sent a message is told of its fields, and never of files or flags."""

import copy
import json
import re
from pathlib import Path

import grpc
import pytest
from google.protobuf import json_format
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from caretier.domain.problems import InputError
from caretier.v1 import optimizer_pb2 as pb
from caretier.wire.errors import error_for
from caretier.wire.requests import read_changes, read_scenario

VILLAGES = json.loads((Path(__file__).parents[2] / "examples/town.json").read_text())
OF_FILES = re.compile(r"(?<!\w)\[[a-z]|--\w|`|\w = |\bfiles?\b|toml|heading|quotes|this key|\|", re.IGNORECASE)
TIER, CLASS, FUTURE = (f"scenario.settings.{name}[0]" for name in ("tiers", "classes", "futures"))


def rich():
    """It uses every kind of field, and has names with dots."""
    request = copy.deepcopy(VILLAGES)
    scenario = request["scenario"]
    settings = scenario["settings"]
    settings["tiers"] += [{"name": "St. Mary", "upgrade_cost": {"clinic": 1}, "attributes": {"fee": 1}}]
    settings["tiers"][0]["attributes"] = {"fee": 2}
    settings["classes"][0] |= {"utility": {"travel": -0.5, "fee": -0.1}, "utility_error": {"fee": 0.1}}
    settings["classes"][0] |= {"tiers": ["clinic", "St. Mary"]}
    settings |= {"opening_hours": {"length": 8, "arrivals": [1, 2]}, "objective": {"robust": "regret"}}
    settings |= {"fairness": {"by": "ward", "max_mean_travel": 9, "coverage": 0.5, "within": 9}}
    future = {"name": "v2.0", "weight": 1, "tiers": {"clinic": {"servers": 2}}}
    future |= {"classes": {"all": {"utility": {"travel": -1}}}}
    future |= {"zones": {"columns": {"population": "later"}, "set": {"west": {"people": {"population": 9}}}}}
    settings["futures"] = [future]
    scenario["zones"]["extra"] = [{"name": "ward", "cells": list("aab")}, {"name": "later", "cells": list("123")}]
    scenario["sites"] |= {"own": [{"name": "servers", "values": [1, 2, 3]}], "locked": [False] * 3}
    scenario["sites"] |= {
        "allowed": [{"tiers": ["St. Mary"]}, {}, {}],
        "extra": [{"name": "fee", "cells": list("123")}],
    }
    return request | {"plan": [{"site": "A", "tier": "St. Mary"}, {"site": "B", "tier": "clinic"}]}


def problems_of(fields):
    request = json_format.ParseDict(fields, pb.EvaluateRequest())
    try:
        read_changes(request.plan, read_scenario(request.scenario), "plan")
    except InputError as error:
        return error_for([], error, request).problems
    return ()


def spoilt(value):
    """Every copy with one part left out or made wrong."""
    if isinstance(value, dict):
        for key, held in value.items():
            yield {name: each for name, each in value.items() if name != key}
            yield from (value | {key: each} for each in spoilt(held))
    elif isinstance(value, list):
        for at, held in enumerate(value):
            yield value[:at] + value[at + 1 :]
            yield from ([*value[:at], each, *value[at + 1 :]] for each in spoilt(held))
    else:
        yield from (
            [not value]
            if isinstance(value, bool)
            else ["", "other"]
            if isinstance(value, str)
            else [-1, 0, 2e9, "Infinity"]
        )


def assert_leads_to_a_field(message, path):
    steps = re.findall(r'(\w+)(?:\[(\d+|"[^"]*")\])?(?:\.|$)', path)
    assert ".".join(name + f"[{key}]" * bool(key) for name, key in steps) == path
    for name, key in steps:
        assert name in message.DESCRIPTOR.fields_by_name, path
        message = getattr(message, name)
        if key:
            message = message[int(key)] if key.isdigit() else message.get(json.loads(key))


def test_whatever_is_spoilt_the_problem_is_at_a_real_field_with_a_code_and_no_word_of_files():
    assert not problems_of(rich())
    fields = set()
    for request in spoilt(rich()):
        try:
            problems = problems_of(request)
        except json_format.ParseError:  # No message can hold it.
            continue
        for problem in problems:
            assert_leads_to_a_field(json_format.ParseDict(request, pb.EvaluateRequest()), problem.source)
            assert (problem.place, OF_FILES.search(f"{problem.fault}. {problem.fix}")) == ("", None), problem
            assert problem.code != "invalid"
            fields.add(problem.source)
    assert fields >= {
        f"{TIER}.service_rate",
        f'{CLASS}.utility["travel"]',
        f'{FUTURE}.tiers["clinic"].servers',
        f'{FUTURE}.zones.set["west"].people["population"]',
        'scenario.settings.tiers[1].upgrade_cost["clinic"]',
        "scenario.settings.opening_hours.arrivals[1]",
        "scenario.settings.fairness.by",
        "scenario.sites.own[0].values[2]",
        "scenario.zones.extra[1].cells",
        "plan[1].tier",
    }


def violations(call):
    with pytest.raises(grpc.RpcError) as caught:
        list(call())
    rpc_status.from_call(caught.value).details[0].Unpack(found := error_details_pb2.BadRequest())
    for text in (caught.value.details(), *(each.description for each in found.field_violations)):
        assert not OF_FILES.search(text), text
    return [(each.field, each.reason) for each in found.field_violations]


def test_refusals_that_come_after_the_scenario_is_read_name_fields_too(cluster):
    stub, request = cluster.stub(), json_format.ParseDict(VILLAGES, pb.EvaluateRequest(stress=["utilities"]))
    assert violations(lambda: stub.Evaluate(request)) == [("stress", "MISSING_KEY")]
    request.scenario.settings.simulation.hours = 0.001
    assert violations(lambda: stub.CreateRun(pb.CreateRunRequest(scenario=request.scenario))) == [
        ("scenario.settings.simulation.hours", "SHORT_SIMULATION")
    ]
    survey = {"case_id": ["1", "1"], "alternative": ["a", "b"], "chosen": [True, False]}
    fit = pb.OptimizerServiceFitChoiceRequest(survey=survey, model={"attributes": ["price"]})
    assert violations(lambda: stub.FitChoice(fit)) == [("model.attributes", "UNKNOWN_NAME")]
    assert violations(lambda: stub.GetRun(pb.GetRunRequest(run_id="none"))) == [("run_id", "UNKNOWN_RUN")]


def test_a_fork_is_told_of_its_own_map_and_the_python_client_of_what_its_user_wrote(cluster, town):
    stub, run = cluster.stub(), cluster.create(town)
    stub.CancelRun(pb.CancelRunRequest(run_id=run))
    for key, value, reason in [
        ("budget", 1, "INVALID_KEY"),
        ("search.effort", -1, "INVALID_VALUE"),
        ("search.warm_up", 1, "UNKNOWN_KEY"),
    ]:
        request = pb.ForkRunRequest(run_id=run, at=1, settings={key: value})
        assert violations(lambda request=request: stub.ForkRun(request)) == [(f'settings["{key}"]', reason)]
    with pytest.raises(InputError, match=r"Move it under \[simulation\]"):
        cluster.client().fork(run, at=1, settings={"search.warm_up": 1})
