"""A sweep's charts against spend, each with the point at which more money stops paying."""

from collections.abc import Sequence

from bokeh.models import ColumnDataSource, CustomJSTickFormatter, HoverTool, Label, Range1d, Span
from bokeh.plotting import figure

from caretier.domain.results.sweeps import Swept
from caretier.domain.scenario.settings import Settings
from caretier.report.document import Cell, Kind
from caretier.report.impact.trade_off import Bought, TradeOff, tightest_first
from caretier.report.render.html.palette import BLUE, FONT, GREY, VERMILION
from caretier.report.render.html.plots import chart
from caretier.report.sections.trade_off import MARKS, coverage_title, spends_differ
from caretier.report.words import in_currency, rounded_money

_GREEN, _DARK_GREEN = "#009e73", "#01665e"
_PERCENT = "return tick.toLocaleString('en', {style: 'percent', maximumFractionDigits: 2})"


def spend_charts(swept: Swept, trade: TradeOff, settings: Settings, labels: Sequence[str]) -> dict[str, figure]:
    """By caption. There are none if every plan spends the same, and none of a measure that no plan has."""
    measures: dict[str, tuple[str, Kind]] = {
        f"Travel a patient served, {settings.travel.unit}": ("travel", "amount"),
        coverage_title(trade, settings): ("coverage", "share"),
        "Mean wait, hours": ("mean_wait", "amount"),
        in_currency("Not cash: the value of patients' gain a year", settings): ("patients_gain", "cost"),
    }
    if any(each.running_cost_change for each in trade.points):
        measures[in_currency("Cash: the change in running costs a year", settings)] = "running_cost_change", "cost"
    # A label could be read as TeX, so only a plain word goes in one.
    spend = in_currency("Spend", settings) if settings.currency.isalnum() else "Spend"
    return {
        caption: _chart(swept, trade, labels, key, kind, spend)
        for caption, (key, kind) in measures.items()
        if spends_differ(trade) and any(getattr(each, key) is not None for each in trade.points)
    }


def _chart(swept: Swept, trade: TradeOff, labels: Sequence[str], key: str, kind: Kind, spend: str) -> figure:
    """A line joins only plans that differ in how much they may buy."""
    plot, named = chart(spend, "", height=280), list(zip(labels, trade.points, strict=True))
    today = [("Today", trade.today)] if trade.today else []
    order = tightest_first(swept.values) if today else range(len(named))

    def source(points: Sequence[tuple[str, Bought]]) -> ColumnDataSource:
        known = [(label, each.spend, y) for label, each in points if (y := getattr(each, key)) is not None]
        texts = [f"{label}: {Cell(y, kind).text}, for {rounded_money(x)}" for label, x, y in known]
        return ColumnDataSource({"x": [x for _, x, _ in known], "y": [y for *_, y in known], "text": texts})

    feasible, broken = ([named[k] for k in order if swept.feasible[k] == ok] for ok in (True, False))
    if today:
        plot.line("x", "y", source=source(feasible), line_color=BLUE, line_width=2.5)
    marks = [
        plot.scatter("x", "y", source=source(points), line_color=colour, line_width=2, **style)
        for points, colour, style in (
            (broken, VERMILION, {"marker": "x", "size": 12}),
            (feasible, BLUE, {"size": 8, "fill_color": BLUE}),
            (today, GREY, {"size": 7, "fill_color": "white"}),
        )
    ]
    plot.add_tools(HoverTool(renderers=marks, tooltips="@text"))
    shown = source([*today, *named]).data
    plot.x_range, plot.y_range = _range(shown["x"], 0.05, 0.05), _range(shown["y"], 0.08, 0.2)
    if kind == "share":
        plot.y_range.update(start=max(plot.y_range.start, -0.02))
        plot.yaxis.formatter = CustomJSTickFormatter(code=f"if (tick > 1.00001) return ''; {_PERCENT}")
    if trade.at is not None:
        x = trade.points[trade.at].spend
        plot.add_layout(Span(location=x, dimension="height", line_color=_GREEN, line_dash="dashed", line_width=1.5))
        plot.scatter("x", "y", source=source([named[trade.at]]), marker="diamond", size=19, color=_GREEN)
        is_left = x <= (plot.x_range.start + plot.x_range.end) / 2
        place = {"x_offset": 6 if is_left else -6, "text_align": "left" if is_left else "right", "text_baseline": "top"}
        look = {"text_color": _DARK_GREEN, "text_font": FONT, "text_font_size": "12px"}
        plot.add_layout(Label(x=x, y=plot.y_range.end, text=MARKS[trade.finding], **place, **look))
    return plot


def _range(values: Sequence[float], below: float, above: float) -> Range1d:
    """At least a tenth of the values' size, so that noise does not fill a chart."""
    low, high = min(values), max(values)
    span = max(high - low, 0.1 * max(abs(low), abs(high))) or 1.0
    slack = (span - (high - low)) / 2
    return Range1d(low - slack - below * span, high + slack + above * span)
