"""What one more server, one fewer, or an eased limit is worth to a plan. Every figure is from a full solve."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.domain.model.constraints import limits_of
from caretier.domain.model.limit import Limit
from caretier.domain.model.plan import pack, plan_of
from caretier.domain.model.scope import servers_are_fixed
from caretier.domain.model.space import space_of
from caretier.domain.model.verdict import Verdict
from caretier.domain.results.evidence import EasedLimit, NextUnit, ServerStep
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes
from caretier.domain.scenario.scenario import futures_of
from caretier.queueing.scoring.restaffing import (
    can_vary,
    keys_of,
    most_solved,
    options_of,
    own_costs,
    replaced,
    with_levels,
)
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.scoring.server_moves import few_moves

_LISTED = 5
_EASED = ("workforce", "max_running_cost")
_ROUNDING = 1e-10  # As a share of the objective.


class _Steps(NamedTuple):
    """One for each hospital that can take it, the most hopeful first."""

    options: Indexes
    added: Counts
    allowed: Flags


def next_unit(
    own: Scorer, changes: Changes, rates: Floats, rates_today: Floats, checkpoint: Callable[[], None]
) -> NextUnit:
    """The rates are each hospital's arrivals, under the plan and today."""
    options, most = own.scenario.options, most_solved(own, changes)
    places = can_vary(own, hospitals := options.hospitals(changes))
    sizes = np.array([1, *(tier.server_step or 1 for tier in own.scenario.settings.tiers.values())])
    hospitals = hospitals[places]
    keys, step = keys_of(options, hospitals), sizes[options.tier[hospitals]]
    gives = options.staff[hospitals] > step
    scorer = with_levels(own, np.append(keys + step, (keys - step)[gives]))
    wider, allowed = scorer.scenario.options, keys_of(options, np.flatnonzero(options.usable).astype(np.uint32))
    plan = tuple(options_of(wider, keys_of(options, changes)).tolist())
    held = scorer.verdict(pack([plan]), "retry")

    def screened(which: Flags, added: Counts) -> _Steps:
        before, after = (options_of(wider, each[which]) for each in (keys, keys + added))
        a_patient = held.objective[0] / own.scenario.demand.sum()
        now, then = (own_costs(scorer, each, rates[places][which], a_patient) for each in (before, after))
        order = np.argsort((then - now) / step[which], kind="stable")
        return _Steps(after[order], added[which][order], np.isin(keys + added, allowed)[which][order])

    up, down = screened(np.ones(len(keys), np.bool_), step), screened(gives, -step)
    more, fewer = (_solved(scorer, plan, each, most) for each in (up, down))
    checkpoint()
    eased = () if held.broken(0) else tuple(_eased_limits(scorer, plan, up.options[up.allowed], most))
    moves = moves_today = None
    if servers_are_fixed(own.scenario):
        moves = few_moves(own, changes, rates)
        checkpoint()
        moves_today = few_moves(own, (), rates_today) if changes else moves
    return NextUnit(more, fewer, len(keys) > most, eased, moves, moves_today)


def _beside(scorer: Scorer, plan: Changes, others: list[int]) -> tuple[Verdict, Floats]:
    """The plan, and then the plan with each of these options; and what each of them gains."""
    verdict = scorer.verdict(pack([plan, *(replaced(scorer.scenario.options, plan, [n]) for n in others)]), "retry")
    gains = verdict.objective[0] - verdict.objective[1:]
    return verdict, np.where(abs(gains) > _ROUNDING * verdict.objective[0], gains, 0.0)


def _solved(scorer: Scorer, plan: Changes, steps: _Steps, most: int) -> tuple[ServerStep, ...]:
    options, tried = scorer.scenario.options, steps.options[:most].tolist()
    verdict, gains = _beside(scorer, plan, tried)
    # Rounded, so that hospitals that are alike keep their order on every processor.
    worth = np.round(gains / abs(steps.added[:most]) / (verdict.objective[0] or 1), 10)
    return tuple(
        ServerStep(
            site=scorer.scenario.sites.id[options.site[tried[k]]],
            tier=options.tier_name(tried[k]),
            servers=int(options.staff[tried[k]]),
            added=int(steps.added[k]),
            gain=float(gains[k]),
            allowed=bool(steps.allowed[k]),
            breaks=tuple(
                each.of_plan(k + 1) for each in verdict.checks if each.shortfall[0] <= 0 < each.shortfall[k + 1]
            ),
        )
        for k in np.lexsort((options.site[tried], -worth))[:_LISTED].tolist()
    )


def _eased_limits(scorer: Scorer, plan: Changes, steps: Indexes, most: int) -> Iterator[EasedLimit]:
    """A limit binds if the plan is at it, or if it alone stops a change at one site that would gain."""
    scenario, options = scorer.scenario, scorer.scenario.options
    chosen, space = options.today.copy(), space_of(scenario)
    chosen[options.site[list(plan)]] = plan
    buildings = np.append(space.free, space.start)
    buildings = buildings[options.column[buildings] == buildings]
    buildings = buildings[buildings != options.column[chosen[options.site[buildings]]]]
    left = scenario.settings.budget * BUDGET_SLACK - options.spend(plan)

    def stopped(limit: Limit, others: Indexes) -> list[int]:
        breaks, now = np.zeros(len(others), np.bool_), chosen[options.site[others]]
        for usage in (limit.usage(future.options) for future in futures_of(scenario)):
            breaks |= usage[chosen].sum() + usage[others] - usage[now] > limit.bound
        return list(others[breaks & (options.price[others] - options.price[now] <= left)][:most].tolist())

    for limit in (each for each in limits_of(scenario.settings) if each.kind.name in _EASED):
        tried = stopped(limit, steps) + stopped(limit, buildings[np.argsort(options.price[buildings], kind="stable")])
        verdict, gains = _beside(scorer, plan, tried)
        is_own = [(each.limit.kind, each.limit.subject) == (limit.kind, limit.subject) for each in verdict.checks]
        own = [each for each, it_is in zip(verdict.checks, is_own, strict=True) if it_is]
        broken = np.array([each.shortfall[1:] > 0 for each in verdict.checks])
        excess = np.max([each.value[1:] for each in own], axis=0) - limit.bound
        worthy = np.flatnonzero(broken[is_own].any(axis=0) & ~broken[np.logical_not(is_own)].any(axis=0) & (gains > 0))
        standing = max((each.of_plan(0) for each in own), key=lambda each: each.value)
        if len(worthy):
            best = int(worthy[(gains[worthy] / excess[worthy]).argmax()])
            yield EasedLimit(standing, float(excess[best]), float(gains[best]), plan_of([tried[best]], scenario))
        elif standing.value >= limit.bound:
            yield EasedLimit(standing, None, 0.0, {})
