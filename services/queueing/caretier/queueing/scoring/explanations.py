"""What each change does for a plan, and how much more demand the plan can take."""

from collections.abc import Sequence

from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import pack
from caretier.domain.results.evidence import Contribution, Headroom
from caretier.domain.scenario.options import Changes
from caretier.queueing.scoring.scorer import Scorer

# The growths of demand that are tried, until one breaks a limit. The step before it is then narrowed to this.
_GROWTHS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 9.0)
_PRECISION = 1e-4


def contributions(scorer: Scorer, changes: Changes, undone: Sequence[int]) -> list[Contribution]:
    scenario, options = scorer.scenario, scorer.scenario.options
    plans = [changes, *(tuple(each for each in changes if each != option) for option in undone)]
    costs, _, _, limits, _ = scorer.verdict(pack(plans), "retry")
    found = []
    for plan, option in enumerate(undone, 1):
        breaks = tuple(each.of_plan(plan) for each in limits if each.shortfall[0] <= 0 < each.shortfall[plan])
        rise = float(costs[plan] - costs[0]) if abs(costs[plan] - costs[0]) > 1e-10 * costs[0] else 0.0
        site, price = scenario.sites.id[options.site[option]], float(options.price[option])
        found.append(Contribution(site, options.tier_name(option), price, rise, breaks, bool(breaks) and rise <= 0))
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
