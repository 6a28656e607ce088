"""The search's inner kernels, put together as a chain does."""

import numpy as np

from caretier.choice.weights import weigh
from caretier.jit import kernel
from caretier.queueing.network.anderson import EXACT
from caretier.queueing.scoring.aggregates import new_sums
from caretier.queueing.scoring.fixed_point import solve_plan
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.search.penalty import evaluate, rules_of
from caretier.queueing.search.solution import edit, new_solution, undo
from caretier.queueing.search.surrogate import linearise


@kernel
def _solve(solution, sums):
    model, chosen, surrogate = solution.model, solution.chosen, solution.surrogate
    hospitals, solved = solve_plan(model, chosen, chosen.copy(), np.ones(len(chosen)), EXACT, sums, 0)
    flat = sums.reshape(len(sums))
    found = evaluate(
        solution.rules, model.network, model.queues, chosen, hospitals, solved, flat, surrogate.overload_weight
    )
    linearise(model, solution.rules, surrogate, hospitals, solved, flat)
    return found


@kernel
def estimated_change(solution, option):
    solution.sums.estimate = 0.0
    edit(solution, option)
    change = solution.sums.estimate
    undo(solution, 0)
    return change


def solved(scenario, changes):
    """The domain's scorer, the plan as the search holds it, and what the search makes of it."""
    scorer = Scorer(scenario, weigh(scenario))
    model = scorer.models[0]
    solution = new_solution(scenario, model, rules_of(scenario), changes)
    return scorer, solution, _solve(solution, new_sums(model.network, 1))
