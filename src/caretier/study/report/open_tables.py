"""An open problem's tables as rows of text, which the screen, the page and the Markdown share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from caretier.domain.results.evidence import NEAR_BEST
from caretier.domain.results.figures import Interval
from caretier.domain.wording import percent
from caretier.report.words import estimate, rounded_money
from caretier.study.answers import shown
from caretier.study.questions import QUESTIONS, Question
from caretier.study.report.tables import built
from caretier.study.trials import OpenProblem, Trial

NOISE = (
    "Plans are the auto method's. The plan that ignores the feature is searched for twice, to show the search's noise."
    " A new plan is said to cost less or more only if it differs from both by more than they differ, by more than"
    f" {NEAR_BEST:.0%}, and by more than the simulation's intervals. Limits are borderline where the simulation and the"
    " formula disagree. “Built” is new central hospitals, upgrades and new district hospitals."
)
_FIGURES = {
    "central_wait": "Central wait, h",
    "district_wait": "District wait, h",
    "central_share": "Central share",
    "unserved_share": "Unserved",
}


class Listing(NamedTuple):
    """The first `words` columns are text. If `grouped`, the first names a group of rows, in its first row alone."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int
    grouped: bool = False


def listings(part: str, problem: OpenProblem) -> Iterator[Listing]:
    question = QUESTIONS[part]
    yield _plans(question, problem)
    twice = problem.plans[question.again].plan == problem.plans[question.ignoring].plan
    plans = [plan for plan in problem.plans if not (twice and plan == question.again)]
    rows = [
        ["" if place else question.settings[setting], question.label(plan), *_figures(trials[plan])]
        for setting, trials in problem.trials.items()
        for place, plan in enumerate(each for each in plans if each in trials)
    ]
    headings = ["Setting", "Plan", "Cost, RMB/h", *_FIGURES.values(), "Limits"]
    yield Listing("Each plan in each setting, simulated", headings, rows, 2, grouped=True)
    if problem.least_budgets:
        yield _fees(question, problem)
    if problem.worst_regrets:
        rows = [[question.label(plan), f"{problem.worst_regrets[plan]:,.0f}"] for plan in plans]
        title = "The most that each costs over a future's own best plan, by the formula"
        yield Listing(title, ["Plan", "Worst regret, RMB an opening hour"], rows, 1)


def _plans(question: Question, problem: OpenProblem) -> Listing:
    rows = [
        [
            question.label(name),
            ", ".join(f"{district} {count}" for district, count in each.added_central.items()) or "-",
            built(each.layout),
            f"{each.spend / 1e6:,.0f}",
        ]
        for name, each in problem.plans.items()
    ]
    return Listing("What each plan builds", ["Plan", "Added central hospitals", "Built", "Spend, million"], rows, 2)


def _figures(trial: Trial) -> list[str]:
    cost, cells = trial.figures["objective"], [(key, trial.figures[key]) for key in _FIGURES]
    whole = estimate(cost.mean, Interval(cost.mean - cost.margin, cost.mean + cost.margin)) if cost else "-"
    return [whole, *(shown(key, each.mean) if each else "-" for key, each in cells), trial.limits]


def _fees(question: Question, problem: OpenProblem) -> Listing:
    """Each setting under the plan that was made for it."""
    rows = []
    for setting, trials in problem.trials.items():
        classes, least = trials.get(setting, trials[question.ignoring]).classes or {}, problem.least_budgets[setting]
        row = [question.settings[setting]]
        for each in classes.values():
            row += [percent(each.tiers["central"]), f"{each.attributes['price']:.1f}"] if each.served else ["-", "-"]
        rows.append([*row, "none found" if least is None else rounded_money(least)])
    by_class = [f"{name}: {words}" for name in classes for words in ("central share", "mean fee, RMB")]
    title = "Each fee under its own plan, and the least budget found to meet the limits"
    return Listing(title, ["Setting", *by_class, "Least budget, RMB"], rows, 1)
