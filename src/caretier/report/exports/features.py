"""The sheets that only a scenario with futures, limits of fairness or attributes has."""

from collections.abc import Iterator

from caretier.domain.model.plan import Plan
from caretier.domain.results.evidence import Robustness
from caretier.domain.results.figures import ClassFigures, GroupFigures
from caretier.report.exhibits.fairness import limit_of, yearly_visits
from caretier.report.exports.sheets import FINE, MONEY, SHARE, WHOLE, Column, Finished, Sheet, numbers, statuses


def feature_sheets(run: Finished) -> Iterator[tuple[str, Sheet]]:
    evidence = run.result.evidence
    if run.best.futures:
        yield "Futures", _futures(run)
    if evidence and evidence.robustness:
        yield "Regret", _regret(evidence.robustness)
    if evidence and evidence.fairness:
        yield (
            "Fairness",
            {
                "name": Column([each.name for each in evidence.fairness]),
                "requirement": Column([limit_of(run.scenario, run.result, each) for each in evidence.fairness]),
                "cost": numbers((each.cost for each in evidence.fairness), MONEY),
                "objective_without": numbers((each.objective for each in evidence.fairness), MONEY),
                "spend_without": numbers((each.spend for each in evidence.fairness), MONEY),
                "plan_without": Column([_listed(each.plan) for each in evidence.fairness]),
            },
        )
    if run.best.groups:
        yield "Groups", _groups(run)
    if run.best.classes:
        yield "Classes", _classes(run)


def _futures(run: Finished) -> Sheet:
    sheet = {"future": Column(list(run.scenario.futures)), "weight": numbers(run.scenario.settings.weights, SHARE)}
    for side, figures in run.sides.items():
        there = list((figures.futures or {}).values())
        sheet[f"objective{side}"] = numbers((each.objective for each in there), MONEY)
        sheet[f"unserved_share{side}"] = numbers((each.unserved_share for each in there), SHARE)
        sheet[f"status{side}"] = statuses(each.feasible for each in there)
    return sheet


def _regret(found: Robustness) -> Sheet:
    plans, futures = zip(*((plan, future) for plan in found.plans for future in plan.futures), strict=True)
    return {
        "role": Column([each.role for each in plans]),
        "best_for": Column([each.best_for for each in plans]),
        "future": Column([each.future for each in futures]),
        "objective": numbers((each.objective for each in futures), MONEY),
        "regret": numbers((each.regret for each in futures), MONEY),
        "status": statuses(each.feasible for each in futures),
        **{
            key: numbers((getattr(each, key) for each in plans), MONEY)
            for key in ("expected", "worst_regret", "present", "spend")
        },
        "plan": Column([_listed(each.plan) for each in plans]),
    }


def _groups(run: Finished) -> Sheet:
    visits = yearly_visits(run.scenario)
    sheet = {"group": Column(list(visits)), "visits_a_year": numbers(visits.values(), WHOLE)}
    for side, figures in run.sides.items():
        groups: list[GroupFigures] = [(figures.groups or {})[name] for name in visits]
        sheet[f"mean_travel{side}"] = numbers((each.mean_travel for each in groups), FINE)
        sheet[f"unserved_share{side}"] = numbers((each.unserved_share for each in groups), SHARE)
    return sheet


def _classes(run: Finished) -> Sheet:
    """A user's name comes last in its heading, after a colon, so that no two headings can be the same."""
    settings = run.scenario.settings
    hours, sheet = settings.patients.open_hours_per_year, {"class": Column(list(settings.classes))}
    for side, figures in run.sides.items():
        classes: list[ClassFigures] = [(figures.classes or {})[name] for name in settings.classes]
        sheet[f"served_a_year{side}"] = numbers((each.served * hours for each in classes), WHOLE)
        for tier in settings.tiers:
            sheet[f"share{side}:{tier}"] = numbers((each.tiers.get(tier) for each in classes), SHARE)
        for name in run.scenario.attributes:
            sheet[f"mean{side}:{name}"] = numbers((each.attributes.get(name) for each in classes), FINE)
    return sheet


def _listed(plan: Plan) -> str:
    return "; ".join(f"{site}: {tier or 'closed'}" for site, tier in plan.items())
