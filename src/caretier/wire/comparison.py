"""Comparisons. Their fields have the same names on both sides."""

from caretier.domain.results.comparison import Compared, ComparedPlan, Difference, Differences
from caretier.v1 import comparison_pb2 as pb
from caretier.wire.evidence import decode_plan, encode_plan
from caretier.wire.figures import decode_figures, decode_flat, encode_figures, encode_interval, read_field


def encode_comparison(compared: Compared) -> pb.Comparison:
    return pb.Comparison(
        baseline=encode_figures(compared.baseline),
        travel_per_patient=compared.travel_per_patient,
        plans=map(_encode_plan, compared.plans),
    )


def decode_comparison(message: pb.Comparison) -> Compared:
    plans = tuple(map(_decode_plan, message.plans))
    return Compared(decode_figures(message.baseline), read_field(message, "travel_per_patient"), plans)


def _encode_plan(plan: ComparedPlan) -> pb.ComparedPlan:
    def encode(difference: Difference) -> pb.Difference:
        return pb.Difference(value=difference.value, interval=encode_interval(difference.interval))

    return pb.ComparedPlan(
        name=plan.name,
        plan=encode_plan(plan.plan),
        figures=encode_figures(plan.figures),
        travel_per_patient=plan.travel_per_patient,
        differences=pb.Differences(
            objective=encode(plan.differences.objective),
            unserved_share=encode(plan.differences.unserved_share),
            travel_per_patient=encode(plan.differences.travel_per_patient),
            mean_wait={tier: encode(each) for tier, each in plan.differences.mean_wait.items()},
        ),
    )


def _decode_plan(message: pb.ComparedPlan) -> ComparedPlan:
    figures, sent = decode_figures(message.figures), message.differences
    differences = Differences(
        decode_flat(Difference, sent.objective),
        decode_flat(Difference, sent.unserved_share),
        decode_flat(Difference, sent.travel_per_patient),
        {tier: decode_flat(Difference, sent.mean_wait[tier]) for tier in figures.tiers if tier in sent.mean_wait},
    )
    travel = read_field(message, "travel_per_patient")
    return ComparedPlan(message.name, decode_plan(message.plan), figures, travel, differences)
