"""The services warn of what files are checked for, and a run keeps its warnings."""

from pathlib import Path

import pytest

from caretier.client import Client, load_scenario
from caretier.v1 import choice_pb2, choice_pb2_grpc, queueing_pb2, queueing_pb2_grpc
from caretier.v1 import optimizer_pb2 as pb
from tests.inputs.editing import add, edit
from tests.support.cluster import message_of
from tests.support.runs import query, screen

# Without queues a run simulates nothing.
QUICK = {"search": None, "max_changes": 1} | {
    f"tiers.{tier}.{key}": None
    for tier in ("clinic", "general")
    for key in ("service_rate", "max_wait", "wait_cost", "balking_limit", "share_within_limit", "max_travel")
}


def codes(warnings):
    return [each.code for each in warnings]


def swap(places):
    lon, lat = list(places.lon), list(places.lat)
    places.lon[:], places.lat[:] = lat, lon


def put(places, row, lon, lat):
    places.lon[row], places.lat[row] = lon, lat


def total(zones):
    zones.id[4] = "Total"


def two_spellings(scenario):
    scenario.zones.extra.add(name="side", cells=["North", "north", "South", "South", "South"])
    scenario.settings.fairness.by, scenario.settings.fairness.max_mean_travel = "side", 99


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda it: swap(it.sites), "swapped_axes"),
        (lambda it: swap(it.zones), "swapped_axes"),
        (lambda it: put(it.sites, 1, 0, 0), "far_position"),
        (lambda it: put(it.zones, 1, 50.005, 10.03), "far_position"),
        (lambda it: put(it.sites, 1, 10.07, 51.05), "far_position"),
        (lambda it: it.sites.extra.add(name="servers", cells=["3"] * 7), "unused_column"),
        (lambda it: total(it.zones), "possible_total"),
        (two_spellings, "similar_groups"),
    ],
)
def test_each_service_warns_of_what_a_file_would_be_checked_for(cluster, town, spoil, code):
    spoil(scenario := message_of(town))
    *_, evaluated = cluster.stub().Evaluate(pb.EvaluateRequest(scenario=scenario))
    scored = queueing_pb2_grpc.QueueingServiceStub(cluster.channel("queueing")).ScorePlans
    chosen = choice_pb2_grpc.ChoiceServiceStub(cluster.channel("choice")).Choose
    for response in (
        evaluated.figures,
        scored(queueing_pb2.ScorePlansRequest(scenario=scenario)),
        chosen(choice_pb2.ChooseRequest(scenario=scenario)),
    ):
        assert codes(response.warnings) == [code]


def test_a_queue_with_no_max_wait_is_a_loss_system_with_a_warning(cluster):
    solve = queueing_pb2_grpc.QueueingServiceStub(cluster.channel("queueing")).SolveQueue
    answer = solve(queueing_pb2.SolveQueueRequest(arrival_rate=3, service_rate=1))
    assert (answer.balking, codes(answer.warnings)) == (pytest.approx(3 / 4), ["no_max_wait"])  # Erlang's B.
    assert not solve(queueing_pb2.SolveQueueRequest(arrival_rate=3, service_rate=1, max_wait=1)).warnings


def test_a_run_with_swapped_axes_says_so_wherever_it_is_read(cluster, town):
    swap((scenario := message_of(town.with_settings(QUICK))).sites)
    stub, client = cluster.stub(), cluster.client()
    created = stub.CreateRun(pb.CreateRunRequest(scenario=scenario))
    run, (warning,) = created.run.id, created.warnings
    assert (warning.code, warning in stub.GetRun(pb.GetRunRequest(run_id=run)).warnings) == ("swapped_axes", True)
    result = client.resume(run)
    assert warning in stub.GetRun(pb.GetRunRequest(run_id=run)).warnings
    for found in (result, client.replay(run, until=1), Client().show(client.download(run, "run.duckdb"))):
        assert warning.text in found.warnings
    assert "swapped" in screen(result)


@pytest.fixture
def doubtful(town_folder):
    """With a warning that only its files can give, and a far site that its author vouches for."""
    edit(town_folder / "scenario.toml", "budget = 14", "budget = 14  # SUPPLY: a stand-in")
    edit(town_folder / "sites.csv", "10.068", "11.068")
    add(town_folder, "sites", "trust_positions = true")
    return load_scenario(town_folder, settings=QUICK)


def test_what_was_found_in_the_files_stays_with_the_run(client, doubtful):
    result = client.optimize(doubtful)
    (warning,) = client.evaluate(doubtful).warnings
    file = client.download(result.run, "copy.duckdb")
    later = [client.show(result.run), client.replay(result.run, until=1), client.resume(result.run)]
    for found in (result, *later, client.fork(result.run, at=1), Client().show(file)):
        assert (codes(found.warnings), found.warnings) == (["stand_ins"], [warning])
    assert "marked as stand-ins" in client.report(result.run, out="page.html").read_text(encoding="utf-8")
    assert Client().verify(file, final_hash=result.final_hash).ok


def test_it_survives_a_restore_but_is_in_no_event_and_no_record_of_deletion(cluster, doubtful):
    here, client = Client().optimize(doubtful, out="run.duckdb"), cluster.client()
    assert not any(
        b"stand" in data for (data,) in query(here, "SELECT data FROM events UNION ALL SELECT data FROM blobs")
    )
    client.restore(Path("run.duckdb"))
    assert codes(cluster.stub().GetRun(pb.GetRunRequest(run_id=here.id)).warnings) == ["stand_ins"]
    assert not cluster.stub().DeleteRun(pb.DeleteRunRequest(run_id=here.id)).run.HasField("file_checks")


def test_a_command_says_each_warning_once(caretier, town_folder):
    edit(town_folder / "scenario.toml", "budget = 14", "budget = 0  # SUPPLY: a stand-in")
    assert caretier("optimize", town_folder, "--json").stderr.count("marked as stand-ins") == 1


def test_a_plans_servers_are_warned_of_where_they_are_no_decision(cluster, town):
    scenario, plan = message_of(town), [{"site": "N1", "tier": "clinic", "servers": 4}]
    *_, evaluated = cluster.stub().Evaluate(pb.EvaluateRequest(scenario=scenario, plan=plan))
    request = pb.CompareRequest(scenario=scenario, model="retry", plans=[{"name": "a", "plan": plan}])
    *_, compared = cluster.stub().Compare(request)
    assert "servers_ignored" in codes(evaluated.figures.warnings)
    assert codes(compared.comparison.warnings) == ["servers_ignored"]
