"""A unit is compiled once on a machine, and after that is loaded from the cache."""

import contextlib
import gc
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from caretier.jit.cache import cache_folder, is_compiled
from caretier.jit.kernels import Unit
from caretier.jit.linking import UnitCompiler
from caretier.jit.references import register_layouts


def options_of(kernel: Unit) -> dict[str, object]:
    """numba takes any option that is not spelt out from whichever caller is compiled first."""
    usual = {"nopython": True, "error_model": "numpy", "forceinline": False, "no_cfunc_wrapper": True, "_nrt": True}
    return usual | {"fastmath": kernel.fastmath}


class Dispatcher(CPUDispatcher):
    def __init__(self, kernel: Unit) -> None:
        register_layouts()
        options = options_of(kernel) | {"nogil": True}
        super().__init__(kernel.function, targetoptions=options, pipeline_class=UnitCompiler)
        if folder := cache_folder():
            # numba reads its one global setting here, so other users of numba keep theirs.
            theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                self._cache = _Cache(kernel.function)
            finally:
                numba.config.CACHE_DIR = theirs

    def compile(self, arguments: Any) -> Any:
        """Of several processes that need a unit, one compiles it, and the others wait and load it."""
        name, folder = f"{self.py_func.__module__.rpartition('.')[2]}.{self.py_func.__name__}", cache_folder()
        if not folder or is_compiled(name):
            return super().compile(arguments)
        import filelock

        with filelock.FileLock(Path(folder, f"{name}.lock")), _without_collection():
            return super().compile(arguments)


class _Cache(caching.FunctionCache):
    def load_overload(self, arguments: Any, target: Any) -> Any:
        """numba would first import all that it needs to compile, which takes longer than loading every unit."""
        rtsys.initialize(target)
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(arguments, target)
        except (EOFError, pickle.UnpicklingError):  # A power cut can leave a file empty or cut short.
            self.flush()
            return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        """Without the lock, two processes could give one file's name to two forms. A full disk fails no run."""
        import filelock

        with contextlib.suppress(OSError), filelock.FileLock(Path(self.cache_path, "index.lock")):
            super().save_overload(arguments, compiled)


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and Python would look through them all again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
