"""Commands with an empty cache of kernels."""

import pytest

from caretier.client.backends import compiling

pytestmark = pytest.mark.acceptance

PLAIN = """
name = "Plain"
budget = 1
patients.open_hours_per_year = 2
zones.file = "zones.csv"
sites.file = "sites.csv"
classes.all = { visits_per_year = 1, utility = { travel = -0.1 } }
tiers.clinic = { service_rate = 9, max_wait = 1, build_cost = 1 }
search = { effort = 0.01, max_replications = 10 }
sensitivity.defaults = false  # One of those is that patients know the waits.
"""
# The modules of known waits, the nearest rule, referrals, fairness, futures, levels of servers and enumeration.
OPTIONAL = {"equilibrium", "known_waits", "nearest", "referrals", "fairness", "futures", "sizes", "enumeration"}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CARETIER_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CARETIER_COMPILED", raising=False)
    return tmp_path / "cache"


def test_a_plain_scenario_compiles_no_optional_feature(cache, tmp_path, spawn):
    (tmp_path / "scenario.toml").write_text(PLAIN)
    (tmp_path / "zones.csv").write_text("id,lon,lat,population\na,10,50,3\nb,10.2,50,4\n")
    (tmp_path / "sites.csv").write_text("id,lon,lat,tier\nx,10,50,clinic\ny,10.2,50,\nz,10.1,50,\n")
    process = spawn("optimize", tmp_path, "--method", "annealing", "--workers", 1, "--no-report")
    _, errors = process.communicate()
    assert process.returncode == 0, errors
    units = {each.name.partition("-")[0] for each in cache.rglob("*.nbi")}
    assert {"annealing._take_turns", "serving.serve"} <= units
    assert {each.partition(".")[0] for each in units} & OPTIONAL == set()
    assert not {"moves._move_servers", "attempts._add_further_attempts", "second_attempts._refer"} & units


def test_a_process_that_compiles_ahead_ends_when_its_parent_is_gone(cache):
    process = compiling._start("anneal", "logit")
    process.communicate(timeout=60)  # It closes the pipe, as the parent's death would.
    assert not list(cache.rglob("annealing.*.nbi"))
