"""What a run came to, in sentences that a screen and a page both use."""

from collections.abc import Iterator, Sequence

from caretier.domain.model.scope import DECISIONS
from caretier.domain.requests import COMPARE
from caretier.domain.results.evidence import Evidence, Guarantee, RunnerUp
from caretier.domain.results.figures import Figures, Interval
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import counted, money, percent
from caretier.report.bounds import room_for_better, why_unproven
from caretier.report.words import advice, enough_money, estimate, is_yearly, listing, requirement, standing, waiting

NO_PLAN = "no feasible plan was found"
CRITERIA = {"regret": "worst regret", "expected": "expected cost"}
_ASSUMING = "under this scenario's assumptions"
_MODELS = {
    "paper": "By the paper's formula, in which a patient who balks goes home. It reads low near saturation.",
    "retry": "By the retry formula, in which a patient who balks tries another hospital.",
}
_ELSEWHERE_STEP = 0.005
_DECISIONS = {
    "build": "building",
    "upgrade": "upgrading",
    "close": "closing",
    "servers": "the number of servers",
    "timing": "timing",
}
_GROUNDS = {
    "best_by_formula": "The formula's best stands.",
    "rival_simulated": "Simulation preferred this plan to the formula's best.",
    "next_feasible": "The formula's best broke a limit in simulation, so this plan takes its place.",
    "nearest_simulated": "Every shortlisted plan broke a limit in simulation, and this one came nearest.",
    "today_afresh": "Every shortlisted plan broke a limit in simulation, and today's network did not.",
}
_PAPER_GROUNDS = {
    "best_simulated": "This plan simulated best; a better one may exist.",
    "best_by_formula": "This plan scored best; a better one may exist.",
    "nearest_simulated": "None of them was feasible in its simulation, and this one came nearest.",
    "next_simulated": "Those that simulated better were infeasible in validation, and this one came next.",
    "nearest_afresh": "Those that passed their one simulation failed in validation, and this one came nearest.",
    "today_afresh": "In validation, its choice was no better than today's network; a better plan may exist.",
    "nearest_by_formula": "None was feasible by the formula, and this one came nearest.",
}


def breaches(settings: Settings, figures: Figures) -> list[str]:
    broken = (each for each in figures.constraints if not each.met)
    return [f"{requirement(each, settings)}. {standing(each, settings.currency)}." for each in broken]


def why_infeasible(scenario: Scenario, nearest: Figures, result: RunResult, *, in_lines: bool = False) -> str:
    fix = "Raise the budget, or ease that limit."
    if result.evidence:
        noisy = "Plans that the formula passes break it in simulation. Raise the budget, or check simulation.hours."
        fix = next(least_budget(scenario, result.evidence), noisy)
    elif result.grounds == "nearest_afresh":
        fix = "Plans passed one simulation by luck. Raise simulation.hours or search.fallbacks before the budget."
    within, between = ("\n  ", "\n") if in_lines else (" ", " ")
    return within.join(["The nearest one breaks:", *breaches(scenario.settings, nearest)]) + between + fix


def is_noise(difference: Interval | None) -> bool:
    return bool(difference and difference.low <= 0 <= difference.high)


def cost_moves(cost: str, share: float, difference: Interval | None) -> str:
    noise = ", which is within the simulation's noise" * is_noise(difference)
    return f" The {cost} {'falls' if share < 0 else 'RISES'} by {percent(abs(share))}{noise}."


def gain(result: RunResult, scenario: Scenario, best: Figures, baseline: Figures, *, brief: bool = False) -> str:
    """When `brief`, a fall in the share unserved goes unsaid."""
    settings, saving = scenario.settings, baseline.objective - best.objective
    sentence = f"This spends {money(best.spend, settings.currency)} of the {money(settings.budget, '')} allowed."
    sentence = sentence if best.spend else "This spends nothing."
    cost = "yearly cost" if is_yearly(settings) else "hourly cost"
    cost = f"expected {cost}" if settings.futures else cost
    if abs(saving) <= 1e-9 * baseline.objective:
        sentence += f" The {cost} does not change."
    elif baseline.objective > 0:
        sentence += cost_moves(cost, -saving / baseline.objective, result.saving_interval)
    if saving <= 0 and not baseline.feasible:
        sentence += " Today's network breaks a limit, and this plan meets them all."
    before, after = percent(baseline.unserved_share), percent(best.unserved_share)
    if before != after and not 0 < baseline.unserved_share - best.unserved_share < (2 if brief else 0.001):
        verb = "falls" if best.unserved_share < baseline.unserved_share else "RISES"
        sentence += f" The share of patients left unserved {verb} from {before} to {after}."
    return sentence + elsewhere_moves(baseline, best)


