"""A scenario with some keys changed, before it is saved. Its comments and layout are kept."""

import contextlib
import re
import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from caretier.domain.problems import InputError, Problem
from caretier.domain.results.drafts import Mark
from caretier.domain.scenario.overrides import plain_copy
from caretier.inputs.revision import inline
from caretier.inputs.scenario.documents import parse_toml, path_from
from caretier.inputs.scenario.extend import Gathered, Written, gather
from caretier.inputs.scenario.marks import marks_in

Key = tuple[str, ...]
Changes = Mapping[Key, object]  # None takes a key out, and a Path names a file.

_INLINE = ("columns", "where", "values", "utility", "upgrade_cost")


class Revision:
    """Nothing here writes a file. Each step gives a new revision, and may raise InputError."""

    def __init__(self, gathered: Gathered) -> None:
        self.gathered = gathered
        self.file, self.text = gathered.chain[-1][:2]
        self._marks = {
            mark.key: mark.action
            for each in gathered.chain
            for mark in marks_in(each.text)
            if gathered.origins.get(mark.key, str(each.file)) == str(each.file)
        }

    @classmethod
    def of(cls, file: Path) -> "Revision":
        return cls(gather(file))

    def value(self, *key: str) -> Any:
        """Its own or inherited. None if it is not set."""
        return value_at(self.gathered.raw, key)

    def names(self, *key: str) -> list[str]:
        """The keys of a table."""
        return list(table) if isinstance(table := self.value(*key), dict) else []

    def mark(self, *key: str) -> str | None:
        """As `Mark.action`, for this key or the inline table that holds it."""
        return self._marks.get(_dotted(key)) or self._marks.get(_dotted(key[:-1]))

    def count(self, action: str) -> int:
        return list(self._marks.values()).count(action)

    def changed(self, changes: Changes) -> "Revision":
        """A key that is given loses its mark, even if its value stays as it was."""
        named = {key: path_from(self.file.parent, it) if isinstance(it, Path) else it for key, it in changes.items()}
        parents = _gathered(self.gathered.chain[:-1])
        if lost := [
            ".".join(key) for key, it in named.items() if it is None and value_at(parents.raw, key) is not None
        ]:
            before = self.gathered.chain[-1].raw.get("remove", [])
            named[("remove",)] = list(dict.fromkeys([*([before] if isinstance(before, str) else before), *lost]))
        given = {_dotted(key[:end]) for key in named for end in (len(key), len(key) - 1)}
        unmarked = self.with_text(_unmarked(self.text, [mark for mark in marks_in(self.text) if mark.key in given]))
        return self.with_text(unmarked.text_with(named))

    def confirmed(self) -> "Revision":
        """With no mark left on how its tables are read. That includes the lines that are off."""
        lines = self.text.split("\n")
        read = [it for it in marks_in(self.text) if it.action == "confirm" or lines[it.line - 1].startswith("#")]
        return self.with_text(_unmarked(self.text, read))

    def with_text(self, text: str) -> "Revision":
        return Revision(_gathered([*self.gathered.chain[:-1], Written(self.file, text, {})]))

    def text_with(self, changes: Changes) -> str:
        """Marks stay. It is read back, so that a layout which tomlkit mishandles cannot change another value."""
        with contextlib.suppress(TOMLKitError, TypeError, ValueError):
            document, wanted = tomlkit.parse(self.text), tomllib.loads(self.text)
            for key, value in changes.items():
                _put(document, key, value)
                _put(wanted, key, value)
            if tomllib.loads(text := tomlkit.dumps(document)) == wanted:
                return text
        fault, fix = "its layout has no safe place for this change", "Make the change in the file itself."
        raise InputError(Problem(str(self.file), "", fault, fix, "cannot_write"))


def _gathered(chain: Sequence[Written]) -> Gathered:
    """From their texts, since gathering alters the tables that it is given."""
    fresh = [each._replace(raw=plain_copy(parse_toml(each.text, each.file), str(each.file))) for each in chain]
    gathered = Gathered(chain=fresh)
    for each in fresh:
        gathered.extend(each)
    return gathered


def value_at(raw: object, key: Key) -> Any:
    for part in key:
        raw = raw.get(part) if isinstance(raw, dict) else None
    return raw


def _put(table: MutableMapping[str, Any], key: Key, value: object) -> None:
    """Into a document or a plain dictionary alike."""
    first, *rest = key
    is_laid_out = type(table) is not dict
    if not rest and value is None:
        table.pop(first, None)
    elif not rest:
        if table.get(first) != value:
            table[first] = tomlkit.value(inline(value)) if is_laid_out else value
    elif is_laid_out and (isinstance(table.get(first), InlineTable) or (first in _INLINE and first not in table)):
        within = table[first].unwrap() if first in table else {}
        _put(within, tuple(rest), value)
        if within or first in table:
            table[first] = tomlkit.value(inline(within))
    elif first in table or value is not None:
        table.setdefault(first, {})
        _put(table[first], tuple(rest), value)


def _dotted(key: Key) -> str:
    return ".".join(tomlkit.key(part).as_string() for part in key)


def _unmarked(text: str, marks: list[Mark]) -> str:
    """The advice after a mark stays."""
    lines = text.split("\n")
    for mark in marks:
        lines[mark.line - 1] = re.sub(f"# {mark.action.upper()}: ", "# ", lines[mark.line - 1], count=1)
    return "\n".join(lines)
