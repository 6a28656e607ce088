"""What is valid in a scenario and probably not what its author meant."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from caretier.domain.arrays import Flags
from caretier.domain.problems import Caution, quote, some_of
from caretier.domain.scenario.attributes import is_price
from caretier.domain.scenario.options import BUDGET_SLACK, Changes
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.scenario.settings import PAPER_KEYS, Search

# In mean service times. An empty hospital fills to within e^−10 of its load in ten, if it is not near saturation.
_WARM_UP_SERVICES, _MEASURED_SERVICES = 10, 50
_MEASURED_PATIENTS = 500
# How far the classes' people may be from the population before it is worth a word.
_PEOPLE_SLACK = 0.05
# Demand over capacity. Beyond these, a rate is more likely in the wrong unit.
_LEAST_LOAD, _MOST_LOAD = 0.01, 10
_DWARFING = 3
# A future's demand over today's, either way. Beyond this, it is more likely a percentage or a column in thousands.
_MOST_GROWTH = 3
# The utility between an attribute's least and greatest values. Beyond this, the two are more likely in other units.
_MOST_SWAY = 20
_NO_WAY_CODES = [10.0**digits - 1 for digits in range(3, 11)]


@dataclass(frozen=True)
class SimulationLength:
    """The least hours that suit the slowest service and the demand."""

    long_enough: bool
    longest_service: float
    warm_up: float
    hours: float


def simulation_length(scenario: Scenario) -> SimulationLength | None:
    """None where no hospital could have a queue."""
    options, simulation = scenario.options, scenario.settings.simulation
    service = float((1 / options.queues.service_rate[options.usable]).max(initial=0))
    if not service:
        return None
    warm_up = _round_up(_WARM_UP_SERVICES * service)
    filling = min(_MEASURED_PATIENTS / float(scenario.demand.sum()), 1e300)  # Next to no demand would overflow.
    hours = _round_up(max(_MEASURED_SERVICES * service, filling))
    warm_up *= scenario.settings.opening_hours is None  # Each day is meant to start empty.
    return SimulationLength(simulation.warm_up >= warm_up and simulation.hours >= hours, service, warm_up, hours)


def warnings_of(scenario: Scenario, *, simulated: bool) -> list[Caution]:
    found = [*scenario.understood.warnings, *_people(scenario), *_coded_trips(scenario)]
    found += [*_unused_values(scenario), *_lacking_values(scenario)]
    found += [*_idle_keys(scenario), *_odd_attributes(scenario), *_odd_futures(scenario), *_odd_days(scenario)]
    found += _shadowed_futures(scenario)
    if scenario.settings.opening_hours and scenario.settings.has_queues and not simulated:
        text = "The formulas ignore [opening_hours]. To see what they do, evaluate with --model simulation."
        found.append(Caution("opening_hours_ignored", text))
    if simulated and (length := simulation_length(scenario)) and not length.long_enough:
        simulation = scenario.settings.simulation
        text = (
            f"The simulation is too short for this demand and a service that takes {length.longest_service:.3g} hours,"
            " so its waits and balking read low or vary widely."
            f" Under [simulation], write warm_up = {max(length.warm_up, simulation.warm_up):.10g}"
            f" and hours = {max(length.hours, simulation.hours):.10g}."
        )
        found.append(Caution("short_simulation", text))
    return found


def search_warnings(scenario: Scenario, method: str, start: Changes) -> list[Caution]:
    """All that is said before a search from the plan `start`."""
    settings, found = scenario.settings, [*warnings_of(scenario, simulated=True), *planning_warnings(scenario)]
    too_many = settings.max_changes is not None and len(start) > settings.max_changes
    if too_many or scenario.options.spend(start) > settings.budget * BUDGET_SLACK:
        text = "The starting plan is over the budget or max_changes, so some of its changes are left out."
        found.append(Caution("start_trimmed", text))
    changed = [key for key, value in settings.search if value != Search.model_fields[key].default]
    return found + unused_search_keys(changed, method)


def unused_search_keys(keys: Iterable[str], method: str) -> list[Caution]:
    """Those of the keys, with or without "search." before them, that the method does not read."""
    names = [key.removeprefix("search.") for key in keys]
    unused = [name for name in names if name in (("effort",) if method == "paper" else PAPER_KEYS)]
    who = "The paper's method does not use" if method == "paper" else "Only --method paper uses"
    return [Caution("unused_search_keys", f"{who} these keys of [search]: {', '.join(unused)}.")] if unused else []


def planning_warnings(scenario: Scenario) -> Iterator[Caution]:
    """What makes a search pointless, though today's network can still be evaluated and calibrated."""
    options, settings = scenario.options, scenario.settings
    prices, keep = options.price[options.changes], "so a search can only keep today's network"
    if not len(prices):
        yield Caution(
            "nothing_to_change",
            f"No site can be changed, {keep}. Add candidates under [sites] and a tier's build_cost,"
            " or an upgrade_cost or close_cost, and look at the sites' locked and allowed columns.",
        )
    elif settings.max_changes == 0:
        yield Caution("nothing_to_change", f"max_changes is 0, {keep}.")
    elif prices.min() > settings.budget * BUDGET_SLACK:
        text = f"The cheapest change costs {prices.min():,.10g} and the budget is {settings.budget:,.10g}, {keep}."
        yield Caution("budget_buys_nothing", text)
    capacity = float((options.queues.service_rate * options.queues.servers)[options.hospitals(())].sum())
    demand = float(scenario.demand.sum())
    if 0 < capacity < math.inf and not _LEAST_LOAD <= demand / capacity <= _MOST_LOAD:
        yield Caution(
            "implausible_load",
            f"Demand is {demand:,.2f} patients an hour and today's hospitals can serve {capacity:,.2f}. Check that"
            " service_rate is for one server and an hour, and visits_per_year for one person.",
        )


