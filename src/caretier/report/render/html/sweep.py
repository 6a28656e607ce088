"""The page of a sweep: its curves, and the sites that are chosen at each value."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, FixedTicker, HoverTool, Range1d, Whisker
from bokeh.plotting import figure

from caretier.domain.problems import first_sentence
from caretier.domain.results.figures import Figures
from caretier.domain.results.sweeps import Swept, SweptSite, label_of
from caretier.domain.scenario.decisions.names import servers_of
from caretier.domain.wording import counted, kind_of
from caretier.report.document import Cell
from caretier.report.hospitals import labels_of
from caretier.report.impact.trade_off import TradeOff
from caretier.report.render.html.page import Charts, credit_of, render
from caretier.report.render.html.palette import BLUE, GREY, VERMILION
from caretier.report.render.html.plots import chart
from caretier.report.render.html.trade_off import spend_charts
from caretier.report.sections import sweep as sweeps
from caretier.report.sections.result.subject import figure as figure_of
from caretier.report.sections.steering import mean_attribute, steering, tier_share
from caretier.report.sections.sweep import Point
from caretier.report.sections.trade_off import MARKS, bought_table, verdict
from caretier.report.words import entry_words

Measure: TypeAlias = Callable[[Figures], Cell]  # What a curve is of.


class SiteRow(NamedTuple):
    site: str
    always: bool
    cells: list[tuple[str, str]]  # The kind of change, and the tier.


def sweep_page(swept: Swept, trade: TradeOff, fixed: Mapping[str, object]) -> bytes:
    points, charts = sweeps.points_of(swept), Charts()
    settings, numbered = points[0].scenario.settings, not _are_numbers(swept.values)
    places = np.arange(1.0, len(points) + 1) if numbered else np.array(swept.values, float)
    labels = [f"{number}. {point.label}" if numbered else point.label for number, point in enumerate(points, 1)]

    said = verdict(swept, trade, settings)
    finding = first_sentence(said) if trade.at is not None else ""

    def curve(measure: Measure) -> str:
        return charts.add(_curve(places, points, measure, numbered))

    return render(
        "sweep.html",
        f"{settings.name}: what if {swept.key} changes?",
        charts,
        credit=credit_of(settings),
        swept=swept,
        settings=settings,
        points=points,
        labels=labels,
        numbered=numbered,
        headline=sweeps.headline(swept),
        trade=trade,
        finding=finding.removesuffix("."),
        verdict=said.removeprefix(finding).lstrip(),
        mark=MARKS.get(trade.finding),
        by_spend={title: charts.add(plot) for title, plot in spend_charts(swept, trade, settings, labels).items()},
        bought=[bought_table(swept, trade, settings, labels)],
        always=sweeps.always_chosen(swept),
        fixed=[f"{key} = {label_of(value)}" for key, value in fixed.items()],
        cost_label=sweeps.cost_title(points),
        cost=curve(lambda each: figure_of(each, "objective")),
        unserved=curve(lambda each: figure_of(each, "unserved_share")),
        steered={title: curve(each) for title, each in _steered(swept).items()},
        steering=list(steering(swept, labels)),
        figures=sweeps.figures_table(swept.key, points, labels),
        outcomes=[sweeps.outcome(point) for point in points],
        sites=_site_rows(swept.sites, points),
        sources=sweeps.sources(points),
        files=[Path(point.result.run).name for point in points],
        cheapest=[Path(each.run).name for each in swept.steering],
    )


def _steered(swept: Swept) -> dict[str, Measure]:
    if not swept.attribute:
        return {}
    tier, name = swept.attribute
    return {
        f"Share of patients served at {kind_of(tier)}s": lambda each: Cell(tier_share(each, tier), "share"),
        f"Mean {name} of a visit": lambda each: Cell(mean_attribute(each, name), "amount"),
    }


def _are_numbers(values: Sequence[object]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _curve(places: Sequence[float] | np.ndarray, points: list[Point], measure: Measure, numbered: bool) -> figure:
    """Values that are no numbers stand in their order, and no line joins them."""
    order = np.argsort(places)
    x, points = np.asarray(places)[order], [points[place] for place in order]
    plan, today = (_series(x, each, measure) for each in ([p.best for p in points], [p.baseline for p in points]))
    feasible, plot = np.array([point.best.feasible for point in points]), chart("", "", height=320)
    if not numbered:
        plot.line(x, today["y"], line_color=GREY, line_dash="dashed", line_width=1.5)
        plot.line(x, np.where(feasible, plan["y"], np.nan), line_color=BLUE, line_width=2.5)
    marks = []
    for series, rows, colour, style in (
        (today, np.ones(len(x), bool), GREY, {"marker": "circle", "size": 7, "fill_color": "white"}),
        (plan, feasible, BLUE, {"marker": "circle", "size": 8, "fill_color": BLUE}),
        (plan, ~feasible, VERMILION, {"marker": "x", "size": 12}),
    ):
        source = ColumnDataSource({key: column[rows].tolist() for key, column in series.items()})
        whisker = Whisker(source=source, base="x", lower="low", upper="high", line_color=colour, line_width=1.3)
        for head in (whisker.lower_head, whisker.upper_head):
            head.update(size=8, line_color=colour)
        plot.add_layout(whisker)
        marks.append(plot.scatter("x", "y", source=source, line_color=colour, line_width=2, **style))
    plot.add_tools(HoverTool(renderers=marks, tooltips="@text"))
    top = float(max(plan["high"].max(), today["high"].max(), 0)) or 1.0
    margin = 0.5 if numbered else float(np.ptp(x)) / 20
    bottom = float(min(plan["y"].min(), today["y"].min(), 0))  # An attribute may be negative.
    plot.x_range, plot.y_range = Range1d(x[0] - margin, x[-1] + margin), Range1d(bottom - 0.04 * top, 1.08 * top)
    if numbered:
        plot.xaxis.ticker = FixedTicker(ticks=x.tolist())
    plot.xaxis.formatter = _ticks("notation: 'compact'")
    is_share = measure(points[0].best).kind == "share"
    plot.yaxis.formatter = _ticks("style: 'percent'" if is_share else "notation: 'compact'")
    return plot


def _ticks(option: str) -> CustomJSTickFormatter:
    """A setting may be of any size, so digits are counted from the first that is not 0."""
    return CustomJSTickFormatter(code=f"return tick.toLocaleString('en', {{maximumSignificantDigits: 6, {option}}})")


def _series(x: np.ndarray, figures: list[Figures], measure: Measure) -> dict[str, np.ndarray]:
    cells = list(map(measure, figures))
    values = [each.number or 0.0 for each in cells]
    low, high = np.array([each.interval or (value, value) for each, value in zip(cells, values, strict=True)]).T
    return {"x": x, "y": np.array(values), "low": low, "high": high, "text": np.array([each.text for each in cells])}


def _site_rows(sites: Sequence[SweptSite], points: list[Point]) -> list[SiteRow]:
    """A sweep may change the sites themselves, so each value's own scenario says what a site is today."""
    todays = [dict(zip(point.scenario.sites.id, point.scenario.sites.tier, strict=True)) for point in points]
    labels = {
        site: label
        for it in points
        for site, label in zip(it.scenario.sites.id, labels_of(it.scenario.sites), strict=True)
    }

    def cell(tier: str | None, today: str) -> tuple[str, str]:
        if tier is None:
            return "", ""
        if tier == today:
            return "staffed", counted(servers_of(tier) or 0, "server")
        return "closed" if not tier else "upgraded" if today else "new", entry_words(tier)

    return [
        SiteRow(labels[it.site], it.always, list(map(cell, it.tiers, (each.get(it.site, "") for each in todays))))
        for it in sites
    ]
