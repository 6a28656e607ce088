"""A study's tables and notes, which the screen, the page and the Markdown share."""

from collections import Counter
from collections.abc import Iterator, Mapping

from caretier.domain.model.plan import listed
from caretier.domain.results.evidence import NEAR_BEST
from caretier.domain.results.figures import Interval
from caretier.report.document import Cell, Row, Table, Terms, Tone, cells, formatted
from caretier.report.sections.result.choices import share
from caretier.report.words import rounded_money
from caretier.study.answers import shown
from caretier.study.cases import CASES, METHODS, PUBLISHED
from caretier.study.findings import FAILS, HOLDS, NOT_JUDGED, UNCLEAR
from caretier.study.outcomes import FIGURES
from caretier.study.questions import QUESTIONS, Question
from caretier.study.results import Comparison, Results
from caretier.study.trials import BROKEN, OpenProblem, Trial

SOURCES = {PUBLISHED: "Published", "paper": "Ours, paper", "auto": "Ours, auto"}
BUILT = ("new_central", "upgraded", "new_district")
LABELS = {
    "central_wait": "Central wait, h",
    "central_trip": "Central trip, km",
    "district_wait": "District wait, h",
    "district_trip": "District trip, km",
    "objective": "Objective",
}
INFEASIBLE = "INFEASIBLE"
KEY = (
    "“Published” is the paper's figure, “paper” is its search run here, and “auto” is caretier's default."
    " “Built” is new central hospitals, upgrades and new district hospitals. Our objective is RMB an opening hour. The"
    " paper's is over an unstated period, so compare only its ratios."
)
LIMITS = (
    "Each case is one search with one seed. A p-value covers the simulation's noise and not the search's, so a small"
    " difference, above all in a count or a place, may turn with the seed. Positions and visit rates are"
    " reconstructed, so our figures can resemble the paper's and cannot equal them."
)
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


def headline(study: Results) -> Table:
    rows = []
    for name, sources in study.cases.items():
        for place, (source, outcome) in enumerate(sources.items()):
            broken = outcome.feasible is False and bool(CASES[name].part)
            means = (_number(key, each.mean if (each := outcome.figures[key]) else None) for key in FIGURES)
            own = [Cell(SOURCES[source] + f": {INFEASIBLE}" * broken), Cell(_built(outcome.layout)), *means]
            own.append(share(outcome.unserved_share))
            rows.append(_in_group(CASES[name].title, place, own, "bad" if broken else _tone(source)))
    return Table(["Case", "Source", "Built", *LABELS.values(), "Unserved"], rows, grouped=True)


def comparison_title(comparison: Comparison) -> str:
    case, other = CASES[comparison.case], CASES[comparison.against]
    where = f" (the paper's Table {case.table})" if case.table else ""
    return f"{case.title} against {other.title if other.part else 'today'}{where}"


def comparison_table(study: Results, comparison: Comparison) -> Table:
    names, rows = (comparison.case, comparison.against), []
    for key in FIGURES:
        spreads = {source: [study.cases[name][source].figures[key] for name in names] for source in comparison.p_values}
        for place, source in enumerate(each for each in spreads if each != PUBLISHED or all(spreads[each])):
            ends = ("mean", "min", "max")
            numbers = [_number(key, getattr(each, end, None)) for each in spreads[source] for end in ends]
            own = [Cell(SOURCES[source]), *numbers, formatted(comparison.p_values[source][key], ".3f")]
            rows.append(_in_group(LABELS[key], place, own, _tone(source)))
    headings = [each for name in names for each in (f"{CASES[name].title}: mean", "min", "max")]
    return Table(["", "Source", *headings, "p-value"], rows, grouped=True)


