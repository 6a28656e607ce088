"""A plan by formula, with one thing changed: a change undone, more demand, a hospital lost, or other utilities."""

from collections.abc import Callable, Iterator, Sequence

from caretier.choice.weights import weigh
from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import pack
from caretier.domain.model.verdict import Verdict
from caretier.domain.results.evidence import Contribution, Headroom
from caretier.domain.results.stress import Trial, with_drawn_utilities
from caretier.domain.scenario.decisions.names import name_of, servers_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.scoring.scorer import Scorer

# The growths of demand that are tried, until one breaks a limit. The step before it is then narrowed to this.
_GROWTHS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 9.0)
_PRECISION = 1e-4


def contributions(scorer: Scorer, changes: Changes, undone: Sequence[int], *, together: bool) -> list[Contribution]:
    scenario, options = scorer.scenario, scorer.scenario.options
    plans = [changes, *(tuple(each for each in changes if each != option) for option in undone)]
    verdict = scorer.verdict(pack(plans), "retry", similar=together)
    costs, limits = verdict.objective, verdict.checks
    found = []
    for plan, option in enumerate(undone, 1):
        breaks = tuple(each.of_plan(plan) for each in limits if each.shortfall[0] <= 0 < each.shortfall[plan])
        rise = float(costs[plan] - costs[0]) if abs(costs[plan] - costs[0]) > 1e-10 * costs[0] else 0.0
        site, price = scenario.sites.id[options.site[option]], float(options.price[option])
        tier, only_for_limit = name_of(options, option), bool(breaks) and rise <= 0
        required = any(each.name == "required" for each in breaks)
        found.append(Contribution(site, str(tier), price, rise, breaks, only_for_limit, servers_of(tier), required))
    return found


def headroom(scorer: Scorer, changes: Changes) -> Headroom:
    """For a plan that is feasible as demand stands."""

    def broken_at(growth: float) -> Constraint | None:
        return next(iter(scorer.verdict(pack([changes]), "retry", 1 + growth).broken(0)), None)

    safe = 0.0
    for unsafe in _GROWTHS:
        if broken := broken_at(unsafe):
            while unsafe - safe > _PRECISION:
                middle = (safe + unsafe) / 2
                if found := broken_at(middle):
                    unsafe, broken = middle, found
                else:
                    safe = middle
            return Headroom(safe, broken)
        safe = unsafe
    return Headroom(safe, None)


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
    scenario = scenario.changing_only(set(scenario.options.site[list(changes)].tolist()))
    for seed in seeds:
        checkpoint()
        drawn = with_drawn_utilities(scenario, seed)
        yield _trial(Scorer(drawn, weigh(drawn)).verdict(pack([changes]), model))


def _trial(verdict: Verdict, excused: str = "") -> Trial:
    """`excused` is a scope of constraints."""
    breaks = tuple(each for each in verdict.broken(0) if CONSTRAINTS[each.name].scope != excused)
    return Trial(verdict.objective.item(), verdict.unserved_share.item(), breaks, verdict.elsewhere_share.item())
