"""The rows that each event adds to the tables an auditor queries."""

import itertools
from collections.abc import Iterator
from typing import TypeAlias

from caretier.domain.plan import unpack
from caretier.ledger.chain import ReadBlob, Record
from caretier.v1 import events_pb2 as pb
from caretier.wire.arrays import decode_batch
from caretier.wire.figures import grounds_name, read_field
from caretier.wire.scenario import decode_scenario

Row: TypeAlias = dict[str, object]


def project(record: Record, read_blob: ReadBlob) -> tuple[str, list[Row]] | None:
    """The table that the event adds to, and the rows."""
    fact = record.fact
    match fact.WhichOneof("kind"):
        case "run_started":
            return "options", list(_options(read_blob(fact.run_started.scenario)))
        case "generation_scored":
            table, rows = "candidates", _candidates(fact.generation_scored)
        case "groups_formed":
            table, rows = "rankings", _rankings(fact.groups_formed)
        case "round_allocated":
            table, rows = "allocations", _allocations(fact.round_allocated)
        case "sample_recorded":
            table, rows = "samples", _samples(fact.sample_recorded)
        case "winner_chosen":
            table, rows = "winners", _winners(fact.winner_chosen)
        case _:
            return None
    return table, [row | {"event": record.number} for row in rows]


def _options(stored_scenario: bytes) -> Iterator[Row]:
    scenario = decode_scenario(stored_scenario)
    for option in scenario.options.changes.tolist():
        site = scenario.options.site[option]
        yield {
            "option": option,
            "site": scenario.sites.id[site],
            "today": scenario.sites.tier[site] or None,
            "tier": scenario.options.tier_name(option),
            "price": scenario.options.price[option],
        }


def _candidates(scored: pb.GenerationScored) -> Iterator[Row]:
    scores = scored.scores
    for i, changes in enumerate(unpack(decode_batch(scored.plans))):
        yield {
            "candidate": scored.first_candidate + i,
            "generation": scored.generation,
            "model": scored.model,
            "objective": scores.objective[i],
            "spend": scores.spend[i],
            "unserved_share": scores.unserved_share[i],
            "feasible": scores.violation[i] == 0,
            "violation": scores.violation[i],
            "options": changes,
        }


def _rankings(formed: pb.GroupsFormed) -> Iterator[Row]:
    ranks = itertools.count(1)
    for number, group in enumerate(formed.groups, 1):
        for candidate in group.candidates:
            yield {"candidate": candidate, "rank": next(ranks), "group_number": number}


def _allocations(allocated: pb.RoundAllocated) -> Iterator[Row]:
    for number, allocation in enumerate(allocated.allocations, 1):
        yield {
            "round": allocated.round,
            "group_number": number,
            "mean": read_field(allocation, "mean"),
            "deviation": read_field(allocation, "deviation"),
            "share": allocation.share,
            "simulations": len(allocation.candidates),
        }


def _samples(recorded: pb.SampleRecorded) -> Iterator[Row]:
    yield {
        "purpose": pb.Purpose.Name(recorded.purpose).removeprefix("PURPOSE_").lower(),
        "candidate": recorded.candidate,
        "replication": recorded.replication,
        "round": read_field(recorded, "round"),
        "group_number": read_field(recorded, "group"),
        "seed": recorded.seed,
        "objective": recorded.objective,
        "feasible": recorded.violation == 0,
        "violation": recorded.violation,
        "patients": recorded.sample.patients,
        "unserved": recorded.sample.unserved,
    }


def _winners(chosen: pb.WinnerChosen) -> Iterator[Row]:
    yield {"candidate": chosen.candidate, "grounds": grounds_name(chosen.grounds)}
