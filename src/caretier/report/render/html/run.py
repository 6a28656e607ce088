"""The page of one run, with its charts of the search."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from caretier.domain.results.report_data import ReportData
from caretier.report.document import PAGE, Beside, Drawing, Text
from caretier.report.render.html.maps.atlas import maps_of
from caretier.report.render.html.page import Charts, credit_of, render
from caretier.report.render.html.palette import BLUE, GREY, INK
from caretier.report.render.html.scatter import Axis, Line, Point, Scatter, around, spread
from caretier.report.sections.comparison.appraisal import Appraisal
from caretier.report.sections.comparison.contents import page_sections
from caretier.report.sections.result.contents import UNFINISHED, sections
from caretier.report.sections.result.subject import Subject
from caretier.report.verdicts import unfinished
from caretier.report.words import cost_words


def run_page(data: ReportData) -> bytes:
    result, subject, charts = data.result, Subject.of(data), Charts()
    name = subject.settings.name if subject else result.run
    if result.comparison:
        top, *shown = page_sections(appraisal := Appraisal(data))
        data = replace(data, options=[each.network for each in appraisal.accounted])  # For the maps.
        kind = "options appraisal" if len(data.options) > 1 else f"appraisal of “{data.options[0].name}”"
        title, eyebrow, header = f"{name}: {kind}", f"{name} · {kind} · {data.started[:10]}", top.blocks
    elif subject and subject.networks:
        top, *shown = sections(subject, PAGE)
        title, eyebrow, header = f"{name}: hospital plan", f"{name} · hospital plan · {data.started[:10]}", top.blocks
    else:
        shown = list(sections(subject, PAGE, UNFINISHED)) if subject else []
        ending = "Nothing here is a recommendation."
        ending += " “caretier resume” goes on with the run." * (result.status != "running")
        header = [
            Text("This run has no result", "title"),
            *(Text(each, "lead") for each in unfinished(result)),
            Text(ending),
        ]
        title, eyebrow = f"{name}: no result", name
    blocks = [block for section in shown for block in section.blocks]
    blocks += [inner for block in blocks if isinstance(block, Beside) for inner in (*block.left, *block.right)]
    drawn = {each.name: _DRAWINGS[each.name](data, charts) for each in blocks if isinstance(each, Drawing)}
    stopped = not (result.comparison or (result.best and result.best.feasible))
    credit = credit_of(subject.settings) if subject else ""
    return render(
        "run.html",
        title,
        charts,
        credit=credit,
        eyebrow=eyebrow,
        header=header,
        sections=shown,
        drawn=drawn,
        stopped=stopped,
    )


def _progress(data: ReportData, _: Charts) -> Scatter:
    assert data.result.scenario
    paper, settings = data.result.method == "paper", data.result.scenario.settings
    by_regret = settings.objective.robust == "regret"
    measure = "Best cost + worst regret" if by_regret else f"{cost_words(settings)} by formula"
    tried, objective, feasible = (np.array(column) for column in zip(*data.findings, strict=True))
    points = [Point(x, y, GREY, 3, not is_feasible) for x, y, is_feasible in data.findings]
    best = np.minimum.accumulate(objective[feasible])
    steps = list(zip(tried[feasible].repeat(2)[1:], best.repeat(2)[:-1], strict=True))
    # The first few plans would flatten all the rest.
    low, high = float(objective.min()), float(np.quantile(objective, 0.97))
    return Scatter(
        around("Plans scored" if paper else "Moves or plans tried", tried.tolist()),
        Axis(measure, low - spread(low, high) / 10, high + spread(low, high) / 2),
        [] if paper and feasible.all() else points,
        Line(steps, BLUE),
    )


def _agreement(data: ReportData, _: Charts) -> Scatter:
    rivals = [each for each in data.simulated if each.purpose != "fresh"]
    points = [
        Point(
            each.formula, each.mean, *((BLUE, 6) if each.candidate == data.winner else (GREY, 4)), False, each.interval
        )
        for each in sorted(rivals, key=lambda each: each.candidate == data.winner)
    ]
    x = around("Cost by formula", [each.formula for each in rivals])
    # The formula's own values keep the diagonal in view.
    y = around(
        "Cost in simulation", [it for each in rivals for it in (each.formula, each.mean, *(each.interval or ()))]
    )
    return Scatter(x, y, points, Line([(x.low, x.low), (x.high, x.high)], INK, dashed=True))


_DRAWINGS: dict[str, Callable[[ReportData, Charts], object]] = {
    "map": maps_of,
    "progress": _progress,
    "agreement": _agreement,
}
