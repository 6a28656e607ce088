"""Reads a scenario folder, and reports all of its problems at once."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from caretier.domain.checks.catalogue import CHECKED_IN_FILES, CHOSEN_IN_FILES
from caretier.domain.checks.tables.status import closed_in
from caretier.domain.problems import Caution, ErrorCollector, InputError, Problem, quote, refuse, some_of, suggest
from caretier.domain.requests import Watcher
from caretier.domain.scenario.amendments import amend_sites, amend_zones, idle_moves, strays
from caretier.domain.scenario.keys import parse_keys
from caretier.domain.scenario.overrides import with_numbers_set
from caretier.domain.scenario.places import CellFault, Sites, Zones
from caretier.domain.scenario.raw import table_at
from caretier.domain.scenario.scenario import Scenario, Understood, size_problems
from caretier.domain.scenario.settings import Section, Settings, Travel
from caretier.domain.scenario.simulation_size import check_confidence
from caretier.domain.scenario.validation import Supplied, has_staffing, parse_settings
from caretier.inputs.parts import Parts
from caretier.inputs.scenario.candidates import at_zones, joined, like_sites
from caretier.inputs.scenario.extend import OWN_KEYS, Gathered, gather
from caretier.inputs.scenario.geography import check_geography
from caretier.inputs.scenario.marks import mark_warnings, marks_in
from caretier.inputs.scenario.named_columns import attributes_in, future_columns_in
from caretier.inputs.scenario.places import Layer, read_sites, read_zones
from caretier.inputs.scenario.positions import PLANE, on_one_plane
from caretier.inputs.scenario.sources import PlacesSource, SitesSource, Sources, TravelSource, ZonesSource
from caretier.inputs.scenario.travel import MINUTES, derive_travel, open_travel, read_travel, travel_faults
from caretier.inputs.tables.cells import fold

S = TypeVar("S", bound=Section)


def read_scenario(path: Path, settings: Mapping[str, object] | None = None, watch: Watcher | None = None) -> Scenario:
    """`settings` override the files' keys."""
    return read_gathered(gather(path, settings), watch)


def read_gathered(gathered: Gathered, watch: Watcher | None = None, kept: Parts | None = None) -> Scenario:
    try:
        return _read(gathered.raw, gathered.chain[-1].file, list(_settings_warnings(gathered)), watch, kept or Parts())
    except InputError as error:
        raise InputError(*map(gathered.blame, error.problems)) from None


def _read(raw: Mapping[str, Any], file: Path, warnings: list[Caution], watch: Watcher | None, kept: Parts) -> Scenario:
    found = ErrorCollector()
    tabled = "file" in table_at(raw, "travel")
    tables = ErrorCollector()
    zoned = kept.get("zones", lambda: tables.attempt(_read_zones, raw, tabled))
    raw = found.attempt(on_one_plane, raw, zoned[1].positions if zoned else None, str(file)) or raw
    sources = found.attempt(_sources, raw, str(file))
    listed = _section(SitesSource, raw, "sites") or SitesSource()
    sited = [kept.get("sites", lambda: tables.attempt(_read_sites, raw, tabled))]
    likes = *((listed, each) for each in listed.candidate_files), None
    sited += kept.get("candidates", lambda: [tables.attempt(_read_candidates, raw, tabled, like) for like in likes])
    if listed.added:
        sited.append(tables.attempt(_read_unbuilt, raw, tabled, PlacesSource(file=listed.added, trust_positions=True)))
    parts = [part for part in sited if part]
    # A table that could not be read may well supply what the settings lack.
    classes = table_at(raw, "classes")
    unshared = [name for name in classes if "population_share" not in table_at(classes, name)]
    rates = any("service_rate" in sites.own for sites, _ in parts) or (bool(tables.problems) and not parts)
    amended = table_at(table_at(raw, "sites"), "set")
    rates = rates or any("service_rate" in table_at(amended, name) for name in amended)
    supplied = Supplied(tuple(zoned[0].people) if zoned else unshared, rates)
    settings = found.attempt(_settings, raw, file, supplied)
    if settings is None or sources is None or zoned is None or found.problems or tables.problems:
        raise InputError(*found.problems, *tables.problems)
    return _assemble(file, settings, sources, *zoned, parts, warnings, watch, kept)


