"""A plan by formula, without one of its hospitals or under other utilities."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from caretier.choice.weights import weigh
from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.plan import pack
from caretier.domain.model.verdict import Verdict
from caretier.domain.results.stress import Trial, with_drawn_utilities
from caretier.domain.scenario.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.scoring.scorer import Scorer


def without_each(
    scorer: Scorer, changes: Changes, lost: Sequence[int], model: str, checkpoint: Callable[[], None]
) -> Iterator[Trial]:
    """What a lost hospital cost to build stays spent."""
    options = scorer.scenario.options
    price = options.price.copy()
    closed = [int(options.base[options.site[option], 0]) for option in lost]
    price[closed] = price[list(lost)]
    for closing in closed:
        checkpoint()
        plan = tuple(sorted([closing, *(each for each in changes if options.site[each] != options.site[closing])]))
        yield _trial(scorer.verdict(pack([plan]), model, price=price), excused="decision")


def under_draws(
    scenario: Scenario, changes: Changes, seeds: Sequence[int], model: str, checkpoint: Callable[[], None]
) -> Iterator[Trial]:
    # Sites that the plan leaves alone are locked, so that their options are not weighed again for each draw.
    changed = set(scenario.options.site[list(changes)].tolist())
    locked = [site not in changed for site in range(len(scenario.sites))]
    scenario = replace(scenario, sites=replace(scenario.sites, locked=locked))
    for seed in seeds:
        checkpoint()
        drawn = with_drawn_utilities(scenario, seed)
        yield _trial(Scorer(drawn, weigh(drawn)).verdict(pack([changes]), model))


def _trial(verdict: Verdict, excused: str = "") -> Trial:
    """`excused` is a scope of constraints."""
    breaks = tuple(each for each in verdict.broken(0) if CONSTRAINTS[each.name].scope != excused)
    return Trial(verdict.objective.item(), verdict.unserved_share.item(), breaks)
