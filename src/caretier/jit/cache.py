"""Where compiled kernels are kept."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import tempfile
from pathlib import Path

import platformdirs

from caretier.domain import layouts

_KERNEL_PACKAGES = ("choice", "queueing", "simulator")


def nothing_is_compiled() -> bool:
    folder = cache_folder()
    return folder is None or not any(folder.rglob("*.nbc"))


def is_compiled(unit: str) -> bool:
    """In some form. `unit` is the last part of a module's name, a dot, and a function."""
    folder = cache_folder()
    return folder is not None and any(folder.glob(f"*/{unit}-*.nbc"))


def kernel_sources() -> list[Path]:
    """The files that define kernels, and those that they take anything from. A test holds that list complete."""
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(layouts.__file__)]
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
