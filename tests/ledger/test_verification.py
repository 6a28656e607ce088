from pathlib import Path

import duckdb
import pytest

from caretier.client import Client, RunError
from caretier.domain.results.samples import score_sample
from caretier.ledger import chain
from caretier.ledger.reader import read_run
from caretier.ledger.writer import write_whole
from caretier.v1.events_pb2 import Fact
from caretier.wire.arrays import decode_sample
from caretier.wire.scenario import encode_scenario
from tests.support.runs import forgery


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("UPDATE events SET data = data || 'x'::BLOB WHERE number IN (5, 9)", "event 5 was altered"),
        ("DELETE FROM events WHERE number = 7", "event 7 is missing"),
        ("UPDATE events SET kind = 'run_failed' WHERE number = 3", "table events, row with number 3: kind is"),
        (
            "UPDATE events SET time = '2001-01-01' WHERE number = 3",
            "table events, row with number 3: time is 2001-01-01",
        ),
        ("UPDATE blobs SET data = 'x'", "is missing or altered"),
        ("INSERT INTO blobs VALUES ('x', 'x')", "table blobs: the row with hash x comes from no event"),
        ("UPDATE candidates SET objective = 1 WHERE candidate > 10", "row with candidate 11: objective is 1.0"),
        ("UPDATE candidates SET options = [] WHERE candidate = 4", "row with candidate 4: options is ()"),
        ("INSERT INTO candidates FROM candidates WHERE candidate = 2", "candidate 2 comes from no event"),
        ("UPDATE samples SET feasible = NOT feasible", "table samples, row with event 17: feasible"),
        ("DELETE FROM allocations WHERE group_number = 2", "the row with event 16, group_number 2 is missing"),
        ("UPDATE winners SET candidate = 0", "table winners"),
        ("UPDATE options SET price = 0", "table options"),
        ("UPDATE rankings SET group_number = 9", "table rankings, row with rank 1"),
        ("ALTER TABLE samples DROP COLUMN seed", "column samples.seed is missing"),
        ("ALTER TABLE samples ADD COLUMN note VARCHAR", "column samples.note does not belong"),
        ("DROP TABLE blobs", "table blobs is missing"),
        ("CREATE MACRO arg_max(a, b) AS min(a) - 1", "macro arg_max does not belong"),
        ("CREATE MACRO duckdb_functions() AS TABLE SELECT 'x' function_name, true internal", "macro duckdb_functions"),
        ("UPDATE format SET version = 0", "does not belong in a run file"),
        ("CREATE OR REPLACE VIEW changes AS SELECT 1 candidate, * EXCLUDE option FROM options", "view changes"),
        ("DELETE FROM events WHERE number > 20", "comes from no event"),
    ],
)
@pytest.mark.acceptance
def test_the_first_alteration_is_named(altered, sql, fault):
    assert fault in Client().verify(altered(sql)).fault


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("UPDATE stretches SET tried = 0", "table stretches, row with event 4: tried is 0"),
        ("UPDATE candidates SET objective = 1 WHERE candidate = 1", "row with candidate 1: objective is 1.0"),
        ("UPDATE selections SET standing = 'eliminated'", "table selections"),
        ("DELETE FROM samples WHERE purpose = 'selection'", "table samples"),
        ("UPDATE contributions SET undo_cost = 0", "table contributions"),
        ("DROP TABLE selections", "table selections is missing"),
        ("UPDATE format SET version = 1", "does not belong"),
        ("UPDATE options SET servers = 7", "servers is 7"),
        ("UPDATE server_steps SET gain = 7", "table server_steps"),
        ("UPDATE hospitals SET servers = 7", "table hospitals"),
        ("INSERT INTO purchases (event, site) VALUES (3, 'N1')", "site N1 comes from no event"),
        (
            "DROP TABLE assumptions; DROP TABLE named_plans; DROP TABLE comparisons; DROP TABLE differences;"
            " DROP TABLE compared_assumptions;"
            " DROP TABLE stretches; DROP TABLE selections; DROP TABLE contributions; DROP TABLE futures;"
            " DROP TABLE hospitals; DROP TABLE schedules; DROP TABLE years; DROP TABLE purchases;"
            " DROP TABLE broken_limits; DROP TABLE server_steps; ALTER TABLE options DROP COLUMN servers;"
            " CREATE OR REPLACE VIEW changes AS SELECT 1 candidate, * EXCLUDE option FROM options;"
            " UPDATE format SET version = 1",
            "format version 1 has no tables for",
        ),
    ],
)
def test_an_alteration_to_an_annealed_run_is_named(altered, sql, fault):
    assert fault in Client().verify(altered(sql, "annealing")).fault


@pytest.fixture
def forged(town_runs):
    return lambda *edits, method="paper": forgery(town_runs(method).run, *edits)


def cheaper(by):
    return lambda message: setattr(message, "objective", message.objective * (1 - by))


