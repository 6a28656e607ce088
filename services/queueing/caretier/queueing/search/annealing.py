"""One chain of simulated annealing.

A turn tries moves of one kind until their estimates pass, solves the plan that they lead to from its parent's
solution, and keeps it or goes back. Each kind learns its own temperature, since one change may be worth fifty others.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.model.vicinity import nearby_sites
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Changes
from caretier.jit import Alike, allocating_kernel, by_reference, inner_kernel, kernel, signed
from caretier.queueing.network.equilibrium import warm_start_of
from caretier.queueing.network.second_attempts import Solved
from caretier.queueing.scoring import aggregates
from caretier.queueing.scoring.fixed_point import Model, pairs_of, solve_plan
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.futures import Futures, overall, pick_guide
from caretier.queueing.search.ladders import HIGHEST, LOWEST
from caretier.queueing.search.moves import propose
from caretier.queueing.search.penalty import Penalised, evaluate, rules_of
from caretier.queueing.search.solution import EDIT_WORK, MOST_EDITS, Solution, new_solution, undo
from caretier.queueing.search.surrogate import linearise

_COLDEST = 0.001
_THRIFT = 1e-10  # Between equals, the plan that spends and changes less is this much better.
_TURNS_A_REVIEW = 16
_WORK_A_CHECKPOINT = 20_000_000
# With three attempts or more, a network with more pairs in reach than this is searched by an approximation.
_MOST_EXACT_PAIRS = 2000
_EXACT_WORK = 100  # How many times the work it is not to.
_KIND = np.dtype([(name, np.float64) for name in ("log_scale", "seen", "doubt", "batch")])
_STATE = np.dtype([("turn", np.int64), ("moves", np.int64), ("work", np.int64), ("unit", np.float64)])


class Cooling(NamedTuple):
    turns: int
    temperature: float  # The first temperature, as a share of what a usual move changes.
    tolerance: float
    keep: int  # How many plans to return.


class Annealed(NamedTuple):
    plans: list[Changes]
    moves: int
    work: int  # In pairs visited, roughly.


@by_reference
class _Chain(NamedTuple):
    cooling: Cooling
    moves: Indexes  # The kinds of move that there are.
    nearby: Indexes
    futures: Futures
    warm_start: Floats  # By future and site.
    verdicts: Floats  # By future: the objective, violation and penalty of the plan that was solved last.
    sums: Floats
    kinds: Any  # What is learned about each kind of move.
    state: Any
    best: Indexes  # The option at each site, for each plan that is kept.
    scores: Floats  # Their violations and objectives.


def anneal(
    scorer: Scorer,
    start: Changes,
    cooling: Cooling,
    seed: int,
    checkpoint: Callable[[], None],
    budget: float | None = None,
    best: Sequence[float] = (),
) -> Annealed:
    """`start` must have the required changes, and be within max_changes and `budget`, by default the scenario's.

    Given each future's `best` cost, it minimises the worst regret.
    """
    scenario, model = scorer.scenario, scorer.models[0]
    options, rules = scenario.options, rules_of(scenario)
    if budget is not None:
        rules = rules._replace(budget=budget * BUDGET_SLACK)
    pairs = int(np.diff(model.pairs.weights.start)[options.columns(start)].sum())
    models = [each._replace(pairs=each.pairs._replace(rough=pairs > _MOST_EXACT_PAIRS)) for each in scorer.models]
    solution = new_solution(scenario, models[0], rules, start)
    in_each_future = Alike([solution._replace(model=each) for each in models])
    chain = _new_chain(scorer, solution, cooling, best)
    rng = np.random.Generator(np.random.SFC64(seed))
    while not _take_turns(in_each_future, chain, rng):
        checkpoint()
    order = np.lexsort(chain.scores.T[::-1])
    kept = chain.best[order[chain.scores[order, 0] < math.inf]]
    plans = [tuple(np.sort(chosen[chosen != options.today]).tolist()) for chosen in kept]
    return Annealed(plans, int(chain.state["moves"]), int(chain.state["work"]))


def _usual_cost(scorer: Scorer) -> float:
    """The size that costs have here. The objective cannot tell, since with no hospitals it may be 0."""
    scenario, trips = scorer.scenario, scorer.models[0].pairs.weights.travel
    options, settings = scenario.options, scenario.settings
    trip = trips[:: len(trips) // 100_000 + 1].mean() if len(trips) else 0.0
    travel = settings.objective.travel_weight * options.queues.travel_cost.max() * trip * scenario.demand.sum()
    yearly = settings.objective.capital_charge * np.nanmax(options.price) + scorer.models[0].network.running_cost.max()
    return float(travel + yearly / settings.patients.open_hours_per_year) or 1.0


def _new_chain(scorer: Scorer, solution: Solution, cooling: Cooling, best: Sequence[float]) -> _Chain:
    scenario, network = scorer.scenario, scorer.models[0].network
    kinds, state = np.zeros(network.tiers + 2, _KIND), np.zeros(1, _STATE)[0]
    kinds["batch"], state["unit"] = 1, _usual_cost(scorer)
    has_levels = (solution.ladders.rung[:, LOWEST] < solution.ladders.rung[:, HIGHEST]).any()
    return _Chain(
        cooling,
        np.flatnonzero([*np.diff(solution.first), has_levels]).astype(np.uint32),
        nearby_sites(scenario),
        Futures(np.array(scenario.settings.weights, np.float64), np.array(best, np.float64)),
        np.ones((len(scorer.models), len(scenario.sites))),
        np.zeros((len(scorer.models), 3)),
        aggregates.new_sums(network, 1),
        kinds,
        state,
        np.zeros((cooling.keep, len(scenario.sites)), dtype=np.uint32),
        np.full((cooling.keep, 2), math.inf),
    )


@kernel
def _take_turns(in_each_future: Alike[Solution], chain: _Chain, rng: np.random.Generator) -> bool:
    """Until it is time for a checkpoint. True when the chain is over. The solutions differ only in their model.

    Every few turns, and first of all, comes a review: the plan is solved with no move, at a new penalty weight.
    """
    solution, state, sums = in_each_future[0], chain.state, chain.sums.reshape(len(chain.sums))
    scratch, until = solution.chosen.copy(), state.work + _WORK_A_CHECKPOINT
    is_slow = solution.model.attempts > 2 and not (solution.model.pairs.rough or solution.model.pairs.weights.ranked)
    review, energy, threshold, turn_work, tier, passed = True, math.inf, 0.0, 0, 0, 0
    while True:
        guide = pick_guide(chain.futures, chain.verdicts, rng) if len(chain.verdicts) > 1 else 0
        hospitals, solved = _solve_in_each_future(in_each_future, chain, guide, scratch, sums)
        new_energy = _record_plan(solution, chain, sums[aggregates.SPEND], review)
        accepted = review or (sums[aggregates.SPEND] <= solution.rules.budget and new_energy - energy <= threshold)
        if not review:
            _learn(chain.kinds[tier], passed, solution.sums.estimate - (new_energy - energy), accepted)
        if accepted:
            solution, model = in_each_future[guide], in_each_future[guide].model
            linearise(model, solution.rules, solution.surrogate, hospitals, solved, sums)
            _note_warm_starts(model, chain.warm_start[guide], solution.surrogate.prices.warm_start, hospitals, solved)
            solution.sums.spend, solution.sums.edits = sums[aggregates.SPEND], 0
            energy, turn_work = new_energy, _work_of(solution, hospitals) * len(chain.verdicts)
        else:
            undo(solution, 0)

        state.work += turn_work * (_EXACT_WORK if is_slow else 1) + solution.sums.work
        state.turn += not review
        review = not review and state.turn % _TURNS_A_REVIEW == 0
        is_over = state.turn >= chain.cooling.turns or not len(chain.moves)
        if is_over or (review and state.work >= until):
            return bool(is_over)
        solution.sums.work, solution.sums.estimate = 0, 0.0
        if not review:
            tier = signed(chain.moves[int(rng.random() * len(chain.moves))])
            threshold, passed = _try_moves(solution, chain, tier, turn_work, rng)


@allocating_kernel
def _solve_in_each_future(
    in_each_future: Alike[Solution], chain: _Chain, guide: int, scratch: Indexes, sums: Floats
) -> tuple[Indexes, Solved]:
    """Fill in `chain.verdicts`. The guide is solved last and returned: if the plan is kept, it makes the estimates."""
    later = len(chain.verdicts)
    while True:
        later -= 1
        future = (guide + later) % len(chain.verdicts)
        solution = in_each_future[future]
        model, warm_start = solution.model, chain.warm_start[future]
        hospitals, solved = solve_plan(
            model, solution.chosen, scratch, warm_start, chain.cooling.tolerance, chain.sums, 0
        )
        own = evaluate(
            solution.rules,
            model.network,
            model.queues,
            scratch,
            hospitals,
            solved,
            sums,
            solution.surrogate.overload_weight,
        )
        chain.verdicts[future, 0], chain.verdicts[future, 1], chain.verdicts[future, 2] = own
        if not later:
            return hospitals, solved
        _note_warm_starts(model, warm_start, solution.surrogate.prices.warm_start or 1.0, hospitals, solved)


@inner_kernel
def _record_plan(solution: Solution, chain: _Chain, spend: float, review: bool) -> float:
    """Keep the plan that was just solved if it is among the best, and return its penalised objective."""
    penalised, budget = Penalised(*overall(chain.futures, chain.verdicts)), solution.rules.budget
    if review:
        _adapt_penalty_weight(solution.surrogate.prices, chain.state, penalised)
    outlay = solution.sums.changes + 10 * (spend / budget if budget else 0.0)
    objective = penalised.objective + _THRIFT * chain.state.unit * outlay
    if spend <= budget:
        _remember(chain, solution.chosen, penalised.violation, objective)
    return objective + solution.surrogate.prices.penalty * penalised.penalty  # type: ignore[no-any-return]


@inner_kernel
def _adapt_penalty_weight(prices: Any, state: Any, penalised: Penalised) -> None:
    """It rises while the chain is infeasible, and eases while it is not. The first plan sets its scale."""
    if not prices.penalty:
        state.unit = prices.penalty = max(penalised.objective, state.unit)
    prices.penalty *= 2.0 if penalised.violation else 0.8
    prices.penalty = min(max(prices.penalty, 1e-4 * state.unit), 1e6 * state.unit)


@inner_kernel
def _note_warm_starts(model: Model, warm_start: Floats, usual: float, hospitals: Indexes, solved: Solved) -> None:
    """Each site's arrivals, as `solve_from` takes them, for the next plan to be solved from."""
    for site in range(len(warm_start)):
        warm_start[site] = 1.0 if len(model.aversion) else usual
    for j, option in enumerate(hospitals):
        if len(model.aversion):
            warm_start[model.network.site[option]] = warm_start_of(model.queues, option, solved.rates[j])
        elif solved.first[j] > 0:
            warm_start[model.network.site[option]] = solved.rates[j] / solved.first[j]