def _assemble(
    file: Path,
    settings: Settings,
    sources: Sources,
    zones: Zones,
    zoned: Layer,
    parts: Sequence[tuple[Sites, Layer]],
    warnings: list[Caution],
    watch: Watcher | None,
    kept: Parts,
) -> Scenario:
    tabled, layers = sources.travel.file is not None, [layer for _, layer in parts]
    travel_table = functools.cache(lambda: open_travel(sources.travel)) if tabled else None
    listed, taken = [sites for sites, _ in parts], dict[str, str]()
    for sites, layer in parts:
        twice = [(row, taken[name]) for row, name in enumerate(sites.id) if name in taken]
        layer.table.note(CellFault(row, "id", f"{at} has this id too", "Rename or delete one.") for row, at in twice)
        refuse(layer.table.problems())
        taken |= dict.fromkeys(sites.id, "the sites file" if layer.section == "sites" else layer.table.source)
    region, (numbered, amounts) = zones, with_numbers_set(zones, sources.zones.set, settings, str(file))
    zones = kept.get("amended zones", lambda: amend_zones(numbered, amounts, settings, str(file), placed=not tabled))
    sites = joined(listed + ([at_zones(zones, taken, travel_table)] if "zones" in sources.sites.candidates else []))
    sites, given = with_numbers_set(sites, sources.sites.set, settings, str(file))
    unmoved, sites = sites, amend_sites(sites, given, settings, str(file), placed=not tabled)
    warnings += [*idle_moves(region, zones), *idle_moves(unmoved, sites)] if tabled else []
    files = {"": str(file), "zones": zoned.table.source, "sites": layers[0].table.source if layers else str(file)}
    refuse(
        _in_files(
            list(size_problems(settings, len(zones), len(sites), tabled=tabled or sources.travel.is_derived)), files
        )
    )
    # Only now, since this takes as long as zones × sites.
    surveyed = layers[:-1] if sources.sites.added else layers  # An added site vouches for no zone.
    errors, doubts = kept.get("geography", lambda: check_geography(zoned, surveyed, used=not tabled))
    warnings += doubts
    refuse(errors)
    for section, places, source in (("zones", zones, sources.zones), ("sites", sites, sources.sites)):
        refuse(() if source.trust_positions else strays(places, source.set, region, str(file), section))

    columns: dict[str, dict[str, str]] = {}
    for layer in (zoned, *layers):
        columns[
            f"{layer.section} in {Path(layer.table.source).name}" if layer.section in columns else layer.section
        ] = layer.columns
    tables, travel = [layer.table for layer in (zoned, *layers)], None
    if travel_table:
        travel, table, columns["travel"] = read_travel(travel_table(), sources.travel, zones.id, sites.id)
        tables.append(table)
    warnings += [warning for table in tables for warning in table.cautions()]
    notes = [f"{table.source}: {note}" for table in tables for note in table.notes]
    if sources.travel.is_derived:
        settings, travel, told, doubted = derive_travel(sources.travel, settings, zones, sites, watch, kept)
        notes, warnings = [*notes, *told], [*warnings, *doubted]
    for kind, given in (("zones", sources.zones.set), ("sites", sources.sites.set)):
        notes += [f"These {kind} have values set in place of their table's: {some_of(list(given))}."] if given else []
    boundaries, outlines, base_map = None, None, None
    if sources.map.base_map and sources.travel.roads is not None:
        from caretier.inputs.geodata.base_map import read_base_map
        from caretier.inputs.geodata.extract import open_extract

        roads = Path(sources.travel.roads)
        base_map = kept.get("base map", lambda: read_base_map(open_extract(roads), zones.lon, zones.lat, watch))
    if sources.map.outlines and zoned.table.points:
        from caretier.inputs.scenario.outlines import read_outlines

        outlines, said = kept.get("outlines", lambda: read_outlines(zoned, region))
        notes += said
    if sources.map.boundaries:
        from caretier.inputs.scenario.boundaries import read_boundaries  # The map libraries are slow to import.

        boundaries, said, doubts = kept.get("boundaries", lambda: read_boundaries(sources.map, zones))
        notes, warnings = notes + said, warnings + doubts
    checked = [*CHECKED_IN_FILES, CHOSEN_IN_FILES] if _chose_statuses(sites, layers) else list(CHECKED_IN_FILES)
    understood = Understood(columns, notes, warnings, checked)
    try:
        return Scenario(settings, zones, sites, travel, understood, boundaries, outlines=outlines, base_map=base_map)
    except InputError as error:
        raise InputError(*_in_files(error.problems, files)) from None


def _chose_statuses(sites: Sites, layers: Sequence[Layer]) -> bool:
    """Whether `where` lists the values to keep, in each column that says a hospital is not open."""
    where = [(fold(key), wanted) for layer in layers for key, wanted in layer.source.where.items()]
    chosen = {key for key, wanted in where if not isinstance(wanted, dict)}
    doubted = {fold(each.heading) for each in closed_in(sites.extra, list(map(bool, sites.tier)))} if chosen else set()
    return bool(doubted) and doubted <= chosen


def _in_files(problems: Sequence[Problem], files: Mapping[str, str]) -> list[Problem]:
    return [replace(problem, source=files.get(problem.source, problem.source)) for problem in problems]


