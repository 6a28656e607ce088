"""Scenarios. Every default is spelt out, so that a stored scenario keeps its meaning if a default changes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from google.protobuf import json_format

from caretier.domain.consistency import parse_settings
from caretier.domain.places import Sites, Zones
from caretier.domain.problems import InputError, Problem
from caretier.domain.scenario import Scenario
from caretier.domain.settings import Settings
from caretier.v1 import scenario_pb2 as pb

# Tables keyed by name in TOML. They are lists in protobuf, whose maps have no order.
_NAMED = ("tiers", "classes")


def encode_scenario(scenario: Scenario) -> bytes:
    zones, sites = scenario.zones, scenario.sites
    return pb.Scenario(
        settings=_encode_settings(scenario.settings),
        zones=pb.Zones(
            id=zones.id, lon=zones.lon, lat=zones.lat, population=zones.population, extra=_encode_extra(zones.extra)
        ),
        sites=pb.Sites(id=sites.id, lon=sites.lon, lat=sites.lat, tier=sites.tier, extra=_encode_extra(sites.extra)),
    ).SerializeToString(deterministic=True)


def decode_scenario(data: bytes) -> Scenario:
    return scenario_of(pb.Scenario.FromString(data))


def scenario_of(message: pb.Scenario) -> Scenario:
    zones, sites = message.zones, message.sites
    return Scenario(
        _decode_settings(message.settings),
        Zones(
            list(zones.id),
            np.array(zones.lon),
            np.array(zones.lat),
            np.array(zones.population),
            _decode_extra(zones.extra),
        ),
        Sites(list(sites.id), np.array(sites.lon), np.array(sites.lat), list(sites.tier), _decode_extra(sites.extra)),
    )


def _encode_settings(settings: Settings) -> pb.Settings:
    raw = settings.model_dump(exclude_none=True)
    for key in _NAMED:
        raw[key] = [{"name": name, **table} for name, table in raw[key].items()]
    return json_format.ParseDict(raw, pb.Settings())


def _decode_settings(message: pb.Settings) -> Settings:
    raw: dict[str, Any] = json_format.MessageToDict(message, preserving_proto_field_name=True)
    for key in _NAMED:
        listed = raw.get(key, [])
        raw[key] = {table.pop("name", ""): table for table in listed}
        if len(raw[key]) < len(listed):
            raise InputError(Problem("settings", key, "two have the same name", "Rename or remove one."))
    return parse_settings(raw, "settings")


def _encode_extra(extra: Mapping[str, Sequence[str]]) -> list[pb.Column]:
    return [pb.Column(name=name, cells=cells) for name, cells in extra.items()]


def _decode_extra(columns: Iterable[pb.Column]) -> dict[str, list[str]]:
    return {column.name: list(column.cells) for column in columns}
