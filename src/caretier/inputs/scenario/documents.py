"""One settings file as TOML, and the keys in it that name other files."""

import os
import re
import tomllib
from collections.abc import Callable, MutableMapping
from pathlib import Path
from typing import Any

from caretier.domain import limits
from caretier.domain.problems import Caution, InputError, Problem
from caretier.inputs.tables.text import read_text

_FILE_KEYS = (
    *(("zones", "file"), ("sites", "file"), ("sites", "candidates"), ("candidates", "file"), ("travel", "file")),
    *(("travel", "roads"), ("map", "boundaries"), ("sites", "added")),
)
# Text pasted from a page or a document has spaces that look like any other, and that TOML forbids.
_PLAIN_SPACES = str.maketrans("\xa0\u202f\u3000", "   ")
_UNQUOTED = re.compile(r"""^[^"'\n]+""", re.MULTILINE)


def settings_file(path: Path) -> Path:
    """`path` is a folder that holds scenario.toml, or that file."""
    return path / "scenario.toml" if os.path.isdir(path) else path  # noqa: PTH112 (it never raises)


def path_from(folder: Path, file: Path) -> str:
    """How a scenario in `folder` names `file`: from there, unless they share no folder that could move with both."""
    target, start = file.parent.resolve() / file.name, folder.resolve()
    together = target.parts[:2] == start.parts[:2]
    name = (Path(os.path.relpath(target, start)) if together else target).as_posix()
    if name != name.encode(errors="replace").decode():
        fault, fix = "its path is not valid Unicode", "Rename the file or its folder."
        raise InputError(Problem(str(file), "", fault, fix, "cannot_write"))
    return name


def read_settings_text(file: Path) -> tuple[str, list[Caution]]:
    text, _, warnings = read_text(file, limits.MAX_SETTINGS_BYTES)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if '"""' in text or "'''" in text:  # Any line might be within a string.
        return text, warnings
    return _UNQUOTED.sub(lambda start: start[0].translate(_PLAIN_SPACES), text), warnings


def parse_toml(text: str, file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (.*)\)", str(error))
        reason, place = found.groups() if found else (str(error), "")
        fix = 'Write each line as key = value, with text in "straight quotes", numbers like 1234.5, and / in paths.'
        if file.suffix != ".toml":
            fix = "Name the scenario's folder, or its scenario.toml."
        raise InputError(Problem(str(file), place, f"not valid TOML: {reason}", fix, "syntax")) from None


def files_named(raw: MutableMapping[str, Any]) -> list[str]:
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    rename_files(raw, note)
    return names


def rename_files(raw: MutableMapping[str, Any], rename: Callable[[str], str]) -> None:
    """Values of the wrong type are left for the checks of the keys."""
    for section, key in _FILE_KEYS:
        table = raw.get(section)
        value = table.get(key) if isinstance(table, dict) else None
        if isinstance(value, list):
            raw[section][key] = [rename(each) if _is_file(key, each) else each for each in value]
        elif isinstance(value, str) and _is_file(key, value):
            raw[section][key] = rename(value)


def _is_file(key: str, value: object) -> bool:
    return isinstance(value, str) and (key, value) != ("candidates", "zones")
