"""Comparing, handing over, verifying and scrubbing in a real browser."""

import contextlib
import html
import http.client
import json
import os
import re
import shutil
import socket
import tempfile
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import duckdb
import openpyxl
import pytest
from selenium.webdriver import Keys

from caretier.client import Client
from caretier.report.headline import headline
from tests.support.cluster import eventually
from tests.support.scenarios import TOWN
from tests.support.studio import Served, address

MARKUP = "{{ 7 + 7 }} & 'East'"


@pytest.fixture(scope="module", params=["embedded", "remote"])
def studio(request, studio_of, town):
    """With a client of the same runs, and a finished search among them."""
    server = None
    if request.param == "remote":
        (cluster := request.getfixturevalue("_cluster")).heal()
        server = cluster["optimizer"].address
    served = studio_of(server)
    home = shutil.copytree(TOWN, Path(tempfile.mkdtemp(dir=served.folder)), dirs_exist_ok=True)
    with Client(server) as client:
        search = client.optimize(town, method="annealing", out=None if server else home / "runs" / "mine.duckdb")
        finished(client, None if server else home / "runs", search.run)
        yield served, home, client, search
        assert "Traceback" not in served.log()


def finished(client, folder, key):
    """A run's entry, once the list has it as finished. A deployment's list follows its events."""
    [entry] = eventually(lambda: [it for it in client.runs(folder) if it.run.endswith(key) and it.status == "finished"])
    return entry


def alike(expected):
    """A studio that is installed apart has other libraries, whose last digits differ."""
    if isinstance(expected, dict):
        return {key: alike(value) for key, value in expected.items()}
    if isinstance(expected, list | tuple):
        return type(expected)(map(alike, expected))
    is_apart = isinstance(expected, int | float) and os.environ.get("CARETIER_TEST_COMMAND")
    return pytest.approx(expected, rel=1e-6) if is_apart else expected


def test_plans_and_a_winner_are_compared_as_a_run_and_handed_over(studio, browser, tmp_path):
    served, home, client, search = studio
    (plans := home / "plans").mkdir()
    (plans / f"{MARKUP}.csv").write_text("site,tier\nN1,clinic\n")
    (plans / "Stale.csv").write_text("site,tier\ngone,clinic\n")
    browser.visit(served, address(home, "/compare")).sees("unknown site 'gone'")
    browser.click(".picks ~ .picks .option")
    browser.sees("2 plans, beside today's network")
    browser.press("Compare them")
    browser.sees(f"Comparison of {MARKUP} and", ".run-head")

    [key] = parse_qs(urlsplit(browser.driver.current_url).query)["run"]
    entry = finished(client, None if search.run == search.id else home / "runs", key)
    recorded = client.show(entry.run).comparison
    direct = Client().compare(home, [{"N1": "clinic"}, search.plan])
    assert [each.figures.as_dict() for each in recorded.plans] == alike(
        [each.figures.as_dict() for each in direct.plans]
    )
    browser.click(".outcome a[href='#option-1']")
    browser.sees("Who loses, and who gains", ".account")
    browser.press("Map")
    browser.until(lambda: len(browser.texts(".paired canvas")) == 2)
    browser.until(lambda: browser.texts(".paired figcaption")[1].startswith(MARKUP))

    report = browser.download("Report", tmp_path)
    assert report.read_bytes() == client.report(entry.run, out="own.html").read_bytes()
    book, own = map(
        openpyxl.load_workbook, (browser.download("Workbook", tmp_path), client.export(entry.run, out="own.xlsx"))
    )
    assert [list(sheet.values) for sheet in book] == alike([list(sheet.values) for sheet in own])
    browser.press("GeoJSON")
    browser.sees(MARKUP, ".q-menu")  # A tab has the same words.
    layer = json.loads(browser.download(MARKUP, tmp_path).read_text())
    assert layer == alike(json.loads(client.export(entry.run, out="own.geojson", option=1).read_text()))
    assert browser.faults() == []

    browser.driver.get(browser.run("return document.querySelector('a[target=_blank]').href"))
    browser.sees(entry.final_hash)
    assert browser.faults() == []


