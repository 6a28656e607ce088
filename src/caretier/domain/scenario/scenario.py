"""A scenario: everything that the model needs, known to be valid."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.layouts import Referrals
from caretier.domain.problems import (
    MOST_SHOWN,
    Caution,
    InputError,
    Phrase,
    Problem,
    about_tier,
    quote,
    refuse,
    suggest,
)
from caretier.domain.scenario.amendments import idle_moves, moved_in
from caretier.domain.scenario.assumptions.catalogue import assumptions_of, listing_problems, within_assumption
from caretier.domain.scenario.assumptions.changes import settings_under
from caretier.domain.scenario.attributes import attribute_names, attribute_problems, attribute_values
from caretier.domain.scenario.decisions.levels import Levels
from caretier.domain.scenario.decisions.names import naming_faults, staffed
from caretier.domain.scenario.decisions.options import Options, list_options
from caretier.domain.scenario.futures import settings_in, within_future, zones_in
from caretier.domain.scenario.groups import Groups, group_problems, groups_of, report_problems
from caretier.domain.scenario.outlines import BaseMap, Outlines
from caretier.domain.scenario.overrides import Keys, applied
from caretier.domain.scenario.places import OWN_VALUES, Sites, Zones, ragged_columns, site_faults, zone_faults
from caretier.domain.scenario.referrals import most_visits, referrals_of, with_traces
from caretier.domain.scenario.settings import Future, Settings
from caretier.domain.scenario.travel import travel_to
from caretier.domain.scenario.validation import Supplied

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Understood:
    """How a scenario's files were read. It is no part of the scenario's hash, nor of any event."""

    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # By table: our name, and theirs.
    notes: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    # The codes of checks that the reader has made itself, since it knows the rows and what their author vouched for.
    checked: Sequence[str] = ()

    def before(self, found: Iterable[Caution]) -> list[Caution]:
        """The files' warnings, and then those from the scenario alone that the reader has not settled."""
        return [*self.warnings, *(each for each in found if each.code not in self.checked)]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A region, its patients, and what may be built there."""

    settings: Settings
    zones: Zones
    sites: Sites
    travel: Floats | None = None  # By site and zone, in place of distances. Infinite where there is no way.
    understood: Understood = Understood()
    boundaries: Floats | None = None  # For maps: a row of longitudes and one of latitudes, with NaN between lines.
    # These two are set only where one scenario is derived from another.
    levels: Levels | None = None  # The present's, for a future.
    counts_running_cost: bool = True  # In the objective. The search for the least budget does without.
    outlines: Outlines | None = None  # For maps, where the zones came as polygons.
    base_map: BaseMap | None = None  # For maps, where the trips are over roads.

    def __post_init__(self) -> None:
        refuse(self._problems())

    def __repr__(self) -> str:
        return f"<Scenario {self.settings.name!r}: {len(self.zones)} zones, {len(self.sites)} sites>"

    def with_settings(self, overrides: Mapping[str, object]) -> "Scenario":
        """A copy with some keys changed, such as {"budget": 3e9, "zones.set.001.population": 0}. None unsets a key."""
        keys = Keys(self.settings.model_dump(exclude_unset=True))
        try:
            keys.override(overrides)
        except InputError as error:  # They need not have come from --set.
            raise InputError(
                *(replace(each, source="" if each.place else "settings") for each in error.problems)
            ) from None
        supplied = supplied_by(self.zones, self.sites)
        settings, zones, sites = applied(
            keys.raw,
            self.zones,
            self.sites,
            supplied,
            placed=self.travel is None,
            had_staffing=self.settings.has_staffing,
        )
        return self.amended(settings, zones, sites)

    def amended(self, settings: Settings, zones: Zones, sites: Sites) -> "Scenario":
        """A copy with other values for the same places."""
        if self.settings.travel.derived or settings.travel.derived:
            refuse(self._stale_trips(settings, zones, sites))
        moves = [] if self.travel is None else [*idle_moves(self.zones, zones), *idle_moves(self.sites, sites)]
        understood = replace(self.understood, warnings=list(dict.fromkeys([*self.understood.warnings, *moves])))
        return replace(self, settings=settings, zones=zones, sites=sites, understood=understood)

    def changing_only(self, sites: Collection[int]) -> "Scenario":
        """With every other site locked, so that its options are not weighed. Options keep their numbers."""
        locked = [site not in sites for site in range(len(self.sites))]
        settings = self.settings.model_copy(update={"required": {}})
        return replace(self, settings=settings, sites=replace(self.sites, locked=locked))

    def travel_to(self, site: int) -> Floats:
        """From every zone."""
        if self.travel is None:
            return travel_to(site, self.sites, self.zones, self.settings.travel.metric)
        return np.asarray(self.travel[site])

    @cached_property
    def demand(self) -> Floats:
        """λ_s, in patients an opening hour. Segment number = zone × classes + class.

        With futures it is their mean, and with a schedule it is that of the last year with a budget.
        Referred patients are not in it, since their number depends on the plan.
        """
        if self.futures:
            return np.asarray(np.dot(self.settings.weights, [each.demand for each in self.futures.values()]))
        visits = [
            self.zones.people[name] * members.visits_per_year
            if name in self.zones.people
            else self.zones.population * (members.population_share * members.visits_per_year)
            for name, members in self.settings.classes.items()
        ]
        demand = np.column_stack(visits) / self.settings.patients.open_hours_per_year * self.settings.planned_demand
        return with_traces(demand, self.referrals).ravel()

    @cached_property
    def referrals(self) -> Referrals:
        return referrals_of(self.settings)

    @property
    def most_demand(self) -> float:
        """In all, with as many referrals as any plan could make."""
        return most_visits(self.demand.reshape(len(self.zones), -1), self.referrals)

    @cached_property
    def options(self) -> Options:
        return list_options(self.settings, self.sites, self.levels)

    @cached_property
    def attributes(self) -> dict[str, Floats]:
        """Each one that a utility names, by option."""
        names = attribute_names(self.settings)
        return {name: attribute_values(self.settings, self.sites, self.options, name) for name in names}

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.settings, self.zones)

    @cached_property
    def futures(self) -> dict[str, "Scenario"]:
        """Each as a scenario of its own, with this one's options and no futures."""
        return {name: self._in(name, future) for name, future in self.settings.futures.items()}

    @property
    def present(self) -> "Scenario":
        """As it stands, with no future. Cached, `self` would be a cycle, and a worker would free it late."""
        return self._present if self.futures else self

    @cached_property
    def _present(self) -> "Scenario":
        return self._in("", Future(weight=1.0))

    @cached_property
    def assumptions(self) -> dict[str, Settings]:
        """The settings under each of those that a result is checked against."""
        return assumptions_of(self.settings, supplied_by(self.zones, self.sites))

    def assuming(self, name: str) -> "Scenario":
        """Under one of `assumptions`. It has the same options, at the same prices."""
        return replace(self, settings=self.assumptions[name])

    def as_observed(self) -> "Scenario":
        """The present at today's demand, which is what counts of visits describe."""
        present = self.present
        return replace(present, settings=present.settings.model_copy(update={"schedule": None, "sensitivity": None}))

    def _stale_trips(self, settings: Settings, zones: Zones, sites: Sites) -> Iterator[Problem]:
        fault = "this would change the trips, which are worked out when the scenario's files are read"
        fix = Phrase("Give the setting with the scenario's path, such as to load_scenario.", "Send a new scenario.")
        if settings.travel != self.settings.travel:
            yield Problem("", "travel", fault, fix, "needs_files")
        for section, moved in (("zones", moved_in(self.zones, zones)), ("sites", moved_in(self.sites, sites))):
            yield from (Problem("", f"{section}.set.{name}", fault, fix, "needs_files") for name in moved)

    def _in(self, name: str, future: Future) -> "Scenario":
        try:
            settings = settings_in(self.settings, future, supplied_by(self.zones, self.sites))
            zones = zones_in(self.zones, future, settings)
            return replace(self, settings=settings, zones=zones, levels=self.options.levels)
        except InputError as error:
            raise within_future(name, error) from None

    def _problems(self) -> Iterator[Problem]:
        # Each check may rely on those before it.
        checks = (self._shapes, self._cells, self._size, self._columns, self._demand, self._queues, self._assumptions)
        for check in checks:
            if problems := list(check()):
                yield from problems
                return

    def _shapes(self) -> Iterator[Problem]:
        yield from ragged_columns("zones", self.zones)
        yield from ragged_columns("sites", self.sites)
        for source, names, known in (
            ("zones", self.zones.people, self.settings.classes),
            ("sites", self.sites.own, OWN_VALUES),
        ):
            for name in names:
                if name not in known:
                    yield Problem(source, "", f"unknown column {quote(name)}", suggest(name, known), "unknown_column")

    def _cells(self) -> Iterator[Problem]:
        placed = self.travel is None
        for source, faults in (
            ("zones", zone_faults(self.zones, placed=placed)),
            ("sites", site_faults(self.sites, self.settings.tiers, placed=placed)),
        ):
            for row, column, fault, fix in faults:
                yield Problem(source, f"{column}[{row}]", fault, fix, "invalid_cell")
        if self.travel is not None:
            wrong = ~((self.travel >= 0) & (self.travel <= limits.MAX_AMOUNT)) & (self.travel != np.inf)
            for place in np.flatnonzero(wrong)[:MOST_SHOWN].tolist():
                fix = "Write 0 or more, or infinity where there is no way."
                fault = f"{self.travel.flat[place]:.10g} is out of range"
                yield Problem(f"travel[{place}]", "", fault, fix, "invalid_cell")

    def _size(self) -> Iterator[Problem]:
        yield from size_problems(self.settings, len(self.zones), len(self.sites), tabled=self.travel is not None)

    def _columns(self) -> Iterator[Problem]:
        yield from attribute_problems(self.settings, self.sites, self.options)
        yield from group_problems(self.settings, self.zones)
        for each in report_problems(self.settings.report, self.zones) if self.settings.report else ():
            yield replace(each, place=f"report.{each.place}")
        sites, changes = list(self.settings.required), self.settings.required.values()
        tiers = [staffed(change.tier, change.servers) for change in changes]
        for row, _, fault, fix in naming_faults(sites, tiers, self.settings, self.sites, self.options):
            yield Problem("", f"required.{sites[row]}", fault, fix, "invalid_plan")

    def _demand(self) -> Iterator[Problem]:
        if not (len(self.zones) and self.demand.sum() > 0):
            fix = "Give some zone a population, and some class visits."
            yield Problem("zones", "", "nobody needs care", fix, "no_demand")

    def _queues(self) -> Iterator[Problem]:
        options, tiers = self.options, self.settings.tiers
        for option in np.unique(options.column[options.usable & np.isinf(options.queues.service_rate)]).tolist():
            if tiers[name := options.tier_name(option)].has_queue:
                site = self.sites.id[options.site[option]]
                fault = f"as a {name} hospital it would have a queue, and has no service_rate"
                fix = about_tier("Add service_rate {tier}. A hospital's own holds only until its tier changes.", name)
                yield Problem("sites", f"site {quote(site)}", fault, fix, "missing_key")
        most = np.zeros(len(self.sites))
        np.maximum.at(most, options.site, options.queues.servers)
        if (servers := most.sum()) > limits.MAX_SERVERS_IN_ALL:
            fault = f"a plan could have {servers:,.0f} servers, and the limit is {limits.MAX_SERVERS_IN_ALL:,}"
            yield Problem("sites", "", fault, "For hospitals with no limit, use a tier without a queue.", "too_large")

    def _assumptions(self) -> Iterator[Problem]:
        if not (asked := self.settings.sensitivity):
            return
        yield from (problems := list(listing_problems(asked)))
        for name, assumption in () if problems else asked.assumptions.items():
            try:
                replace(self, settings=settings_under(self.settings, assumption, supplied_by(self.zones, self.sites)))
            except InputError as error:
                yield from within_assumption(name, error)


