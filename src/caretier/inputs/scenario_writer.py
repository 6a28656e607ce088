"""Writes a scenario's files, and never over another file."""

import os
from collections.abc import Mapping
from pathlib import Path

from caretier.domain.problems import InputError, Problem, refuse


def path_from(folder: Path, file: Path) -> str:
    """How a scenario in `folder` names `file`: from there, unless they share no folder that could move with both."""
    target, start = file.parent.resolve() / file.name, folder.resolve()
    together = target.parts[:2] == start.parts[:2]
    name = (Path(os.path.relpath(target, start)) if together else target).as_posix()
    if name != name.encode(errors="replace").decode():
        fault, fix = "its path is not valid Unicode", "Rename the file or its folder."
        raise InputError(Problem(str(file), "", fault, fix, "cannot_write"))
    return name


def check_new(*files: Path) -> None:
    fix = "Name a new folder: nothing is replaced."
    refuse(Problem(str(file), "", "this already exists", fix, "file_exists") for file in files if os.path.lexists(file))


def write_new(file: Path, text: str) -> None:
    write_all_new({file: text.replace("\n", os.linesep).encode(errors="replace")})


def write_all_new(files: Mapping[Path, bytes]) -> None:
    """If any of them is already there, none is written."""
    check_new(*files)
    try:
        for file, content in files.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("xb") as opened:
                try:
                    opened.write(content)
                    opened.flush()
                except OSError:
                    file.unlink()
                    raise
    except OSError as error:
        fault, fix = f"cannot write there: {error.strerror}", "Name a folder that you may write to."
        raise InputError(Problem(str(file), "", fault, fix, "cannot_write")) from None
