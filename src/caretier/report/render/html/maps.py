"""Maps of today and of a plan, which pan and zoom together."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSHover,
    GlyphRenderer,
    HoverTool,
    LinearColorMapper,
    MetricLength,
    PanTool,
    Range1d,
    ScaleBar,
    WheelZoomTool,
)
from bokeh.plotting import figure
from bokeh.transform import transform

from caretier.domain.results.report_data import ReportData
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import amount, kind_of, percent
from caretier.report.burdens import MEASURES, Burdens, burdens_of
from caretier.report.hospitals import FEWER_SERVERS, MORE_SERVERS, Hospital, hospitals_of, labels_of
from caretier.report.render.html import plots
from caretier.report.render.html.land import Land, lay_out
from caretier.report.render.html.page import Charts
from caretier.report.render.html.shading import PALETTE, Key, Theme, themes
from caretier.report.words import estimate, period

# Bokeh's markers for the tiers, from the commonest. templates/parts.html draws the same for the key.
_MARKERS = ("circle", "square", "triangle", "diamond", "hex", "inverted_triangle")
_LOAD_COLOURS = ("#ffffff", "#fed976", "#fd8d3c", "#b10026")
_LOAD_STEPS = (0.7, 0.9, 1.0)
_SKETCH_PIXELS = 800
_HALOS = {"new": plots.BLUE, "upgraded": "#000000", MORE_SERVERS: "#009e73", FEWER_SERVERS: "#cc79a7"}
_NUMBER = """
if (Number.isNaN(value)) return "-";
return Number(value.toFixed(4)).toLocaleString("en", {maximumSignificantDigits: value < 1000 ? 3 : 9});
"""


class Maps(NamedTuple):
    """`name` starts the names of the Bokeh models that templates/page.js works."""

    name: str
    today: str | None
    plan: str
    themes: Sequence[Theme]
    tiers: Sequence[tuple[str, str]]  # The marker, and what it stands for.
    load: Key
    changes: Sequence[str]
    shapes: str  # What the zones' shapes mean, in a sentence.
    unplaced: int  # Zones and hospitals without a position.


def maps_of(data: ReportData, charts: Charts, *, with_today: bool = True) -> Maps | None:
    """None for a run with no result, or a region with no positions."""
    result, scenario = data.result, data.result.scenario
    if not (scenario and result.best and result.baseline and data.today and data.plan):
        return None
    if not (land := lay_out(scenario)):
        return None
    name, (today, plan) = f"map{len(charts.models)}", burdens_of(data, by_zone=True)
    hospitals = {"today": hospitals_of(scenario, result.baseline), "plan": hospitals_of(scenario, result.best)}
    everyone, shadings = [*hospitals["today"], *hospitals["plan"]], themes(scenario, today, plan)
    tiers = sorted(scenario.settings.tiers, key=lambda tier: -sum(each.tier == tier for each in everyone))
    (load, steps), ranges = _load_key(scenario, everyone), _ranges(land)
    zones = _zones(scenario, land, today, plan, shadings)
    zones.name, placed = f"{name}-zones", {}
    for side in ("today", "plan") if with_today else ("plan",):
        plot = _base_map(f"{name}-{side}", land, ranges)
        under = _draw_zones(plot, scenario, land, zones, side, list(today))
        over = _draw_hospitals(plot, scenario, land, hospitals[side], tiers, steps, len(everyone))
        plot.add_tools(under, over)
        placed[side] = charts.add(plot)
    unplaced_hospitals = sum(math.isnan(land.sites[each.row, 0]) for each in hospitals["plan"])
    unplaced = len(scenario.zones) - len(land.placed) + unplaced_hospitals
    return Maps(
        name=name,
        today=placed.get("today"),
        plan=placed["plan"],
        themes=shadings,
        tiers=[(_MARKERS[place % len(_MARKERS)], kind_of(tier)) for place, tier in enumerate(tiers)],
        load=load,
        changes=[change for change in (*_HALOS, "closed") if any(each.change == change for each in everyone)],
        shapes=_shapes(land),
        unplaced=unplaced,
    )


def _shapes(land: Land) -> str:
    if land.outlined:
        return "Each zone fills the boundary around its point, or shares it with any other zone there."
    shape = "the land nearest to its point" if land.cells else "a disc around its point"
    lines = " The grey lines are real boundaries." * bool(len(land.boundaries))
    return f"Each zone is drawn as {shape}, which is not its real outline.{lines}"


def _ranges(land: Land) -> tuple[Range1d, Range1d]:
    """A square, as the map is, so that a km is as long north as east."""
    reach = land.radius[:, None]
    points = np.concatenate([land.zones - reach, land.zones + reach, land.sites])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    half = 0.53 * float((high - low).max())
    ends = ((middle - half, middle + half) for middle in ((low + high) / 2).tolist())
    east, north = (Range1d(start=start, end=end, reset_start=start, reset_end=end) for start, end in ends)
    return east, north


def _base_map(name: str, land: Land, ranges: tuple[Range1d, Range1d]) -> figure:
    plot = figure(
        name=name,
        x_range=ranges[0],
        y_range=ranges[1],
        sizing_mode="stretch_both",
        tools=[PanTool(), zoom := WheelZoomTool(modifiers="ctrl", zoom_on_axis=False, maintain_focus=False)],
        toolbar_location=None,
        x_axis_type=None,
        y_axis_type=None,
        min_border=0,
        outline_line_color=None,
        background_fill_color="#fbfcfd",
    )
    plot.toolbar.active_scroll = zoom
    bar = ScaleBar(
        range=ranges[0], unit="km", dimensional=MetricLength(), location="top_left", length_sizing="adaptive"
    )
    bar.update(bar_length=0.2, bar_line_color=plots.INK, label_text_color=plots.INK, label_text_font=plots.FONT)
    bar.update(label_text_font_size="12px", border_line_color=None, background_fill_alpha=0, margin=8, padding=4)
    plot.add_layout(bar)
    return plot


def _zones(scenario: Scenario, land: Land, today: Burdens, plan: Burdens, shadings: list[Theme]) -> ColumnDataSource:
    numbers = {"population": scenario.zones.population}
    for side, by_name in (("today", today), ("plan", plan)):
        numbers |= {f"{side}_{key}": each.known * MEASURES[key].scale for key, each in by_name.items()}
    data: dict[str, Any] = {key: values[land.placed].astype(np.float32) for key, values in numbers.items()}
    for place, theme in enumerate(shadings):
        data |= {f"today{place}": theme.today.shades[land.placed], f"plan{place}": theme.plan.shades[land.placed]}
    labels = labels_of(scenario.zones)
    data |= {"today": data["today0"], "plan": data["plan0"], "label": [labels[row] for row in land.placed.tolist()]}
    if land.cells:
        data |= {key: [cell[:, axis].astype(np.float32) for cell in land.cells] for axis, key in enumerate("xy")}
    else:
        data |= dict(zip(("x", "y", "radius"), np.array([*land.zones.T, land.radius], np.float32), strict=True))
    return ColumnDataSource(data)


def _draw_zones(
    plot: figure, scenario: Scenario, land: Land, zones: ColumnDataSource, side: str, measures: Sequence[str]
) -> HoverTool:
    colour = transform(side, LinearColorMapper(palette=PALETTE, low=-0.5, high=len(PALETTE) - 0.5))
    if land.cells:
        drawn = plot.patches("x", "y", source=zones, fill_color=colour, line_color="#ffffff", line_width=0.5)
    else:
        drawn = plot.circle("x", "y", radius="radius", source=zones, fill_color=colour, line_color=None)
        _add_sketch(plot, drawn)
    faint = 0.25 if land.outlined else 0.8  # A dark line around every zone would hide its colour.
    plot.line(*land.boundaries.astype(np.float32).T, line_color="#566372", line_width=0.7, line_alpha=faint)
    titles = {key: f"{each.name}, {each.unit(scenario.settings)}" for key, each in MEASURES.items()}
    details = [
        (titles[key], f"@today_{key}{{custom}}" + f" → @plan_{key}{{custom}}" * (side == "plan")) for key in measures
    ]
    shown = CustomJSHover(code=_NUMBER)
    formats = {f"@{column}": shown for column in zones.data if "_" in column or column == "population"}
    tooltips = [("Zone", "@label"), ("Population", "@population{custom}"), *details]
    return HoverTool(
        renderers=[drawn],
        tooltips=tooltips,
        formatters=formats,
        attachment="below",
        point_policy="follow_mouse",
        limit=1,
    )


def _add_sketch(plot: figure, discs: GlyphRenderer) -> None:
    """Tens of thousands of discs are too slow to drag. While the map moves, page.js shows this picture of them."""
    shades = LinearColorMapper(palette=PALETTE[1:], low=0.5, high=len(PALETTE) - 0.5, low_color="#00000000")
    left, bottom, width = plot.x_range.start, plot.y_range.start, plot.x_range.end - plot.x_range.start
    blank = [np.zeros((_SKETCH_PIXELS, _SKETCH_PIXELS), dtype=np.uint8)]
    plot.image(
        blank, x=left, y=bottom, dw=width, dh=width, color_mapper=shades, visible=False, name=f"{plot.name}-sketch"
    )
    discs.name, plot.lod_threshold = f"{plot.name}-discs", None
    plot.x_range.js_on_change("start", CustomJS(args={"name": plot.name}, code="moved(name)"))


def _load_key(scenario: Scenario, hospitals: Sequence[Hospital]) -> tuple[Key, Sequence[float]]:
    """Without queues there is no capacity, and load is the number of patients."""
    if scenario.settings.has_queues:
        percentages = [f"{each:.0%}" for each in _LOAD_STEPS]
        return Key("Load: arrivals over capacity", _LOAD_COLOURS, percentages, False), _LOAD_STEPS
    rates = [each.figures.arrival_rate for each in hospitals if each.figures] or [0.0]
    steps = sorted({float(f"{each:.2g}") for each in np.quantile(rates, (0.25, 0.5, 0.75))})
    title = f"Load: patients {period(scenario.settings)}"
    return Key(title, _LOAD_COLOURS[: len(steps) + 1], list(map(amount, steps)), False), steps


def _draw_hospitals(
    plot: figure,
    scenario: Scenario,
    land: Land,
    hospitals: Sequence[Hospital],
    tiers: Sequence[str],
    steps: Sequence[float],
    crowd: int,
) -> HoverTool:
    """The rarer tiers are larger, and drawn later."""
    shown = sorted(
        (each for each in hospitals if not math.isnan(land.sites[each.row, 0])),
        key=lambda each: (tiers.index(each.tier), bool(each.change)),
    )
    least = min(max(110 / math.sqrt(crowd + 1), 4.0), 12.0)
    rows = [_marker(scenario, each, tiers.index(each.tier), least, steps) for each in shown]
    data: dict[str, Any] = {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
    positions = dict(zip("xy", land.sites[[each.row for each in shown]].T, strict=True))
    source = ColumnDataSource(data | positions, name=f"{plot.name}-hospitals")
    if not rows:
        return HoverTool(renderers=[])
    drawn = plot.scatter(
        "x", "y", source=source, marker="marker", size="size", fill_color="fill", line_color="line", line_width="width"
    )
    tooltips = [("Site", "@label"), ("Is", "@kind"), ("Arrivals", "@arrivals")]
    tooltips += [("Servers", "@servers")] * scenario.settings.has_staffing
    tooltips += [("Wait, hours", "@wait"), ("Balking", "@balking")] * scenario.settings.has_queues
    return HoverTool(renderers=[drawn], tooltips=tooltips, attachment="above", limit=1)


def _marker(scenario: Scenario, hospital: Hospital, place: int, least: float, steps: Sequence[float]) -> dict[str, Any]:
    figures, size = hospital.figures, least * (1 + 0.9 * min(place, 1) + 0.2 * max(place - 1, 0))
    row: dict[str, Any] = {
        "label": hospital.label,
        "kind": ", ".join(filter(None, (kind_of(hospital.tier), hospital.change))),
    }
    if scenario.settings.has_staffing:
        numbers = dict.fromkeys((hospital.servers_today or 0, hospital.servers or 0))
        row["servers"] = " → ".join(f"{each:,}" for each in numbers) if any(numbers) else "-"
    if figures is None:
        closed = {"marker": "x", "size": size + 4, "fill": "#000000", "line": "#000000", "width": 2.5}
        return row | closed | dict.fromkeys(("arrivals", "wait", "balking"), "-")
    has_load = not math.isnan(hospital.load)
    load = hospital.load if has_load else 0.0 if scenario.settings.has_queues else figures.arrival_rate
    of_capacity = f", {hospital.load:.0%} of capacity" if has_load else ""
    return row | {
        "marker": _MARKERS[place % len(_MARKERS)],
        "size": size * (1.2 if hospital.change else 1) + 1.0 * bool(hospital.change),
        "fill": _LOAD_COLOURS[int(np.digitize(load, steps))],
        "line": _HALOS.get(hospital.change, "#3d4854"),
        "width": max(size / 4, 1.6) if hospital.change else 0.7,
        "arrivals": f"{estimate(figures.arrival_rate, None)} {period(scenario.settings)}{of_capacity}",
        "wait": estimate(figures.mean_wait, None),
        "balking": percent(figures.balking),
    }
