"""The only sums whose order is left to the compiler. That order is fixed for one kind of processor."""

import numpy as np

from caretier.domain.arrays import Floats
from caretier.jit import summing_kernel


@summing_kernel
def dot(a: Floats, b: Floats, offset: int) -> float:
    """Σ_i a[i]·b[offset + i]"""
    total = 0.0
    for i in range(np.uint32(len(a))):
        total += a[i] * b[np.uint32(offset) + i]
    return total
