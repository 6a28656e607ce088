"""What jobs carry in bulk: plans, scores, samples and weights."""

from collections.abc import Iterable

import numpy as np

from caretier.domain.layouts import Batch, Weights
from caretier.domain.model.verdict import Scores
from caretier.domain.results.breakdown import Breakdown
from caretier.domain.results.samples import COUNTS, TOTALS, Sample, expected_sample
from caretier.v1 import figures_pb2 as pb
from caretier.v1 import jobs_pb2
from caretier.wire.figures import decode_formula, encode_formula

_WEIGHT_TYPES = {"start": "<u4", "segment": "<u4", "utility": "<f8", "travel": "<f8"}


def encode_batch(batch: Batch) -> pb.Plans:
    return pb.Plans(sizes=batch.sizes.tolist(), options=batch.options.tolist())


def decode_batch(message: pb.Plans) -> Batch:
    return Batch(np.array(message.sizes, dtype=np.uint32), np.array(message.options, dtype=np.uint32))


def encode_scores(scores: Scores, futures: Iterable[Scores] = ()) -> pb.Scores:
    listed = {name: values.tolist() for name, values in scores._asdict().items()}
    return pb.Scores(**listed, futures=map(encode_scores, futures))


def encode_sample(sample: Sample) -> pb.Sample:
    totals = {name: np.asarray(getattr(sample, name)) for name in TOTALS}
    totals |= {name: np.rint(totals[name]).astype(np.int64) for name in COUNTS}
    breakdown = sample.breakdown and {name: values.tolist() for name, values in sample.breakdown._asdict().items()}
    return pb.Sample(
        **{name: values.tolist() for name, values in totals.items()},
        hours=sample.hours,
        stranded_zones=sample.stranded_zones,
        breakdown=pb.Breakdown(**breakdown) if breakdown else None,
        formula=encode_formula(sample.formula),
        futures=map(encode_sample, sample.futures),
        weights=sample.weights,
    )


def decode_sample(message: pb.Sample) -> Sample:
    if message.futures:
        return expected_sample([decode_sample(each) for each in message.futures], list(message.weights))
    breakdown = (np.array(getattr(message.breakdown, name)) for name in Breakdown._fields)
    return Sample(
        hours=message.hours,
        patients=message.patients,
        unserved=message.unserved,
        stranded_zones=message.stranded_zones,
        arrivals=np.array(message.arrivals, dtype=np.float64),
        served=np.array(message.served, dtype=np.float64),
        wait=np.array(message.wait),
        travel=np.array(message.travel),
        served_travel=np.array(message.served_travel),
        breakdown=Breakdown(*breakdown) if message.HasField("breakdown") else None,
        formula=decode_formula(message),
    )


def encode_weights(weights: Weights) -> bytes:
    message = jobs_pb2.Weights(ranked=weights.ranked)
    for name, kind in _WEIGHT_TYPES.items():
        setattr(message, name, np.asarray(getattr(weights, name), dtype=kind).tobytes())
    return message.SerializeToString()


def decode_weights(data: bytes) -> Weights:
    message = jobs_pb2.Weights.FromString(data)
    # Copied, because numba would compile every kernel again for a read-only array.
    start, segment, utility, travel = (
        np.frombuffer(getattr(message, name), kind).copy() for name, kind in _WEIGHT_TYPES.items()
    )
    return Weights(start, segment, utility, travel, message.ranked)
