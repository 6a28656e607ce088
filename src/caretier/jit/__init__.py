"""The decorators that make kernels.

A `kernel` is a unit: it is compiled and cached on its own, when it is first called. That holds for a call from another
kernel too, so the mathematics of a feature that a scenario does not use is never compiled. Every other kind becomes
part of each unit that calls it.
"""

import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from caretier.domain.layouts import Queues, Weights
from caretier.jit.kernels import Alike, Part, Unit, by_reference

__all__ = [
    "Alike",
    "allocating_kernel",
    "by_reference",
    "inlined_kernel",
    "inner_kernel",
    "kernel",
    "signed",
    "summing_kernel",
]

F = TypeVar("F", bound=Callable[..., Any])

# In a kernel, int() leaves an index unsigned, and each kind of integer makes another compilation.
signed = cast(Callable[[Any], int], np.int64)
_importing = threading.Lock()
_dispatchers: dict[Unit, Any] = {}

by_reference(Queues)
by_reference(Weights)


def kernel(function: F) -> F:
    """A unit. It frees the GIL, so threads use every core. Other kernels know its result from its annotation."""
    return cast(F, Unit(function, _dispatcher_for))


def allocating_kernel(function: F) -> F:
    """A part that makes arrays, or returns them."""
    return cast(F, Part(function, _dispatcher_for, allocates=True))


def inner_kernel(function: F) -> F:
    """A part that neither makes nor returns an array. It counts no references, so it compiles and runs sooner."""
    return cast(F, Part(function, _dispatcher_for))


def inlined_kernel(function: F) -> F:
    """A small inner kernel that becomes part of its callers' loops."""
    return cast(F, Part(function, _dispatcher_for, inlined=True))


def summing_kernel(function: F) -> F:
    """An inlined kernel that only reads, and whose sum may be reordered to use vector instructions.

    It must not write to an array. A loop that does is compiled twice, and the arrays' addresses decide at run time
    whether the vector or the scalar form is used. With freedom to round differently, the result would depend on them.
    """
    return cast(F, Part(function, _dispatcher_for, inlined=True, fastmath={"reassoc", "contract", "nsz"}))


def _dispatcher_for(unit: Unit) -> Any:
    """numba is slow to import, so that waits for the first call of a kernel."""
    if os.environ.get("NUMBA_DISABLE_JIT") == "1":  # For a debugger.
        return unit.function
    with _importing:
        from caretier.jit import calls, units  # noqa: F401

        # Two threads may ask at once, and must get the same one.
        if unit not in _dispatchers:
            _dispatchers[unit] = units.Dispatcher(unit)
        return _dispatchers[unit]
