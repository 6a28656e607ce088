"""Bearer tokens, and the file that says whose they are. It holds only their hashes."""

import contextlib
import hashlib
import json
import os
import re
import secrets
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from caretier.access.files import read_private
from caretier.domain.problems import InputError, Problem, refuse, suggest
from caretier.domain.requests import one_of

READER, PLANNER = ROLES = ("reader", "planner")
_KEYS = ("name", "role", "sha256")
_LONGEST_NAME = 100
_SECONDS_TO_WAIT = 5.0


class Caller(NamedTuple):
    name: str
    role: str


def hash_of(token: str) -> str:
    """A token is 256 random bits, so a fast hash with no salt is enough."""
    return hashlib.sha256(token.encode()).hexdigest()


def read_callers(path: Path) -> dict[str, Caller]:
    """By the hash of their token. One name can have several."""
    return _parse(read_private(path, "--tokens"), path)


def add_caller(path: Path, name: str, role: str) -> str:
    """Returns the new token, which is kept nowhere."""
    refuse([*_name_problems("NAME", "", name), *one_of("--role", role, ROLES)])
    token = f"caretier_{secrets.token_urlsafe(32)}"
    values = zip(_KEYS, (name, role, hash_of(token)), strict=True)
    entry = "[[callers]]\n" + "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in values)
    target = path.resolve()
    try:
        with _locked(target) as scratch:
            before = read_private(path, "--tokens").rstrip() if os.path.lexists(path) else ""
            _parse(before, path)
            _parse(text := f"{before}\n\n{entry}".lstrip(), path)
            scratch.write_bytes(text.encode())
            if target.exists():
                _copy_access(target.stat(), scratch)
    except OSError as error:
        fault = f"cannot write it: {error.strerror}"
        fix = "Name a file in a folder that you may write to."
        raise InputError(Problem(str(path), "", fault, fix, "cannot_write")) from None
    return token


@contextlib.contextmanager
def _locked(target: Path) -> Iterator[Path]:
    """A file that only one writer can make. It then replaces `target` in one step, since a service may be reading."""
    scratch, deadline = target.with_name(f"{target.name}.lock"), time.monotonic() + _SECONDS_TO_WAIT
    while True:
        with contextlib.suppress(FileExistsError):
            scratch.touch(exist_ok=False)
            break
        if time.monotonic() > deadline:
            fix = "Try again, or delete this file if no `caretier token` is running."
            raise InputError(Problem(str(scratch), "", "another command is adding a token", fix, "in_use"))
        time.sleep(0.01)
    try:
        yield scratch
        scratch.replace(target)
    except BaseException:
        scratch.unlink(missing_ok=True)
        raise


def _copy_access(old: os.stat_result, new: Path) -> None:
    new.chmod(old.st_mode)
    if hasattr(os, "chown"):
        with contextlib.suppress(PermissionError):  # Only root may give a file away.
            os.chown(new, old.st_uid, old.st_gid)


def _parse(text: str, path: Path) -> dict[str, Caller]:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = match[0] if (match := re.search(r"line \d+", str(error))) else ""
        fault = "this is not TOML"
        fix = "Make it with `caretier token`."
        raise InputError(Problem(str(path), place, fault, fix, "wrong_format")) from None
    entries = document.pop("callers", [])
    if document or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        fault = "it may hold only [[callers]] tables"
        raise InputError(Problem(str(path), "", fault, "Make it with `caretier token`.", "wrong_format"))
    callers: dict[str, Caller] = {}
    for number, entry in enumerate(entries, 1):
        refuse(_entry_problems(str(path), place := f"caller {number}", entry))
        if (hashed := entry["sha256"].lower()) in callers:
            fault = "an earlier caller has the same token"
            fix = "Delete one of them."
            raise InputError(Problem(str(path), place, fault, fix, "duplicate"))
        callers[hashed] = Caller(entry["name"], entry["role"])
    return callers


def _entry_problems(source: str, place: str, entry: dict[str, object]) -> Iterator[Problem]:
    if entry.keys() != set(_KEYS):
        fault = "it has the wrong keys"
        fix = "Give it name, role and sha256, and never the token."
        yield Problem(source, place, fault, fix, "invalid_key")
        return
    yield from _name_problems(source, place, entry["name"])
    if entry["role"] not in ROLES:
        yield Problem(source, place, "its role is unknown", suggest(str(entry["role"]), ROLES), "unknown_name")
    if not (isinstance(hashed := entry["sha256"], str) and re.fullmatch("[0-9a-fA-F]{64}", hashed)):
        fault = "sha256 is not 64 hex digits"
        fix = "Give the token's SHA-256, and not the token."
        yield Problem(source, place, fault, fix, "invalid_value")


def _name_problems(source: str, place: str, name: object) -> Iterator[Problem]:
    if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        fault = "this is no name"
        fix = f"Give 1 to {_LONGEST_NAME} printable characters."
        yield Problem(source, place, fault, fix, "invalid_value")