def futures_of(scenario: Scenario) -> list[Scenario]:
    """In the order of `Settings.weights`. A scenario with none is its own."""
    return list(scenario.futures.values()) or [scenario]


def coefficients_of(scenario: Scenario) -> Hashable:
    """All that the weights of two futures, or of two assumptions, can differ by."""
    terms = (sorted(members.utility.items()) for members in scenario.settings.classes.values())
    utilities = tuple(tuple(term for term in each if term[0] != "wait") for each in terms)
    curves = tuple((members.travel_power, members.elsewhere) for members in scenario.settings.classes.values())
    return utilities, curves, tuple(values.tobytes() for values in scenario.attributes.values())


def supplied_by(zones: Zones, sites: Sites) -> Supplied:
    return Supplied(tuple(zones.people), "service_rate" in sites.own)


def size_problems(settings: Settings, zones: int, sites: int, *, tabled: bool) -> Iterator[Problem]:
    pairs, fix = zones * len(settings.classes) * sites * len(settings.tiers), "Merge zones, or list fewer candidates."
    if not 1 <= sites <= limits.MAX_SITES:
        yield Problem("sites", "", f"there are {sites:,} sites", f"Give 1 to {limits.MAX_SITES:,}.", "invalid_value")
    elif pairs > limits.MAX_PAIRS:
        fault = f"zones × classes × sites × tiers is {pairs:,}, and the limit is {limits.MAX_PAIRS:,}"
        yield Problem("sites", "", fault, fix, "too_large")
    elif tabled and zones * sites > limits.MAX_TRAVEL_PAIRS:
        fault = f"zones × sites is {zones * sites:,}, and the limit with a travel table is {limits.MAX_TRAVEL_PAIRS:,}"
        yield Problem("sites", "", fault, fix, "too_large")


def per_scenario(function: Callable[Concatenate[Scenario, P], T]) -> Callable[Concatenate[Scenario, P], T]:
    """Keeps the latest answer in the scenario, so that both are freed together. `lru_cache` would keep both alive."""
    name = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def kept(scenario: Scenario, /, *args: P.args, **keywords: P.kwargs) -> T:
        if (latest := vars(scenario).get(name)) is None or latest[0] != (args, keywords):
            latest = ((args, keywords), function(scenario, *args, **keywords))
            if latest[1] is not scenario:
                vars(scenario)[name] = latest
        return cast(T, latest[1])

    return kept