def problem_tables(part: str, problem: OpenProblem) -> Iterator[Table]:
    question, plans = QUESTIONS[part], list(problem.plans)
    rows: list[Row | list[Cell | str]] = [
        [
            question.label(name),
            ", ".join(f"{district} {count}" for district, count in each.added_central.items()) or "-",
            _built(each.layout),
            Cell(each.spend / 1e6, "count"),
        ]
        for name, each in problem.plans.items()
    ]
    yield Table(["Plan", "Added central hospitals", "Built", "Spend, million"], rows, "What each plan builds")
    if listed(problem.plans[question.again].plan) == listed(problem.plans[question.ignoring].plan):
        plans.remove(question.again)
    rows = [
        _in_group(question.settings[setting], place, [Cell(question.label(plan)), *_figures(trials[plan])])
        for setting, trials in problem.trials.items()
        for place, plan in enumerate(each for each in plans if each in trials)
    ]
    headings = ["Setting", "Plan", "Cost, RMB/h", *_FIGURES.values(), "Limits"]
    yield Table(headings, rows, "Each plan in each setting, simulated", grouped=True)
    if problem.least_budgets:
        yield _fees(question, problem)
    if problem.worst_regrets:
        rows = [[question.label(plan), Cell(problem.worst_regrets[plan], "count")] for plan in plans]
        title = "The most that each costs over a future's own best plan, by the formula"
        yield Table(["Plan", "Worst regret, RMB an opening hour"], rows, title)


def _figures(trial: Trial) -> Iterator[Cell]:
    cost = trial.figures["objective"]
    yield Cell(cost.mean, "cost", Interval(cost.mean - cost.margin, cost.mean + cost.margin)) if cost else Cell(None)
    for key in _FIGURES:
        yield Cell(each.mean, "amount", words=shown(key, each.mean)) if (each := trial.figures[key]) else Cell(None)
    yield Cell(trial.limits, tone="bad" if trial.limits == BROKEN else "")


def _fees(question: Question, problem: OpenProblem) -> Table:
    """Each setting under the plan that was made for it."""
    rows: list[list[Cell | str]] = []
    for setting, trials in problem.trials.items():
        classes, least = trials.get(setting, trials[question.ignoring]).classes or {}, problem.least_budgets[setting]
        row: list[Cell | str] = [question.settings[setting]]
        for each in classes.values():
            row += (
                [share(each.tiers["central"]), formatted(each.attributes["price"], ".1f")] if each.served else ["-"] * 2
            )
        rows.append([*row, Cell(least, "money", words="none found" if least is None else rounded_money(least))])
    by_class = [f"{name}: {words}" for name in classes for words in ("central share", "mean fee, RMB")]
    title = "Each fee under its own plan, and the least budget found to meet the limits"
    return Table(["Setting", *by_class, "Least budget, RMB"], rows, title)


def answers(problem: OpenProblem) -> Terms:
    return Terms({subject: cells(sentences) for subject, sentences in problem.findings.items()})


def _in_group(group: str, place: int, own: list[Cell], tone: Tone = "") -> Row:
    return Row(["" if place else group, *(each._replace(tone=each.tone or tone) for each in own)], heading=not place)


def _tone(source: str) -> Tone:
    return "quoted" if source == PUBLISHED else ""


def _number(key: str, value: float | None) -> Cell:
    """To the paper's three decimals."""
    return formatted(value, ",.0f" if key == "objective" and (value or 0) >= 100 else ".3f")


def count_verdicts(study: Results, method: str) -> Counter[str]:
    return Counter(each.verdicts[method] for each in study.findings)


def verdict_lines(study: Results) -> Iterator[str]:
    words = {HOLDS: "hold", FAILS: "do not", UNCLEAR: "unclear", NOT_JUDGED: "not judged"}
    for method in METHODS if study.findings else ():
        counts = count_verdicts(study, method)
        told = ", ".join(f"{word}: {counts[key]}" for key, word in words.items() if counts[key] or key == HOLDS)
        yield f"Findings by the {method} method, of {len(study.findings)}. {told.capitalize()}."


def departures(study: Results) -> Iterator[str]:
    if study.settings:
        given = ", ".join(f"{key} = {value}" for key, value in study.settings.items())
        yield f"This is not the study as bundled. It ran with {given}."


def _built(layout: Mapping[str, float | None]) -> str:
    counts = [layout[key] for key in BUILT]
    return ", ".join("?" if each is None else f"{each:g}" for each in counts) if any(counts) else "-"
