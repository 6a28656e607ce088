"""Writes a report or an export, whole or not at all."""

import os
import secrets
from pathlib import Path

from caretier.domain.problems import InputError, Problem


def replace_whole(path: Path, content: bytes) -> None:
    """A file that is there stays as it is until all of the new one is on the disk. A run file is never replaced."""
    target = path.resolve()
    scratch = target.with_name(f".writing-{secrets.token_hex(4)}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(Problem(str(path), "", "this is a folder or a device", "Name a file."))
        if target.exists() and _is_run_file(target):
            fault = "this is a run file, and those are never replaced"
            raise InputError(Problem(str(path), "", fault, "Name another."))
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        fix = "Name a file in a folder that you may write to, and close any program that has it open."
        raise InputError(Problem(str(path), "", f"cannot write it: {error.strerror}", fix)) from None


def check_is_page(path: Path) -> None:
    """A slip such as `report --out sites.csv` must not put a page in place of a table."""
    if path.suffix.lower() not in (".html", ".htm"):
        fix = "End the name in .html. `caretier export` writes .csv, .xlsx and .geojson."
        raise InputError(Problem(str(path), "", "a report is a web page, and this is not the name of one", fix))


def unused_name(path: Path) -> Path:
    """For a file that the user did not name, which must not replace one of theirs."""
    number, name = 1, path
    while os.path.lexists(name):
        number += 1
        name = path.with_stem(f"{path.stem}-{number}")
    return name


def _is_run_file(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"
