"""Values at the very ends of their ranges are refused or answered, and never a traceback."""

import json
from pathlib import Path

import pytest

from caretier.client import Client, InputError
from tests.support.scenarios import TOWN

ALL_BUT_ONE = 0.9999999999999999


@pytest.mark.parametrize("command", ["check", "evaluate", "optimize"])
def test_a_confidence_that_rounds_to_one_is_refused(caretier, command):
    done = caretier(command, TOWN, "--set", f"search.confidence={ALL_BUT_ONE}")
    assert (done.exit_code, list(Path().iterdir())) == (2, [])
    assert done.stderr.startswith("--set, search.confidence: ")


def test_it_is_refused_in_a_scenario_from_no_file_and_in_a_fork(town, town_run):
    sure, client = town.with_settings(keys := {"search.confidence": ALL_BUT_ONE}), Client()
    for call in (
        lambda: client.optimize(sure),
        lambda: client.evaluate(sure, model="simulation"),
        lambda: client.compare(sure, [{"N1": "clinic"}]),
        lambda: client.fork(town_run.run, at=1, settings=keys),
    ):
        with pytest.raises(InputError, match=r"search\.confidence"):
            call()


def test_the_next_confidence_below_still_has_its_interval(town):
    sure = town.with_settings({"search.confidence": 0.9999999999999998})
    figures = Client().evaluate(sure, model="simulation", replications=2, hours=5)
    assert figures.objective < figures.intervals.objective.high < float("inf")


def test_next_to_no_demand_is_checked(caretier):
    done = caretier(
        "check", TOWN, "--json", *(f"--set=classes.{each}.visits_per_year=1e-310" for each in ("old", "young"))
    )
    assert json.loads(done.stdout)["warnings"]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_run_that_was_stored_with_such_a_confidence_opens(town, monkeypatch, caretier, caretier_json):
    with monkeypatch.context() as patch:
        patch.setattr("caretier.domain.scenario.simulation_size.check_confidence", lambda _: None)
        stored = Client().optimize(town, settings={"search.confidence": ALL_BUT_ONE})
    assert "± inf" in caretier("show", stored.run).stdout
    assert caretier_json("show", stored.run)["best"]["intervals"]["objective"] == [0, None]
