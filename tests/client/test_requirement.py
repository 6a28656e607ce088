"""Changes that every plan of a search must make."""

from pathlib import Path

import pytest

from caretier.client import Client, InputError, Staffed
from caretier.domain.model.plan import listed
from caretier.domain.requests import OptimizeRequest
from caretier.optimizer.service.starts import draft_run
from tests.support.scenarios import TOWN, on_a_line
from tests.support.staffing import STAFFED_TOWN


@pytest.fixture
def line():
    """Most people live by the last site, and a budget buys one hospital."""
    zones, sites = [(0, 10), (5, 20), (10, 900)], [(0, "a"), (5, ""), (10, "")]
    return on_a_line(zones, sites, {"a": {"build_cost": 1}}, {"travel": -1}).with_settings({"budget": 1})


def test_a_mapping_a_plan_file_and_a_run_file_require_the_same(client, line):
    _, poor, good = line.sites.id
    assert client.optimize(line).plan == {good: "a"}
    first = client.optimize(line, require={poor: "a"}, out="first.duckdb")
    assert first.plan == {poor: "a"}
    Client().export("first.duckdb", out="plan.csv")
    for given in ("plan.csv", Path("first.duckdb")):
        assert client.optimize(line, require=given, budget=2).plan == {poor: "a", good: "a"}


def test_it_joins_the_scenarios_own_and_says_which_it_replaces(line, caplog):
    _, poor, good = line.sites.id
    own = line.with_settings({"budget": 2, "required": {poor: {"tier": "a"}}})
    assert list(Client().optimize(own, require={good: "a"}).scenario.settings.required) == [poor, good]
    assert "replaces" not in caplog.text
    assert Client().optimize(own, require={poor: ""}).plan == {good: "a"}
    assert "replaces the scenario's own" in caplog.text


def test_a_sweep_requires_it_at_every_value(line):
    _, poor, good = line.sites.id
    swept = Client().sweep(line, "budget", [1, 2], require={poor: "a"})
    assert [each.plan for each in swept.results] == [{poor: "a"}, {poor: "a", good: "a"}]
    with pytest.raises(InputError, match="with budget = 0, the required changes cost 1, and the budget is 0"):
        Client().sweep(line, "budget", [0, 2], require={poor: "a"}, out="none")
    assert not Path("none").exists()


def test_too_much_is_refused_at_once_with_the_figures(caretier, town):
    Path("promised.csv").write_text("site,tier\nN1,general\nN2,general\n")
    done = caretier("optimize", TOWN, "--require", "promised.csv", "--set", "max_changes=1")
    assert done.exit_code == 2
    said = " ".join(done.stderr.split())
    assert "cost 20 EUR, and the budget is 14 EUR" in said
    assert "changes 2 sites, and max_changes is 1" in said
    assert not Path("runs").exists()
    dear = town.with_settings({"budget": 9, "required.N1.tier": "general"})
    with pytest.raises(InputError, match="cost 10 EUR, and the budget is 9 EUR"):
        draft_run("run", dear, OptimizeRequest())
    assert "required_too_much" in [each.code for each in Client().check(dear).warnings]


def test_servers_are_required_and_started_from(town):
    quick = {"search.first_replications": 2, "search.max_replications": 2, "search.final_replications": 2}
    staffed = town.with_settings(STAFFED_TOWN | quick)
    Path("start.csv").write_text("site,tier,servers\nG1,general,14\n")
    keys = {"method": "annealing", "effort": 0.02, "start": "start.csv"}
    result = Client().optimize(staffed, require={"C1": Staffed("clinic", 1)}, **keys)
    assert {"site": "C1", "tier": "clinic", "servers": 1} in listed(result.plan)
    assert staffed.options.staff[list(result.start)].tolist() == [14]