@inner_kernel
def _try_moves(solution: Solution, chain: _Chain, tier: int, work: int, rng: np.random.Generator) -> tuple[float, int]:
    """The rise in cost that the moves that passed may bring, and how many there are.

    Estimating stops once it has cost as much as solving would. If nothing has passed by then, any move will do, so
    that a move that the estimates always misjudge still has a chance.
    """
    kind, sums, cooling = chain.kinds[tier], solution.sums, chain.cooling
    temperature = cooling.temperature * (min(_COLDEST, cooling.temperature) / cooling.temperature) ** (
        chain.state.turn / cooling.turns
    )
    threshold, passed = 0.0, 0
    while passed < int(kind.batch) and sums.edits < MOST_EDITS // 2 and sums.work < (work if passed else 2 * work):
        edits, before, blind = sums.edits, sums.estimate, sums.work >= work
        chain.state.moves += 1
        sums.work += EDIT_WORK
        if propose(solution, chain.nearby, tier, rng):
            change = sums.estimate - before
            if abs(change) > 1e-9 * chain.state.unit:
                kind.seen = min(kind.seen + 1, 200.0)
                kind.log_scale += (math.log(abs(change)) - kind.log_scale) / kind.seen
            rise = -temperature * math.exp(kind.log_scale) * math.log(1 - rng.random()) if kind.seen else 0.0
            if blind or change <= rise - (0.0 if passed else 2 * kind.doubt * math.log(1 - rng.random())):
                threshold, passed = max(before, 0.0) + rise, passed + 1
                continue
        undo(solution, edits)
        sums.estimate = before
    return threshold, passed


