"""NumPy's SFC64 generator, inside kernels. The numbers are NumPy's own, to the bit, and a test holds them so.

NumPy calls through a pointer for each number, which took a third of a replication.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from caretier.domain.arrays import Floats
from caretier.jit import inlined_kernel, kernel, signed

Words: TypeAlias = NDArray[np.uint64]
Stream: TypeAlias = Words  # The generator's four words, changed in place.
_State: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


def stream_of(seed: np.random.SeedSequence) -> Stream:
    return np.array(np.random.SFC64(seed).state["state"]["state"], np.uint64)


def exponential_and_uniform(stream: Stream, size: int) -> tuple[Floats, Floats]:
    """As `standard_exponential((2, size))`, and then `random((2, size))`."""
    from numba.np.random import _constants as layers  # Marsaglia and Tsang's ziggurat, as NumPy has it.

    first, second = np.empty((2, 2, size))
    ziggurat = layers.we_double, layers.ke_double, layers.fe_double, float(layers.ziggurat_exp_r)
    _fill(stream, first.ravel(), second.ravel(), *ziggurat)
    return first, second


@inlined_kernel
def _next(state: _State) -> tuple[np.uint64, _State]:
    a, b, c, count = state
    bits = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, count + np.uint64(1))


@inlined_kernel
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined_kernel
def uniform(stream: Stream) -> float:
    bits, state = _next((stream[0], stream[1], stream[2], stream[3]))
    stream[0], stream[1], stream[2], stream[3] = state
    return _fraction(bits)


@inlined_kernel
def peek(stream: Stream, uniforms: Floats) -> None:
    """The numbers that `uniform` will give next."""
    state = stream[0], stream[1], stream[2], stream[3]
    for k in range(len(uniforms)):
        bits, state = _next(state)
        uniforms[k] = _fraction(bits)


@kernel
def _fill(
    stream: Stream, exponentials: Floats, uniforms: Floats, width: Floats, inside: Words, height: Floats, tail: float
) -> None:
    state, n = (stream[0], stream[1], stream[2], stream[3]), np.uint64(0)
    while n < np.uint64(len(exponentials)):
        bits, state = _next(state)
        layer, along = (bits >> np.uint64(3)) & np.uint64(255), bits >> np.uint64(11)
        value = float(np.int64(along)) * width[layer]
        if along >= inside[layer]:
            bits, state = _next(state)
            if not layer:
                value = tail - math.log1p(-_fraction(bits))
            elif (height[signed(layer) - 1] - height[layer]) * _fraction(bits) + height[layer] >= math.exp(-value):
                continue
        exponentials[n] = value
        n += np.uint64(1)
    for k in range(len(uniforms)):
        bits, state = _next(state)
        uniforms[k] = _fraction(bits)
    stream[0], stream[1], stream[2], stream[3] = state
