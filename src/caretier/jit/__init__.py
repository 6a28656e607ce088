"""The decorator that compiles a kernel, and where compiled kernels are kept."""

import contextlib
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
import numpy as np
import platformdirs

from caretier.domain import layouts

F = TypeVar("F", bound=Callable[..., Any])

_KERNEL_PACKAGES = ("choice", "queueing", "simulator")
# In a kernel, int() leaves an index unsigned, and each kind of integer makes another compilation.
signed = cast(Callable[[Any], int], np.int64)
_configuring = threading.Lock()


def kernel(function: F) -> F:
    """Compile on first use. The kernel frees the GIL, so threads use every core."""
    return _compile(function)


def inner_kernel(function: F) -> F:
    """A kernel that allocates nothing and that only kernels call. It compiles sooner, and a call costs less."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False, _nrt=False)


def merged_kernel(function: F) -> F:
    """A kernel that is pasted into its callers. Each level of calls compiles all below it again, and this saves one."""
    return _compile(function, inline="always")


def inlined_kernel(function: F) -> F:
    """A small kernel that allocates nothing, and becomes part of its callers' loops."""
    return _compile(function, forceinline=True, _nrt=False)


def summing_kernel(function: F) -> F:
    """An inlined kernel that only reads, and whose sum may be reordered to use vector instructions.

    It must not write to an array. A loop that does is compiled twice, and the arrays' addresses decide at run time
    whether the vector or the scalar form is used. With freedom to round differently, the result would depend on them.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"}, forceinline=True, _nrt=False)


def _compile(function: F, **options: object) -> F:
    folder = cache_folder()
    # `_nrt` counts references to arrays. Unless it is spelt out, it is taken from whichever caller is compiled first.
    usual = {"nogil": True, "cache": bool(folder), "error_model": "numpy", "fastmath": False, "_nrt": True}
    # numba reads its one global setting when a function is decorated, so other users of numba keep theirs.
    with _configuring:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled = numba.njit(function, **usual | options)
        finally:
            numba.config.CACHE_DIR = theirs
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it in Python, for a debugger.
        _ignore_literals(compiled)
    return cast(F, compiled)


def _ignore_literals(compiled: Any) -> None:
    """numba would compile a kernel again for each constant that another kernel passes to it."""
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, keywords: resolve(tuple(map(numba.types.unliteral, args)), keywords)


def nothing_is_compiled() -> bool:
    folder = cache_folder()
    return folder is None or not any(folder.rglob("*.nbc"))


def kernel_sources() -> list[Path]:
    """The files that define kernels, and those that they take anything from. A test holds that list complete."""
    sources = [Path(__file__), Path(layouts.__file__)]
    for package in _KERNEL_PACKAGES:
        spec = importlib.util.find_spec(f"caretier.{package}")
        files = sorted(Path(spec.origin).parent.rglob("*.py")) if spec and spec.origin else []
        sources += [file for file in files if b"from caretier.jit import" in file.read_bytes()]
    return sources


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder named after the kernels' source, or None to compile in every process.

    numba notices an edit only in a kernel's own file. After an edit to a function that the kernel calls, it would go
    on running the old mathematics.
    """
    digest = hashlib.sha256()
    for source in kernel_sources():
        digest.update(source.read_bytes())
    root = os.environ.get("CARETIER_CACHE") or platformdirs.user_cache_dir("caretier")
    folder = Path(root, "kernels", digest.hexdigest()[:16]).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    if compiled := os.environ.get("CARETIER_COMPILED"):
        _copy_missing(Path(compiled, "kernels", folder.name), folder)
    return folder


def _copy_missing(source: Path, target: Path) -> None:
    """numba reads no cache that it cannot write to. Each index goes last, after the code that it names."""
    with contextlib.suppress(OSError):
        for file in sorted(source.rglob("*.nb[ci]"), key=lambda file: file.suffix):
            if not (copy := target / file.relative_to(source)).with_name(_index_of(file)).exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                scratch = copy.with_name(f"{copy.name}.{os.getpid()}")
                scratch.write_bytes(file.read_bytes())
                scratch.replace(copy)


def _index_of(file: Path) -> str:
    """An index that is there already numbers its own files of code, which must not be replaced."""
    return file.name if file.suffix == ".nbi" else f"{Path(file.stem).stem}.nbi"