def uniform_attributes(scenario: Scenario) -> Iterator[Caution]:
    """Not among `warnings_of`, since a sweep of a price may well pass through equal prices."""
    usable, futures = scenario.options.usable, futures_of(scenario)
    for name in scenario.attributes:
        if all(len(set(future.attributes[name][usable].tolist())) == 1 for future in futures):
            yield Caution("uniform_attribute", f"Every hospital has the same {name}, so it moves nobody.")


def _idle_keys(scenario: Scenario) -> Iterator[Caution]:
    settings, futures = scenario.settings, [each.settings for each in (scenario, *scenario.futures.values())]
    terms = {term for each in futures for kind in each.classes.values() for term, size in kind.utility.items() if size}
    if settings.patients.rule == "nearest":
        if idle := [term for term in ("wait", *scenario.attributes) if term in terms]:
            text = f"Patients go to the nearest hospital, so the utility of {some_of(idle)} moves nobody."
            yield Caution("idle_key", text)
    elif "wait" in terms and not settings.has_queues:
        yield Caution("idle_key", "No tier has a queue, so utility.wait moves nobody.")
    given = dict.fromkeys(name for each in futures for tier in each.tiers.values() for name in tier.attributes)
    for name in given:
        if name not in scenario.attributes:
            text = f"No class's utility names the attribute {quote(name)}, so it moves nobody. Add it there."
            yield Caution("idle_key", text)
    if settings.fairness.by is not None and not scenario.groups.names:
        text = "fairness.by limits nothing by itself. Add max_mean_travel or max_unserved_share under [fairness]."
        yield Caution("idle_key", text)


def _odd_attributes(scenario: Scenario) -> Iterator[Caution]:
    for name, values in scenario.attributes.items():
        span = float(np.ptp(known)) if len(known := values[scenario.options.usable]) else 0.0
        for kind, members in scenario.settings.classes.items():
            key, coefficient = f"classes.{kind}.utility.{name}", members.utility.get(name, 0.0)
            if coefficient > 0 and is_price(name):
                text = f"{key} is positive, so these patients seek a higher {name}. If not, put a minus sign before it."
                yield Caution("positive_price", text)
            if abs(coefficient) * span > _MOST_SWAY:
                yield Caution(
                    "dominant_attribute",
                    f"{key} is {coefficient:g} and hospitals differ in {name} by up to {span:,.10g}, so it"
                    " outweighs all else. Check that the two are in the same unit.",
                )


def _odd_futures(scenario: Scenario) -> Iterator[Caution]:
    today = float(scenario.present.demand.sum())
    for name, future in scenario.futures.items():
        if not 1 / _MOST_GROWTH <= (growth := float(future.demand.sum()) / today) <= _MOST_GROWTH:
            yield Caution(
                "implausible_growth",
                f"The future {quote(name)} has {growth:,.3g} times today's demand. Its demand is a factor, such as 1.2"
                " for a fifth more, and a column holds people, not shares or thousands.",
            )


