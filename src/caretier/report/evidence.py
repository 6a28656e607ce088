"""The evidence for a plan, in sentences and table rows that a screen and a page can both use."""

from collections.abc import Iterator, Sequence

from caretier.domain.results.evidence import NEAR_BEST, Contribution, Evidence, Guarantee, RunnerUp
from caretier.domain.results.figures import Figures
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import counted, money, percent
from caretier.report.words import advice, enough_money, estimate, limits_named, requirement

_STANDINGS = {
    "eliminated": "not shown to be better",
    "infeasible": "broke a limit",
    "undecided": "too close to call",
    "exact": "not needed",
}
_GROUNDS = {
    "best_by_formula": "The formula's best stands.",
    "rival_simulated": "Simulation preferred this plan to the formula's best.",
    "next_feasible": "The formula's best broke a limit in simulation, so this plan takes its place.",
    "nearest_simulated": "Every shortlisted plan broke a limit in simulation, and this one came nearest.",
    "today_afresh": "Every shortlisted plan broke a limit in simulation, and today's network did not.",
}


def how_sure(result: RunResult, evidence: Evidence) -> Iterator[str]:
    if result.method == "exhaustive":
        yield f"Every affordable plan was scored, {counted(evidence.tried, 'score')} in all."
    else:
        yield f"Annealing, with seed {result.seed}, tried {counted(evidence.tried, 'move')}."
    if evidence.robustness:
        aim = "worst regret" if evidence.robustness.criterion == "regret" else "expected cost"
        yield f"The aim was the least {aim}, with every limit met in every future."
    if result.grounds == "nearest_by_formula":
        yield "None is feasible by the formula." if evidence.proven else "It found nothing feasible by the formula."
    elif evidence.proven:
        yield "This one is PROVEN best under the formula."
    elif result.method != "exhaustive":
        yield "This plan is the best found, and not proven best."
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
    spent = f"{counted(guarantee.plans, 'shortlisted plan')} had {counted(guarantee.replications, 'replication')}"
    if not guarantee.decided:
        return (
            f"{spent}, and the selection reached its cap UNDECIDED, so it claims nothing."
            " Raise simulation.hours or search.max_replications to settle it."
        )
    kept = "kept to the limits and " * any(each.standing == "infeasible" for each in runners_up)
    return (
        f"{spent}. With {guarantee.confidence * 100:g}% confidence, a rival that {kept}was best by"
        f" {guarantee.indifference * 100:g}% or more would have won."
    )


def headroom(scenario: Scenario, evidence: Evidence, best: Figures) -> Iterator[str]:
    """Nothing for a plan that simulation has shown to have none."""
    if not (room := evidence.headroom) or not best.feasible:
        return
    if room.breaks:
        limit = requirement(room.breaks, scenario.settings)
        demand = "each future's demand" if scenario.futures else "demand"
        yield f"By the formula, {demand} can grow by {percent(room.growth)} before the plan breaks this limit: {limit}."
    elif scenario.settings.has_queues and _limits_crowding(scenario.settings):
        yield f"By the formula, the plan breaks no limit even at {1 + room.growth:g} times the demand."
    elif scenario.settings.has_queues:
        yield "To learn how much more demand the plan can take, set a balking_limit or max_unserved_share."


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
            + doubt
            * scenario.settings.has_queues
        )


def runner_up_headings(settings: Settings) -> list[str]:
    """Regrets differ by amounts of cost, so either is shown as a share of the winner's cost."""
    extra = "More regret, over cost" if settings.objective.robust == "regret" else "Costs more"
    return ["Runner-up", "Unlike", extra, "By simulation"]


def runner_up_cells(scenario: Scenario, evidence: Evidence, runner_up: RunnerUp) -> list[str]:
    def share(extra: float) -> str:
        whole = evidence.formula_objective
        return f"{extra / whole:+.2%}" if whole else f"{extra:+,.4g}"

    simulated = _STANDINGS[runner_up.standing]
    if (interval := runner_up.simulated_extra) and runner_up.standing != "infeasible":
        simulated = f"{share(interval.low)} to {share(interval.high)}"
    return [
        advice(scenario, runner_up.plan, named=True),
        f"{runner_up.difference:.0%}",
        share(runner_up.extra),
        simulated,
    ]


CHANGE_HEADINGS = ("Site", "Becomes", "Price", "Undoing it costs", "In near-best plans", "Needed for")


def near_best_shares(evidence: Evidence) -> dict[tuple[str, str], float]:
    """By site and tier. Empty if the winner is the only near-best plan, since 100% would tell nothing."""
    return {(each.site, each.tier): each.share for each in evidence.frequencies if evidence.near_best > 1}


def change_rows(scenario: Scenario, evidence: Evidence) -> list[list[str]]:
    """Those that a limit needs come first, and then those that matter most."""
    shares = near_best_shares(evidence)
    return [
        [
            each.site,
            each.tier or "closed",
            money(each.price, ""),
            "-" * (each.undo_cost < 0) + estimate(abs(each.undo_cost), None),
            f"{shares.get((each.site, each.tier), 0):.0%}" if shares else "-",
            needed_for(each),
        ]
        for each in sorted(evidence.changes, key=lambda each: (not each.only_for_limit, -each.undo_cost))
    ]


def needed_for(change: Contribution) -> str:
    limits = limits_named(change.breaks)
    return f"ONLY {limits}" if change.only_for_limit else limits


def changes_key(evidence: Evidence) -> str:
    near = f" Near-best are the {counted(evidence.near_best, 'plan')} kept within {NEAR_BEST:.0%} of this one."
    if evidence.near_best == 1:
        near = f" No other plan that the search kept is within {NEAR_BEST:.0%} of this one."
    alone = "Each change is undone alone, by the formula."
    if evidence.robustness:
        by_regret = evidence.robustness.criterion == "regret"
        alone += " What it costs is the expected cost" + ", and a change may be there to cut regret" * by_regret + "."
    return alone + near * bool(evidence.near_best)
