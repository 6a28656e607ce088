"""Options, changes and hospitals have their servers."""

import duckdb
import pytest

from caretier.client import Client
from caretier.domain.requests import OptimizeRequest
from caretier.ledger.projections import add_events, create_tables
from caretier.optimizer.service.starts import draft_run
from tests.support.runs import query


def test_the_winners_changes_and_hospitals_have_its_servers(town):
    keys = {"tiers.clinic.max_servers": 3, "tiers.clinic.server_cost": 1, "budget": 2}
    run = Client().optimize(town.with_settings(keys), out="run.duckdb")
    winner = "candidate = (SELECT arg_max(candidate, event) FROM winners)"
    servers = {each.site: each.servers for each in run.best.hospitals}
    assert max(servers.values()) > 1
    assert dict(query(run, f"SELECT site, servers FROM hospitals WHERE {winner}")) == servers
    assert dict(query(run, f"SELECT site, servers FROM changes WHERE {winner}")) == {k: servers[k] for k in run.plan}
    assert query(run, f"SELECT sum(price) FROM changes WHERE {winner}") == [(pytest.approx(run.best.spend),)]


def test_a_long_ladder_has_a_row_for_each_number_of_servers(town):
    scenario = town.with_settings({"tiers.clinic.max_servers": 20_000, "tiers.clinic.server_cost": 0.1})
    draft = draft_run("run", scenario, OptimizeRequest("annealing"), ())
    with duckdb.connect() as database:
        create_tables(database)
        add_events(database, draft.events, draft.get_blob)
        found = "SELECT count(DISTINCT servers), max(abs(price - 2 - 0.1 * (servers - 1))) FROM options"
        ladders = database.execute(f"{found} WHERE tier = 'clinic' AND today IS NULL GROUP BY site").fetchall()
        assert database.execute("SELECT count(*) FROM options").fetchall() == [(len(scenario.options.changes),)]
    assert len(ladders) > 2
    assert ladders == [(20_000, pytest.approx(0, abs=1e-9))] * len(ladders)
