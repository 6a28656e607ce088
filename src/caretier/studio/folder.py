"""The studio's folder. Every path that the studio reads or writes is checked here, and no save loses a file."""

import contextlib
import os
import secrets
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

from caretier.domain.problems import InputError, Problem
from caretier.files.writing import earlier_name, unused_name, write_all_new

StrPath = str | os.PathLike[str]


class Folder:
    """A name is a path from the folder, or a whole path that lies within it. Each method may raise InputError."""

    def __init__(self, root: StrPath) -> None:
        self.root = Path(os.path.realpath(root))
        self._saving = threading.Lock()
        with _explained(root, "make this folder"):
            self.root.mkdir(parents=True, exist_ok=True)

    def path(self, *name: StrPath) -> Path:
        """The real path, which need not exist. One that leads outside, by `..` or by a link, is refused."""
        if (path := self._within(self.root.joinpath(*name))) is None:
            fix = "Move the file itself into that folder, not a link to it."
            raise InputError(Problem(str(Path(*name)), "", "this is outside the studio's folder", fix, "outside"))
        return path

    def name_of(self, path: StrPath) -> str:
        """For pages and addresses."""
        return self.path(path).relative_to(self.root).as_posix()

    def files(self, pattern: str, under: StrPath = "") -> list[Path]:
        """In order of name, leaving out hidden files and links that lead outside."""
        found = (each for each in self.path(under).glob(pattern) if self._within(each) and os.path.isfile(each))  # noqa: PTH113 (it never raises)
        return sorted(each for each in found if "/." not in f"/{each.relative_to(self.root).as_posix()}")

    def read(self, name: StrPath) -> bytes | None:
        """None if there is no such file."""
        path = self.path(name)
        with _explained(name, "read it"):
            return path.read_bytes() if path.is_file() else None

    def save(self, name: StrPath, content: bytes, *, seen: bytes | None) -> Path | None:
        """Replace a file whole. `seen` is what the caller last read or saved there, or None for a new file.

        If the file holds anything else, another tab or program has changed it. That version is then kept beside it
        under a new name, which is returned so that the user can be told.
        """
        path = self.path(name)
        with self._saving, _explained(name, "write it"), self.scratch(path.parent) as scratch:
            write_all_new({scratch: content})
            kept = None
            if (found := self.read(path)) not in (None, seen, content):
                write_all_new({(kept := earlier_name(path)): found or b""})
            scratch.replace(path)
            return kept

    def add(self, name: StrPath, content: bytes) -> Path:
        """Write a new file, with a number in its name if that is taken. Returns its path."""
        with self._saving:
            write_all_new({(path := self.unused(name)): content})
            return path

    def set_aside(self, name: StrPath) -> Path:
        """Rename a file as an earlier version. The studio deletes nothing."""
        with self._saving, _explained(name, "rename it"):
            return (path := self.path(name)).rename(earlier_name(path))

    def adopt(self, scratches: Mapping[Path, Path]) -> None:
        """Give each scratch file its name. If any of those is taken, none is given."""
        named = {scratch: self.path(name) for scratch, name in scratches.items()}
        with self._saving, _explained(next(iter(named.values())), "write it"):
            write_all_new(dict.fromkeys(named.values(), b""))
            for scratch, path in named.items():
                scratch.replace(path)

    def unused(self, name: StrPath) -> Path:
        """A path for a new file or folder, with a number in its name if that is taken."""
        return self.path(unused_name(self.path(Path(name).parent) / Path(name).name))

    @contextlib.contextmanager
    def scratch(self, under: StrPath = "") -> Iterator[Path]:
        """A hidden name for a file that is being written. Whatever still has that name at the end is deleted."""
        path = self.path(under, f".writing-{secrets.token_hex(4)}")
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def _within(self, path: Path) -> Path | None:
        with contextlib.suppress(ValueError):  # A null character.
            if (real := Path(os.path.realpath(path))).is_relative_to(self.root):
                return real
        return None


@contextlib.contextmanager
def _explained(name: StrPath, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "Check that you may use the folder, and close any program that has the file open."
        raise InputError(Problem(str(name), "", f"cannot {action}: {error.strerror}", fix, "cannot_write")) from None
