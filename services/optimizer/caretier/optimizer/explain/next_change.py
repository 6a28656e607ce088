"""The next best change to a plan: one step of steepest descent.

A step gives one site another tier, or 1, 2, 4, ... levels of servers more or fewer. Under a limit on the workforce no
hospital can gain alone, so the most promising gains are also paired with the least harmful cuts.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from caretier.domain.arrays import Indexes
from caretier.domain.model.plan import plan_of
from caretier.domain.model.space import space_of
from caretier.domain.model.verdict import Scores
from caretier.domain.results.comparison import Suggestion, Suggestions
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes, Options
from caretier.domain.scenario.scenario import Scenario

_MOST_SUGGESTED, _MOST_PAIRED, _ROUNDING = 3, 8, 1e-9
Step = tuple[int, ...]  # The options that it takes up.


def next_changes(scenario: Scenario, changes: Changes, score: Callable[[Sequence[Changes]], Scores]) -> Suggestions:
    options, chosen = scenario.options, scenario.options.today.copy()
    chosen[options.site[list(changes)]] = changes
    most = max(scenario.settings.budget * BUDGET_SLACK, options.spend(changes))
    found: dict[Step, tuple[float, float]] = {}  # Its violation and its objective.

    def after(step: Step) -> Changes:
        by_site = {options.site[each]: each for each in (*changes, *step)}
        return tuple(sorted(each for site, each in by_site.items() if each != options.today[site]))

    def try_out(steps: Iterable[Step]) -> None:
        if plans := {step: plan for step in steps if options.spend(plan := after(step)) <= most}:
            scores = score(list(plans.values()))
            found.update(
                zip(plans, zip(scores.violation.tolist(), scores.objective.tolist(), strict=True), strict=True)
            )

    try_out([(), *((each,) for each in _single_steps(scenario, chosen))])
    violation, objective = found.pop(())
    try_out(list(_moves(options, chosen, sorted(found, key=lambda step: found[step][1]))))
    bar = violation * (1 - _ROUNDING), -np.inf
    better = (
        step
        for step in sorted(found, key=found.__getitem__)
        if found[step] < bar or (found[step][0] <= violation and found[step][1] < objective * (1 - _ROUNDING))
    )
    by_sites: dict[frozenset[int], Step] = {}
    for step in better:
        by_sites.setdefault(frozenset(options.site[list(step)].tolist()), step)
    best = [
        Suggestion(plan_of(after(step), scenario), found[step][1], options.spend(after(step)), not found[step][0])
        for step in itertools.islice(by_sites.values(), _MOST_SUGGESTED)
    ]
    return Suggestions(best, len(found))


def _single_steps(scenario: Scenario, chosen: Indexes) -> list[int]:
    """Taking a change back is one of them, unless the scenario requires it."""
    options, space = scenario.options, space_of(scenario)
    steps = {*options.base.ravel().tolist(), *space.start.tolist()}
    for option in chosen[options.tier[chosen] > 0].tolist() if scenario.settings.has_staffing else ():
        ladder = options.ladder(option)
        places = (ladder.index(option) + sign * 2**k for k in range(len(ladder).bit_length()) for sign in (1, -1))
        steps |= {ladder[min(max(place, 0), len(ladder) - 1)] for place in places}
    allowed = space.is_free.copy()
    allowed[space.start], allowed[chosen] = True, False
    return [each for each in sorted(steps) if allowed[each]]


def _moves(options: Options, chosen: Indexes, cheapest_first: Sequence[Step]) -> Iterator[Step]:
    by_servers: dict[float, list[int]] = {}
    for (option,) in cheapest_first:
        if options.column[option] == options.column[now := chosen[options.site[option]]]:
            by_servers.setdefault(options.staff[option] - options.staff[now], []).append(option)
    for added, gains in by_servers.items():
        pairs = itertools.product(gains[:_MOST_PAIRED], by_servers.get(-added, [])[:_MOST_PAIRED])
        yield from (pair for pair in pairs if added > 0 and options.site[pair[0]] != options.site[pair[1]])
