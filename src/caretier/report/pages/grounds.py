"""A report's evidence: the search's progress, formula against simulation, and how the simulations were spent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bokeh.models import Range1d, Slope
from bokeh.plotting import figure

from caretier.domain.model.plan import Plan
from caretier.domain.results.evidence import RunnerUp
from caretier.domain.results.report_data import Finding, ReportData, Simulated
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import counted
from caretier.report import evidence as explained
from caretier.report.hospitals import labels_of
from caretier.report.pages import plots
from caretier.report.pages.shell import Cell, Charts, Table
from caretier.report.words import cost_words, estimate

_MOST_NAMED = 6
_PURPOSES = {"selection": "Comparing the shortlist", "fresh": "Measuring afresh"}


class Grounds(NamedTuple):
    progress: str | None
    agreement: str | None
    spent: Table | None
    rounds: Table | None
    runners_up: Table | None


def grounds(dossier: ReportData, scenario: Scenario, charts: Charts) -> Grounds:
    evidence, paper = dossier.result.evidence, dossier.result.method == "paper"
    rivals = [each for each in dossier.simulated if each.purpose != "fresh"]
    runners_up = _simulated_next(dossier) if paper else None
    if evidence and evidence.runners_up:
        rows = [(each, explained.runner_up_cells(scenario, evidence, each)) for each in evidence.runners_up]
        named: list[list[Cell | str]] = [
            [
                Cell(cells[0][0].upper() + cells[0][1:], note=_instead(scenario, each, dossier.result.plan or {})),
                *cells[1:],
            ]
            for each, cells in rows
        ]
        runners_up = Table(explained.runner_up_headings(scenario.settings), named)
    return Grounds(
        charts.add(_progress(dossier.findings, paper, scenario.settings)) if len(dossier.findings) > 1 else None,
        charts.add(_agreement(rivals, dossier.winner)) if rivals else None,
        _spent(dossier),
        _rounds(dossier.rounds),
        runners_up,
    )


def _progress(findings: Sequence[Finding], paper: bool, settings: Settings) -> figure:
    tried, objective, feasible = (np.array(column) for column in zip(*findings, strict=True))
    measure = (
        "Best cost + worst regret" if settings.objective.robust == "regret" else f"{cost_words(settings)} by formula"
    )
    plot = plots.chart("Plans scored" if paper else "Moves or plans tried", measure)
    if not paper or not feasible.all():
        for kept, marker in ((feasible, "circle"), (~feasible, "x")):
            plot.scatter(tried[kept], objective[kept], marker=marker, size=5, color=plots.GREY, alpha=0.7)
    plot.step(tried[feasible], np.minimum.accumulate(objective[feasible]), mode="after", color=plots.BLUE, line_width=2)
    # The first few plans would flatten all the rest.
    low, high = float(objective.min()), float(np.quantile(objective, 0.97))
    gap = (high - low) or abs(low) / 100 or 1.0
    plot.y_range = Range1d(start=low - gap / 10, end=high + gap / 2)
    return plot


def _agreement(rivals: Sequence[Simulated], winner: int | None) -> figure:
    plot = plots.chart("Cost by formula", "Cost in simulation")
    for colour, size, won in ((plots.GREY, 7, False), (plots.BLUE, 11, True)):
        shown = [each for each in rivals if (each.candidate == winner) == won]
        spans = [(each.formula, *each.interval) for each in shown if each.interval]
        if spans:
            formula, low, high = zip(*spans, strict=True)
            plot.segment(formula, low, formula, high, color=colour, line_width=1.5)
        plot.scatter(
            [each.formula for each in shown], [each.mean for each in shown], size=size, color=colour, alpha=0.85
        )
    # Unseen points on the diagonal keep it in view.
    plot.scatter(*[[each.formula for each in rivals]] * 2, alpha=0)
    plot.add_layout(Slope(gradient=1, y_intercept=0, line_color=plots.INK, line_dash="dashed", line_width=1))
    return plot


def _spent(dossier: ReportData) -> Table | None:
    rows: list[list[Cell | str]] = [
        [
            _PURPOSES[each.purpose],
            _name(each.candidate, dossier.winner),
            each.standing,
            f"{each.replications:,}",
            estimate(each.mean, each.interval),
        ]
        for each in dossier.simulated
        if each.purpose != "screening"
    ]
    return Table(["For", "Plan", "Outcome", "Replications", "Simulated cost"], rows, words=3) if rows else None


def _rounds(rounds: Sequence[Sequence[int]]) -> Table | None:
    if not rounds:
        return None
    rows = [[f"Round {number}" if number else "Equal split", *map(str, counts)] for number, counts in enumerate(rounds)]
    return Table(["Simulations", *(f"Group {group + 1}" for group in range(len(rounds[0])))], rows)


def _simulated_next(dossier: ReportData) -> Table | None:
    screened = sorted((each for each in dossier.simulated if each.purpose == "screening"), key=lambda each: each.mean)
    rows = [
        [_name(each.candidate, dossier.winner), each.standing, estimate(each.formula, None), estimate(each.mean, None)]
        for each in screened[:6]
    ]
    return Table(["Plan", "From", "By the paper's formula", "In its one simulation"], rows, words=2) if rows else None


def _instead(scenario: Scenario, rival: RunnerUp, plan: Plan) -> str:
    """The dearest of the changes that the winner does not make."""
    options, labels = scenario.options, labels_of(scenario.sites)
    own = [
        (-options.price[options.number(row, rival.plan[site])], row, rival.plan[site] or "closed")
        for row, site in enumerate(scenario.sites.id)
        if site in rival.plan and plan.get(site) != rival.plan[site]
    ]
    named = "; ".join(f"{labels[row]}: {tier}" for _, row, tier in sorted(own)[:_MOST_NAMED])
    more = f"; and {counted(len(own) - _MOST_NAMED, 'other')}" * (len(own) > _MOST_NAMED)
    return f"Only here: {named}{more}" if own else "It leaves out some of the recommended changes."


def _name(candidate: int, winner: int | None) -> str:
    return "Today" if candidate == 0 else f"Candidate {candidate}" + " (the winner)" * (candidate == winner)
