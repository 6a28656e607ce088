"""What jobs carry in bulk: samples and weights."""

from typing import cast

import numpy as np

from caretier.domain.layouts import Weights
from caretier.domain.results.samples import Sample, expected_sample
from caretier.v1 import figures_pb2 as pb
from caretier.v1 import jobs_pb2
from caretier.wire.codec import decode

_PAIR_TYPES = {"utility": "<f8", "travel": "<f8", "segment": "<u4"}
_WORD = 8


def decode_sample(message: pb.Sample) -> Sample:
    """With futures the counts were rounded to be sent, so they are worked out again."""
    if message.futures:
        return expected_sample([decode_sample(each) for each in message.futures], list(message.weights))
    return decode(Sample, message)


def encode_weights(weights: Weights) -> bytes:
    """As proto/caretier/v1/jobs.proto lays it out, in an array that this process can use in place."""
    start = np.asarray(weights.start, "<u4").tobytes()
    header = jobs_pb2.Weights(start=start, ranked=weights.ranked, elsewhere=weights.elsewhere).SerializeToString()
    arrays = (np.ascontiguousarray(getattr(weights, name), kind).view(np.uint8) for name, kind in _PAIR_TYPES.items())
    front = len(header).to_bytes(_WORD, "little") + header + bytes(-len(header) % _WORD)
    return cast(bytes, np.concatenate([np.frombuffer(front, np.uint8), *arrays]).data)


def decode_weights(data: bytes) -> Weights:
    size = int.from_bytes(data[:_WORD], "little")
    header = jobs_pb2.Weights.FromString(bytes(data[_WORD : _WORD + size]))
    start, offset, pairs = np.frombuffer(header.start, "<u4").copy(), _WORD + size + -size % _WORD, {}
    for name, kind in _PAIR_TYPES.items():
        # Copied if it is read-only, because numba would compile every kernel again for such an array.
        pairs[name] = np.require(np.frombuffer(data, kind, int(start[-1]), offset), requirements=["W", "A"])
        offset += pairs[name].nbytes
    return Weights(start, **pairs, ranked=header.ranked, elsewhere=np.array(header.elsewhere, np.float64))
