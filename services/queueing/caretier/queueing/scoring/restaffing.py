"""A network with other numbers of servers than its scenario may allow, and a cheap guess at what those cost."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from caretier.choice.weights import size_powers
from caretier.domain.arrays import Counts, Floats, Indexes
from caretier.domain.scenario.decisions.levels import Levels
from caretier.domain.scenario.decisions.options import Changes, Options
from caretier.domain.scenario.scenario import Scenario, coefficients_of, futures_of
from caretier.queueing.queue import queue_figures
from caretier.queueing.scoring.fixed_point import Pairs
from caretier.queueing.scoring.scorer import Scorer

# An option's key is its base option × this, plus the servers that it adds. So keys rise as levels do.
_SPAN = 1 << 32
# As many plans are solved as come to this many pairs of a segment and a hospital, and never fewer than the least.
_WORK, _LEAST_SOLVED = 4_000_000, 6


def most_solved(scorer: Scorer, changes: Changes) -> int:
    """How many variations of this plan are worth solving in full, for one question."""
    pairs = np.diff(scorer.models[0].pairs.weights.start)[scorer.scenario.options.columns(changes)].sum()
    return max(_WORK // (int(pairs) * len(scorer.models) + 1), _LEAST_SOLVED)


def keys_of(options: Options, chosen: Indexes | Changes) -> Counts:
    """They name options whatever levels a scenario has. A key plus n has n more servers."""
    numbers = np.asarray(chosen, np.int64)
    added = np.append(np.zeros(options.base.size, np.int64), options.levels.added)
    return np.asarray(options.column[numbers].astype(np.int64) * _SPAN + added[numbers])


def options_of(options: Options, keys: Counts) -> Indexes:
    """Each key must be one of theirs."""
    base, added = _parts(keys)
    levels = keys_of(options, np.arange(options.base.size, len(options), dtype=np.uint32))
    return np.where(added == 0, base, options.base.size + np.searchsorted(levels, keys)).astype(np.uint32)


def with_levels(scorer: Scorer, keys: Counts) -> Scorer:
    """For the scenario that also has these options. Its levels have other numbers."""
    scenario, options = scorer.scenario, scorer.scenario.options
    own = keys_of(options, np.arange(options.base.size, len(options), dtype=np.uint32))
    base, added = _parts(np.union1d(own, keys))
    levels = Levels(base[added != 0].astype(np.uint32), added[added != 0], options.levels.base_servers)
    if len(levels.base) == len(own):
        return scorer
    wider = replace(scenario, levels=levels)
    models, futures = scorer.models, futures_of(wider)
    arranged = {coefficients_of(it): _pairs_for(it, model.pairs) for it, model in zip(futures, models, strict=True)}
    return Scorer(wider, models[0].pairs.weights, arranged)


def _pairs_for(wider: Scenario, pairs: Pairs) -> Pairs:
    """The same weights, with a place in them for each of its options. Kernels do not check that there is one."""
    if pairs.weights.ranked:
        return pairs
    column = wider.options.column
    columns = pairs.columns._replace(start=pairs.columns.start[column], end=pairs.columns.end[column])
    return pairs._replace(columns=columns, size_power=size_powers(wider))


def can_vary(scorer: Scorer, hospitals: Indexes) -> Indexes:
    """The places in `hospitals` of those that have a queue, and are not locked."""
    options, sites = scorer.scenario.options, scorer.scenario.sites
    locked = np.array(sites.locked or [False] * len(sites))[options.site[hospitals]]
    return np.flatnonzero(np.isfinite(options.queues.service_rate[hospitals]) & ~locked).astype(np.uint32)


def replaced(options: Options, changes: Changes, others: Iterable[int]) -> Changes:
    """The plan with these options at their sites."""
    by_site = {int(options.site[each]): int(each) for each in (*changes, *others)}
    return tuple(sorted(each for site, each in by_site.items() if each != options.today[site]))


def own_costs(scorer: Scorer, hospitals: Indexes, rates: Floats, a_patient: float) -> Floats:
    """What each would cost an hour if its arrivals stayed as they are. It is only for screening.

    One who balks may be served elsewhere or not at all, so is priced as unserved and at `a_patient` besides.
    """
    options, settings = scorer.scenario.options, scorer.scenario.settings
    costs, (balking, wait) = settings.objective, queue_figures(options.queues, hospitals, rates)
    waiting = costs.wait_weight * options.queues.wait_cost[hospitals] * (1 - balking) * wait
    yearly = options.running_cost[hospitals] + costs.capital_charge * options.price[hospitals]
    patients = rates * (waiting + balking * (costs.unserved_cost + a_patient))
    return np.asarray(patients + yearly / settings.patients.open_hours_per_year)


def _parts(keys: Counts) -> tuple[Counts, Counts]:
    base = (keys + _SPAN // 2) // _SPAN
    return base, keys - base * _SPAN
