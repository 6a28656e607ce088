"""Other settings for a scenario that has been read already, and so has no files."""

from collections.abc import Mapping
from dataclasses import replace

from caretier.domain.problems import InputError, Problem, refuse
from caretier.domain.scenario.amendments import amend_sites, amend_zones, strays
from caretier.domain.scenario.keys import parse_keys
from caretier.domain.scenario.scenario import Scenario, supplied_by
from caretier.domain.scenario.validation import parse_settings, table_at
from caretier.inputs.scenario.extend import Gathered
from caretier.inputs.scenario.named_columns import unread_numbers, with_numbers_set
from caretier.inputs.scenario.sources import Amended, Sources


def varied(scenario: Scenario, settings: Mapping[str, object]) -> Scenario:
    gathered = Gathered([], scenario.settings.model_dump(exclude_unset=True))
    gathered.override(settings)
    try:
        return _varied(scenario, gathered.raw)
    except InputError as error:
        raise InputError(*map(gathered.blame, error.problems)) from None


def _varied(scenario: Scenario, raw: dict[str, object]) -> Scenario:
    in_memory = {"zones": {"set"}, "sites": {"set"}, "travel": {"metric", *["unit"] * (scenario.travel is not None)}}
    fix = "Give the scenario's path in place of a Scenario."
    refuse(
        Problem("", f"{section}.{key}", "this is no key of a scenario that has been read", fix)
        for section in Sources.model_fields
        for key, value in table_at(raw, section).items()
        if key not in in_memory.get(section, ()) and (key, value) != ("unit", "km")
    )
    of_zones, of_sites = (parse_keys(Amended, table_at(raw, name), name).set for name in ("zones", "sites"))
    supplied = supplied_by(scenario.zones, scenario.sites)
    rates = supplied.service_rates or any("service_rate" in cells for cells in of_sites.values())
    tables = [name for name in ("zones", "sites") if table_at(raw, name)]
    settings = parse_settings(raw, "", tables, supplied._replace(service_rates=rates))
    refuse(unread_numbers(scenario, settings, fix))
    placed = scenario.travel is None
    zones = amend_zones(*with_numbers_set(scenario.zones, of_zones, settings, ""), settings, "", placed=placed)
    sites = amend_sites(*with_numbers_set(scenario.sites, of_sites, settings, ""), settings, "", placed=placed)
    refuse([*strays(zones, of_zones, scenario.zones, "", "zones"), *strays(sites, of_sites, zones, "", "sites")])
    return replace(scenario, settings=settings, zones=zones, sites=sites)