def _sources(raw: Mapping[str, Any], source: str) -> Sources:
    """[travel] has settings too, and is checked whole here."""
    sources = parse_keys(Sources, {key: raw[key] for key in Sources.model_fields if key in raw}, source)
    refuse(Problem(source, *fault) for fault in _source_faults(sources, table_at(raw, "tiers")))
    return sources


def _source_faults(sources: Sources, tiers: Mapping[str, object]) -> Iterator[tuple[str, str, str, str]]:
    sites = sources.sites
    if sites.file is None:
        if not sites.model_fields_set and not sources.candidates:
            yield "sites", "this key is missing", "Add a [sites] table with file.", "missing_key"
        elif sites.model_fields_set - {"candidates", "added", "set"}:
            yield "sites.file", "this key is missing", "Add `file = ...` under [sites].", "missing_key"
    if sites.tier and tiers and sites.tier not in tiers:
        yield "sites.tier", f"unknown tier {quote(sites.tier)}", suggest(sites.tier, tiers), "unknown_name"
    if len(set(sites.candidates)) < len(sites.candidates):
        yield "sites.candidates", "it lists a source twice", "Remove one of them.", "duplicate"
    if sources.travel.roads is not None and sources.zones.crs == PLANE:
        yield "travel.roads", "the zones are on a plane, and not on the globe", "Give their real `crs`.", "conflict"
    if sources.candidates and sites.candidate_files:
        yield "sites.candidates", "[candidates] names a file too", "Remove one of them.", "conflict"
    yield from travel_faults(sources.travel)


def _settings(raw: Mapping[str, Any], file: Path, supplied: Supplied) -> Settings:
    travel = _section(TravelSource, raw, "travel") or TravelSource()
    kept = travel.model_dump(include=set(Travel.model_fields), exclude_unset=True)
    if travel.file is not None:
        kept.setdefault("unit", "units")
    elif travel.is_derived:
        kept.setdefault("unit", MINUTES)
    others = [key for key in Sources.model_fields if key not in Settings.model_fields] + list(OWN_KEYS)
    settings = parse_settings({**raw, "travel": kept}, str(file), others, supplied)
    check_confidence(settings, str(file))
    return _named(settings, file)


def _section(model: type[S], raw: Mapping[str, Any], key: str) -> S | None:
    """None if it is absent or wrong, which `_sources` reports."""
    return ErrorCollector().attempt(parse_keys, model, table_at(raw, key), "")


def _read_zones(raw: Mapping[str, Any], tabled: bool) -> tuple[Zones, Layer] | None:
    if (source := _section(ZonesSource, raw, "zones")) is None:
        return None
    classes, by = table_at(raw, "classes"), table_at(raw, "fairness").get("by")
    by = by if isinstance(by, str) else None
    return read_zones(Path(source.file), source, classes, future_columns_in(raw), by, placed=not tabled)


def _read_sites(raw: Mapping[str, Any], tabled: bool) -> tuple[Sites, Layer] | None:
    source, tiers = _section(SitesSource, raw, "sites"), table_at(raw, "tiers")
    if source is None or source.file is None:
        return None
    tier = source.tier if source.tier is None or source.tier in tiers else ""
    return read_sites(
        Path(source.file),
        source,
        "sites",
        tiers,
        tier,
        attributes_in(raw),
        placed=not tabled,
        has_staffing=has_staffing(raw),
    )


def _read_candidates(
    raw: Mapping[str, Any], tabled: bool, like: tuple[SitesSource, str] | None
) -> tuple[Sites, Layer] | None:
    """Those of [candidates], or of a file that is read like the sites'."""
    if (source := like_sites(*like) if like else _section(PlacesSource, raw, "candidates")) is None:
        return None
    return _read_unbuilt(raw, tabled, source)


def _read_unbuilt(raw: Mapping[str, Any], tabled: bool, source: PlacesSource) -> tuple[Sites, Layer]:
    tiers = table_at(raw, "tiers")
    return read_sites(
        Path(source.file),
        source,
        "candidates",
        tiers,
        "",
        attributes_in(raw),
        placed=not tabled,
        has_staffing=has_staffing(raw),
    )


def _named(settings: Settings, file: Path) -> Settings:
    if "name" in settings.model_fields_set:
        return settings
    folder = file.resolve().parent.name.encode(errors="replace").decode()
    return settings.model_copy(update={"name": folder[:200]})


def _settings_warnings(gathered: Gathered) -> Iterator[Caution]:
    """A value that another source overrides is no stand-in any longer."""
    for file, text, _, warnings in gathered.chain:
        yield from (each.about(file) for each in warnings)
        standing = [mark for mark in marks_in(text) if _stands(mark.key, str(file), gathered)]
        yield from (each.about(file) for each in mark_warnings(standing, gathered.raw))


def _stands(key: str, source: str, gathered: Gathered) -> bool:
    within = [origin for each, origin in gathered.origins.items() if f"{each}.".startswith(f"{key}.")]
    return not within or source in within
