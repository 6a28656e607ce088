"""The look that Bokeh's charts share. No users' text goes in a label, since it would read $$ there as TeX."""

from bokeh.models import CustomJSTickFormatter
from bokeh.plotting import figure

from caretier.report.render.html.palette import FONT, RULE

_TICK = """
const notation = Math.max(...ticks.map(Math.abs)) >= 1e5 ? "compact" : "standard";
return tick.toLocaleString("en", {notation, maximumSignificantDigits: 9});
"""


def chart(x_label: str, y_label: str, height: int = 280) -> figure:
    plot = figure(height=height, sizing_mode="stretch_width", tools="", toolbar_location=None, outline_line_color=None)
    plot.output_backend = "svg"  # So that it is sharp on paper, and as an image of any size.
    plot.xaxis.axis_label, plot.yaxis.axis_label = x_label, y_label
    plot.grid.grid_line_color, plot.xgrid.visible, plot.min_border_right = RULE, False, 24
    for axis in (*plot.xaxis, *plot.yaxis):
        axis.update(axis_line_color=RULE, major_tick_line_color=RULE, minor_tick_line_color=None)
        axis.update(major_label_text_color="#566372", major_label_text_font=FONT, major_label_text_font_size="12px")
        axis.update(axis_label_text_color="#566372", axis_label_text_font=FONT, axis_label_text_font_style="normal")
        axis.formatter, axis.ticker.desired_num_ticks = CustomJSTickFormatter(code=_TICK), 5
    return plot
