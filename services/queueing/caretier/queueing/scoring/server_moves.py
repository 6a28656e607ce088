"""What moving a few servers would gain where the scenario fixes them: a greedy descent, each move solved in full."""

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.model.plan import pack
from caretier.domain.results.evidence import ServerMoves
from caretier.domain.scenario.decisions.names import Staffed
from caretier.domain.scenario.decisions.options import Changes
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

_MOST_MOVES = 5
# A move is of one server, or where they are many, such as beds, of this share of the median hospital's.
_SHARE_MOVED = 0.1
# Of givers and of takers, by their own queues; and of the pairs of those that are solved for a move.
_MOST_SCREENED, _MOST_PAIRS = 16, 6
_WORTH_A_MOVE = 1e-3  # As a share of the objective.


def few_moves(fixed: Scorer, changes: Changes, rates: Floats) -> ServerMoves | None:
    """Servers move only within a tier, or between tiers with one service_rate, since others may be of another kind."""
    options, tiers = fixed.scenario.options, list(fixed.scenario.settings.tiers.values())
    places = can_vary(fixed, hospitals := options.hospitals(changes))
    hospitals, rates, staff = hospitals[places], rates[places], options.staff[hospitals[places]]
    if len(hospitals) < 2 or staff.max() < 2:
        return None
    unit, keys = max(int(np.median(staff) * _SHARE_MOVED), 1), keys_of(options, hospitals)
    shifts = unit * np.arange(-_MOST_MOVES, _MOST_MOVES + 1)
    scorer = with_levels(fixed, (keys[:, None] + shifts)[staff[:, None] + shifts >= 1])
    options, most = scorer.scenario.options, min(most_solved(fixed, changes), _MOST_PAIRS)
    kinds = np.array([tiers[tier - 1].service_rate or -tier for tier in options.tier[hospitals].tolist()])
    plan, added = changes, np.zeros(len(keys), np.int64)
    start = scorer.score(pack([plan]), "retry")
    before, cost = float(start.objective[0]), float(start.objective[0])
    for _ in range(_MOST_MOVES):
        gives = staff + added > unit
        now, up, down = (options_of(options, keys + added + each) for each in (0, unit, -unit * gives))
        held, more, fewer = (
            own_costs(scorer, each, rates, before / scorer.scenario.demand.sum()) for each in (now, up, down)
        )
        takers = np.argsort(more - held, kind="stable")[:_MOST_SCREENED].tolist()
        givers = np.argsort(np.where(gives, fewer - held, np.inf), kind="stable")[:_MOST_SCREENED].tolist()
        pairs = [(i, j) for i in givers for j in takers if gives[i] and i != j and kinds[i] == kinds[j]]
        rises = {(i, j): fewer[i] - held[i] + more[j] - held[j] for i, j in pairs}
        if not (pairs := sorted(pairs, key=rises.__getitem__)[:most]):
            break
        plans = [replaced(options, plan, (down[i], up[j])) for i, j in pairs]
        verdict = scorer.verdict(pack([changes, *plans]), "retry")
        # Only the limits on patients count. That on changes, for one, is not about moving staff.
        shortfalls = [np.maximum(each.shortfall, 0) for each in verdict.checks if each.limit.kind.scope != "decision"]
        costs = np.where(np.all([each[1:] <= each[0] for each in shortfalls], axis=0), verdict.objective[1:], np.inf)
        if costs[best := int(costs.argmin())] >= cost * (1 - _WORTH_A_MOVE):
            break
        plan, cost = plans[best], float(costs[best])
        added[list(pairs[best])] += (-unit, unit)
    after = {
        scorer.scenario.sites.id[options.site[each]]: Staffed(options.tier_name(each), int(options.staff[each]))
        for each in options_of(options, keys + added)[added != 0].tolist()
    }
    return ServerMoves(int(added[added > 0].sum()), before, before - cost, after) if after else None
