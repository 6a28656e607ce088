"""Waits that are less settled, or less alike, than their mean suggests."""

import itertools
from collections.abc import Iterator

import numpy as np

from caretier.domain.arrays import Flags, Floats, Indexes
from caretier.domain.checks.simulation_length import slow_queues
from caretier.domain.problems import Caution, some_of
from caretier.domain.results.figures import Figures, by_future
from caretier.domain.results.warnings.scored import Scored, arrivals, served, waits
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.wording import counted, kind_of

# Arrivals are within this share of capacity.
_NEAR_FULL = 0.05
# At full load, 1% more arrivals add about room / 6 percent to the wait. With less room, balking flattens the knee.
_LEAST_ROOM = 30
# By the square-root staffing rule, most patients wait only when fewer than this many times √servers are spare.
_SPARE_SERVERS = 0.5
# A wait above this share of max_wait is past the knee, and has little left to rise.
_PAST_THE_KNEE = 2 / 3
# The least share of a tier's patients that is worth a warning: near full load, and on each side of a split.
_MANY_NEAR_FULL, _MANY_EACH_SIDE = 0.1, 0.2
# The two sides of a split differ by this factor, by these hours, and by this share of max_wait.
_SPLIT_FACTOR, _SPLIT_HOURS, _SPLIT_SHARE = 3, 0.75, 1 / 3


def short_warm_up(it: Scored) -> Iterator[Caution]:
    """One warning, for the first of the simulated plans and of its futures that needs it."""
    found = (
        warning
        for plan in ([it, Scored(it.scenario, it.baseline)] if it.baseline else [it])
        if plan.figures.model == "simulation"
        for future, own in zip(futures_of(it.scenario), by_future(plan.figures).values(), strict=True)
        for warning in slow_queues(future, plan.hospitals, arrivals(own))
    )
    return itertools.islice(found, 1)


def near_full_load(it: Scored) -> Iterator[Caution]:
    """The knee of the wait curve. One warning a tier, for the first future that needs it."""
    futures = list(zip(futures_of(it.scenario), by_future(it.figures).items(), strict=True))
    for tier, members in _queued_tiers(it):
        for future, (name, own) in futures:
            knee, rates = members & on_the_knee(future, it.hospitals, own), arrivals(own)
            if not knee.any() or rates[knee].sum() < _MANY_NEAR_FULL * rates[members].sum():
                continue
            count, load = int(knee.sum()), load_of(future, it.hospitals, own)[knee]
            wait = np.average(waits(own)[knee], weights=served(own)[knee])
            fact = (
                f"{f'In the future {name}: ' * bool(name)}{counted(count, kind_of(tier))}"
                f" {'runs' if count == 1 else 'run'} NEAR FULL LOAD, at {percent_range(load)} of capacity"
            )
            yield Caution(
                "near_full_load",
                f"{fact}: {_named(own, knee, rates)}. A few percent more patients would sharply lengthen the wait"
                f" there, now {wait:.2g} hours. Leave more room, or make sure of the demand.",
                f"{fact}.",
            )
            break


def split_waits(it: Scored) -> Iterator[Caution]:
    """Hospitals above their tier's mean wait, against those below it."""
    figures, patients, wait = it.figures, served(it.figures), waits(it.figures)

    def mean_of(which: Flags) -> float:
        return float(np.average(wait[which], weights=patients[which]))

    for tier, members in _queued_tiers(it):
        if not (total := patients[members].sum()):
            continue
        mean = mean_of(members)
        slow, quick = members & (wait > mean), members & (wait <= mean)
        share = patients[slow].sum() / total
        if min(share, 1 - share) < _MANY_EACH_SIDE:
            continue
        long, short = mean_of(slow), mean_of(quick)
        least = max(_SPLIT_HOURS, _SPLIT_SHARE * (it.scenario.settings.tiers[tier].max_wait or 0))
        if long >= _SPLIT_FACTOR * short and long - short >= least:
            yield Caution(
                "split_waits",
                f"The mean wait of {mean:.2g} hours at {kind_of(tier)}s HIDES A SPLIT: {share:.0%} of their patients"
                f" wait {long:.2g} hours, and the rest {f'{short:.2g}' if short >= 0.01 else 'hardly at all'}. The long"
                f" waits are at {_named(figures, slow, wait)}. Judge each hospital by its own wait, and consider more"
                " staff or beds there.",
                f"The mean wait at {kind_of(tier)}s HIDES A SPLIT: {share:.0%} of patients wait {long:.2g} hours.",
            )


def load_of(scenario: Scenario, hospitals: Indexes, figures: Figures) -> Floats:
    """Arrivals over capacity. It is 0 where there is no queue."""
    queues = scenario.options.queues
    return np.asarray(arrivals(figures) / (queues.service_rate[hospitals] * queues.servers[hospitals]))


def on_the_knee(scenario: Scenario, hospitals: Indexes, figures: Figures) -> Flags:
    queues, load = scenario.options.queues, load_of(scenario, hospitals, figures)
    servers, max_wait = queues.servers[hospitals], queues.max_wait[hospitals]
    near = np.abs(load - 1) <= _NEAR_FULL
    capacity = np.where(near, queues.service_rate[hospitals] * servers, 1)
    room = capacity * max_wait * 2 / (1 + queues.service_cv[hospitals] ** 2)
    if day := scenario.settings.opening_hours:  # A queue that starts empty each day has only so long to grow.
        room = np.minimum(room, 2 * np.sqrt(capacity * day.length))
    tight = (1 - load) * np.sqrt(servers) < _SPARE_SERVERS
    return np.asarray(near & tight & (room >= _LEAST_ROOM) & (waits(figures) < _PAST_THE_KNEE * max_wait))


def percent_range(shares: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{each:.0%}" for each in (shares.min(), shares.max())))


def _queued_tiers(it: Scored) -> Iterator[tuple[str, Flags]]:
    for name, tier in it.scenario.settings.tiers.items():
        if tier.has_queue and (members := it.of_tier(name)).any():
            yield name, members


def _named(figures: Figures, which: Flags, by: Floats) -> str:
    """The highest first."""
    return some_of([figures.hospitals[row].site for row in np.argsort(-by, kind="stable").tolist() if which[row]])
