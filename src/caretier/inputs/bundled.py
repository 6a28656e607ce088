"""The examples that ship with caretier."""

import re
from pathlib import Path

from caretier.domain.problems import InputError, Problem, quote, suggest
from caretier.files.writing import write_all_new

_EXAMPLES = Path(__file__).with_name("examples")
_EXTENDS = re.compile(rb'extend = "\.\./(.+)"')


def example_folders() -> list[Path]:
    return [folder for folder in sorted(_EXAMPLES.iterdir()) if folder.is_dir()]


def example_folder(name: str) -> Path:
    folders = {folder.name: folder for folder in example_folders()}
    if name.casefold() not in folders:
        fault, fix = f"there is none called {quote(name)}", suggest(name, folders)
        raise InputError(Problem("example", "", fault, fix, "unknown_name"))
    return folders[name.casefold()]


def write_example(name: str, folder: Path) -> None:
    """Copy an example into a folder. If any of its files is already there, nothing is written."""
    write_all_new(_files(example_folder(name), folder))


def _files(example: Path, folder: Path) -> dict[Path, bytes]:
    """An example that it extends goes in a folder within, so that the copy needs nothing outside itself."""
    files = {folder / source.name: source.read_bytes() for source in sorted(example.iterdir()) if source.is_file()}
    if found := _EXTENDS.match(files.get(scenario := folder / "scenario.toml", b"")):
        files[scenario] = files[scenario].replace(b"../", b"", 1)
        files |= _files(_EXAMPLES / (other := found[1].decode()), folder / other)
    return files
