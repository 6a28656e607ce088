"""A section is one entry, and what it builds reaches every medium by its types, whatever its words."""

import io

import openpyxl
import pytest
from rich.console import Console

from caretier.client import Client
from caretier.domain.results.figures import Interval
from caretier.report.document import ALL, Cell, Column, Row, Table
from caretier.report.render.terminal import show
from caretier.report.sections.result.contents import SECTIONS, Entry, result_screen


@pytest.fixture(autouse=True)
def _beds(monkeypatch):
    rows = [
        Row(["NOT MET ward", Cell(1234.56789, "amount", Interval(1230, 1240))], heading=True),
        Row(["<cots>", Cell(0.125, "share", tone="unmet")], depth=1),
        Row([" spaced", Cell(None, "count")]),
    ]
    table = Table([Column("Ward", "ward"), Column("Beds", "beds")], rows, "Beds by ward", sheet="Beds")
    monkeypatch.setitem(SECTIONS, "beds", Entry("All the beds", {lambda _: [table]: ALL}))


def test_a_screen_colours_and_indents_by_type(town_run):
    console = Console(file=io.StringIO(), width=100, force_terminal=True, color_system="standard", no_color=False)
    show(result_screen(town_run), console)
    ward, cots, _ = console.file.getvalue().partition("Beds by ward")[2].splitlines()[4:7]
    assert ward.split() == ["NOT", "MET", "ward", "1,235", "±", "6"]
    assert cots.startswith("  <cots>")
    assert "\x1b[1;31m" in cots


def test_a_page_links_to_it_and_marks_it_by_type(town_run):
    page = Client().report(town_run.run, out="town.html").read_text()
    assert '<a href="#beds">All the beds</a>' in page
    assert '<tr class="heading"><td class="text">NOT MET ward</td>' in page
    assert '<tr class="within"><td class="text">&lt;cots&gt;</td><td class="unmet" data-value="0.125">12.5%' in page
    assert '<tr><td class="text"> spaced</td><td>-</td>' in page


def test_a_workbook_has_its_values_unrounded_after_the_sheets_that_scripts_know(town_run):
    book = openpyxl.load_workbook(Client().export(town_run.run, out="town.xlsx"))
    assert book.sheetnames[-1] == "Beds"
    assert list(book["Beds"].values) == [
        ("ward", "beds"),
        ("NOT MET ward", 1234.56789),
        ("NOT MET ward: <cots>", 0.125),
        (" spaced", None),
    ]
    assert (book["Beds"]["B3"].number_format, book["Beds"]["B3"].font.b, book["Beds"]["A2"].font.b) == (
        "0.00%",
        True,
        False,
    )
