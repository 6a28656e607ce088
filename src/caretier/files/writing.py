"""No command loses a file that caretier did not write.

A new file, such as a scenario or a run, is refused where there is one already. A report or an export takes the place
of caretier's own, and any other file is first renamed aside.
"""

import contextlib
import logging
import os
import secrets
from collections.abc import Callable, Mapping
from pathlib import Path

from caretier.domain.problems import InputError, Problem, refuse
from caretier.files.receipts import is_as_written, keep_receipt

_advice = logging.getLogger("caretier.advice")
_NOT_OURS = "is not a file as caretier wrote it"


def replace_whole(path: Path, content: bytes, is_ours: Callable[[bytes], object] | None = None) -> None:
    """A file that is there stays as it is until all of the new one is on the disk. A run file is never replaced.

    `is_ours` is for a kind of file whose content shows that caretier wrote it. Any other kind gets a receipt.
    """
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".writing-{secrets.token_hex(4)}"
    try:
        if os.path.lexists(target) and not target.is_file():
            raise InputError(Problem(str(path), "", "this is a folder or a device", "Name a file.", "not_a_file"))
        if target.exists() and is_duckdb(target):
            fault = "this is a run file, and those are never replaced"
            raise InputError(Problem(str(path), "", fault, "Name another.", "file_exists"))
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            _create(scratch, content)
            if target.exists() and not _may_go(target, content, is_ours):
                set_aside(target if path.is_symlink() else path, _NOT_OURS)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        fault = f"cannot write it: {error.strerror}"
        fix = "Name a file in a folder that you may write to, and close any program that has it open."
        raise InputError(Problem(str(path), "", fault, fix, "cannot_write")) from None
    if is_ours is None:
        keep_receipt(target, content)


def set_aside(path: Path, because: str) -> Path:
    """Rename a file that is in the way, and say so. `because` goes on from its name."""
    aside = path.rename(earlier_name(path))
    _advice.warning("%s %s, so it is kept as %s.", path, because, aside)
    return aside


def earlier_name(path: Path) -> Path:
    stem = os.fsencode(path.stem)[:200].decode(errors="ignore")  # A name has at most 255 bytes.
    return unused_name(path.with_stem(f"{stem}-earlier"))


def unused_name(path: Path) -> Path:
    """For a file that the user did not name, which must not replace one of theirs."""
    number, name = 1, path
    while os.path.lexists(name):
        number += 1
        name = path.with_stem(f"{path.stem}-{number}")
    return name


def check_new(*files: Path, fix: str = "Name a new folder: nothing is replaced.") -> None:
    refuse(Problem(str(file), "", "this already exists", fix, "file_exists") for file in files if os.path.lexists(file))


def write_new(file: Path, text: str) -> None:
    write_all_new({file: as_bytes(text)})


def as_bytes(text: str) -> bytes:
    return text.replace("\n", os.linesep).encode(errors="replace")


def write_all_new(files: Mapping[Path, bytes]) -> None:
    """If any of them is already there, or cannot be written, none is."""
    check_new(*files)
    try:
        with contextlib.ExitStack() as undo:
            for file, content in files.items():
                file.parent.mkdir(parents=True, exist_ok=True)
                _create(file, content)
                undo.callback(file.unlink)
            undo.pop_all()
    except OSError as error:
        fault, fix = f"cannot write there: {error.strerror}", "Name a folder that you may write to."
        raise InputError(Problem(str(file), "", fault, fix, "cannot_write")) from None


def is_duckdb(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


def _may_go(path: Path, content: bytes, is_ours: Callable[[bytes], object] | None) -> bool:
    """An empty file, as mktemp leaves, holds nothing to lose. Nor does one that is written again as it is."""
    if path.stat().st_size in (0, len(content)) and path.read_bytes() in (b"", content):
        return True
    return bool(is_ours(path.read_bytes())) if is_ours else is_as_written(path)


def _create(path: Path, content: bytes) -> None:
    file = path.open("xb")
    try:
        with file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        path.unlink()  # Only once it is closed, or Windows would refuse.
        raise
