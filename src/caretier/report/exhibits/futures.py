"""Plans in each future, and what it costs to be ready for all of them."""

from collections.abc import Iterator

from caretier.domain.results.evidence import PlanInFutures, Robustness
from caretier.domain.results.figures import Figures
from caretier.domain.results.runs import RunResult
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import money, percent
from caretier.report.exhibits.exhibit import Exhibit, Networks
from caretier.report.words import advice, cost_unit, estimate, in_futures, period, signed

_SAME = 1e-9
# The winner is then not the formula's best.
_BY_SIMULATION = ("next_feasible", "rival_simulated", "today_afresh")


def by_future(scenario: Scenario, networks: Networks) -> Iterator[Exhibit]:
    rows = []
    for name, weight in zip(scenario.futures, scenario.settings.weights, strict=False):
        there = [each.futures[name] for each in networks.values() if each.futures]
        rows += [
            [f"{name}, weight {weight * 100:.3g}%", *("limits met" if each.feasible else "NOT MET" for each in there)],
            ["  cost", *(_measured(each, "objective") for each in there)],
            ["  patients left unserved", *(_measured(each, "unserved_share") for each in there)],
        ]
    if rows:
        note = f"Costs are {cost_unit(scenario.settings)}."
        note += " “Today” is today's network in that future." * ("Today" in networks)
        yield Exhibit("In each future", ["Future", *networks], rows, note)


def robustness(scenario: Scenario, result: RunResult) -> Iterator[Exhibit]:
    if not (found := result.evidence and result.evidence.robustness):
        return
    names, unit = [role_of(each, result) for each in found.plans], cost_unit(scenario.settings)
    yield Exhibit(
        "What robustness costs",
        ["Plan", "Spend", "Cost if nothing changes", "Expected cost", "Worst regret", "Limits"],
        [
            [
                name,
                money(each.spend, ""),
                *(estimate(value, None) for value in (each.present, each.expected)),
                signed(each.worst_regret),
                _limits(each),
            ]
            for name, each in zip(names, found.plans, strict=True)
        ],
        f"By the retry formula, {unit}. Regret is a plan's cost in a future, less that of the best plan found for that"
        " future alone. A plan that breaks a limit there can cost less.",
        " ".join(price_of_robustness(scenario, result)),
    )
    yield Exhibit(
        "Each plan in each future",
        ["Plan", *scenario.futures],
        [
            [
                name,
                *(
                    f"{'NOT MET: ' * (not one.feasible)}{estimate(one.objective, None)} ({signed(one.regret)})"
                    for one in each.futures
                ),
            ]
            for name, each in zip(names, found.plans, strict=True)
        ],
        "The cost, and in brackets the regret. NOT MET marks a future in which the plan breaks a limit.",
    )


def role_of(plan: PlanInFutures, result: RunResult) -> str:
    if plan.role == "future":
        feasible = any(each.feasible for each in plan.futures if each.future == plan.best_for)
        return f"{'Best' if feasible else 'Nearest'} for {plan.best_for}"
    winner = "This plan" if result.best and result.best.feasible else "The nearest plan"
    present = f"{'Best' if plan.present_feasible else 'Nearest'} if nothing changes"
    return {"winner": winner, "today": "Today's network", "present": present}[plan.role]


def price_of_robustness(scenario: Scenario, result: RunResult) -> Iterator[str]:
    """Nothing for a plan that breaks a limit, since that is not robust."""
    found = result.evidence and result.evidence.robustness
    if not (found and result.best and result.best.feasible):
        return
    winner, present = (_in_role(found, role) for role in ("winner", "present"))
    if not present.present_feasible:
        yield "If nothing changes, no plan was found that meets the limits, so robustness has no price."
        return
    if not winner.present_feasible:
        yield "If nothing changes, this plan breaks a limit. To rule that out, list that case as a future."
    if winner.plan == present.plan:
        yield "This is also the best plan if nothing changes, so robustness costs nothing."
        return
    rival = f"the best plan for that case, which would {advice(scenario, present.plan, named=True)}"
    if found.cost > _SAME * present.present:
        share = f" ({percent(found.cost / present.present)})" if present.present else ""
        extra = f"{estimate(found.cost, None)} {scenario.settings.currency}".strip()
        yield f"If nothing changes, this plan costs {extra} {period(scenario.settings)}{share} more than {rival}."
        if result.grounds in _BY_SIMULATION:
            yield "Some of that may be because simulation overruled the formula's choice."
    else:
        yield f"If nothing changes, this plan costs no more than {rival}."
    if broken := [each.future for each in present.futures if not each.feasible]:
        yield f"That plan breaks a limit {in_futures(broken)}."
    elif found.criterion == "regret":
        theirs, ours = (estimate(each.worst_regret, None) for each in (present, winner))
        yield f"That plan's worst regret is {theirs}, and this one's is {ours}."
    else:
        theirs, ours = (estimate(each.expected, None) for each in (present, winner))
        yield f"That plan's expected cost is {theirs}, and this one's is {ours}."


def _in_role(found: Robustness, role: str) -> PlanInFutures:
    return next(each for each in found.plans if each.role == role)


def _limits(plan: PlanInFutures) -> str:
    broken = sum(not each.feasible for each in plan.futures)
    return f"NOT MET in {broken} of {len(plan.futures)}" if broken else "met in all"


def _measured(figures: Figures, key: str) -> str:
    return estimate(getattr(figures, key), getattr(figures.intervals, key, None), as_percent=key == "unserved_share")