@pytest.mark.parametrize(
    ("kind", "edit", "fault"),
    [
        ("generation_scored", lambda fact: fact.scores.objective.__setitem__(3, 1), "scores.objective[3]"),
        ("generation_scored", lambda fact: fact.population.reverse(), "population[0]"),
        ("sample_recorded", cheaper(1e-6), "event 17 does not recompute: sample_recorded.objective"),
        ("winner_chosen", lambda fact: setattr(fact, "candidate", 1), "winner_chosen.candidate is recorded as 1"),
        ("run_finished", lambda fact: cheaper(0.01)(fact.best), "run_finished.best.objective"),
        ("run_finished", lambda fact: fact.plan.pop(), "run_finished.plan differs"),
    ],
)
@pytest.mark.acceptance
def test_a_rechained_forgery_is_caught_by_the_kept_hash_or_by_recomputing(town_runs, forged, kind, edit, fault):
    run = forged((kind, edit))
    assert Client().verify(run).ok
    assert not Client().verify(run, final_hash=town_runs("paper").final_hash).ok
    assert fault in Client().verify(run, recompute=True).fault


@pytest.mark.parametrize(
    ("kind", "edit", "fault"),
    [
        ("stretches_planned", lambda fact: setattr(fact.stretches[0].annealing, "seed", 1), "annealing.seed"),
        ("stretch_searched", lambda fact: fact.scores.objective.__setitem__(0, 1), "scores.objective[0]"),
        ("shortlist_drawn", lambda fact: fact.candidates.reverse(), "shortlist_drawn.candidates[0]"),
        ("sample_recorded", cheaper(1e-6), "sample_recorded.objective"),
        ("selection_made", lambda fact: setattr(fact.guarantee, "confidence", 0.99), "guarantee.confidence"),
        ("changes_explained", lambda fact: setattr(fact.changes[0], "undo_cost", 1), "changes[0].undo_cost"),
        ("headroom_found", lambda fact: setattr(fact, "growth", 5), "headroom_found.growth"),
        ("run_finished", lambda fact: setattr(fact.evidence, "proven", True), "evidence.proven"),
    ],
)
@pytest.mark.acceptance
def test_forged_evidence_is_caught_by_recomputing(forged, kind, edit, fault):
    assert fault in Client().verify(forged((kind, edit), method="annealing"), recompute=True).fault


ELSEWHERE = ("run_started", lambda fact: fact.versions.update(processor="another"))


@pytest.mark.acceptance
def test_a_sample_from_another_processor_may_differ_by_the_stated_tolerance(town, forged):
    def travelling(factor, rescore=True):
        def edit(fact):
            fact.sample.travel[:] = [km * factor for km in fact.sample.travel]
            if rescore:
                fact.objective = score_sample(
                    town, changes[fact.candidate], decode_sample(fact.sample)
                ).objective.item()

        return Client().verify(forged(ELSEWHERE, ("sample_recorded", edit)), recompute=True)

    with duckdb.connect(forged(), read_only=True) as database:
        changes = dict(database.execute("SELECT candidate, options FROM candidates").fetchall())
    near = travelling(1.01)
    # The sample passes. The allocation that was made from its true value then does not.
    assert (near.approximate, "round_allocated" in near.fault) == (1, True)
    assert "event 17 does not recompute" in travelling(1.06).fault
    assert "event 17 does not recompute" in travelling(1.01, rescore=False).fault


@pytest.mark.parametrize("key", ["classes.old.visits_per_year", "simulation.hours"])
def test_a_fork_that_changes_what_no_fork_may_does_not_recompute(town, town_runs, key):
    with read_run(Path(town_runs("paper").run)) as file:
        draft = chain.copy_of(list(file.events())[:37], file.get_blob)
    first, *_, last = chain.follow(draft.events, draft.get_blob)
    first.start.scenario = draft.put_blob(encode_scenario(town.with_settings({key: 12})))
    chain.append(draft, "fork", Fact(run_forked={"start": first.start}), last)
    write_whole(draft, Path("fork.duckdb"))
    assert "event 38 changes what no fork may" in Client().verify("fork.duckdb", recompute=True).fault


def test_a_run_with_its_end_cut_off_is_said_to_have_no_result(altered, caretier):
    cut = altered("DELETE FROM events WHERE kind = 'run_finished'; DELETE FROM assumptions")
    assert "NO RESULT" in caretier("verify", cut).stdout


def test_other_mathematics_still_replay_and_are_not_mixed_with_ours(town_runs, forged):
    run = forged(("run_started", lambda fact: fact.versions.update(computation="0")))
    assert Client().replay(run).best == town_runs("paper").best
    with pytest.raises(RunError, match="mathematics differ"):
        Client().verify(run, recompute=True)
    with pytest.raises(RunError, match="mathematics differ"):
        Client().fork(run, at=3)