def elsewhere_moves(before: Figures, after: Figures) -> str:
    """Without this, patients who give up on the network would pass for patients served."""
    old, new = before.elsewhere_share, after.elsewhere_share
    if abs(new - old) < _ELSEWHERE_STEP:
        return ""
    return f" The share who go elsewhere {'falls' if new < old else 'RISES'} from {percent(old)} to {percent(new)}."


def scope(result: RunResult) -> str:
    opened = result.decisions or ()
    sides = {"Open to the search": opened, "Not open": [each for each in DECISIONS if each not in opened]}
    return " ".join(
        f"{side}: {listing([_DECISIONS[each] for each in kinds])}." for side, kinds in sides.items() if kinds
    )


def among(result: RunResult) -> str:
    """A schedule orders the plan afterwards, so the plan is not the best over timing."""
    kinds = [_DECISIONS[each] for each in result.decisions or () if each != "timing"]
    kept = "make the required changes and " * bool(result.scenario and result.scenario.settings.required)
    return f"among plans that {kept}differ only in {listing(kinds)}" if kinds else "with no decision open"


def how_found(result: RunResult) -> str:
    effort = result.effort
    if effort is None:
        return ""
    if result.evidence:
        return " ".join(_how_sure(result, result.evidence))
    simulated = f" and simulated {effort.simulations:,} of them" if effort.simulations else ""
    return (
        f"The paper's method scored {counted(effort.candidates, 'plan')}"
        f" in {counted(effort.generations, 'generation')}{simulated}, {among(result)}."
        f" {_PAPER_GROUNDS.get(result.grounds or '', '')}"
    )


def for_the_analyst(result: RunResult, scenario: Scenario) -> Iterator[str]:
    """What `how_found` and `headroom` leave out: the names of methods and settings."""
    if result.method:
        yield f"The method was {result.method}, with seed {result.seed}."
    if not (evidence := result.evidence):
        return
    yield from why_unproven(evidence)
    if evidence.guarantee and evidence.guarantee.plans > 1 and not evidence.guarantee.decided:
        yield "To settle the comparison, raise simulation.hours or search.max_replications."
    if evidence.headroom and scenario.settings.has_queues and not _limits_crowding(scenario.settings):
        yield "To learn how much more demand the plan can take, set a balking_limit or max_unserved_share."


def source_of(scenario: Scenario, figures: Figures, shown: str = "± is the reach") -> str:
    return " ".join([_model_of(scenario, figures, shown), *_features_of(scenario, figures), *expected_over(scenario)])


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
        yield "The formula only approximates how the length of a visit varies here. A simulation measures it."


def _model_of(scenario: Scenario, figures: Figures, shown: str) -> str:
    intervals = figures.intervals
    if intervals is None:
        return _MODELS[figures.model] if scenario.settings.has_queues else "With no queues, the formula is exact."
    if intervals.replications == 1:
        return "The figures are from one simulation, which gives no interval."
    return (
        f"The figures are from {intervals.replications} fresh simulations,"
        f" and {shown} of a {intervals.confidence * 100:g}% interval."
    )


def unfinished(result: RunResult) -> Iterator[str]:
    effort, leader = result.effort, result.leader
    if effort is None:
        yield "This run is in progress. Its file can be read when it ends."
        return
    states = {"failed": "failed", "running": "is in progress", "partial": "is shown as it stood"}
    simulations = counted(effort.simulations + effort.replications, "simulation")
    work = f"{counted(effort.generations, 'generation' if result.method == 'paper' else 'round')} and {simulations}"
    work = simulations if result.method == COMPARE else work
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


