import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from caretier.inputs.bundled import example_folder
from tests.scenarios import TOWN

FIGURES = {"model", "objective", "spend", "feasible", "unserved_share", "tiers", "hospitals", "constraints"}


def words(text):
    return " ".join(text.split())


def test_help_imports_nothing_heavy():
    code = "import sys, caretier.cli.app; print({'numpy', 'duckdb', 'pydantic', 'numba', 'grpc'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_an_example_can_be_checked_and_is_never_written_over(caretier, caretier_json):
    assert caretier("example", "shanghai", "city").exit_code == 0
    summary = caretier_json("check", "city")
    assert (summary["zones"], summary["population"], round(summary["demand"])) == (230, 23_019_196, 5846)
    assert summary["tiers"]["central"] == {"hospitals": 39, "capacity": 3900, "possible_changes": 476}
    assert "reconstructed" in caretier("check", "city").stdout
    Path("city/zones.csv").write_text("mine")
    assert caretier("example", "shanghai", "city").exit_code == 2
    assert Path("city/zones.csv").read_text() == "mine"


def test_evaluate_prints_the_documented_fields(caretier_json):
    Path("plan.csv").write_text("site,tier\nC1,general\n")
    figures = caretier_json("evaluate", TOWN, "--plan", "plan.csv")
    assert (set(figures), figures["model"], figures["spend"]) == (FIGURES, "retry", 8)
    assert set(figures["tiers"]["clinic"]) == {
        "hospitals",
        "arrival_rate",
        "mean_wait",
        "mean_travel",
        "share_within_limit",
    }
    assert set(figures["hospitals"][0]) == {"site", "tier", "arrival_rate", "balking", "mean_wait"}
    simulated = caretier_json("evaluate", TOWN, "--model", "simulation", "--replications", 4, "--hours", 9)
    low, high = simulated["intervals"]["objective"]
    assert (set(simulated), simulated["intervals"]["replications"]) == (FIGURES | {"intervals"}, 4)
    assert low < simulated["objective"] < high


def test_simulation_options_without_a_simulation_draw_a_warning(caretier):
    assert "need --model simulation" in caretier("evaluate", TOWN, "--replications", 50).stderr


def test_optimize_show_and_replay_print_one_result(caretier, caretier_json):
    result = caretier_json("optimize", TOWN, "--method", "paper")
    assert result == caretier_json("show", result["run"]) == caretier_json("replay", result["run"])
    assert [(entry["run"], entry["objective"]) for entry in caretier_json("runs")["runs"]] == [
        (result["run"], result["best"]["objective"])
    ]
    screen = words(caretier("show", result["run"]).stdout)
    for part in ("Today Plan", "EUR", "mean wait, hours", "Patients left unserved", "NOT MET", result["run"]):
        assert part in screen
    assert all(change["site"] in screen for change in result["plan"])


def test_no_feasible_plan_exits_3_with_the_constraint_and_the_gap(caretier):
    done = caretier("optimize", TOWN, "--budget", 1, "--json")
    assert (done.exit_code, json.loads(done.stdout)["best"]["feasible"]) == (3, False)
    assert (
        "100% of general hospitals lose at most 15% of arrivals to balking. NOT MET: 0.0%, 100.0 points short"
        in done.stderr
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "nowhere"], "nowhere: there is no such file"),
        (["check", "."], "scenario.toml: there is no such file"),
        (["check", TOWN / "zones.csv"], "Name the scenario's folder"),
        (["example", "shangai", "x"], "Did you mean 'shanghai'?"),
        (["evaluate", TOWN, "--plan", "none.csv"], "none.csv: there is no such file"),
        (["evaluate", TOWN, "--model", "retyr"], "Did you mean 'retry'?"),
        (["evaluate", TOWN, "--model", "simulation", "--replications", 0], "from 1 to 10,000"),
        (["evaluate", TOWN, "--model", "simulation", "--hours", "nan"], "simulation.hours: nan is not allowed"),
        (
            ["evaluate", example_folder("shanghai"), "--model", "simulation", "--hours", 1e6],
            "the limit is 2,000,000,000",
        ),
        (["optimize", TOWN, "--budget", -1], "budget: -1.0 is not allowed"),
        (["optimize", TOWN, "--seed", -1], "seed: -1 is not allowed"),
        (["optimize", TOWN, "--workers", 0], "workers: 0 is not allowed"),
        (["optimize", TOWN, "--out", TOWN / "zones.csv" / "run"], "cannot create the run file"),
        (["optimize", TOWN, "--out", "a?/run"], "has a ? in it"),
        (["show", "none.duckdb"], "cannot read it"),
        (["runs", "nowhere"], "there is no such folder"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_leaves_nothing(caretier, arguments, message):
    done = caretier(*arguments, "--json")
    assert (done.exit_code, done.stdout, list(Path().iterdir())) == (2, "", [])
    assert message in done.stderr


def test_users_text_stays_text(caretier, town_folder):
    sites, settings = town_folder / "sites.csv", town_folder / "scenario.toml"
    sites.write_text(
        sites.read_text().replace("\nN", "\n[/red]');DROP\x1b[2J").replace("\nC", "\n[/red]');DROP\x1b[2JC")
    )
    settings.write_text(settings.read_text().replace('"Town"', '"[bold]:smile:../x"'))
    done = caretier("optimize", town_folder)
    assert done.stdout.startswith("[bold]:smile:../x: ")
    assert r"[/red]');DROP\x1b[2J" in done.stdout
    assert "\x1b" not in done.stdout


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_a_readable_file(caretier, caretier_json, spawn, stop):
    process = spawn("demo", "--out", "runs/stopped.duckdb")
    next(line for line in process.stderr if line.startswith("Searching") and " 0/" not in line)
    assert "in progress" in caretier("show", "runs/stopped.duckdb").stdout
    assert [entry["status"] for entry in caretier_json("runs")["runs"]] == ["running"]
    process.send_signal(stop)
    _, errors = process.communicate(timeout=60)
    if stop != signal.SIGKILL:
        assert process.returncode == 1
        assert errors.endswith("Interrupted.\nThe run so far is in runs/stopped.duckdb\n")
    shown = caretier_json("replay", "runs/stopped.duckdb")
    assert (shown["status"], shown["best"]) == ("interrupted", None)
    assert shown["effort"]["generations"] > 0
