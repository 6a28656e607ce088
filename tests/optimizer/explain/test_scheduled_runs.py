"""A schedule is a stage of every run, and part of a plan's evaluation."""

from pathlib import Path

import openpyxl
import pytest

from caretier.client import Client, load_scenario
from tests.support.runs import cut_after, finished, query, screen
from tests.support.schedules import in_year

SCHEDULE = {"budgets": [4, 4, 6], "growth": 0.03, "discount": 0.05}


@pytest.fixture(scope="module")
def yearly(town):
    return town.with_settings({"budget": None, "schedule": SCHEDULE, "tiers.general.lead_years": 1})


@pytest.fixture(scope="module")
def run(yearly, tmp_path_factory):
    return Client().optimize(yearly, out=tmp_path_factory.mktemp("scheduled") / "run.duckdb")


def test_a_plan_is_evaluated_at_the_last_years_demand_with_the_runs_schedule(client, yearly, run):
    figures = client.evaluate(yearly, run.plan)
    assert figures.objective == pytest.approx(Client().evaluate(in_year(yearly, 3), run.plan).objective)
    assert figures.as_dict()["schedule"] == run.as_dict()["schedule"]
    years = run.as_dict()["schedule"]["years"]
    assert sorted(each["site"] for year in years for each in year["buys"]) == sorted(run.plan)
    assert {"year", "buys", "spend", "objective", "feasible"} <= set(years[0])
    assert client.evaluate(yearly).schedule is None


def test_an_unfunded_plan_says_so(yearly, run):
    figures = Client().evaluate(yearly.with_settings({"budget": 1}), run.plan)
    assert figures.schedule.over_budget == figures.spend - 1
    assert "schedule_unfunded" in [each.code for each in figures.warnings]


def test_a_plan_that_demand_outgrows_before_it_is_complete_says_so(town):
    def codes(growth):
        late = {"schedule": {"budgets": [14], "growth": growth}, "tiers.clinic.lead_years": 3}
        figures = Client().evaluate(town.with_settings(late), dict.fromkeys(("N1", "N2", "N3", "N4"), "clinic"))
        assert figures.feasible
        return [each.code for each in figures.warnings if each.code.startswith("schedule")]

    assert (codes(0), codes(0.3)) == ([], ["schedule_outgrown"])


@pytest.mark.parametrize("method", ["annealing", "paper"])
def test_every_method_schedules_its_winner(yearly, method):
    result, _ = finished(yearly.with_settings({"search.effort": 0.1}), method)
    assert result.schedule == Client().evaluate(yearly, result.plan).schedule
    assert result.schedule.years


def test_the_least_budget_is_that_of_the_last_years_demand(yearly):
    poor = yearly.with_settings({"budget": 0})
    scheduled, plain = (finished(each)[0].evidence.least_budget for each in (poor, in_year(poor, 3)))
    assert scheduled == plain
    assert scheduled.budget > 0


def test_calibration_is_at_todays_demand(town_folder):
    Path("visits.csv").write_text("site,visits\nG1,38000\nC1,11000\nC2,10000\n")
    plain = Client().calibrate(town_folder, observed="visits.csv", out="plain")
    file = town_folder / "scenario.toml"
    file.write_text(file.read_text().replace("budget = 14", "") + "[schedule]\nbudgets = [4, 4, 6]\ngrowth = 0.3\n")
    grown = Client().calibrate(town_folder, observed="visits.csv", out="grown")
    assert grown.parameters == plain.parameters
    assert load_scenario(grown.scenario).settings.yearly_budgets == [4, 4, 6]


def test_the_schedule_replays_resumes_and_recomputes(run):
    assert Client().replay(run.run).schedule == run.schedule
    ((event,),) = query(run, "SELECT event FROM schedules")
    resumed = Client().resume(cut_after(run.run, event - 1))
    assert resumed.schedule == run.schedule
    assert Client().verify(resumed.run, recompute=True).fault is None


def test_an_auditor_can_add_the_schedule_up(run):
    ((cost,),) = query(run, "SELECT sum(cost / 1.05 ** (year - 1)) FROM years")
    assert cost == pytest.approx(run.schedule.discounted_cost)
    paid = "SELECT year, sum(price) FROM purchases JOIN schedules USING (event) JOIN changes USING (candidate, site)"
    assert dict(query(run, f"{paid} GROUP BY year")) == {
        each.year: each.spend for each in run.schedule.years if each.buys
    }


def test_the_screen_the_page_and_the_workbook_have_each_year(run, caretier):
    assert all(f"Year {each.year}: " in screen(run) for each in run.schedule.years)
    assert caretier("report", run.run, "--out", "page.html").exit_code == 0
    assert Path("page.html").read_text(encoding="utf-8").count(' / -1">') == len(run.plan)
    assert caretier("export", run.run, "--out", "book.xlsx").exit_code == 0
    book = openpyxl.load_workbook("book.xlsx")
    years, purchases = (list(book[name].values) for name in ("Schedule", "Purchases"))
    for key in ("spend", "objective"):
        column = [row[years[0].index(key)] for row in years[1:]]
        assert column == pytest.approx([getattr(each, key) for each in run.schedule.years])
    assert sorted(row[purchases[0].index("site")] for row in purchases[1:]) == sorted(run.plan)
