"""Optimizing in a real browser, with the search here or on a deployment."""

import shutil

import pytest

from caretier.client import Client
from tests.support.cluster import eventually
from tests.support.runs import lengthen
from tests.support.scenarios import TOWN
from tests.support.studio import address


@pytest.fixture
def served(studio_of, server):
    return studio_of(server)


@pytest.fixture
def town_folder(home):
    return shutil.copytree(TOWN, home, dirs_exist_ok=True)


def is_drawn(browser, where):
    return browser.run("return document.querySelector(arguments[0])", f"{where} .region[aria-busy=false] svg")


def test_a_search_outlasts_a_reload_and_a_kill_and_stays_cancelled(town_folder, server, served, browser, client):
    lengthen(town_folder)
    before = {each.run for each in client.runs()}

    def runs():
        return [each for each in client.runs(None if server else town_folder / "runs") if each.run not in before]

    def sees_it_at_work():
        browser.sees("Validating", ".task")
        browser.sees("Build", ".watching .leader")
        browser.until(lambda: is_drawn(browser, ".watching"))

    browser.visit(served, address(town_folder)).press("Optimize")
    browser.press("Start the search")
    sees_it_at_work()
    browser.reload()
    sees_it_at_work()
    assert browser.faults() == []

    browser.driver.get("about:blank")
    served.restart(kill=True)
    eventually(lambda: [each.status for each in runs()] == ["running"])  # With no tab open.
    browser.visit(served, address(town_folder))
    sees_it_at_work()
    browser.press("Cancel")
    browser.sees("The search was cancelled")
    eventually(lambda: [each.status for each in runs()] == ["cancelled"])
    [run] = runs()

    browser.driver.get("about:blank")
    served.restart()
    browser.visit(served, address(town_folder, tab="Optimize")).sees("The search was cancelled")
    assert runs() == [run]
    browser.press("Resume")
    sees_it_at_work()
    browser.press("History")
    browser.sees("In progress", ".runs")
    browser.press("Optimized")
    browser.press("Cancel")
    browser.sees("This run was cancelled at event")
    kinds = [each.kind for each in client.replay(run.run, events=True).timeline]
    assert [each for each in kinds if each.startswith("run_")] == [
        "run_started", "run_cancelled", "run_resumed", "run_cancelled"
    ]  # fmt: skip
    assert client.verify(run.run).ok
    assert browser.faults() == []


def test_the_winner_keeps_the_changes_and_opens_as_a_plan_that_one_click_simulates(town_folder, served, browser):
    (town_folder / "plans").mkdir()
    (town_folder / "plans" / "West.csv").write_text("site,tier\nN2,clinic\n")
    browser.visit(served, address(town_folder, plan="West", tab="Optimize")).press("Keep the 1 change of “West”")
    browser.press("Start the search")
    browser.sees("The search found “West optimized”", ".found")
    browser.sees("Saved as plans/West optimized.csv")
    assert "among plans that make the required changes" in browser.text(".found")
    saved, expected = (
        town_folder / "plans" / "West optimized.csv",
        Client().optimize(town_folder, require={"N2": "clinic"}),
    )
    assert Client().evaluate(town_folder, saved) == Client().evaluate(town_folder, expected.plan)

    browser.sees("by formula", ".method")
    browser.press("Simulate")
    browser.sees("fresh simulations", ".simulation")
    simulated = Client().compare(town_folder, [saved]).plans[0].figures.objective
    values = browser.run(
        "return [...document.querySelectorAll('.simulation [data-value]')].map((e) => +e.dataset.value)"
    )
    assert pytest.approx(simulated, rel=1e-7) in values

    assert "What follows" not in browser.text(".found")
    saved.write_text("site,tier\nN1,clinic\n")
    browser.sees("This plan has been edited since", ".found")
    with (town_folder / "zones.csv").open("a") as zones:
        zones.write("006,Heath,10.02,50.02,900\n")
    browser.sees("The scenario has changed since, in 'zones'", ".found")


@pytest.mark.parametrize("server", ["remote"], indirect=True)
def test_a_plan_waits_for_a_deployment_that_has_gone_and_is_scored_on_its_return(town_folder, served, browser, cluster):
    browser.visit(served, address(town_folder)).until(lambda: browser.texts("[data-stage=checked]"))
    browser.press("Suggest the next best change")
    browser.sees("Apply")
    cluster.kill("optimizer")
    browser.press("Apply")
    browser.sees("Waiting for the server", "[data-stage=scoring] .method")
    browser.press("Simulate")
    browser.sees("Waiting for the server", ".simulation")
    browser.press("Close")
    planning = browser.driver.current_window_handle
    browser.driver.switch_to.new_window("tab")
    browser.visit(served, address(town_folder, "/history")).sees("Waiting for the server", ".unanswered")
    cluster.heal()
    browser.until(lambda: not browser.texts(".busy"))
    assert not browser.texts(".problem")
    browser.driver.close()
    browser.driver.switch_to.window(planning)
    # Not sooner, since it may compile, and the page waits only so long for the deployment.
    expected = Client().evaluate(town_folder, town_folder / "plans" / "Plan 1.csv")
    browser.sees(f"{expected.objective:,.0f}", "[data-stage=checked] .glance strong")
