"""A run's charts, which are plain SVG."""

import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.client import Client
from caretier.client.runs import report_data
from caretier.report.render.html.scatter import around


@given(st.floats(0, 1e12), st.sampled_from([0, 1e-12, 1e-6, 0.01, 3]))
def test_an_axis_has_a_few_distinct_ticks_that_read_as_their_values(low, share):
    low = round(low, 6)
    axis = around("", [low, low * (1 + share)])
    assert 2 <= len({axis.words(each) for each in axis.ticks}) == len(axis.ticks) <= 6
    for tick in axis.ticks:
        number, suffix = re.fullmatch(r"(.*?)([KMBT]?)", axis.words(tick)).groups()
        assert float(number.replace(",", "")) * 1000 ** " KMBT".index(suffix or " ") == pytest.approx(tick, rel=1e-9)
        assert 0 <= axis.percent(tick) <= 100


def test_the_winners_dot_is_where_its_costs_are_on_the_axes(town_run):
    chart = Client().report(town_run.run, out="run.html").read_text().split('class="scatter"')[-1]
    data = report_data(Client(), town_run.run)
    winner = next(each for each in data.simulated if each.candidate == data.winner)
    dot = re.search(r'cx="([\d.]+)%" cy="([\d.]+)%" r="6"', chart).groups()
    across = re.findall(r'<text x="([\d.]+)%"[^>]*>([\d,.]+)<', chart)
    up = re.findall(r'<text x="-8" y="([\d.]+)%"[^>]*>([\d,.]+)<', chart)
    for place, ticks, value in zip(dot, (across, up), (winner.formula, winner.mean), strict=True):
        (first, least), (second, more) = ([float(it.replace(",", "")) for it in each] for each in ticks[:2])
        assert least + (float(place) - first) / (second - first) * (more - least) == pytest.approx(value, rel=1e-3)


def test_a_runs_page_needs_no_bokeh(town_run):
    code = f"import sys, caretier.client as c; c.Client().report({town_run.run!r}, out='a.html'); print(*sys.modules)"
    assert "bokeh" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