def _shadowed_futures(scenario: Scenario) -> Iterator[Caution]:
    """Sites whose own value holds, where a future changes their tier's."""
    options = scenario.options
    for name, future in scenario.settings.futures.items():
        there = scenario.futures[name]
        now = {key: getattr(there.options.queues, key) for key in ("service_rate", "servers")} | there.attributes
        for tier, changes in future.tiers.items():
            ours = options.usable & (options.tier == options.names.index(tier))
            for key, value in (changes.model_dump(exclude_none=True) | changes.attributes).items():
                if key in now and (kept := ours & (now[key] != value)).any():
                    at = np.bincount(options.site[kept], minlength=len(scenario.sites)) > 0
                    yield Caution(
                        "own_value_holds",
                        f"The future {quote(name)} changes the {key} of {tier} hospitals, but not at"
                        f" {_named(scenario, at)}, where the site's own value holds.",
                    )


def _odd_days(scenario: Scenario) -> Iterator[Caution]:
    settings, day = scenario.settings, scenario.settings.opening_hours
    if day and not settings.has_queues:
        yield Caution("idle_key", "No tier has a queue, so [opening_hours] changes nothing.")
    elif day and (hours := settings.patients.open_hours_per_year) > 366 * day.length:
        yield Caution(
            "too_many_days",
            f"{hours:,g} opening hours a year are {hours / day.length:,.0f} days of {day.length:g} hours, so too few"
            " patients come each day. Check open_hours_per_year and opening_hours.length.",
        )


def _named(scenario: Scenario, sites: Flags) -> str:
    return some_of([scenario.sites.id[site] for site in np.flatnonzero(sites).tolist()])


def _unused_values(scenario: Scenario) -> Iterator[Caution]:
    sites, options = scenario.sites, scenario.options
    is_candidate = options.tier[options.today] == 0
    queued = np.where(
        is_candidate, scenario.settings.has_queues, np.isfinite(options.queues.service_rate[options.today])
    )
    for key in ("service_rate", "servers"):
        if (idle := ~np.isnan(sites.own_value(key)) & ~queued).any():
            text = f"The {key} of {_named(scenario, idle)} is not used, since a tier without max_wait has no queue."
            yield Caution("unused_value", text)
    for key, used, reason in (
        ("build_cost", is_candidate, "a hospital's price is its upgrade_cost"),
        ("upgrade_cost", ~is_candidate, "a candidate's price is its build_cost"),
    ):
        if (given := ~np.isnan(sites.own_value(key))).any() and not (given & used).any():
            yield Caution("unused_value", f"The {key} of {_named(scenario, given)} is not used, since {reason}.")


def _lacking_values(scenario: Scenario) -> Iterator[Caution]:
    """Where sites have large values of their own, one that falls back on the default of 1 is dwarfed."""
    sites, options, settings = scenario.sites, scenario.options, scenario.settings
    unset = [False, *(tier.has_queue and "servers" not in tier.model_fields_set for tier in settings.tiers.values())]
    for key, lacking, what, effect in (
        ("size", (options.size == 1) & (settings.patients.rule == "logit"), "a size of 1", "few would choose it"),
        ("servers", (options.queues.servers == 1) & np.array(unset)[options.tier], "1 server", "it could serve few"),
    ):
        own = sites.own_value(key)
        if not (own > 0).any() or (usual := float(np.nanmedian(own))) <= _DWARFING:
            continue
        dwarfed = lacking & options.usable & (own[options.site] != 1)
        for number in np.unique(options.tier[dwarfed]).tolist():
            at = np.bincount(options.site[dwarfed & (options.tier == number)], minlength=len(sites)) > 0
            yield Caution(
                "dwarfed_default",
                f"A {options.names[number]} hospital at {_named(scenario, at)} has {what} where others have about"
                f" {usual:g}, so {effect}. Add {key} under [tiers.{options.names[number]}].",
            )


def _coded_trips(scenario: Scenario) -> Iterator[Caution]:
    travel, options = scenario.travel, scenario.options
    if travel is None or (longest := float(travel.max(initial=0, where=travel < math.inf))) not in _NO_WAY_CODES:
        return
    allowed = (options.max_travel[options.usable] >= longest).any()
    if allowed and longest > 5 * travel.max(initial=0, where=travel < longest):
        yield Caution(
            "coded_trips",
            f"The travel table has trips of {longest:.0f}, far longer than any other, and patients may make them."
            " If that stands for no way, set each tier's max_travel below it.",
        )


def _people(scenario: Scenario) -> Iterator[Caution]:
    zones = scenario.zones
    population = float(zones.population.sum())
    people = math.fsum(
        zones.people[name].sum() if name in zones.people else members.population_share * population
        for name, members in scenario.settings.classes.items()
    )
    if abs(people - population) > _PEOPLE_SLACK * population:
        yield Caution(
            "people_mismatch",
            f"The classes have {people:,.0f} people and the population is {population:,.0f}."
            " A class's column holds its people, not its share, and demand comes from the classes.",
        )


def _round_up(value: float) -> float:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.2g}")
