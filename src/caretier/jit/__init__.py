"""The decorator that compiles a kernel, and where compiled kernels are kept."""

import functools
import hashlib
import importlib.util
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

# Whatever a kernel can call, or take a layout from.
_KERNEL_PACKAGES = ("domain", "jit", "choice", "queueing", "simulator")
_configuring = threading.Lock()


def kernel(function: F) -> F:
    """Compile on first use. The kernel frees the GIL, so threads use every core."""
    return _compile(function, fastmath=False)


def inlined_kernel(function: F) -> F:
    """A small kernel that becomes part of its callers' loops."""
    return _compile(function, fastmath=False, forceinline=True)


def summing_kernel(function: F) -> F:
    """An inlined kernel that only reads, and whose sum may be reordered to use vector instructions.

    It must not write to an array. A loop that does is compiled twice, and the arrays' addresses decide at run time
    whether the vector or the scalar form is used. With freedom to round differently, the result would depend on them.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"}, forceinline=True)


def _compile(function: F, **options: object) -> F:
    folder = cache_folder()
    # numba reads its one global setting when a function is decorated, so other users of numba keep theirs.
    with _configuring:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled = numba.njit(function, nogil=True, cache=bool(folder), error_model="numpy", **options)
        finally:
            numba.config.CACHE_DIR = theirs
    return cast(F, compiled)


def nothing_is_compiled() -> bool:
    folder = cache_folder()
    return folder is None or not any(folder.rglob("*.nbc"))


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder named after the kernels' source, or None to compile in every process.

    numba notices an edit only in a kernel's own file. After an edit to a function that the kernel calls, it would go
    on running the old mathematics.
    """
    digest = hashlib.sha256()
    for package in _KERNEL_PACKAGES:
        spec = importlib.util.find_spec(f"caretier.{package}")
        if spec and spec.origin:
            for source in sorted(Path(spec.origin).parent.rglob("*.py")):
                digest.update(source.read_bytes())
    root = os.environ.get("CARETIER_CACHE") or platformdirs.user_cache_dir("caretier")
    folder = Path(root, "kernels", digest.hexdigest()[:16]).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
