"""Writes a new scenario.toml that points to tables elsewhere."""

import os
from pathlib import Path

from caretier.domain.problems import InputError, Problem


def path_from(folder: Path, file: Path) -> str:
    """How a scenario in `folder` names `file`: from there, unless they share no folder that could move with both."""
    target, start = file.parent.resolve() / file.name, folder.resolve()
    together = target.parts[:2] == start.parts[:2]
    name = (Path(os.path.relpath(target, start)) if together else target).as_posix()
    if name != name.encode(errors="replace").decode():
        raise InputError(Problem(str(file), "", "its path is not valid Unicode", "Rename the file or its folder."))
    return name


def check_new(file: Path) -> None:
    if os.path.lexists(file):
        raise InputError(Problem(str(file), "", "this already exists", "Name a new folder: nothing is replaced."))


def write_new(file: Path, text: str) -> None:
    check_new(file)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8", errors="replace") as opened:
            try:
                opened.write(text)
                opened.flush()
            except OSError:
                file.unlink()
                raise
    except OSError as error:
        fault = f"cannot write there: {error.strerror}"
        raise InputError(Problem(str(file), "", fault, "Name a folder that you may write to.")) from None