@inner_kernel
def _learn(kind: Any, passed: int, overestimate: float, accepted: bool) -> None:
    """How much too gloomy estimates are, and how many moves can be trusted to them at a time."""
    if passed == 1:
        kind.doubt += (min(max(overestimate, 0.0), math.exp(kind.log_scale)) - kind.doubt) / 20
    if passed >= int(kind.batch) or not accepted:
        kind.batch = max(kind.batch * (1.2 if accepted else 0.85), 1.0)


@inner_kernel
def _work_of(solution: Solution, hospitals: Indexes) -> int:
    """What it takes to solve the plan, and at least enough for a few moves."""
    weights, pairs = solution.model.pairs.weights, 0
    for option in hospitals:
        first, end = pairs_of(solution.model, option)
        pairs += signed(end - first)
    return 60 * (EDIT_WORK + pairs // max(len(hospitals), 1)) + (0 if weights.ranked else pairs)


@inner_kernel
def _remember(chain: _Chain, chosen: Indexes, violation: float, objective: float) -> None:
    """Keep the plan in place of the worst one kept, if it is better than that and new."""
    scores, worst = chain.scores, 0
    for row in range(len(scores)):
        if (scores[row, 0], scores[row, 1]) > (scores[worst, 0], scores[worst, 1]):
            worst = row
    if (violation, objective) >= (scores[worst, 0], scores[worst, 1]):
        return
    for row in range(len(scores)):
        differences = 0
        for site in range(len(chosen)):
            differences += chain.best[row, site] != chosen[site]
        if not differences and scores[row, 0] < math.inf:
            return
    scores[worst, 0], scores[worst, 1] = violation, objective
    for site in range(len(chosen)):
        chain.best[worst, site] = chosen[site]
