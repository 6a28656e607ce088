"""What a run came to, in sentences that a screen and a page both use."""

from collections.abc import Iterator

from caretier.domain.results.figures import Figures
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.wording import counted, money, percent
from caretier.report import evidence as explained
from caretier.report.words import advice, estimate, period, requirement, standing, waiting

_MODELS = {
    "paper": "By the paper's formula, in which a patient who balks goes home. It reads low near saturation.",
    "retry": "By the retry formula, in which a patient who balks tries another hospital.",
}
_GROUNDS = {
    "best_simulated": "This plan simulated best; a better one may exist.",
    "best_by_formula": "This plan scored best; a better one may exist.",
    "nearest_simulated": "None of them was feasible in its simulation, and this one came nearest.",
    "next_simulated": "Those that simulated better proved infeasible when measured afresh, and this one came next.",
    "nearest_afresh": "Those that passed their one simulation failed afresh, and this one came nearest.",
    "today_afresh": "Measured afresh, its choice was no better than today's network; a better plan may exist.",
    "nearest_by_formula": "None was feasible by the formula, and this one came nearest.",
}


def why_infeasible(scenario: Scenario, nearest: Figures, result: RunResult) -> str:
    broken = [
        f"\n  {requirement(constraint, scenario.settings)}. {standing(constraint, scenario.settings.currency)}."
        for constraint in nearest.constraints
        if not constraint.met
    ]
    fix = "Raise the budget, or ease that limit."
    if result.evidence:
        noisy = "Plans that the formula passes break it in simulation. Raise the budget, or check simulation.hours."
        fix = next(explained.least_budget(scenario, result.evidence), noisy)
    elif result.grounds == "nearest_afresh":
        fix = "Plans passed one simulation by luck. Raise simulation.hours or search.fallbacks before the budget."
    return f"no feasible plan was found. The nearest one breaks:{''.join(broken)}\n{fix}"


def gain(result: RunResult, scenario: Scenario, best: Figures, baseline: Figures) -> str:
    settings, saving = scenario.settings, baseline.objective - best.objective
    sentence = f"This spends {money(best.spend, settings.currency)} of the {money(settings.budget, '')} allowed."
    sentence = sentence if best.spend else "This spends nothing."
    cost = "yearly cost" if period(settings) == "a year" else "hourly cost"
    cost = f"expected {cost}" if settings.futures else cost
    if abs(saving) <= 1e-9 * baseline.objective:
        sentence += f" The {cost} does not change."
    elif baseline.objective > 0:
        sentence += f" The {cost} {'falls' if saving > 0 else 'RISES'} by {percent(abs(saving) / baseline.objective)}"
        unsure = result.saving_interval and result.saving_interval.low <= 0 <= result.saving_interval.high
        sentence += ", which is within the simulation's noise." if unsure else "."
    if saving <= 0 and not baseline.feasible:
        sentence += " Today's network breaks a limit, and this plan meets them all."
    before, after = percent(baseline.unserved_share), percent(best.unserved_share)
    if before != after and not 0 < baseline.unserved_share - best.unserved_share < 0.001:
        verb = "falls" if best.unserved_share < baseline.unserved_share else "RISES"
        sentence += f" The share of patients left unserved {verb} from {before} to {after}."
    return sentence


def how_found(result: RunResult) -> str:
    effort = result.effort
    if effort is None:
        return ""
    if result.evidence:
        return " ".join(explained.how_sure(result, result.evidence))
    simulated = f" and simulated {effort.simulations:,} of them" if effort.simulations else ""
    return (
        f"The {result.method} method, with seed {result.seed}, scored {counted(effort.candidates, 'plan')}"
        f" in {counted(effort.generations, 'generation')}{simulated}. {_GROUNDS.get(result.grounds or '', '')}"
    )


def source_of(scenario: Scenario, figures: Figures) -> str:
    return " ".join([_model_of(scenario, figures), *_features_of(scenario, figures), *expected_over(scenario)])


def expected_over(scenario: Scenario) -> Iterator[str]:
    if scenario.futures:
        yield (
            f"A figure that names no future is expected over the {counted(len(scenario.futures), 'future')}, by weight,"
            " and so is that of today's network."
        )


def _features_of(scenario: Scenario, figures: Figures) -> Iterator[str]:
    settings = scenario.settings
    futures = [each.settings for each in futures_of(scenario)]
    if figures.intervals and settings.opening_hours and settings.has_queues:
        yield f"Each day of {settings.opening_hours.length:g} hours starts with empty queues."
    if not figures.intervals and any(each.aversion for each in futures):
        yield "Patients know the waits, and these are the flows and waits at which they settle."
    if not figures.intervals and any(each.has_general_service for each in futures):
        yield "The formula only approximates a service_cv other than 1: --model simulation measures it."


def _model_of(scenario: Scenario, figures: Figures) -> str:
    intervals = figures.intervals
    if intervals is None:
        return _MODELS[figures.model] if scenario.settings.has_queues else "With no queues, the formula is exact."
    if intervals.replications == 1:
        return "The figures are from one replication, which gives no interval."
    return (
        f"The figures are from {intervals.replications} fresh replications,"
        f" and ± is the reach of a {intervals.confidence * 100:g}% interval."
    )


def unfinished(result: RunResult) -> Iterator[str]:
    effort, leader = result.effort, result.leader
    if effort is None:
        yield "This run is in progress. Its file can be read when it ends."
        return
    states = {"failed": "failed", "running": "is in progress", "partial": "is shown as it stood"}
    simulations = counted(effort.simulations + effort.replications, "simulation")
    work = f"{counted(effort.generations, 'generation' if result.method == 'paper' else 'round')} and {simulations}"
    state = states.get(result.status, f"was {result.status}")
    yield f"This run {state} at event {effort.events:,}, after {work}. It has no result yet."
    if result.failure or result.waiting_for:
        yield result.failure or f"It is {waiting(result.waiting_for or '')}."
    if leader and result.scenario:
        by = "one simulation" if leader.model == "simulation" else f"the {leader.model} formula"
        yield (
            f"Candidate {leader.candidate} leads, at a cost of {estimate(leader.objective, None)} by {by},"
            f" and is {'' if leader.feasible else 'not '}feasible. It would {advice(result.scenario, leader.plan)}."
        )
