"""An earlier commit of caretier, installed beside the checkout, for speed targets that are ratios to its times."""

import functools
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Container
from pathlib import Path

from benchmarks.measure import Finding, MissingDataError, Timed, median, timed

COMMIT = "4aa1f71"

_ROOT = Path(__file__).parents[1]
_FOLDER = _ROOT / ".tools" / f"baseline-{COMMIT}"


def command(*arguments: object, statuses: Container[int] = (0,), cache: Path | None = None) -> Timed:
    """As `measure.command`, with the baseline's own libraries and kernels."""
    return _timed([_program(), *arguments], statuses, cache)


def script(*arguments: object) -> Timed:
    """By the baseline's own Python."""
    return _timed([_program().with_name("python"), *arguments], (0,))


def in_turn(
    ours: Callable[[int], Timed], theirs: Callable[[int], Timed], times: int
) -> tuple[list[Timed], list[Timed]]:
    """Each is called with 1, 2 and so on. They alternate, so that a change in the machine's load slows both."""
    pairs = [(ours(turn), theirs(turn)) for turn in range(1, times + 1)]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def ratio(what: str, ours: list[Timed], theirs: list[Timed], at_most: float) -> Finding:
    """Of the median runs. The target is on the time that a user waits."""
    new, old = median(ours), median(theirs)
    shares = f"{new.seconds / old.seconds:.2f}x, and {new.cpu_seconds / old.cpu_seconds:.2f}x by processor time"
    return Finding(
        f"{what} {new}, {COMMIT} {old}: {shares}", f"{at_most:g}x or less", new.seconds <= at_most * old.seconds
    )


def _timed(line: list[object], statuses: Container[int], cache: Path | None = None) -> Timed:
    return timed(line, _environment() | {"CARETIER_CACHE": str(cache or _FOLDER / "kernels")}, statuses)


def _environment() -> dict[str, str]:
    """Without what would lead the baseline to this checkout's code or kernels."""
    return {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "CARETIER_COMPILED")}


@functools.cache
def _program() -> Path:
    if given := os.environ.get("CARETIER_BASELINE"):
        if not (found := shutil.which(given)):
            raise MissingDataError(f"CARETIER_BASELINE names {given}, which is not a program")
        return Path(found).absolute()
    if not (_FOLDER / ".venv" / "run.installed").exists():
        _install()
    return _FOLDER / ".venv" / "bin" / "caretier"


def _install() -> None:
    """By the commit's own Makefile, and so from its own lock."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        raise MissingDataError(
            f"this checkout's history lacks commit {COMMIT}. Run `git fetch --unshallow`, "
            "or set CARETIER_BASELINE to that commit's `caretier` program"
        )
    _FOLDER.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=_FOLDER, check=True)
    if subprocess.call(
        ["make", "-s", ".venv/run.installed", f"PYTHON={sys.executable}"], cwd=_FOLDER, env=_environment()
    ):
        raise MissingDataError(f"commit {COMMIT} could not be installed in {_FOLDER}")
