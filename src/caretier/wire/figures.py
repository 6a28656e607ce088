"""Figures. Their fields have the same names on both sides."""

from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from google.protobuf.message import Message

from caretier.domain.model.limit import Constraint
from caretier.domain.results.figures import (
    Assessment,
    ClassFigures,
    Draws,
    Figures,
    Formula,
    GroupFigures,
    HospitalFigures,
    Interval,
    Intervals,
    Loss,
    SegmentFigures,
    TierFigures,
    TierIntervals,
)
from caretier.v1 import figures_pb2 as pb
from caretier.v1.events_pb2 import Grounds

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Flat = TypeVar("Flat", bound="DataclassInstance")


def encode_figures(figures: Figures) -> pb.Figures:
    return pb.Figures(
        model=figures.model,
        objective=figures.objective,
        spend=figures.spend,
        feasible=figures.feasible,
        unserved_share=figures.unserved_share,
        tiers=[pb.TierFigures(tier=name, **asdict(tier)) for name, tier in figures.tiers.items()],
        hospitals=[pb.HospitalFigures(**asdict(hospital)) for hospital in figures.hospitals],
        constraints=[pb.Constraint(**asdict(constraint)) for constraint in figures.constraints],
        intervals=_encode_intervals(figures.intervals) if figures.intervals else None,
        groups=[pb.GroupFigures(group=name, **asdict(each)) for name, each in (figures.groups or {}).items()],
        classes=[pb.ClassFigures(patient_class=name, **asdict(each)) for name, each in (figures.classes or {}).items()],
        formula=encode_formula(figures.formula),
        futures=[
            pb.FutureFigures(future=name, figures=encode_figures(each))
            for name, each in (figures.futures or {}).items()
        ],
        losses=None if figures.losses is None else encode_losses(figures.losses),
        draws=_encode_draws(figures.draws) if figures.draws else None,
    )


def decode_figures(message: pb.Figures) -> Figures:
    return Figures(
        model=message.model,
        objective=message.objective,
        spend=message.spend,
        unserved_share=message.unserved_share,
        tiers={tier.tier: decode_flat(TierFigures, tier) for tier in message.tiers},
        hospitals=tuple(decode_flat(HospitalFigures, hospital) for hospital in message.hospitals),
        constraints=decode_constraints(message.constraints),
        intervals=_decode_intervals(message.intervals) if message.HasField("intervals") else None,
        groups={each.group: decode_flat(GroupFigures, each) for each in message.groups} or None,
        classes={each.patient_class: _decode_class(each, message) for each in message.classes} or None,
        formula=decode_formula(message),
        futures={each.future: decode_figures(each.figures) for each in message.futures} or None,
        losses=decode_losses(message.losses) if message.HasField("losses") else None,
        draws=decode_flat(Draws, message.draws) if message.HasField("draws") else None,
    )


def encode_formula(formula: Formula | None) -> pb.Formula | None:
    return pb.Formula(**asdict(formula)) if formula else None


def decode_formula(holder: pb.Figures | pb.Sample) -> Formula | None:
    formula = holder.formula
    waits = dict(sorted(formula.mean_wait.items()))
    return Formula(formula.objective, waits, tuple(formula.hospital_waits)) if holder.HasField("formula") else None


def encode_losses(losses: Iterable[Loss]) -> pb.Losses:
    return pb.Losses(losses=[pb.Loss(**asdict(loss)) for loss in losses])


def decode_losses(message: pb.Losses) -> tuple[Loss, ...]:
    return tuple(replace(decode_flat(Loss, each), breaks=decode_constraints(each.breaks)) for each in message.losses)


def decode_constraints(messages: Iterable[pb.Constraint]) -> tuple[Constraint, ...]:
    return tuple(decode_flat(Constraint, each) for each in messages)


def encode_assessment(assessment: Assessment) -> pb.Assessment:
    segments = pb.SegmentFigures(**{name: values.tolist() for name, values in assessment.segments._asdict().items()})
    return pb.Assessment(figures=encode_figures(assessment.figures), segments=segments)


def decode_assessment(message: pb.Assessment) -> Assessment:
    segments = SegmentFigures(*(np.array(getattr(message.segments, name)) for name in SegmentFigures._fields))
    return Assessment(decode_figures(message.figures), segments)


def encode_interval(interval: Interval | None) -> pb.Interval | None:
    return pb.Interval(low=interval.low, high=interval.high) if interval else None


def grounds_name(grounds: "Grounds.ValueType") -> str:
    return Grounds.Name(grounds).removeprefix("GROUNDS_").lower()


def read_field(message: Message, name: str) -> Any:
    """A number, text or Interval; or None for a field that is unset."""
    if message.DESCRIPTOR.fields_by_name[name].has_presence and not message.HasField(name):
        return None
    value = getattr(message, name)
    return Interval(value.low, value.high) if isinstance(value, pb.Interval) else value


def decode_flat(kind: type[Flat], message: Message) -> Flat:
    return kind(*(read_field(message, field.name) for field in fields(kind)))


def _decode_class(message: pb.ClassFigures, figures: pb.Figures) -> ClassFigures:
    """A map has no order."""
    tiers = {each.tier: message.tiers[each.tier] for each in figures.tiers if each.tier in message.tiers}
    return ClassFigures(message.served, tiers, dict(sorted(message.attributes.items())))


def _encode_draws(draws: Draws) -> pb.Draws:
    ranges: dict[str, Any] = {name: encode_interval(getattr(draws, name)) for name in ("objective", "unserved_share")}
    return pb.Draws(**vars(draws) | ranges)


def _encode_intervals(intervals: Intervals) -> pb.Intervals:
    return pb.Intervals(
        confidence=intervals.confidence,
        replications=intervals.replications,
        objective=encode_interval(intervals.objective),
        unserved_share=encode_interval(intervals.unserved_share),
        tiers=[
            pb.TierIntervals(tier=name, **{key: encode_interval(value) for key, value in vars(tier).items()})
            for name, tier in intervals.tiers.items()
        ],
    )


def _decode_intervals(message: pb.Intervals) -> Intervals:
    return Intervals(
        confidence=message.confidence,
        replications=message.replications,
        objective=read_field(message, "objective"),
        unserved_share=read_field(message, "unserved_share"),
        tiers={tier.tier: decode_flat(TierIntervals, tier) for tier in message.tiers},
    )