def test_a_search_is_verified_and_scrubbed_on_its_own_scenario(studio, browser, town):
    served, home, client, search = studio
    key = search.run if search.run == search.id else "runs/mine.duckdb"
    moved = (home / "sites.csv").rename(home / "moved.csv")
    try:
        browser.visit(served, address(home, "/history", run=key)).sees(headline(town, search.plan), ".leader")
    finally:
        moved.rename(home / "sites.csv")
    browser.press("Verify")
    browser.sees(search.final_hash, ".verifier")
    browser.fill("A final hash that you kept", "0" * 64)
    browser.press("Verify again")
    browser.sees("NOT VERIFIED", ".verifier")
    browser.press("Close")
    browser.until(lambda: not browser.texts(".verifier"))

    def sees_event(number):
        browser.sees(f"EVENT {number} OF", ".story")
        leader = client.replay(search.run, until=number).leader
        assert (headline(town, leader.plan) if leader else "no plan yet") in browser.text(".leader")
        rows = sorted(
            row
            for row, site in enumerate(town.sites.id)
            if town.sites.tier[row] or site in (leader.plan if leader else ())
        )
        drawn = (
            "return document.querySelector('.region[aria-busy=false]')?.region.markers.map((each) => +each.site).sort()"
        )
        browser.until(lambda: browser.run(drawn) == rows)

    def slide(key):
        browser.until(
            lambda: browser.driver.find_element("css selector", ".track [tabindex='0']").send_keys(key) is None
        )

    slide(Keys.HOME)
    sees_event(1)
    slide(Keys.ARROW_RIGHT)
    sees_event(2)
    browser.press("Next plan")
    timeline = client.replay(search.run, events=True).timeline
    sees_event(next(each.number for each in timeline if each.leader and each.leader.plan))
    browser.press("Play")
    browser.sees("THE WINNER", ".leader")

    browser.press("Open as a plan")
    browser.sees("Saved as plans/Optimized.csv")
    assert Client().evaluate(town, home / "plans" / "Optimized.csv") == Client().evaluate(town, search.plan)
    assert browser.faults() == []


@pytest.mark.parametrize("studio", ["embedded"], indirect=True)
def test_a_damaged_run_is_listed_with_why_and_fails_verification(studio, browser):
    served, home, _, search = studio
    (home / "runs" / "notes.duckdb").write_text("Not a database")
    with duckdb.connect(shutil.copy(search.run, home / "runs" / "altered.duckdb")) as database:
        database.execute("UPDATE events SET data = 'x' WHERE number = 4")
    browser.visit(served, address(home, "/history")).sees("This is not a run file", ".runs")
    browser.press("altered")
    browser.sees("event 4 was altered")
    browser.press("Verify")
    browser.sees("NOT VERIFIED", ".verifier")
    browser.visit(served, address(home, "/history", run="../../outside.duckdb")).sees("outside the studio's folder")
    assert browser.faults() == []


@pytest.mark.parametrize("studio", ["remote"], indirect=True)
def test_an_open_run_is_still_downloaded_once_its_deployment_has_gone(studio, browser, cluster, tmp_path):
    served, home, _, search = studio
    browser.visit(served, address(home, "/history", run=search.run)).sees("THE WINNER", ".leader")
    cluster.kill("optimizer")
    try:
        assert search.final_hash in browser.download("Report", tmp_path).read_text()
        assert openpyxl.load_workbook(browser.download("Workbook", tmp_path)).sheetnames
    finally:
        cluster.heal()


def test_a_studio_that_waits_for_a_deployment_still_stops_promptly(town_folder, browser, cluster):
    with Served(town_folder.parent, "--server", cluster["optimizer"].address) as served:
        browser.visit(served, address(town_folder, "/history"))
        browser.until(lambda: browser.texts(".runs, .empty"))
        cluster.kill("optimizer")
        try:
            browser.sees("Waiting for the server", ".unanswered")
            served.process.terminate()
            assert (served.process.wait(45), served.log()) == (0, "")
        finally:
            cluster.heal()


@pytest.mark.acceptance
def test_a_report_says_that_it_waits_for_a_deployment_and_then_why_it_gave_up(town_folder):
    def get(path):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", served.port, timeout=120)) as connection:
            connection.request("GET", f"{path}&{urlsplit(served.url).query}")
            return (response := connection.getresponse()).status, html.unescape(response.read().decode())

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server = f"127.0.0.1:{deaf.getsockname()[1]}"
        with Served(town_folder.parent, "--server", server) as served:
            status, notice = get(first := address(town_folder, "/report", run="a" * 32))
            assert (status, f"Waiting for the server at {server}" in notice) == (200, True)
            status, failure = get(re.search(r'url=(.*?)"', notice)[1])
    assert (status, f"Cannot reach {server}" in failure) == (503, True)
    assert f'<a href="{first}">Try again</a>' in failure


@pytest.mark.parametrize("studio", ["remote"], indirect=True)
def test_a_run_that_another_program_begins_on_a_deployment_is_listed_with_no_reload(studio, browser, town):
    served, home, client, search = studio
    browser.visit(served, address(home, "/history")).sees(search.run, ".runs")
    browser.sees(
        client.compare(town, [{"N1": "clinic"}], model="retry", out="other.duckdb", report=False).result.run, ".runs"
    )
