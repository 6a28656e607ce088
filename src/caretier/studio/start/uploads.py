"""Receives dropped files. They are written straight into the folder, within limits, and replace nothing.

One request holds all the files of a drop, end to end, so that the parts of a shapefile can be named together.
"""

import asyncio
import contextlib
import filecmp
import itertools
import os
import re
import shutil
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from http import HTTPStatus
from pathlib import Path, PureWindowsPath
from typing import Annotated, NamedTuple

from fastapi import Query, Request
from nicegui import app
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse

from caretier.client.drafting.files import MOST_BYTES, PARTS_OF_A_SHAPEFILE, ending_of, is_named_by_scenarios
from caretier.domain.problems import InputError, Problem, refuse
from caretier.studio.folder import Folder

DATA = "data"
MOST_FILES = 40
_SPARE_BYTES = 200_000_000  # Left free on the disk.
_LONGEST_STEM = 150  # Bytes.
_UNSAFE = re.compile(r'[<>:"|?*]|^[. ]+')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)  # Windows's, whatever follows.
_KINDS = "Give a table (CSV or a workbook), a map layer, a GeoTIFF or an OpenStreetMap extract."


class Offered(NamedTuple):
    name: str
    size: int


def add_upload_route(folder: Folder) -> None:
    @app.post("/uploads")
    async def upload(
        request: Request, name: Annotated[list[str], Query()], size: Annotated[list[int], Query()]
    ) -> JSONResponse:
        try:
            stored = await receive(folder, list(map(Offered, name, size)), request.stream())
        except (InputError, ClientDisconnect) as error:
            return JSONResponse({"error": str(error)}, HTTPStatus.BAD_REQUEST)
        return JSONResponse({"files": [folder.name_of(each) for each in stored]})


def data_files(folder: Folder, *, loose: bool) -> list[Path]:
    """Those that were dropped, the newest first. `loose` adds those that were put in the folder itself."""
    found = [*folder.files("*", DATA), *(folder.files("*") if loose else ())]
    return sorted(filter(is_named_by_scenarios, found), key=lambda each: -each.stat().st_mtime)


def refusal_of(file: Offered) -> Problem | None:
    if not (ending := ending_of(file.name)):
        return Problem(file.name, "", "caretier does not read this kind of file", _KINDS, "wrong_format")
    if file.size <= 0:
        return Problem(file.name, "", "this file is empty", "Save it again, and drop it again.", "empty_table")
    if file.size > (most := MOST_BYTES[ending]):
        fault = f"it has {file.size / 1e6:,.0f} MB, and the most for such a file is {most / 1e6:,.0f} MB"
        return Problem(file.name, "", fault, "Cut it down to your region.", "too_large")
    return None


def check_room(folder: Folder, files: Sequence[Offered]) -> None:
    if len(files) > MOST_FILES:
        fault = f"there are {len(files):,}, and the most at once is {MOST_FILES}"
        raise InputError(Problem("The files", "", fault, "Drop only those that you need.", "too_large"))
    if sum(each.size for each in files) + _SPARE_BYTES > shutil.disk_usage(folder.root).free:
        raise InputError(Problem("The files", "", "the disk has no room for them", "Free some space.", "cannot_write"))


async def receive(folder: Folder, files: Sequence[Offered], body: AsyncIterator[bytes]) -> list[Path]:
    """The path of each, whether it is new or the same file was there already. Nothing is kept of a broken request."""
    refuse(filter(None, map(refusal_of, files)))
    check_room(folder, files)
    with contextlib.ExitStack() as scratches:
        paths = [scratches.enter_context(folder.scratch()) for _ in files]
        try:
            await _split(body, dict(zip(paths, (each.size for each in files), strict=True)))
        except OSError as error:
            fault, fix = f"cannot write them: {error.strerror}", "Check that you may write to the folder."
            raise InputError(Problem("The files", "", fault, fix, "cannot_write")) from None
        stored: dict[Path, Path] = {}
        for stem, parts in _groups(files, paths):
            stored |= await asyncio.to_thread(_store, folder, stem, parts)
        return [stored[each] for each in paths]


async def _split(body: AsyncIterator[bytes], sizes: Mapping[Path, int]) -> None:
    broken = InputError(Problem("The files", "", "they did not arrive whole", "Drop them again.", "damaged_file"))
    chunk = b""
    for path, left in sizes.items():
        with path.open("xb") as file:
            while left:
                if not (chunk := chunk or await anext(body, b"")):
                    raise broken
                written = file.write(chunk[:left])
                chunk, left = chunk[written:], left - written
    if chunk or await anext(body, b""):
        raise broken


def _groups(files: Sequence[Offered], paths: Sequence[Path]) -> Iterator[tuple[str, dict[str, Path]]]:
    """Each stem, with its files by their endings. Only the parts of a shapefile share one."""
    shapefiles: dict[str, dict[str, Path]] = {}
    for file, path in zip(files, paths, strict=True):
        stem, ending = _stem_of(file.name), ending_of(file.name)
        if ending in PARTS_OF_A_SHAPEFILE and ending not in shapefiles.setdefault(stem, {}):
            shapefiles[stem][ending] = path
        else:
            yield stem, {ending: path}
    yield from shapefiles.items()


def _stem_of(name: str) -> str:
    """One that every system allows, and that is neither hidden nor a path."""
    stem = PureWindowsPath(name[: -len(ending_of(name))] + "_").name[:-1]
    stem = _UNSAFE.sub("_", "".join(each if each.isprintable() else "_" for each in stem))
    stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore")
    return f"_{stem}" if not stem or _DEVICE.fullmatch(stem) else stem


def _store(folder: Folder, stem: str, parts: Mapping[str, Path]) -> dict[Path, Path]:
    """Under the first number at which each part is either new, or there already with the same content."""
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    choices = ({scratch: folder.path(DATA) / f"{each}{end}" for end, scratch in parts.items()} for each in stems)
    named = next(each for each in choices if all(map(_may_be, each, each.values())))
    if new := {scratch: path for scratch, path in named.items() if not path.exists()}:
        folder.adopt(new)
    return named


def _may_be(scratch: Path, path: Path) -> bool:
    return not os.path.lexists(path) or (not path.is_symlink() and filecmp.cmp(scratch, path, shallow=False))
