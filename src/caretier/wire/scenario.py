"""Scenarios. Every default is spelt out, so that a stored scenario keeps its meaning if a default changes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from google.protobuf import json_format

from caretier.domain.arrays import Floats
from caretier.domain.limits import MAX_OUTLINE_POINTS
from caretier.domain.problems import InputError, Problem
from caretier.domain.scenario.outlines import LAYERS, LONGEST_TEXT, MOST_PLACES, BaseMap, Outlines
from caretier.domain.scenario.places import Sites, Zones
from caretier.domain.scenario.scenario import Scenario, supplied_by
from caretier.domain.scenario.settings import Settings
from caretier.domain.scenario.validation import Supplied, parse_settings
from caretier.v1 import scenario_pb2 as pb
from caretier.wire.codec import Descriptor, decode, encode

# Tables keyed by name in TOML. They are lists in protobuf, whose maps have no order.
_NAMED = ("tiers", "classes", "futures", "workforce", "required", "referrals", "doubts")
_MOST_BOUNDARY_POINTS = 100_000


def encode_scenario(scenario: Scenario) -> bytes:
    message = pb.Scenario(
        settings=encode_settings(scenario.settings),
        zones=encode_zones(scenario.zones),
        sites=encode_sites(scenario.sites),
    )
    for row in () if scenario.travel is None else scenario.travel:
        message.travel.extend(row.tolist())
    if scenario.boundaries is not None:
        message.boundaries.CopyFrom(_encode_points(scenario.boundaries))
    if base := scenario.base_map:
        points = {name: _encode_points(each) for name, each in {**base.layers, "places": base.places}.items()}
        message.base_map.CopyFrom(pb.BaseMap(**points, names=base.names, credit=base.credit))
    if scenario.outlines:
        message.outlines.CopyFrom(encode(pb.Outlines, scenario.outlines))
    return message.SerializeToString(deterministic=True)


def encode_zones(zones: Zones) -> pb.Zones:
    return pb.Zones(**_encode_places(zones), population=zones.population, people=_encode_numbers(zones.people))


def encode_sites(sites: Sites) -> pb.Sites:
    return pb.Sites(
        **_encode_places(sites),
        tier=sites.tier,
        own=_encode_numbers(sites.own),
        allowed=[pb.AllowedTiers(tiers=tiers) for tiers in sites.allowed or ()],
        locked=sites.locked,
    )


def decode_scenario(data: bytes) -> Scenario:
    return scenario_of(pb.Scenario.FromString(data))


def scenario_of(message: pb.Scenario) -> Scenario:
    tabled = len(message.travel) > 0
    people = _decode_numbers(message.zones.people, "zones")
    zones = Zones(**_decode_places(message.zones, tabled), population=np.array(message.zones.population), people=people)
    sites = Sites(
        **_decode_places(message.sites, tabled),
        tier=list(message.sites.tier),
        own=_decode_numbers(message.sites.own, "sites"),
        allowed=[tuple(each.tiers) for each in message.sites.allowed] or None,
        locked=list(message.sites.locked) or None,
    )
    settings = _decode_settings(message.settings, supplied_by(zones, sites))
    if tabled and len(message.travel) != len(sites) * len(zones):
        fault = f"it has {len(message.travel):,} values for {len(sites):,} sites and {len(zones):,} zones"
        raise InputError(Problem("travel", "", fault, "Give one for each pair.", "wrong_length"))
    travel = np.array(message.travel).reshape(len(sites), -1) if tabled else None
    boundaries, outlines = _decode_boundaries(message.boundaries), _decode_outlines(message.outlines)
    base_map = _decode_base_map(message.base_map)
    return Scenario(settings, zones, sites, travel, boundaries=boundaries, outlines=outlines, base_map=base_map)


def _encode_points(points: Floats) -> pb.Boundaries:
    lon, lat = points.tolist()
    return pb.Boundaries(lon=lon, lat=lat)


def _decode_base_map(message: pb.BaseMap) -> BaseMap | None:
    if len(message.names) > MOST_PLACES or max(map(len, [message.credit, *message.names])) > LONGEST_TEXT:
        fault = f"it has over {MOST_PLACES:,} names, or a text of over {LONGEST_TEXT} characters"
        raise InputError(Problem("base_map", "", fault, "Give fewer, or shorter ones.", "too_large"))
    found = {name: _decode_boundaries(getattr(message, name), f"base_map.{name}") for name in (*LAYERS, "places")}
    layers = {name: points for name, points in found.items() if points is not None}
    places = layers.pop("places", np.empty((2, 0)))
    if places.shape[1] != len(message.names) or np.isnan(places).any():
        fault = f"it has {np.isfinite(places[0]).sum():,} points for {len(message.names):,} names"
        raise InputError(Problem("base_map.places", "", fault, "Give one for each, and no NaN.", "wrong_length"))
    return BaseMap(layers, list(message.names), places, message.credit) if layers or message.names else None


def _decode_outlines(message: pb.Outlines) -> Outlines | None:
    def wrong(fault: str, fix: str, code: str = "wrong_length") -> InputError:
        return InputError(Problem("outlines", "", fault, fix, code))

    if max(len(message.lon), len(message.lat), len(message.zone), len(message.points)) > MAX_OUTLINE_POINTS:
        raise wrong(f"it has over {MAX_OUTLINE_POINTS:,} points", "Simplify them, or leave them out.", "too_large")
    found = decode(Outlines, message)
    if len(found.zone) != len(found.points) or (found.points < 3).any():
        raise wrong("a ring lacks its zone, or has under 3 points", "Give a zone and 3 or more points for each ring.")
    if not len(found.lon) == len(found.lat) == (count := int(found.points.sum(dtype=np.int64))):
        fault = f"it has {len(found.lon):,} longitudes and {len(found.lat):,} latitudes for {count:,} points"
        raise wrong(fault, "Give one of each for each point.")
    if not (valid := (np.abs(found.lon) <= 180) & (np.abs(found.lat) <= 90)).all():
        raise wrong(f"point {valid.argmin():,} is out of range", "Write degrees.", "invalid_value")
    return found if count else None


def _decode_boundaries(message: pb.Boundaries, field: str = "boundaries") -> Floats | None:
    if len(message.lon) != len(message.lat) or len(message.lon) > _MOST_BOUNDARY_POINTS:
        fault = f"it has {len(message.lon):,} longitudes and {len(message.lat):,} latitudes"
        fix = f"Give as many of each, up to {_MOST_BOUNDARY_POINTS:,}."
        raise InputError(Problem(field, "", fault, fix, "wrong_length"))
    points = np.array([message.lon, message.lat], np.float64)
    valid = (np.abs(points.T) <= (180, 90)).all(axis=1) | np.isnan(points).all(axis=0)
    if not valid.all():
        fault = f"point {valid.argmin():,} is out of range"
        fix = "Write degrees, or NaN in both lists to end a line."
        raise InputError(Problem(field, "", fault, fix, "invalid_value"))
    return points if points.size else None


def encode_settings(settings: Settings) -> pb.Settings:
    raw = settings.model_dump(exclude_none=True)
    # These are left out unless they are used, so that a scenario without them has the bytes that it always had.
    for table, key, unused in (
        (raw, "fairness", {}),
        (raw["objective"], "robust", "expected"),
        *((tier, "service_cv", 1) for tier in raw["tiers"].values()),
    ):
        if table[key] == unused:
            del table[key]
    for future in raw["futures"].values():
        future["zones"]["set"] = {name: {"people": people} for name, people in future["zones"]["set"].items()}
    for holder, key in _named_tables(raw):
        holder[key] = [{"name": name, **table} for name, table in holder[key].items()]
    return json_format.ParseDict(raw, pb.Settings())


def _sort_maps(raw: dict[str, Any], message: Descriptor) -> None:
    """A map's order differs from one process to the next, and a run's report must not."""
    for name, value in raw.items():
        if not (inner := message.fields_by_name[name].message_type):
            continue
        tables = value if isinstance(value, list) else [value]
        if inner.GetOptions().map_entry:
            raw[name] = dict(sorted(value.items()))
            inner, tables = inner.fields_by_name["value"].message_type, list(value.values())
        for table in tables if inner else ():
            _sort_maps(table, inner)


def _decode_settings(message: pb.Settings, supplied: Supplied) -> Settings:
    raw: dict[str, Any] = json_format.MessageToDict(message, preserving_proto_field_name=True)
    _sort_maps(raw, message.DESCRIPTOR)
    for holder, key in _named_tables(raw):
        listed = holder.get(key, [])
        holder[key] = {table.pop("name", ""): table for table in listed}
        if len(holder[key]) < len(listed):
            at = key if holder is raw else f"sensitivity.{key}"
            raise InputError(Problem("settings", at, "two have the same name", "Rename or remove one.", "duplicate"))
    for zones in (future.get("zones", {}) for future in raw["futures"].values()):
        zones["set"] = {name: held.get("people", {}) for name, held in zones.get("set", {}).items()}
    if not raw["classes"]:
        del raw["classes"]
    return parse_settings(raw, "settings", supplied=supplied)


def _named_tables(raw: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    return [(raw, key) for key in _NAMED] + ([(raw["sensitivity"], "assumptions")] if "sensitivity" in raw else [])


def _encode_places(places: Zones | Sites) -> dict[str, Any]:
    extra = [pb.Column(name=name, cells=cells) for name, cells in places.extra.items()]
    return {"id": places.id, "lon": places.lon, "lat": places.lat, "extra": extra}


def _decode_places(message: pb.Zones | pb.Sites, tabled: bool) -> dict[str, Any]:
    unplaced = tabled and not message.lon and not message.lat
    lon, lat = np.full((2, len(message.id)), np.nan) if unplaced else (np.array(message.lon), np.array(message.lat))
    extra = {column.name: list(column.cells) for column in message.extra}
    return {"id": list(message.id), "lon": lon, "lat": lat, "extra": extra}


def _encode_numbers(columns: Mapping[str, Floats]) -> list[pb.Numbers]:
    return [pb.Numbers(name=name, values=values) for name, values in columns.items()]


def _decode_numbers(columns: Sequence[pb.Numbers], source: str) -> dict[str, Floats]:
    decoded = {column.name: np.array(column.values) for column in columns}
    if len(decoded) < len(columns):
        raise InputError(Problem(source, "", "two columns of numbers have the same name", "Remove one.", "duplicate"))
    return decoded
