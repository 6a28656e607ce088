"""The examples that ship with caretier."""

import re
from pathlib import Path

from caretier.domain.problems import InputError, Problem, quote, refuse, suggest

_EXAMPLES = Path(__file__).with_name("examples")
_EXTENDS = re.compile(rb'extend = "\.\./(.+)"')


def example_folder(name: str) -> Path:
    folders = {folder.name: folder for folder in sorted(_EXAMPLES.iterdir()) if folder.is_dir()}
    if name.casefold() not in folders:
        raise InputError(Problem("example", "", f"there is none called {quote(name)}", suggest(name, folders)))
    return folders[name.casefold()]


def write_example(name: str, folder: Path) -> None:
    """Copy an example into a folder. If any of its files is already there, nothing is written."""
    copies = _files(example_folder(name), folder)
    try:
        taken = [copy for copy in copies if copy.is_symlink() or copy.exists()]
        refuse(Problem(str(copy), "", "this already exists", "Name a new folder.") for copy in taken)
        for each in sorted({copy.parent for copy in copies}):
            each.mkdir(parents=True, exist_ok=True)
        for copy, content in copies.items():
            copy.write_bytes(content)
    except OSError as error:
        fault = f"cannot write there: {error.strerror}"
        raise InputError(Problem(str(folder), "", fault, "Name a folder that you may write to.")) from None


def _files(example: Path, folder: Path) -> dict[Path, bytes]:
    """An example that it extends goes in a folder within, so that the copy needs nothing outside itself."""
    files = {folder / source.name: source.read_bytes() for source in sorted(example.iterdir()) if source.is_file()}
    if found := _EXTENDS.match(files.get(scenario := folder / "scenario.toml", b"")):
        files[scenario] = files[scenario].replace(b"../", b"", 1)
        files |= _files(_EXAMPLES / (other := found[1].decode()), folder / other)
    return files
