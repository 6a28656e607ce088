"""The best plan so far is followed event by event, and is the one that a replay to that event finds."""

import itertools
from pathlib import Path

import pytest

from caretier.client import Client
from caretier.ledger.reader import read_run
from caretier.optimizer.run.results import replay


@pytest.mark.parametrize("method", ["paper", "annealing", "auto"])
def test_a_timeline_has_the_leader_after_each_event(town_runs, method):
    run = town_runs(method)
    timeline = Client().replay(run.run, events=True).timeline
    with read_run(Path(run.run)) as file:
        stored = file.draft()
    pairs = itertools.pairwise(timeline[:-1])
    turns = [after for before, after in pairs if before.leader != after.leader]
    assert len(turns) > 1
    for entry in [*turns[:8], *turns[-4:], *timeline[: -1 : len(timeline) // 4]]:
        assert entry.leader == replay("", stored.events, stored.get_blob, entry.number, False).leader
    assert timeline[0].leader is None
    assert timeline[-1].leader.plan == run.plan
    assert "leader" not in Client().replay(run.run, events=True).as_dict()["timeline"][-1]


def test_progress_has_the_best_plan_so_far_and_it_keeps_the_required_changes(client, town, town_run):
    kept, heard = dict(list(town_run.plan.items())[:1]), []
    result = client.optimize(town, require=kept, progress=heard.append)
    leaders = [each.leader for each in heard if each.leader]
    assert all(kept.items() <= each.plan.items() for each in leaders)
    assert leaders[-1].plan == result.plan
    assert leaders[-1].objective == pytest.approx(client.evaluate(town, result.plan).objective)


def test_a_comparison_has_no_leader(town, town_run):
    compared = Client().compare(town, [town_run.plan], model="retry", out="compared.duckdb", report=False)
    assert {each.leader for each in Client().replay(compared.run, events=True).timeline} == {None}
