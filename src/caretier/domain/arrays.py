"""Names for the kinds of array that the mathematics passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Counts: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# Unsigned, so that a compiled loop need not test for Python's negative indexes.
Indexes: TypeAlias = NDArray[np.uint32]