def _how_sure(result: RunResult, evidence: Evidence) -> Iterator[str]:
    if result.method == "exhaustive":
        within = f", {among(result)}" * (not evidence.proven or result.grounds == "nearest_by_formula")
        yield f"Every affordable plan was scored{within}, {counted(evidence.tried, 'score')} in all."
    elif evidence.proven:
        yield "The plan's cost meets a lower bound on that of every plan within the limits."
    else:
        yield f"The search tried {counted(evidence.tried, 'plan' if result.method == 'milp' else 'move')}."
    if evidence.robustness:
        yield f"The aim was the least {CRITERIA[evidence.robustness.criterion]}, with every limit met in every future."
    if result.grounds == "nearest_by_formula":
        none = {"exhaustive": "None is", "milp": "No plan is"}.get(result.method or "")
        is_sure = evidence.proven or "infeasible" in evidence.obstacles
        yield f"{none if is_sure else 'It found nothing'} feasible by the formula, {_ASSUMING}."
    elif evidence.proven:
        yield f"By the formula, and {_ASSUMING}, none is better {among(result)}."
        yield "That does not show that the assumptions are right."
    elif result.method != "exhaustive":
        yield f"This is the best found {among(result)}, {_ASSUMING}. {room_for_better(evidence)}"
    if evidence.guarantee:
        yield _guarantee(evidence.guarantee, evidence.runners_up)
    if evidence.formula_gap is not None:
        if evidence.guarantee and not evidence.guarantee.decided and result.grounds == "best_by_formula":
            yield "So this is the formula's best, unconfirmed."
        elif result.grounds in _GROUNDS:
            yield _GROUNDS[result.grounds]
        side = "above" if evidence.formula_gap > 0 else "below"
        yield (
            f"The formula gives {estimate(evidence.formula_objective, None)} for this plan,"
            f" {percent(abs(evidence.formula_gap))} {side} the simulation."
        )


def _guarantee(guarantee: Guarantee, runners_up: Sequence[RunnerUp]) -> str:
    if guarantee.plans == 1:
        return "It was alone on the shortlist, so nothing was compared with it."
    spent = f"{counted(guarantee.plans, 'shortlisted plan')} had {counted(guarantee.replications, 'simulation')}"
    if not guarantee.decided:
        return f"{spent}, and the selection reached its cap UNDECIDED, so it claims nothing."
    kept = "kept to the limits and " * any(each.standing == "infeasible" for each in runners_up)
    return (
        f"{spent}. With {guarantee.confidence * 100:g}% confidence, one of them that {kept}was best by"
        f" {guarantee.indifference * 100:g}% or more would have won."
    )


def headroom(scenario: Scenario, evidence: Evidence | None, best: Figures) -> Iterator[str]:
    """Nothing for a plan that simulation has shown to have none."""
    if not (room := evidence and evidence.headroom) or not best.feasible:
        return
    if room.breaks:
        limit = requirement(room.breaks, scenario.settings)
        demand = "each future's demand" if scenario.futures else "demand"
        yield f"By the formula, {demand} can grow by {percent(room.growth)} before the plan breaks this limit: {limit}."
    elif scenario.settings.has_queues and _limits_crowding(scenario.settings):
        yield f"By the formula, the plan breaks no limit even at {1 + room.growth:g} times the demand."
    elif scenario.settings.has_queues:
        yield "No limit was set on crowding, so nothing says how much more demand the plan can take."


def _limits_crowding(settings: Settings) -> bool:
    balking = any(tier.balking_limit is not None for tier in settings.tiers.values())
    return balking or settings.objective.max_unserved_share is not None or settings.fairness.has_limits


def least_budget(scenario: Scenario, evidence: Evidence) -> Iterator[str]:
    if not (least := evidence.least_budget):
        return
    if least.budget is None:
        is_sure = least.proven and not scenario.settings.opening_hours
        yield f"No budget {'is' if is_sure else 'was found to be'} enough. Ease that limit, or allow more changes."
    else:
        doubt = " That leaves little to spare, so simulation may call for more."
        if scenario.settings.opening_hours:
            doubt = " The formula ignores the opening hours, so simulation may call for more or for less."
        yield (
            f"The least budget {'that would do' if least.proven else 'found that would do'}, by the formula, is"
            f" {enough_money(least.budget, scenario.settings.currency)}: {advice(scenario, least.plan)}."
        ) + doubt * scenario.settings.has_queues
