"""The evidence for a plan. Its fields have the same names on both sides."""

from collections.abc import Iterable
from dataclasses import asdict, replace

from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import Plan
from caretier.domain.model.variants import Aim
from caretier.domain.results.evidence import (
    Contribution,
    Evidence,
    Frequency,
    Guarantee,
    Headroom,
    InFuture,
    LeastBudget,
    LimitCost,
    PlanInFutures,
    Robustness,
    RunnerUp,
)
from caretier.v1 import search_pb2 as pb
from caretier.v1.figures_pb2 import Change
from caretier.wire.figures import decode_constraints, decode_flat, read_field


def encode_plan(plan: Plan) -> list[Change]:
    return [Change(site=site, tier=tier) for site, tier in plan.items()]


def decode_plan(changes: Iterable[Change]) -> dict[str, str]:
    return {change.site: change.tier for change in changes}


def encode_contribution(contribution: Contribution) -> pb.Contribution:
    return pb.Contribution(**asdict(contribution))


def encode_headroom(headroom: Headroom) -> pb.Headroom:
    return pb.Headroom(**asdict(headroom))


def standing_name(standing: "pb.Standing.ValueType") -> str:
    return pb.Standing.Name(standing).removeprefix("STANDING_").lower()


def decode_evidence(message: pb.Evidence) -> Evidence:
    guarantee, room, least = (read_field(message, name) for name in ("guarantee", "headroom", "least_budget"))
    breaks = room and read_field(room, "breaks")
    return replace(
        decode_flat(Evidence, message),
        guarantee=guarantee and decode_flat(Guarantee, guarantee),
        runners_up=tuple(
            replace(decode_flat(RunnerUp, each), plan=decode_plan(each.plan), standing=standing_name(each.standing))
            for each in message.runners_up
        ),
        changes=tuple(
            replace(decode_flat(Contribution, each), breaks=decode_constraints(each.breaks)) for each in message.changes
        ),
        headroom=room and Headroom(room.growth, breaks and decode_flat(Constraint, breaks)),
        frequencies=tuple(decode_flat(Frequency, each) for each in message.frequencies),
        least_budget=least and replace(decode_flat(LeastBudget, least), plan=decode_plan(least.plan)),
        robustness=_decode_robustness(message.robustness) if message.HasField("robustness") else None,
        fairness=tuple(replace(decode_flat(LimitCost, each), plan=decode_plan(each.plan)) for each in message.fairness),
    )


def _decode_robustness(message: pb.Robustness) -> Robustness:
    plans = (
        replace(
            decode_flat(PlanInFutures, each),
            plan=decode_plan(each.plan),
            futures=tuple(decode_flat(InFuture, one) for one in each.futures),
        )
        for each in message.plans
    )
    return Robustness(message.criterion, message.cost, tuple(plans))


def decode_aim(message: pb.Aim) -> Aim:
    return Aim(*(getattr(message, name) for name in Aim._fields))
