"""Callers' messages, through the same checks as users' files. Each problem names its field."""

from collections.abc import Sequence
from typing import Any

from google.protobuf.message import DecodeError, Message

from caretier.domain.model.plan import changes_of, plan_faults
from caretier.domain.problems import InputError, Problem, refuse
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.v1 import scenario_pb2
from caretier.v1.figures_pb2 import Change
from caretier.wire.codec import entry_of
from caretier.wire.errors import at_field
from caretier.wire.scenario import scenario_of


def given(request: Message, *names: str) -> dict[str, Any]:
    """Those of the named fields that the caller set."""
    return {field.name: value for field, value in request.ListFields() if field.name in names}


def read_scenario(source: scenario_pb2.Scenario | bytes) -> Scenario:
    try:
        message = scenario_pb2.Scenario.FromString(source) if isinstance(source, bytes) else source
    except DecodeError:
        fix = "Send a serialized one."
        raise InputError(Problem("scenario", "", "these bytes are no Scenario", fix, "undecodable")) from None
    if not message.ListFields():
        fix = "Send the settings, the zones and the sites."
        raise InputError(Problem("scenario", "", "it is missing", fix, "missing_value"))
    try:
        return scenario_of(message)
    except InputError as error:
        raise InputError(*(at_field(each, message, _path_of(each), "scenario") for each in error.problems)) from None


def read_changes(plan: Sequence[Change], scenario: Scenario, field: str) -> Changes:
    sites, tiers = [change.site for change in plan], [entry_of(change) for change in plan]
    faults = plan_faults(sites, tiers, scenario)
    refuse(Problem(f"{field}[{row}].{column}", "", fault, fix, "invalid_plan") for row, column, fault, fix in faults)
    return changes_of(dict(zip(sites, tiers, strict=True)), scenario)


def _path_of(problem: Problem) -> str:
    """A problem with no source is at a key of the settings."""
    return ".".join(filter(None, (problem.source or "settings", problem.place)))
